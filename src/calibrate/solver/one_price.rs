//! One tenor's hazard rate from one upfront, on the closed-form legs: the paper's equation (9).

use super::trial::{Mismatch, Solution, TrialCurve};
use crate::conic::{LegAmounts, Parameters};
use crate::error::{Reason, Result};
use crate::numerics::roots::{Sample, Termination};
use crate::products::HAZARD_SEARCH;

/// Why a search for a hazard rate failed, if it did.
pub fn reason(termination: Termination) -> Option<Reason> {
    match termination {
        Termination::Root => None,
        Termination::PositiveAtZero => Some(Reason::NegativeHazardRate),
        Termination::AlwaysNegative => Some(Reason::AboveDefaultPayout),
    }
}

pub fn solve(
    trial: &mut TrialCurve,
    LegAmounts { loss, coupon }: LegAmounts,
    upfront: f64,
    guess: f64,
) -> Result<Solution> {
    let tenor = trial.tenor();
    let timeline = &trial.plan.timelines[tenor];
    let before = trial.closed_legs();
    let (mut iterations, mut slope) = (0, 0.0);
    let found = HAZARD_SEARCH.run(guess, |rate| {
        let hazard = trial.set(rate);
        let (legs, change) =
            timeline.legs_and_slope(&hazard.spans[tenor..], &hazard.direction[tenor..]);
        (iterations, slope) = (iterations + 1, change.upfront(loss, coupon));
        Ok(Sample { value: (before + legs).upfront(loss, coupon) - upfront, slope })
    })?;
    let residual = found.residual.abs();
    Ok(Solution {
        at: Parameters { hazard_rate: found.at, gamma: 0.0 },
        iterations,
        condition_number: 1.0 / slope.abs(),
        mismatch: reason(found.termination).map(|reason| Mismatch { reason, residual }),
    })
}
