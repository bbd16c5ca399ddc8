//! The paper's sufficient conditions, checked tenor by tenor on the fitted curve.

use super::fit::Fit;
use super::solver::{TrialCurve, one_price};
use super::status::Pillar;
use crate::curves::MAX_HAZARD_RATE;
use crate::error::{Reason, Result};

/// One tenor's conditions, given the fitted rates of the tenors before it. A fit can be exact
/// without them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// `λ_b` of the paper's Lemma 1, where the one-price value equals the bid: 0 if the value is
    /// always higher, and infinite if it is always lower.
    pub lambda_bid: f64,
    /// `λ_a`, the same for the ask.
    pub lambda_ask: f64,
    /// Some positive hazard rate gives the bid, and another the ask.
    pub assumption_1: bool,
    /// Throughout `[λ_b, λ_a]`, some γ gives the quoted width.
    pub assumption_2: bool,
    /// The loss given default exceeds every coupon of the segment: the paper's condition (28).
    pub monotone: bool,
}

impl Fit {
    /// The paper's conditions for each tenor.
    ///
    /// # Errors
    /// If a user's distortion function fails.
    pub fn diagnostics(&self) -> Result<Vec<Diagnosis>> {
        let mut trial = TrialCurve::new(&self.instruments.plan);
        let tenors = self.pillars().iter().map(|&Pillar { hazard_rate, .. }| {
            trial.open();
            let diagnosis = self.diagnose(&mut trial, hazard_rate);
            trial.close(hazard_rate);
            diagnosis
        });
        tenors.collect()
    }

    fn diagnose(&self, trial: &mut TrialCurve, fitted: f64) -> Result<Diagnosis> {
        let target = self.instruments.target(trial.tenor())?;
        let (terms, upfronts) = (target.terms, target.upfronts);
        let mut rate_for = |amounts, upfront| -> Result<f64> {
            let solution = one_price::solve(trial, amounts, upfront, fitted)?;
            Ok(match solution.mismatch.map(|it| it.reason) {
                Some(Reason::AboveDefaultPayout) => f64::INFINITY,
                _ => solution.at.hazard_rate,
            })
        };
        let lambda_bid = rate_for(terms.bid, upfronts.bid)?;
        let lambda_ask = rate_for(terms.ask, upfronts.ask)?;

        // The width rises with γ, so the largest γ settles it. That width hardly varies with a
        // positive hazard rate, so the two ends and the fitted rate stand for the interval.
        let (mut assumption_2, max_gamma) = (true, self.settings().model.distortion.max_gamma());
        if !target.is_one_price() {
            for rate in [lambda_bid, fitted, lambda_ask.min(MAX_HAZARD_RATE)] {
                let widest = trial.pricer(terms).accurate(trial.set(rate), max_gamma)?;
                assumption_2 &= widest.values().width() >= upfronts.width();
            }
        }

        let pieces = trial.plan.timelines[trial.tenor()].pieces();
        let own_pieces = pieces.filter(|piece| piece.end > trial.span().start);
        let longest_period = own_pieces.fold(0.0, |longest: f64, piece| longest.max(piece.coupon));
        Ok(Diagnosis {
            lambda_bid,
            lambda_ask,
            assumption_1: lambda_bid > 0.0 && lambda_ask.is_finite(),
            assumption_2,
            monotone: terms.ask.loss > terms.ask.coupon * longest_period,
        })
    }
}
