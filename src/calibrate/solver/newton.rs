//! The fast solver: Newton's method in the hazard rate and γ together.

use super::trial::{Solution, TrialCurve};
use crate::calibrate::instruments::Target;
use crate::conic::{LOG_PROBABILITY, Parameters, Pricer, Prices, Sides};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::Result;

/// The error that the last step may leave: a twentieth of the promised 1e-12.
const TOLERANCE: f64 = 5e-14;
/// Eight damped steps cover the seven orders of magnitude between a poor guess and any root, so
/// more of them mean that there is no root inside the bounds.
const MAX_DAMPED_STEPS: u32 = 8;
/// Those, and twice as many again: quadratic convergence needs six, and each refinement one more.
const MAX_STEPS: u32 = 3 * MAX_DAMPED_STEPS;
/// A grid's error grows with about this power of `(1 + γ) λ`: the degree of its first missing terms.
const GRID_POWER: f64 = 10.0;
/// A grid that was checked this near, in both parameters, is not checked again: its error has grown
/// by half at most.
const NEAR: f64 = 0.02;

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

fn is_near(first: Parameters, second: Parameters) -> bool {
    let change = second - first;
    change.hazard_rate.abs() <= NEAR * first.hazard_rate && change.gamma.abs() <= NEAR * first.gamma
}

/// Where the pricer was evaluated, and what it gave.
#[derive(Clone, Copy)]
struct Evaluation {
    at: Parameters,
    prices: Prices,
    cells: usize,
}

/// Bounds on the Hessian H, relative to the gradient.
struct Curvature {
    by_hazard: f64,
    by_gamma: f64,
    /// `|∂²/∂λ²| ≤ |∂/∂λ| · ((1 + γ) Δt + 1.25 γ / λ)`: from a power `1 + γ` of `exp(−λΔt)`, and
    /// from `u ψ″ / ψ′` of a small `u`, which Wang's ψ has largest.
    in_hazard: f64,
}

impl Curvature {
    fn new(trial: &TrialCurve, Evaluation { at, prices, .. }: Evaluation) -> Self {
        let length = trial.end() - trial.span().start;
        Self {
            by_hazard: prices.by_hazard().largest().abs(),
            by_gamma: prices.by_gamma().largest().abs(),
            in_hazard: (1.0 + at.gamma) * length + 1.25 * at.gamma / at.hazard_rate,
        }
    }

    /// A step's effect on the prices, to first order.
    fn effect(&self, step: Parameters) -> f64 {
        self.by_hazard * step.hazard_rate.abs() + self.by_gamma * step.gamma.abs()
    }

    /// A bound on Newton's remainder, ½ δᵀHδ.
    fn remainder(&self, step: Parameters) -> f64 {
        let (rate, gamma) = (step.hazard_rate.abs(), step.gamma.abs());
        0.5 * self.by_hazard * self.in_hazard * rate * rate
            + LOG_PROBABILITY * gamma * (self.by_hazard * rate + 0.5 * self.by_gamma * gamma)
    }
}

/// A step, and a bound on the error that it leaves.
struct Step {
    change: Parameters,
    remainder: f64,
}

/// Newton's step δ, made second order by the change in the Jacobian over the step before, `s`.
///
/// That change is `Hs`. Write `δ = αs + r`, with `r` in λ alone, in which prices are all but linear.
/// Then `δᵀHδ = α (δ + r)ᵀHs + rᵀHr`. What is left is the last term, and the change in H over `s`.
/// If the grid was refined in between, the coarser one's error is in δ and also passes for `Hs`.
/// Across a kink of ψ, the error can be as large as the step's whole effect.
fn step(trial: &TrialCurve, shortfall: Sides, now: Evaluation, before: Option<Evaluation>) -> Step {
    let (newton, curvature) = (now.prices.step_for(shortfall), Curvature::new(trial, now));
    if !trial.plan.settings.model.distortion.is_smooth() {
        return Step { change: newton, remainder: curvature.effect(newton) };
    }
    let first_order = Step { change: newton, remainder: curvature.remainder(newton) };
    let Some(before) = before.filter(|_| first_order.remainder > TOLERANCE) else {
        return first_order;
    };
    let last = now.at - before.at;
    let alpha = newton.gamma / last.gamma;
    let rest =
        Parameters { hazard_rate: newton.hazard_rate - alpha * last.hazard_rate, gamma: 0.0 };
    let drift = last.hazard_rate.abs() / now.at.hazard_rate + LOG_PROBABILITY * last.gamma.abs();
    let size = newton.hazard_rate.abs() / now.at.hazard_rate + newton.gamma.abs() / now.at.gamma;
    let grid_error = if now.cells == before.cells { 0.0 } else { GRID_POWER * size };
    let remainder = curvature.remainder(rest)
        + drift * (first_order.remainder + curvature.remainder(last * alpha))
        + 0.5 * alpha.abs() * grid_error * curvature.effect(newton);
    if alpha.abs() < 1.0 && remainder < first_order.remainder {
        let by_hazard = now.prices.by_hazard() - before.prices.by_hazard();
        let by_gamma = now.prices.by_gamma() - before.prices.by_gamma();
        let bend = by_hazard * (newton.hazard_rate + rest.hazard_rate) + by_gamma * newton.gamma;
        return Step { change: now.prices.step_for(shortfall - bend * (0.5 * alpha)), remainder };
    }
    first_order
}

/// It stalls where the Jacobian's determinant is not positive, so it never goes past a peak.
pub fn solve(
    trial: &mut TrialCurve,
    pricer: &mut Pricer,
    target: &Target,
    mut at: Parameters,
) -> Result<Outcome> {
    let max_gamma = trial.plan.settings.model.distortion.max_gamma();
    let is_smooth = trial.plan.settings.model.distortion.is_smooth();
    let (mut damped_steps, mut before, mut checked) = (0, None, None);
    for iterations in 1..=MAX_STEPS {
        let prices = pricer.evaluate_trial(trial.set(at.hazard_rate), at.gamma)?;
        let shortfall = target.upfronts - prices.values();
        let now = Evaluation { at, prices, cells: pricer.cells() };
        let Step { change: step, remainder } = step(trial, shortfall, now, before.replace(now));
        if !(prices.determinant() > 0.0 && (step.hazard_rate + step.gamma).is_finite()) {
            return Ok(Outcome::Stalled { iterations });
        }
        let whole = at + step;
        let next = damped(at, whole, max_gamma);
        damped_steps += u32::from(next != whole);
        if damped_steps > MAX_DAMPED_STEPS {
            return Ok(Outcome::Stalled { iterations });
        }
        let is_last_step = next == whole && remainder <= TOLERANCE;
        // Within a few units of rounding. Where the quotes barely depend on the rate, a step from
        // here would only follow that noise.
        let is_at_root = !is_last_step && shortfall.largest().abs() <= 0.1 * TOLERANCE;
        let has_converged = is_last_step || is_at_root;

        // An early check saves an evaluation, unless the grid has to follow a kink as it moves.
        let is_due = match is_smooth {
            true => checked.is_none_or(|checked| has_converged && !is_near(checked, at)),
            false => has_converged,
        };
        checked = if is_due { Some(at) } else { checked };
        let was_refined = is_due && pricer.refine(trial.set(at.hazard_rate), at.gamma)?;
        if !is_at_root {
            at = next;
        }
        if has_converged && !was_refined {
            let condition_number = prices.condition_number();
            let solution = Solution { at, iterations, condition_number, mismatch: None };
            return Ok(Outcome::Converged(solution));
        }
    }
    Ok(Outcome::Stalled { iterations: MAX_STEPS })
}
