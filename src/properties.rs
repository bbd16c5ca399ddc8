//! The model's three properties: bid ≤ PV ≤ ask, monotonicity and uniqueness.
//!
//! These see the integrals before rounding is clamped, and each solver on its own.
//! `tests/test_properties.py` tests the same from outside.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::calibrate::{Plan, Strip, Target, TrialCurve, bracket, newton, uniqueness};
use crate::conic::{LegAmounts, Parameters, Sides, Terms, falls};
use crate::*;

const SMOOTH: [Distortion; 6] = [
    Distortion::MINMAXVAR,
    Distortion::MAXMINVAR,
    Distortion::MINVAR,
    Distortion::MAXVAR,
    Distortion::WANG,
    Distortion::PROPORTIONAL_HAZARD,
];
/// The length of the free segment, from 1Y to 3Y.
const SEGMENT: f64 = 2.0;

fn smooth() -> impl Strategy<Value = Distortion> {
    prop::sample::select(SMOOTH.to_vec())
}

fn any_distortion() -> impl Strategy<Value = Distortion> {
    prop::sample::select([&SMOOTH[..], &[Distortion::TVAR]].concat())
}

fn any_payoff() -> impl Strategy<Value = Payoff> {
    prop::sample::select(vec![Payoff::Net, Payoff::Legs])
}

fn any_integration() -> impl Strategy<Value = Integration> {
    prop::sample::select(vec![Integration::Quadrature, Integration::Daily])
}

fn log_uniform(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low.ln()..high.ln()).prop_map(f64::exp)
}

/// A 3Y contract, whose hazard rate is fixed up to 1Y and free from there.
struct Contract {
    plan: Plan,
    earlier: f64,
    terms: Terms,
}

impl Contract {
    fn new(model: Model, interest: f64, coupon: f64, earlier: f64) -> Result<Self> {
        let discount = DiscountCurve::flat("2024-05-14".parse()?, interest)?;
        let tenors = vec!["1Y".parse()?, "3Y".parse()?];
        let strip = Strip { tenors, roll: None, calendar: Calendar::default() };
        let plan = Plan::new(&strip, &discount, &Settings { model, ..Settings::default() })?;
        Ok(Self { plan, earlier, terms: Terms::both(LegAmounts { loss: 0.6, coupon }) })
    }

    fn trial(&self) -> TrialCurve<'_> {
        let mut trial = TrialCurve::new(&self.plan);
        trial.open();
        trial.close(self.earlier);
        trial.open();
        trial
    }

    /// The two integrals as they come, with nothing clamped.
    fn prices(&self, rate: f64, gamma: f64) -> Result<Sides> {
        let mut trial = self.trial();
        Ok(trial.pricer(self.terms).accurate(trial.set(rate), gamma)?.values())
    }

    fn closed_form(&self, rate: f64) -> f64 {
        let legs = self.plan.timelines[1].legs(&self.plan.spans([self.earlier, rate]));
        legs.upfront(self.terms.bid.loss, self.terms.bid.coupon)
    }

    fn falls(&self) -> bool {
        falls(&self.plan.timelines[1], self.terms.bid)
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bid_and_ask_surround_the_closed_form_value(
        (earlier, rate, gamma) in (log_uniform(1e-4, 1.0), log_uniform(1e-4, 3.0), 0.01..0.95),
        (interest, coupon) in (-0.03..0.06, log_uniform(1e-3, 0.1)),
        (distortion, payoff) in (any_distortion(), any_payoff()),
    ) {
        let model = Model { distortion, payoff, ..Model::default() };
        let contract = Contract::new(model, interest, coupon, earlier)?;
        let (value, prices) = (contract.closed_form(rate), contract.prices(rate, gamma)?);
        prop_assert!(prices.bid < value && value < prices.ask, "{value} and {prices:?}");
        let undistorted = contract.prices(rate, 0.0)? - Sides::both(value);
        prop_assert!(undistorted.largest().abs() < 1e-12, "{undistorted:?}");
    }

    /// On panels and on days.
    #[test]
    fn both_sides_rise_with_any_hazard_rate_if_the_payoff_falls(
        (earlier, rate, gamma) in (log_uniform(1e-4, 1.0), log_uniform(1e-4, 100.0), 0.0..0.95),
        (interest, coupon) in (-0.004..0.2, 0.0025..0.1),
        (distortion, integration) in (smooth(), any_integration()),
    ) {
        let model = Model { distortion, integration, ..Model::default() };
        let contract = Contract::new(model, interest, coupon, earlier)?;
        prop_assert!(contract.falls());
        let rise = contract.prices(1.1 * rate, gamma)? - contract.prices(rate, gamma)?;
        prop_assert!(rise.bid > 0.0 && rise.ask > 0.0, "{rise:?}");
    }

    /// On level bands and on days.
    #[test]
    fn both_sides_rise_up_to_one_default_a_segment_if_it_does_not(
        (earlier, rate, gamma) in (log_uniform(1e-4, 1.0), log_uniform(1e-4, 1.0 / SEGMENT), 0.0..0.95),
        (interest, coupon) in (-0.2..-0.005, 0.0..0.0025),
        (distortion, integration) in (smooth(), any_integration()),
    ) {
        let model = Model { distortion, integration, ..Model::default() };
        let contract = Contract::new(model, interest, coupon, earlier)?;
        prop_assert!(!contract.falls());
        let rise = contract.prices(rate, gamma)? - contract.prices(0.9 * rate, gamma)?;
        prop_assert!(rise.bid > 0.0 && rise.ask > 0.0, "{rise:?}");
    }

    #[test]
    fn where_uniqueness_is_proven_no_other_rate_comes_near_the_quotes(
        (earlier, rate, gamma) in (log_uniform(1e-7, 1.0), log_uniform(1e-6, 10.0), 0.001..0.95),
        (interest, coupon) in (-0.1..0.03, log_uniform(1e-3, 0.1)),
        (distortion, payoff) in (smooth(), any_payoff()),
    ) {
        let model = Model { distortion, payoff, ..Model::default() };
        let contract = Contract::new(model, interest, coupon, earlier)?;
        let target = Target { terms: contract.terms, upfronts: contract.prices(rate, gamma)? };
        let at = Parameters { hazard_rate: rate, gamma };
        prop_assume!(uniqueness::is_proven(&mut contract.trial(), &target, at)?);
        for other in (0..40).map(|step| 1000.0 * 0.5f64.powi(step)).chain([0.9 * rate, 1.1 * rate]) {
            let errors = contract.prices(other, gamma)? - target.upfronts;
            let Sides { bid, ask } = errors.map(|error| error * (other - rate).signum());
            prop_assert!(bid > 0.0 && ask > 0.0, "{errors:?} at {other}");
        }
    }

    #[test]
    fn every_solver_and_start_reaches_the_same_pair(
        (earlier, rate, gamma) in (1e-4..0.3, 1e-4..0.3, 1e-3..0.9),
        (interest, coupon) in (-0.01..0.2, 0.0025..0.1),
        (distortion, payoff) in (smooth(), any_payoff()),
        starts in prop::collection::vec((-9.0..0.0f64, -7.0..-0.1f64), 4),
    ) {
        let model = Model { distortion, payoff, ..Model::default() };
        let contract = Contract::new(model, interest, coupon, earlier)?;
        let target = Target { terms: contract.terms, upfronts: contract.prices(rate, gamma)? };
        let (mut trial, mut solutions) = (contract.trial(), Vec::new());
        for &(log_rate, log_gamma) in &starts {
            let start = Parameters { hazard_rate: log_rate.exp(), gamma: log_gamma.exp() };
            let mut pricer = trial.pricer(target.terms);
            if let newton::Outcome::Converged(found) = newton::solve(&mut trial, &mut pricer, &target, start)? {
                solutions.push(found.at);
            }
            solutions.push(bracket::solve(&mut trial, &target, start)?.at);
        }
        prop_assert!(solutions.len() > starts.len(), "Newton's method never converged");
        for found in solutions {
            prop_assert!((found.hazard_rate - rate).abs() < 1e-9, "{found:?}");
            prop_assert!((found.gamma - gamma).abs() < 1e-9, "{found:?}");
        }
    }
}

#[test]
fn only_rounding_is_clamped() {
    let clamped = |margin| Distortion::WANG.checked_margin(margin, 0.5, 0.1).ok();
    assert_eq!([1e-3, -1e-15, -1e-9, f64::NAN].map(clamped), [Some(1e-3), Some(0.0), None, None]);
}

/// At −2% a later default pays more, and at a hazard rate of 10 default is all but certain.
#[test]
fn outside_both_conditions_the_prices_can_fall() -> Result<()> {
    let contract = Contract::new(Model::default(), -0.02, 0.0025, 0.01)?;
    let rise = contract.prices(20.0, 0.1)? - contract.prices(10.0, 0.1)?;
    assert!(rise.bid < -1e-4 && rise.ask < -1e-4, "{rise:?}");
    Ok(())
}

#[test]
fn a_second_root_is_flagged_also_by_the_bootstrap() -> Result<()> {
    let (today, tenor) = ("2020-02-13".parse()?, "2Y".parse()?);
    let (cds, discount) = (Cds::new(today, tenor, 0.0025)?, DiscountCurve::flat(today, -0.02)?);
    let upfront = |curve: &CreditCurve| price(&cds, curve, &discount).map(|it| it.upfront);
    let quote = upfront(&CreditCurve::new(today, &[tenor], &[8.0], 0.4, Shape::Constant)?)?;
    let quotes = Quotes::new(&[tenor], &[quote], &[quote], QuoteKind::Upfront, &[0.0025], 0.4)?;

    let other = bootstrap(&quotes, &discount, Shape::Constant)?;
    assert!(other.hazard_rates()[0] < 4.0 && (upfront(&other)? - quote).abs() < 1e-12);
    assert!(
        other.warning().is_some_and(|text| text.starts_with("2Y: the quotes do not determine"))
    );
    assert_eq!(
        calibrate(&quotes, &discount, &Settings::default())?.statuses(),
        [Status::Undetermined]
    );
    Ok(())
}
