//! One tenor's hazard rate from one upfront, on the closed-form legs.

use super::trial::{Attempt, Trial};
use crate::cds::{HAZARD_SEARCH, Legs};
use crate::error::{Reason, Result};
use crate::numerics::roots::{Sample, SearchResult, Termination};

/// Why a search for a hazard rate failed, if it did, and by how much.
pub fn miss(found: SearchResult) -> Option<(Reason, f64)> {
    match found.termination {
        Termination::Root => None,
        Termination::PositiveAtZero => Some((Reason::NegativeHazardRate, found.residual)),
        Termination::AlwaysNegative => Some((Reason::AboveDefaultPayout, found.residual)),
    }
}

pub fn solve(
    trial: &mut Trial,
    loss: f64,
    coupon: f64,
    upfront: f64,
    guess: f64,
) -> Result<Attempt> {
    let (plan, tenor) = (trial.plan, trial.tenor());
    let timeline = &plan.timelines[tenor];
    let before = match tenor {
        0 => Legs::default(),
        _ => timeline.legs_until(&trial.spans[..tenor], plan.start(tenor)),
    };
    let (mut iterations, mut slope) = (0, 0.0);
    let found = HAZARD_SEARCH.run(guess, |rate| {
        let hazard = trial.set(rate);
        let (legs, change) =
            timeline.legs_and_slope(&hazard.spans[tenor..], &hazard.direction[tenor..]);
        (iterations, slope) = (iterations + 1, change.upfront(loss, coupon));
        Ok(Sample { value: (before + legs).upfront(loss, coupon) - upfront, slope })
    })?;
    Ok(Attempt {
        hazard_rate: found.at,
        gamma: 0.0,
        iterations,
        condition_number: 1.0 / slope.abs(),
        miss: miss(found),
    })
}
