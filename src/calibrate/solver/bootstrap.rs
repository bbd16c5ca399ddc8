//! Solves the tenors in time order, and backtracks where one of them had several roots.

use super::failure::Failure;
use super::guess::FirstGuess;
use super::policy::Policy;
use super::scan::Roots;
use super::tenor;
use super::trial::{Solution, TrialCurve};
use crate::calibrate::instruments::Instruments;
use crate::calibrate::settings::OnFailure;
use crate::calibrate::status::{Pillar, Status};
use crate::conic::{Parameters, Pricer};
use crate::error::Error;

/// Every other combination of five tenors with two roots each.
const MAX_BACKTRACKS: usize = 31;

/// The tenors that were fitted, and what stopped the next one.
pub struct Bootstrap {
    pub pillars: Vec<Pillar>,
    pub failure: Option<Failure>,
}

impl Bootstrap {
    /// The tenors that were fitted, whatever stopped the next, unless that was the host program.
    pub fn unless_interrupted(self) -> Result<Vec<Pillar>, Error> {
        match self.failure {
            Some(Failure::Other(error @ Error::Interrupted(_))) => Err(error),
            _ => Ok(self.pillars),
        }
    }
}

/// A bootstrap under way.
#[derive(Clone)]
struct Pass<'a> {
    instruments: &'a Instruments,
    trial: TrialCurve<'a>,
    guess: FirstGuess,
    policy: Policy<'a>,
    pillars: Vec<Pillar>,
}

/// A pass that was set aside at a tenor, with a root that has not been tried there.
struct Fork<'a> {
    pass: Pass<'a>,
    root: Solution,
}

/// Where several roots fit a tenor the first found is taken, unless a later tenor then fails. If
/// every choice fails, the first one's failure is reported.
pub fn solve(instruments: &Instruments, on_failure: OnFailure) -> Bootstrap {
    let plan = &*instruments.plan;
    let pass = Pass {
        instruments,
        trial: TrialCurve::new(plan),
        guess: FirstGuess::default(),
        policy: Policy::new(&plan.settings.model.distortion, on_failure),
        pillars: Vec::with_capacity(plan.len()),
    };
    let has_no_fit = |result: &Bootstrap| matches!(result.failure, Some(Failure::NoFit { .. }));
    let mut forks = Vec::new();
    let first = pass.finish(&mut forks);
    if has_no_fit(&first) {
        for _ in 0..MAX_BACKTRACKS {
            let Some(Fork { mut pass, root }) = forks.pop() else { break };
            let other = match pass.accept(&root) {
                Ok(()) => pass.finish(&mut forks),
                Err(failure) => Bootstrap { pillars: pass.pillars, failure: Some(failure) },
            };
            if !has_no_fit(&other) {
                return other;
            }
        }
    }
    first
}

impl<'a> Pass<'a> {
    fn finish(mut self, forks: &mut Vec<Fork<'a>>) -> Bootstrap {
        let (mut pricer, mut tenors) = (None, self.pillars.len()..self.trial.plan.len());
        let failure = tenors.try_for_each(|tenor| self.step(tenor, &mut pricer, forks)).err();
        Bootstrap { pillars: self.pillars, failure }
    }

    fn step(
        &mut self,
        tenor: usize,
        pricer: &mut Option<Pricer<'a>>,
        forks: &mut Vec<Fork<'a>>,
    ) -> Result<(), Failure> {
        let target = self.instruments.target(tenor)?;
        self.trial.open();
        let guess = self.guess.next(&self.trial, &target);
        let Roots { first, others, is_unique } =
            tenor::solve(&mut self.trial, pricer, &target, guess)?;
        self.policy.is_ambiguous |= !is_unique || target.is_crossed();
        forks.extend(others.into_iter().map(|root| Fork { pass: self.clone(), root }));
        self.accept(&first)
    }

    /// Fixes the open tenor at this solution, if the policy allows it.
    fn accept(&mut self, solution: &Solution) -> Result<(), Failure> {
        let status = self.policy.status(solution, self.trial.span().cumulative)?;
        if let (Status::Failed, Some(mismatch)) = (status, solution.mismatch) {
            return Err(Failure::NoFit { reason: mismatch.reason, nearest: solution.at });
        }
        let Parameters { hazard_rate, gamma } = solution.at;
        self.trial.close(hazard_rate);
        self.guess.update(gamma);
        self.pillars.push(Pillar { hazard_rate, gamma, status, iterations: solution.iterations });
        Ok(())
    }
}
