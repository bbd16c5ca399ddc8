//! The fast solver: Newton's method in the hazard rate and γ together.

use super::trial::{Attempt, Target, Trial};
use crate::conic::{Parameters, Pricer, Prices, Sides};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::Result;

const MAX_STEPS: u32 = 24;
/// The error that the last step may leave, well inside the promised 1e-12.
const GOAL: f64 = 5e-14;

/// How far the hazard rate moves when the quotes move by 1.
pub fn condition_number(totals: &Prices) -> f64 {
    let condition_number = (totals.ask.by_gamma - totals.bid.by_gamma) / totals.determinant().abs();
    // With no width to be had, as before any default risk, the hazard rate acts alone.
    if condition_number.is_nan() {
        2.0 / (totals.bid.by_hazard + totals.ask.by_hazard).abs()
    } else {
        condition_number
    }
}

/// The solution, or the number of evaluations spent before giving up. Unless `past_peaks`, it gives
/// up where the value falls with the hazard rate.
pub fn solve(
    trial: &mut Trial,
    pricer: &mut Pricer,
    target: &Target,
    (mut rate, mut gamma): (f64, f64),
    past_peaks: bool,
) -> Result<std::result::Result<Attempt, u32>> {
    let distortion = &trial.plan.settings.model.distortion;
    let (is_smooth, max_gamma) = (distortion.is_smooth(), distortion.max_gamma());
    let width = trial.plan.times[trial.tenor()] - trial.plan.start(trial.tenor());
    let mut cut_short = 0;
    for iterations in 1..=MAX_STEPS {
        let hazard = trial.set(rate);
        let totals = pricer.evaluate(hazard, gamma)?;
        let (bid_miss, ask_miss) = (target.bid - totals.bid.value, target.ask - totals.ask.value);
        let Parameters { hazard_rate: rate_step, gamma: gamma_step } =
            totals.step_for(Sides { bid: bid_miss, ask: ask_miss });
        if !((past_peaks || totals.determinant() > 0.0) && (rate_step + gamma_step).is_finite()) {
            return Ok(Err(iterations));
        }
        let next_rate =
            (rate + rate_step).clamp(0.1 * rate, (8.0 * rate).clamp(0.05, MAX_HAZARD_RATE));
        let next_gamma = (gamma + gamma_step)
            .clamp(0.1 * gamma, (4.0 * gamma + 0.1).min(0.5 * (gamma + max_gamma)));
        let is_whole = next_rate == rate + rate_step && next_gamma == gamma + gamma_step;
        cut_short += u32::from(!is_whole);
        if cut_short > 8 {
            return Ok(Err(iterations));
        }

        // What a step leaves is about its effect times its size against the scale of the curvature:
        // the rate itself or the segment's length, and for γ a logarithm of a probability.
        let effect = totals.ask.by_hazard.abs().max(totals.bid.by_hazard.abs()) * rate_step.abs()
            + totals.ask.by_gamma.max(-totals.bid.by_gamma) * gamma_step.abs();
        let size = rate_step.abs() * (width + 1.0 / rate) + 10.0 * gamma_step.abs();
        let is_done = bid_miss.abs().max(ask_miss.abs()) <= 0.1 * GOAL;
        let is_last_step = is_whole && effect * if is_smooth { size } else { 1.0 } <= GOAL;

        // The new segment is checked at once, and all segments at the end.
        let check_grid = is_done || is_last_step || iterations == 1;
        let first_span = if is_done || is_last_step { 0 } else { hazard.first_changed };
        let refined = check_grid && pricer.refine(hazard, gamma, first_span)?;
        if !is_done || is_last_step {
            (rate, gamma) = (next_rate, next_gamma);
        }
        if (is_done || is_last_step) && !refined {
            return Ok(Ok(Attempt {
                hazard_rate: rate,
                gamma,
                iterations,
                condition_number: condition_number(&totals),
                miss: None,
            }));
        }
    }
    Ok(Err(MAX_STEPS))
}
