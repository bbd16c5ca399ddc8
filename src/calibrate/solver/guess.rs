//! First guesses for a tenor, on ordinary quotes within about 0.1% in λ and 1% in γ.
//!
//! The bounds here only keep a poor guess finite and positive; no result depends on them.

use super::trial::TrialCurve;
use crate::calibrate::instruments::Target;
use crate::calibrate::plan::SegmentRates;
use crate::conic::{ACCRUAL_RATE, Parameters};

/// Coupons are paid an eighth of a year after the protection that they pay for, on average.
const COUPON_LAG: f64 = 0.125;

/// Rough values of the contract up to a maturity.
#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    /// Per unit notional.
    protection: f64,
    /// Per unit of coupon.
    annuity: f64,
    /// The [`entropy`] of default by then.
    entropy: f64,
    /// The entropy's integral against the payoff's slope.
    running_entropy: f64,
}

#[derive(Clone, Debug)]
pub struct FirstGuess {
    /// Of the last tenor solved.
    solved: Sums,
    /// Of the last tenor guessed, at the guess.
    guessed: Sums,
    /// That tenor's γ if it were minmaxvar's; and the last such ratio of the real one to it.
    plain_gamma: f64,
    gamma_scale: f64,
}

impl Default for FirstGuess {
    fn default() -> Self {
        Self {
            solved: Sums::default(),
            guessed: Sums::default(),
            plain_gamma: 0.0,
            gamma_scale: 1.0,
        }
    }
}

/// `−F ln F − (1 − F) ln(1 − F)`, which is minmaxvar's `∂ψ/∂γ` at γ = 0.
fn entropy(cumulative_hazard: f64) -> f64 {
    let survival = (-cumulative_hazard).exp();
    let default = (1.0 - survival).max(1e-12);
    survival * cumulative_hazard - default * default.ln()
}

impl FirstGuess {
    pub fn next(&mut self, trial: &TrialCurve, target: &Target) -> Parameters {
        let (plan, tenor, solved) = (trial.plan, trial.tenor(), self.solved);
        let (span, end) = (trial.span(), trial.end());
        let (length, middle) = (end - span.start, 0.5 * (span.start + end));
        let (loss, coupon) = (target.terms.bid.loss, target.coupons().mid());
        let SegmentRates { factor, forward } = plan.segment_rates[tenor];
        // The segment's legs per unit of hazard rate and of coupon, if nothing defaulted in it.
        let exposure = (factor * length * (-span.cumulative).exp()).max(1e-300);
        let accrual = ACCRUAL_RATE * (1.0 - COUPON_LAG * forward);

        // A power of a small probability moves it by the same factor either way, so the fair value
        // of protection is the geometric mean of its bid and its ask.
        let annuity = solved.annuity + exposure * accrual;
        let mid = target.upfronts.mid() + coupon * annuity;
        let half = 0.5 * (target.upfronts.width() + target.coupons().width() * annuity);
        let ratio = (half / mid.max(1e-300)).min(0.9);
        let skew = 0.5 * mid.max(0.0) * ratio * ratio * (1.0 + 0.25 * ratio * ratio);
        let fair = target.upfronts.mid() - skew;

        // The segment adds exposure · (loss · λ − coupon · accrual) · decay(λ) to the value. Solve
        // that for the average λ; a quote beyond its limit is taken to be at 80% of it.
        let added = (fair + coupon * solved.annuity - solved.protection) / exposure;
        let first = ((added + coupon * accrual) / (loss - 0.5 * added * length).max(0.2 * loss))
            .clamp(1e-5, 30.0);
        let x = first * length;
        let inverse_decay = 1.0 + x * (0.5 + (x - 2.0 * forward * length).min(3.0) * (1.0 / 12.0));
        let average =
            ((added * inverse_decay + coupon * accrual) / loss).clamp(0.5 * first, 2.0 * first);
        let direction = &trial.direction[tenor];
        let rate =
            ((average - span.rate_at(middle)) / direction.rate_at(middle)).max(0.1 * average);
        let annuity = solved.annuity + exposure * accrual / inverse_decay.max(1.0);
        self.guessed = Sums { protection: fair + coupon * annuity, annuity, ..solved };
        self.plain_gamma = 0.0;
        if target.is_one_price() {
            return Parameters { hazard_rate: rate, gamma: 0.0 };
        }

        // The half width is γ times the entropy's integral against the payoff's fall, to first
        // order. On the first segment the entropy is concave, and its mean above half its end.
        let cumulative = span.cumulative + average * length;
        let entropy = entropy(cumulative);
        let concavity = if tenor == 0 { 0.25 * cumulative.min(1.0) } else { 0.0 };
        let slope = (coupon * accrual + forward * loss) * factor;
        let running_entropy = solved.running_entropy
            + slope * length * (0.5 * (solved.entropy + entropy) + concavity);
        self.guessed = Sums { entropy, running_entropy, ..self.guessed };
        let at_maturity = loss * factor * (1.0 - 0.5 * forward * length).max(0.1) * entropy;
        let half = 0.5 * (target.upfronts.width() + target.coupons().width() * annuity);
        let linear = half / (at_maturity + running_entropy).max(0.1 * at_maturity).max(1e-300);
        self.plain_gamma = linear * (1.0 - ratio * ratio * (1.0 / 6.0) + 0.5 * linear.min(1.0));
        let gamma = self.gamma_scale * self.plain_gamma;
        Parameters { hazard_rate: rate, gamma: gamma.clamp(1e-12, 0.5) }
    }

    /// Takes in the solution of the tenor last guessed.
    pub fn update(&mut self, gamma: f64) {
        self.solved = self.guessed;
        if gamma > 0.0 && self.plain_gamma > 0.0 {
            self.gamma_scale = (gamma / self.plain_gamma).clamp(0.2, 20.0);
        }
    }
}
