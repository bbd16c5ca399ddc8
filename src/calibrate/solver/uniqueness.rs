//! Sufficient conditions for a tenor's solution `(λ*, γ*)` to be the only one.
//!
//! The ask rises with γ and the bid falls. So at the λ of a second solution, the two repricing
//! errors at γ* would have opposite signs. There is none if, at γ*, both prices are higher for every
//! λ above λ* and lower for every λ below. `docs/method.md` has the argument.

use std::f64::consts::E;

use super::equations::NEARLY_ZERO;
use super::trial::TrialCurve;
use crate::calibrate::instruments::Target;
use crate::conic::{ACCRUAL_RATE, LegAmounts, MAX_ACCRUAL, Parameters, Payoff, Timeline, falls};
use crate::error::Result;
use crate::time::DAY;

/// How far a payoff is from falling with the default time, per unit notional.
struct Bounds {
    /// At least: any default's payoff less survival's.
    payout: f64,
    /// At most: the rise of the payoff within the free segment.
    rise: f64,
    /// With `legs`: the premium owed on default at maturity, less that on survival.
    excess_premium: f64,
    /// For how long before maturity a default owes more than survival.
    excess_time: f64,
}

impl Bounds {
    fn new(timeline: &Timeline, start: f64, end: f64, target: &Target, is_net: bool) -> Self {
        let (mut lowest, mut highest, mut forward) = (f64::MAX, f64::MIN, 0.0f64);
        for piece in timeline.pieces() {
            let at_end = piece.log_factor - piece.forward * (piece.end - piece.start);
            lowest = lowest.min(piece.log_factor.min(at_end));
            if piece.start >= start {
                (highest, forward) = (highest.max(at_end), forward.min(piece.forward));
            }
        }
        let (LegAmounts { loss, coupon: high }, last) = (target.terms.ask, timeline.last());
        let netted = target.coupons().map(|coupon| if is_net { coupon } else { 0.0 });
        let slope = (-forward * loss - netted.bid * ACCRUAL_RATE).max(0.0);
        let excess = last.excess_at(end).max(0.0);
        Self {
            payout: lowest.exp() * (loss - MAX_ACCRUAL * netted.ask),
            rise: highest.exp() * slope * (end - start),
            excess_premium: (high - netted.ask) * excess,
            excess_time: DAY + excess / last.factor_at(end),
        }
    }
}

/// Whether the payoff's shape alone shows that no other hazard rate fits.
pub fn is_proven(trial: &mut TrialCurve, target: &Target, at: Parameters) -> Result<bool> {
    let (plan, tenor, end) = (trial.plan, trial.tenor(), trial.end());
    let (model, timeline) = (&plan.settings.model, &plan.timelines[tenor]);
    let is_net = model.payoff == Payoff::Net || target.is_one_price();
    // A higher rate brings every default forward, so a falling payoff rises outcome by outcome.
    if is_net && falls(timeline, target.terms.bid) && falls(timeline, target.terms.ask) {
        return Ok(true);
    }
    let at_zero = trial.set(0.0).spans[tenor].survival(end);
    let span = trial.set(at.hazard_rate).spans[tenor];
    let Bounds { payout, rise, excess_premium, excess_time } =
        Bounds::new(timeline, span.start, end, target, is_net);
    if payout <= 0.0 || rise + excess_premium == 0.0 {
        return Ok(payout > 0.0);
    }
    // Up to a rate of 1/Δt the density of default rises everywhere in the segment, at the expense
    // of survival, which is the worst outcome. So a rise in the payoff does no harm up to there.
    let length = trial.direction[tenor].cumulative_at(end);
    if rise > 0.0 && span.rate.max(at.hazard_rate) * length > 1.0 {
        return Ok(false);
    }
    // Survival to the segment's start; and to its end at λ*, and at a far rate: 1/Δt, or λ* + 1/Δt.
    let (reached, own) = (span.survival(span.start), span.survival(end));
    let far = if rise > 0.0 { at_zero / E } else { own / E };
    let late = (at.hazard_rate * excess_time * at_zero).min(1.0);
    let points = [own, far, 1.0 - own, 1.0 - far, reached, at_zero, late];
    let distorted = model.distortion.distort(&points, at.gamma)?;
    let psi = |u: f64| distorted[points.iter().position(|&point| point == u).unwrap_or(0)];
    // Beyond the far rate, bid and ask have each gained at least `gain`, and the payoff's rise can
    // cost at most `(rise + excess_premium) · ψ(reached)`.
    let gain = payout * (psi(own) - psi(far)).min(psi(1.0 - far) - psi(1.0 - own));
    // Before it, by concavity, the bid's gain is at least linear in λ and the cost of a late default's
    // excess premium at most linear. So it is enough that `near_gain ≥ excess_premium · ψ(late)`.
    // ½ is less than the 1 − 1/e that the gain's slope may shrink to.
    let near_gain = 0.5 * payout * (psi(at_zero) - psi(own)) * own / at_zero;
    Ok(gain > (rise + excess_premium) * psi(reached) && near_gain >= excess_premium * psi(late))
}

/// The condition number just beside a solution. Where ψ reaches 1 before `u` does, the bid can stop
/// at its floor, and a solution on that kink is the end of a whole line of them. A tenth of a
/// percent is beyond the solver's error, and too little to change a sound condition number.
pub fn condition_number_past_kink(
    trial: &mut TrialCurve,
    target: &Target,
    at: Parameters,
) -> Result<f64> {
    let gamma = (at.gamma * 1.001).min(trial.plan.settings.model.distortion.max_gamma());
    let rate = (at.hazard_rate * 0.999).max(NEARLY_ZERO);
    Ok(trial.pricer(target.terms).accurate(trial.set(rate), gamma)?.condition_number())
}
