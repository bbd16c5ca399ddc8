//! Uniqueness: Newton from scattered starts and the bracketing search reach the same pair.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::calibrate::{Plan, Settings, Strip, Target, TrialCurve, bracket, newton};
use crate::conic::{LegAmounts, Parameters, Payoff, Terms};
use crate::curves::DiscountCurve;
use crate::time::Calendar;

const SMOOTH: [&str; 6] =
    ["minmaxvar", "maxminvar", "minvar", "maxvar", "wang", "proportional_hazard"];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_start_reaches_the_same_pair(
        (earlier, rate, gamma) in (1e-4..0.3, 1e-4..0.3, 1e-3..0.9),
        (interest, coupon) in (-0.01..0.2, 0.0025..0.1),
        (name, by_legs) in (prop::sample::select(&SMOOTH[..]), any::<bool>()),
        starts in prop::collection::vec((-9.0..0.0f64, -7.0..-0.1f64), 4),
    ) {
        let mut settings = Settings::default();
        settings.model.distortion = name.parse()?;
        settings.model.payoff = if by_legs { Payoff::Legs } else { Payoff::Net };
        let discount = DiscountCurve::flat("2024-05-14".parse()?, interest)?;
        let tenors = ["1Y".parse()?, "3Y".parse()?];
        let plan = Plan::new(&Strip { tenors: tenors.into(), roll: None, calendar: Calendar::default() }, &discount, &settings)?;
        let mut trial = TrialCurve::new(&plan);
        trial.open();
        trial.close(earlier);
        trial.open();
        let terms = Terms::both(LegAmounts { loss: 0.6, coupon });
        let quoted = trial.pricer(terms).accurate(trial.set(rate), gamma)?;
        let target = Target { terms, upfronts: quoted.values() };

        let mut by_newton = 0;
        for start in starts.iter().map(|(rate, gamma)| Parameters { hazard_rate: rate.exp(), gamma: gamma.exp() }) {
            let mut pricer = trial.pricer(terms);
            let fast = match newton::solve(&mut trial, &mut pricer, &target, start)? {
                newton::Outcome::Converged(found) => Some(found),
                newton::Outcome::Stalled { .. } => None,
            };
            by_newton += usize::from(fast.is_some());
            let sure = bracket::solve(&mut trial, &target, start)?;
            for found in fast.into_iter().chain([sure]) {
                prop_assert!((found.at.hazard_rate - rate).abs() < 1e-9, "{found:?}");
                prop_assert!((found.at.gamma - gamma).abs() < 1e-9, "{found:?}");
            }
        }
        prop_assert!(by_newton > 0);
    }
}
