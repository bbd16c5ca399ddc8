//! Merged bands beside the narrow ones that they stand for.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Hazard, Integral, Levels};
use crate::conic::{Cashflows, Distortion, LegAmounts, Sides, Terms, Timeline};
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

    fn on(&self, bands: fn(Levels) -> Levels) -> Result<Outcome> {
        let (today, loss): (Date, _) = ("2020-02-13".parse()?, 0.6);
        let early = -self.steepness * self.coupon / loss;
        let nodes = ["3Y".parse()?, "10Y".parse()?];
        let discount = DiscountCurve::from_zero_rates(today, &nodes, &[early, 0.5 * early])?;
        let cds = Cds::new(today, nodes[1], self.coupon)?;
        let knots = ["2021-12-20".parse()?, "2025-12-20".parse()?, cds.maturity()];
        let spans = self.shape.spans(&knots.map(|it| it.years_since(today)), self.hazard_rates);
        let timeline = Timeline::new(&cds.schedule, &discount, &knots[..2]);
        let payoff = Cashflows::new(&timeline, LegAmounts { loss, coupon: self.coupon });
        let levels = bands(Levels::of_contract(&payoff.without_small_steps(&spans), &spans));

        let mut integral = Integral::on_levels(levels, Terms::UNIT);
        let (hazard, first_cells) = (Hazard::fixed(&spans), integral.cells.len());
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
