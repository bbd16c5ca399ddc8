//! The fast solver: Newton's method in the hazard rate and γ together.

use super::trial::{Solution, TrialCurve};
use crate::calibrate::instruments::Target;
use crate::conic::{Parameters, Pricer, Prices};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::Result;

/// The error that the last step may leave: a twentieth of the promised 1e-12.
const TOLERANCE: f64 = 5e-14;
/// Eight damped steps cover the seven orders of magnitude between a poor guess and any root, so
/// more of them mean that there is no root inside the bounds.
const MAX_DAMPED_STEPS: u32 = 8;
/// Those, and twice as many again: quadratic convergence needs six, and each refinement one more.
const MAX_STEPS: u32 = 3 * MAX_DAMPED_STEPS;
/// γ acts through a power of a probability `u`, so `|∂²/∂γ²| ≈ |ln u| · |∂/∂γ|`. Probabilities
/// below `exp(−10)` carry too little of a price to matter.
const LOG_PROBABILITY: f64 = 10.0;

pub enum Outcome {
    Converged(Solution),
    Stalled { iterations: u32 },
}

/// Keeps a step within about an order of magnitude: prices are powers of the hazard rate, so a
/// tangent says little beyond that. From near zero it may go straight to an ordinary hazard rate,
/// 0.05, and an ordinary γ, 0.1. γ grows more slowly, as the width saturates in it.
fn damped(from: Parameters, to: Parameters, max_gamma: f64) -> Parameters {
    let Parameters { hazard_rate: rate, gamma } = from;
    Parameters {
        hazard_rate: to.hazard_rate.clamp(0.1 * rate, (8.0 * rate).clamp(0.05, MAX_HAZARD_RATE)),
        gamma: to.gamma.clamp(0.1 * gamma, (4.0 * gamma + 0.1).min(0.5 * (gamma + max_gamma))),
    }
}

/// The error left by a whole step δ from `at`. It is ½ δᵀHδ, and we bound the Hessian H by the
/// gradient times `Δt + 1/λ` in λ (from `exp(−λΔt)` and from ψ's power) and times `|ln u|` in γ.
/// Across a kink of ψ it can be as large as the step's whole effect.
fn remainder(trial: &TrialCurve, prices: Prices, at: Parameters, step: Parameters) -> f64 {
    let (rate_step, gamma_step) = (step.hazard_rate.abs(), step.gamma.abs());
    let effect = prices.by_hazard().largest().abs() * rate_step
        + prices.ask.by_gamma.max(-prices.bid.by_gamma) * gamma_step;
    if !trial.plan.settings.model.distortion.is_smooth() {
        return effect;
    }
    let length = trial.end() - trial.span().start;
    effect * (rate_step * (length + 1.0 / at.hazard_rate) + LOG_PROBABILITY * gamma_step)
}

/// It stalls where the Jacobian's determinant is not positive, so it never goes past a peak.
pub fn solve(
    trial: &mut TrialCurve,
    pricer: &mut Pricer,
    target: &Target,
    mut at: Parameters,
) -> Result<Outcome> {
    let max_gamma = trial.plan.settings.model.distortion.max_gamma();
    let mut damped_steps = 0;
    for iterations in 1..=MAX_STEPS {
        let prices = pricer.evaluate(trial.set(at.hazard_rate), at.gamma)?;
        let shortfall = target.upfronts - prices.values();
        let step = prices.step_for(shortfall);
        if !(prices.determinant() > 0.0 && (step.hazard_rate + step.gamma).is_finite()) {
            return Ok(Outcome::Stalled { iterations });
        }
        let whole = at + step;
        let next = damped(at, whole, max_gamma);
        damped_steps += u32::from(next != whole);
        if damped_steps > MAX_DAMPED_STEPS {
            return Ok(Outcome::Stalled { iterations });
        }
        let is_last_step = next == whole && remainder(trial, prices, at, step) <= TOLERANCE;
        // Within a few units of rounding. Where the quotes barely depend on the rate, a step from
        // here would only follow that noise.
        let is_at_root = !is_last_step && shortfall.largest().abs() <= 0.1 * TOLERANCE;
        let has_converged = is_last_step || is_at_root;

        // The new segment's grid is checked at once, and all segments' at the end.
        let first_span = if has_converged { 0 } else { trial.tenor() };
        let was_refined = (has_converged || iterations == 1)
            && pricer.refine(trial.set(at.hazard_rate), at.gamma, first_span)?;
        if !is_at_root {
            at = next;
        }
        if has_converged && !was_refined {
            let condition_number = prices.condition_number();
            return Ok(Outcome::Converged(Solution {
                at,
                iterations,
                condition_number,
                mismatch: None,
            }));
        }
    }
    Ok(Outcome::Stalled { iterations: MAX_STEPS })
}
