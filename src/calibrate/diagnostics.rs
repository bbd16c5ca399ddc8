//! The paper's sufficient conditions, checked tenor by tenor on the fitted curve.

use super::trial::Trial;
use super::{Fit, one_price};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::{Reason, Result};

/// One tenor's conditions, given the fitted rates of the tenors before it.
pub struct Diagnosis {
    /// `[λ_b, λ_a]`: where the one-price value equals the bid and the ask. An end is 0 if the value
    /// is always above that quote, and infinite if it is always below.
    pub interval: [f64; 2],
    /// Some positive hazard rate gives the bid, and another the ask.
    pub assumption_1: bool,
    /// Throughout the interval, some γ gives the quoted width.
    pub assumption_2: bool,
    /// The loss given default exceeds every coupon of the segment.
    pub monotone: bool,
}

impl Fit {
    pub(crate) fn diagnostics(&self) -> Result<Vec<Diagnosis>> {
        let mut trial = Trial::new(&self.plan);
        let tenors = self.pillars.iter().map(|pillar| {
            trial.open();
            let diagnosis = self.diagnose(&mut trial, pillar.hazard_rate);
            trial.close(pillar.hazard_rate);
            diagnosis
        });
        tenors.collect()
    }

    fn diagnose(&self, trial: &mut Trial, fitted: f64) -> Result<Diagnosis> {
        let tenor = trial.tenor();
        let (model, timeline) = (&self.plan.settings.model, &self.plan.timelines[tenor]);
        let target = self.target(tenor)?;
        let terms = target.terms;
        let mut rate_for = |coupon, upfront| -> Result<f64> {
            let attempt = one_price::solve(trial, terms.bid.loss, coupon, upfront, fitted)?;
            let is_out_of_reach = matches!(attempt.miss, Some((Reason::AboveDefaultPayout, _)));
            Ok(if is_out_of_reach { f64::INFINITY } else { attempt.hazard_rate })
        };
        let interval =
            [rate_for(terms.bid.coupon, target.bid)?, rate_for(terms.ask.coupon, target.ask)?];

        // The width rises with γ, so the largest γ settles it. That width hardly varies with a
        // positive hazard rate, so the two ends and the fitted rate stand for the interval.
        let mut assumption_2 = true;
        if !target.is_one_price() {
            for rate in [interval[0], fitted, interval[1].min(MAX_HAZARD_RATE)] {
                let mut pricer = trial.pricer(terms);
                let widest = pricer.accurate(trial.set(rate), model.distortion.max_gamma())?;
                assumption_2 &= widest.ask.value - widest.bid.value >= target.ask - target.bid;
            }
        }

        let own_pieces = timeline.pieces().filter(|piece| piece.end > self.plan.start(tenor));
        let longest_period = own_pieces.fold(0.0, |longest: f64, piece| longest.max(piece.coupon));
        Ok(Diagnosis {
            interval,
            assumption_1: interval[0] > 0.0 && interval[1].is_finite(),
            assumption_2,
            monotone: terms.bid.loss > terms.ask.coupon * longest_period,
        })
    }
}
