//! First guesses for a tenor, usually within a few percent.

use super::trial::{Target, Trial};
use crate::cds::ACCRUAL_RATE;

/// Rough values of the legs up to the last tenor solved.
#[derive(Debug)]
pub struct Guesser {
    protection: f64,
    annuity: f64,
    /// The last γ, per unit of [`Guesser::relative_width`].
    gamma_scale: f64,
    /// The riskless annuity of the free segment, times survival to its start.
    reach: f64,
}

impl Default for Guesser {
    fn default() -> Self {
        Self { protection: 0.0, annuity: 0.0, gamma_scale: 1.0, reach: 0.0 }
    }
}

fn mid_coupon(target: &Target) -> f64 {
    0.5 * (target.terms.bid.coupon + target.terms.ask.coupon)
}

impl Guesser {
    /// The hazard rate and γ.
    pub fn next(&mut self, trial: &Trial, target: &Target) -> (f64, f64) {
        let (plan, tenor) = (trial.plan, trial.tenor());
        let (start, end) = (plan.start(tenor), plan.times[tenor]);
        let timeline = &plan.timelines[tenor];
        let log_factor =
            plan.discount.log_factor(0.5 * (start + end)) - timeline.settlement_log_factor;
        self.reach =
            ((log_factor - trial.cumulative_before()).exp() * (end - start) * ACCRUAL_RATE)
                .max(1e-300);

        // The segment adds reach · (loss · λ − coupon) / (1 + λ Δt / 2) to the value, roughly.
        let (loss, coupon) = (target.terms.bid.loss, mid_coupon(target));
        let added = (0.5 * (target.bid + target.ask) + coupon * self.annuity - self.protection)
            / self.reach;
        let saturation = (loss / ACCRUAL_RATE - 0.5 * added * (end - start)).max(0.2 * loss);
        let average = ((added + coupon) / saturation).clamp(1e-5, 30.0);
        let (own, direction) = (&trial.spans[tenor], &trial.direction[tenor]);
        let middle = 0.5 * (start + end);
        let rate = ((average - own.rate_at(middle)) / direction.rate_at(middle)).max(0.1 * average);
        if target.is_one_price() {
            return (rate, 0.0);
        }
        let annuity = self.annuity + self.reach / (1.0 + 0.5 * average * (end - start));
        let cumulative = own.cumulative + average * (end - start);
        let gamma = self.gamma_scale * Self::relative_width(target, annuity, cumulative, end);
        (rate, gamma.clamp(1e-12, 0.5))
    }

    /// The quoted width over that of a unit γ, which is about the loss times the entropy of
    /// default.
    fn relative_width(target: &Target, annuity: f64, cumulative: f64, life: f64) -> f64 {
        let width =
            target.ask - target.bid + (target.terms.ask.coupon - target.terms.bid.coupon) * annuity;
        let default = (cumulative / (1.0 + 0.5 * cumulative)).clamp(1e-12, 0.7);
        let entropy = default * (1.0 - 0.5 * default - default.ln());
        0.5 * width / ((target.terms.bid.loss + 0.5 * mid_coupon(target) * life) * entropy)
    }

    /// Takes in the solution of the tenor last guessed.
    pub fn learn(&mut self, trial: &Trial, target: &Target, gamma: f64) {
        let (span, end) = (&trial.spans[trial.tenor()], trial.plan.times[trial.tenor()]);
        let cumulative = span.cumulative_at(end);
        self.annuity += self.reach / (1.0 + 0.5 * (cumulative - span.cumulative));
        self.protection = 0.5 * (target.bid + target.ask) + mid_coupon(target) * self.annuity;
        if gamma > 0.0 {
            let scale = gamma / Self::relative_width(target, self.annuity, cumulative, end);
            self.gamma_scale = if scale.is_finite() { scale.clamp(0.2, 20.0) } else { 1.0 };
        }
    }
}
