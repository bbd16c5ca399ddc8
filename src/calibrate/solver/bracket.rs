//! The fallback: two nested bracketing searches.
//!
//! For each γ, the inner search finds the lowest hazard rate that matches the mid, or the nearest
//! there is. Along that path the width rises with γ, so the outer search matches the width.

use super::equations::{Equations, NEARLY_ZERO, search};
use super::one_price;
use super::trial::{Mismatch, Solution, TrialCurve};
use crate::calibrate::instruments::Target;
use crate::conic::Parameters;
use crate::curves::MAX_HAZARD_RATE;
use crate::error::{Reason, Result};
use crate::numerics::roots::{Sample, SearchResult, Termination};
use crate::products::UPFRONT_TOLERANCE;

fn match_mid(equations: &mut Equations, guess: f64, gamma: f64) -> Result<SearchResult> {
    search(MAX_HAZARD_RATE).run(guess, |rate| {
        let residuals = equations.residuals(rate, gamma)?;
        Ok(Sample { value: residuals.values().mid(), slope: residuals.by_hazard().mid() })
    })
}

pub fn solve(trial: &mut TrialCurve, target: &Target, guess: Parameters) -> Result<Solution> {
    let mut equations = Equations::new(trial, target);
    let (max_gamma, mut start) = (equations.max_gamma(), guess.hazard_rate);
    // With no default risk at all there is no width either, whatever γ is.
    let stays_riskless = equations.residuals(0.0, 0.0)?.values().mid() >= 0.0
        && equations.trial.spans.iter().all(|span| span.rate == 0.0 && span.slope == 0.0);
    let (mut gamma, mut is_too_wide) = (0.0, false);
    if !target.is_one_price() && !stays_riskless {
        let found = search(max_gamma).run(guess.gamma, |gamma| {
            let mid = match_mid(&mut equations, start, gamma)?;
            let residuals = equations.residuals(mid.at, gamma)?;
            let (by_hazard, by_gamma) = (residuals.by_hazard(), residuals.by_gamma());
            let mut slope = by_gamma.width();
            if mid.termination == Termination::Root {
                // The hazard rate moves with γ to keep the mid.
                start = mid.at;
                slope -= by_hazard.width() * by_gamma.mid() / by_hazard.mid();
            }
            Ok(Sample { value: residuals.values().width(), slope: slope.max(f64::MIN_POSITIVE) })
        })?;
        (gamma, is_too_wide) = (found.at, found.termination == Termination::AlwaysNegative);
    }

    let mid = match_mid(&mut equations, start, gamma)?;
    let mut residuals = equations.residuals(mid.at, gamma)?;
    let residual = residuals.values().largest().abs();
    let reason = match one_price::reason(mid.termination) {
        _ if residual <= UPFRONT_TOLERANCE => None,
        Some(reason) if !is_too_wide => Some(reason),
        // At the largest γ the ask is the highest payoff, whatever the hazard rate.
        _ if equations.residuals(1.0, max_gamma)?.ask.value < 0.0 => {
            Some(Reason::AboveDefaultPayout)
        }
        _ => Some(Reason::TooWide),
    };
    if mid.at == 0.0 {
        residuals = equations.residuals(NEARLY_ZERO, gamma)?;
    }
    Ok(Solution {
        at: Parameters { hazard_rate: mid.at, gamma },
        iterations: equations.evaluations,
        condition_number: residuals.condition_number(),
        mismatch: reason.map(|reason| Mismatch { reason, residual }),
    })
}
