//! The numerics of one tenor: which solver runs, and whether its root is the only one.

use super::equations::Equations;
use super::newton::{self, Outcome};
use super::scan::{Roots, scan};
use super::trial::{Solution, TrialCurve};
use super::{bracket, one_price, uniqueness};
use crate::calibrate::instruments::Target;
use crate::conic::{Integration, Parameters, Pricer};
use crate::error::Result;

/// `pricer` is the last tenor's, whose grid this tenor builds on.
pub fn solve<'a>(
    trial: &mut TrialCurve<'a>,
    pricer: &mut Option<Pricer<'a>>,
    target: &Target,
    guess: Parameters,
) -> Result<Roots> {
    let mut first = first_root(trial, pricer, target, guess)?;
    let distortion = &trial.plan.settings.model.distortion;
    if !distortion.is_smooth() && !target.is_one_price() {
        distortion.check_gamma(first.at.gamma)?;
        let beside = uniqueness::condition_number_past_kink(trial, target, first.at)?;
        first.condition_number = first.condition_number.max(beside);
    }
    if uniqueness::is_proven(trial, target, first.at)? {
        return Ok(Roots { first, others: Vec::new(), is_unique: true });
    }
    scan(Equations::new(trial, target), first)
}

fn first_root<'a>(
    trial: &mut TrialCurve<'a>,
    pricer: &mut Option<Pricer<'a>>,
    target: &Target,
    guess: Parameters,
) -> Result<Solution> {
    let plan = trial.plan;
    if target.is_one_price() {
        *pricer = None;
        return match plan.settings.model.integration {
            Integration::Quadrature => {
                one_price::solve(trial, target.terms.bid, target.upfronts.bid, guess.hazard_rate)
            }
            Integration::Daily => bracket::solve(trial, target, guess),
        };
    }
    let next = plan.next_pricer(pricer, &trial.spans, target.terms);
    match newton::solve(trial, next, target, guess)? {
        Outcome::Converged(solution) => Ok(solution),
        Outcome::Stalled { iterations } => {
            *pricer = None;
            let solution = bracket::solve(trial, target, guess)?;
            Ok(Solution { iterations: iterations + solution.iterations, ..solution })
        }
    }
}
