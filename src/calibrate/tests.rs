//! Uniqueness: Newton from scattered starts and the bracketing search reach the same pair.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::trial::{Target, Trial};
use super::uniqueness::Branch;
use super::{Plan, Settings, bracket, newton};
use crate::conic::{LegAmounts, Payoff, Terms};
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
        let plan = Plan::new(&tenors, None, &Calendar::default(), &discount, &settings)?;
        let mut trial = Trial::new(&plan);
        trial.open();
        trial.close(earlier);
        trial.open();
        let terms = Terms::both(LegAmounts { loss: 0.6, coupon });
        let quoted = trial.pricer(terms).accurate(trial.set(rate), gamma)?;
        let target = Target { terms, bid: quoted.bid.value, ask: quoted.ask.value };

        let mut by_newton = 0;
        for start in starts.iter().map(|(rate, gamma)| (rate.exp(), gamma.exp())) {
            let mut pricer = trial.pricer(terms);
            let fast = newton::solve(&mut trial, &mut pricer, &target, start, false)?.ok();
            by_newton += usize::from(fast.is_some());
            let sure = bracket::solve(&mut trial, &target, start, Branch::LOWEST)?;
            for found in fast.into_iter().chain([sure]) {
                prop_assert!((found.hazard_rate - rate).abs() < 1e-9, "{found:?}");
                prop_assert!((found.gamma - gamma).abs() < 1e-9, "{found:?}");
            }
        }
        prop_assert!(by_newton > 0);
    }
}
