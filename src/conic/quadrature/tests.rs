//! Each shortcut of the quadrature beside the plain sum that it stands for.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::series::Series;
use super::{Hazard, Integral, Levels, distort_and_sum};
use crate::conic::{Cashflows, Distortion, LegAmounts, Sides, Terms, Timeline};
use crate::curves::Span;
use crate::{Cds, Date, DiscountCurve, Result, Shape};

/// The prices on a refined grid, and its cells before and after.
struct Outcome {
    prices: Sides,
    first_cells: usize,
    last_cells: usize,
}

/// A 10Y contract whose payoff rises for three years and then falls, with hazard knots at 2Y and 6Y.
struct Turning {
    coupon: f64,
    /// The early forward rate, as a multiple of the one at which the payoff is flat.
    steepness: f64,
    hazard_rates: [f64; 3],
    shape: Shape,
    distortion: Distortion,
    gamma: f64,
}

impl Turning {
    fn euro() -> Self {
        Self {
            coupon: 0.0025,
            steepness: 1.25,
            hazard_rates: [0.002, 0.006, 0.01],
            shape: Shape::Constant,
            distortion: Distortion::MINMAXVAR,
            gamma: 0.02,
        }
    }

    /// With its hazard curve.
    fn payoff(&self) -> Result<(Cashflows, Vec<Span>)> {
        let (today, loss): (Date, _) = ("2020-02-13".parse()?, 0.6);
        let early = -self.steepness * self.coupon / loss;
        let nodes = ["3Y".parse()?, "10Y".parse()?];
        let discount = DiscountCurve::from_zero_rates(today, &nodes, &[early, 0.5 * early])?;
        let cds = Cds::new(today, nodes[1], self.coupon)?;
        let knots = ["2021-12-20".parse()?, "2025-12-20".parse()?, cds.maturity()];
        let spans = self.shape.spans(&knots.map(|it| it.years_since(today)), self.hazard_rates);
        let timeline = Timeline::new(&cds.schedule, &discount, &knots[..2]);
        Ok((Cashflows::new(&timeline, LegAmounts { loss, coupon: self.coupon }), spans))
    }

    fn on(&self, bands: fn(Levels) -> Levels) -> Result<Outcome> {
        let (payoff, spans) = self.payoff()?;
        self.priced(bands(Levels::of_contract(&payoff.without_small_steps(&spans), &spans)), &spans)
    }

    /// How far the cubic is from the sum after a relative step in γ; `None` if it declines.
    fn series_error(&self, step: f64) -> Result<Option<f64>> {
        let ((payoff, spans), moved) = (self.payoff()?, self.gamma * (1.0 + step));
        let mut integral = Integral::on_levels(Levels::of_contract(&payoff, &spans), Terms::UNIT);
        integral.evaluate(&Distortion::MINMAXVAR, Hazard::fixed(&spans), self.gamma)?;
        let (cells, count) = (&mut integral.cells.to_vec(), integral.cells.len());
        let (series, _) = Series::expand(cells, count, usize::MAX, &Terms::UNIT, self.gamma);
        let sum = distort_and_sum(&Distortion::MINMAXVAR, cells, usize::MAX, Terms::UNIT, moved)?;
        Ok(series.at(moved).map(|it| (it.values() - sum.values()).largest().abs()))
    }

    fn priced(&self, levels: Levels, spans: &[Span]) -> Result<Outcome> {
        let mut integral = Integral::on_levels(levels, Terms::UNIT);
        let (hazard, first_cells) = (Hazard::fixed(spans), integral.cells.len());
        integral.evaluate(&self.distortion, hazard, self.gamma)?;
        integral.refine(&self.distortion, hazard, self.gamma)?;
        let prices = integral.evaluate(&self.distortion, hazard, self.gamma)?.values();
        Ok(Outcome { prices, first_cells, last_cells: integral.cells.len() })
    }
}

fn hazard_rate() -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(0.0), 9 => (-9.0..2.3).prop_map(f64::exp)]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn merging_moves_no_price(
        (coupon, steepness) in (1e-4..0.012, 1.0..3.0),
        hazard_rates in prop::array::uniform3(hazard_rate()),
        shape in prop::sample::select(vec![Shape::Constant, Shape::Linear]),
        distortion in prop::sample::select(vec![Distortion::MINMAXVAR, Distortion::MINVAR, Distortion::WANG]),
        gamma in (-9.0..0.0).prop_map(f64::exp),
    ) {
        let contract = Turning { coupon, steepness, hazard_rates, shape, distortion, gamma };
        let change = contract.on(Levels::merged)?.prices - contract.on(|narrow| narrow)?.prices;
        prop_assert!(change.largest().abs() < 2e-13, "{change:?}");
    }

    #[test]
    fn summing_whole_ramps_gives_the_price_of_walking_every_jump(
        (coupon, steepness) in (1e-4..0.012, -2.0..3.0),
        hazard_rates in prop::array::uniform3(hazard_rate()),
        gamma in (-9.0..0.0).prop_map(f64::exp),
    ) {
        let contract = Turning { coupon, steepness, hazard_rates, gamma, ..Turning::euro() };
        let (payoff, spans) = contract.payoff()?;
        let walked = contract.priced(Levels::of_contract(&payoff, &spans), &spans)?;
        let change = contract.priced(Levels::of_book(&payoff, &spans), &spans)?.prices - walked.prices;
        prop_assert!(change.largest().abs() < 2e-13, "{change:?}");
    }

    #[test]
    fn the_cubic_in_gamma_is_within_its_bound_wherever_it_serves(
        hazard_rates in prop::array::uniform3(hazard_rate()),
        gamma in (-9.0..0.0).prop_map(f64::exp),
        step in (-9.0..-3.0).prop_map(f64::exp),
        sign in prop::sample::select(vec![-1.0, 1.0]),
    ) {
        let contract = Turning { coupon: 0.01, steepness: -2.0, hazard_rates, gamma, ..Turning::euro() };
        let error = contract.series_error(sign * step)?;
        prop_assert!(error.is_none_or(|it| it < 1e-14), "{error:?}");
    }
}

#[test]
fn a_tight_euro_name_needs_a_third_of_the_bands() -> Result<()> {
    let [merged, narrow] = [Levels::merged, |narrow| narrow].map(|it| Turning::euro().on(it));
    assert!(3 * merged?.last_cells <= narrow?.last_cells);
    Ok(())
}

#[test]
fn a_distressed_one_has_them_split_again() -> Result<()> {
    let contract = Turning { hazard_rates: [1.0; 3], gamma: 0.9, ..Turning::euro() };
    let merged = contract.on(Levels::merged)?;
    assert!(merged.last_cells > 2 * merged.first_cells);
    Ok(())
}

#[test]
fn beyond_the_promised_range_no_band_stays_merged() -> Result<()> {
    for (hazard_rate, gamma) in [(0.01, 1e4), (1000.0, 0.01)] {
        let contract = Turning { hazard_rates: [hazard_rate; 3], gamma, ..Turning::euro() };
        let (merged, narrow) = (contract.on(Levels::merged)?, contract.on(|narrow| narrow)?);
        assert!(merged.last_cells >= narrow.first_cells);
        assert!((merged.prices - narrow.prices).largest().abs() < 2e-13);
    }
    Ok(())
}

#[test]
fn the_cubic_serves_a_small_step_in_gamma_and_no_large_one() -> Result<()> {
    let contract = Turning { coupon: 0.01, steepness: -2.0, ..Turning::euro() };
    assert!(contract.series_error(0.01)?.is_some());
    assert!(contract.series_error(0.2)?.is_none());
    Ok(())
}
