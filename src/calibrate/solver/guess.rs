//! First guesses for a tenor, usually within a few percent.
//!
//! The bounds here only keep a poor guess finite and positive; no result depends on them.

use super::trial::TrialCurve;
use crate::calibrate::instruments::Target;
use crate::cds::ACCRUAL_RATE;
use crate::conic::Parameters;

/// Rough values of the legs up to the last tenor solved.
#[derive(Clone, Debug)]
pub struct FirstGuess {
    protection: f64,
    annuity: f64,
    /// The last γ, per unit of [`FirstGuess::relative_width`].
    gamma_scale: f64,
    /// The riskless annuity of the free segment, times survival to its start.
    segment_annuity: f64,
}

impl Default for FirstGuess {
    fn default() -> Self {
        Self { protection: 0.0, annuity: 0.0, gamma_scale: 1.0, segment_annuity: 0.0 }
    }
}

impl FirstGuess {
    pub fn next(&mut self, trial: &TrialCurve, target: &Target) -> Parameters {
        let (plan, tenor) = (trial.plan, trial.tenor());
        let (start, end) = (trial.span().start, trial.end());
        let timeline = &plan.timelines[tenor];
        let log_factor =
            plan.discount.log_factor(0.5 * (start + end)) - timeline.settlement_log_factor;
        self.segment_annuity =
            ((log_factor - trial.span().cumulative).exp() * (end - start) * ACCRUAL_RATE)
                .max(1e-300);

        // The segment adds segment_annuity · (loss · λ − coupon) / (1 + λ Δt / 2) to the value, roughly.
        // Solve that for the average λ; a quote beyond its limit is taken to be at 80% of it.
        let (loss, coupon) = (target.terms.bid.loss, target.coupons().mid());
        let added = (target.upfronts.mid() + coupon * self.annuity - self.protection)
            / self.segment_annuity;
        let saturation = (loss / ACCRUAL_RATE - 0.5 * added * (end - start)).max(0.2 * loss);
        let average = ((added + coupon) / saturation).clamp(1e-5, 30.0);
        let (own, direction) = (&trial.spans[tenor], &trial.direction[tenor]);
        let middle = 0.5 * (start + end);
        let rate = ((average - own.rate_at(middle)) / direction.rate_at(middle)).max(0.1 * average);
        if target.is_one_price() {
            return Parameters { hazard_rate: rate, gamma: 0.0 };
        }
        let annuity = self.annuity + self.segment_annuity / (1.0 + 0.5 * average * (end - start));
        let cumulative = own.cumulative + average * (end - start);
        let gamma = self.gamma_scale * Self::relative_width(target, annuity, cumulative, end);
        Parameters { hazard_rate: rate, gamma: gamma.clamp(1e-12, 0.5) }
    }

    /// The quoted width over that of a unit γ, which is about the loss times the entropy of
    /// default. That entropy peaks near a probability of 0.7, and is held there.
    fn relative_width(target: &Target, annuity: f64, cumulative: f64, life: f64) -> f64 {
        let width = target.upfronts.width() + target.coupons().width() * annuity;
        let default = (cumulative / (1.0 + 0.5 * cumulative)).clamp(1e-12, 0.7);
        let entropy = default * (1.0 - 0.5 * default - default.ln());
        0.5 * width / ((target.terms.bid.loss + 0.5 * target.coupons().mid() * life) * entropy)
    }

    /// Takes in the solution of the tenor last guessed.
    pub fn update(&mut self, trial: &TrialCurve, target: &Target, gamma: f64) {
        let (span, end) = (trial.span(), trial.end());
        let cumulative = span.cumulative_at(end);
        self.annuity += self.segment_annuity / (1.0 + 0.5 * (cumulative - span.cumulative));
        self.protection = target.upfronts.mid() + target.coupons().mid() * self.annuity;
        if gamma > 0.0 {
            let scale = gamma / Self::relative_width(target, self.annuity, cumulative, end);
            self.gamma_scale = if scale.is_finite() { scale.clamp(0.2, 20.0) } else { 1.0 };
        }
    }
}
