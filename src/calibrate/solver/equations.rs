//! One tenor's two equations, for searches that roam far.

use super::trial::TrialCurve;
use crate::calibrate::instruments::Target;
use crate::conic::{Pricer, Prices};
use crate::error::Result;
use crate::numerics::roots::Search;

/// ψ's derivatives are singular at a hazard rate of zero, so they are taken here instead: too low for
/// any quote to show, and high enough that they stay far from overflow.
pub const NEARLY_ZERO: f64 = 1e-9;

/// A search down to the rounding of an upfront, about ten units in its last place.
/// With a kink in ψ a step leaves an error of its own
/// size rather than its square, so only a very short one may go unevaluated.
pub fn search(limit: f64) -> Search {
    Search { limit, tolerance: 2e-15, step_tolerance: 1e-11 }
}

pub struct Equations<'a, 'b> {
    pub trial: &'b mut TrialCurve<'a>,
    pub target: &'b Target,
    pub evaluations: u32,
    pricer: Pricer<'a>,
    max_cells: usize,
}

impl<'a, 'b> Equations<'a, 'b> {
    pub fn new(trial: &'b mut TrialCurve<'a>, target: &'b Target) -> Self {
        let pricer = trial.pricer(target.terms);
        // Cells that were split for other points only cost time. One point seldom needs more than a
        // split of each and a hundred near ψ's singularities, so beyond that the grid starts anew.
        let max_cells = 2 * pricer.cells() + 100;
        Self { trial, target, evaluations: 0, pricer, max_cells }
    }

    pub fn max_gamma(&self) -> f64 {
        self.trial.plan.settings.model.distortion.max_gamma()
    }

    /// The model's bid and ask less the target's.
    pub fn residuals(&mut self, rate: f64, gamma: f64) -> Result<Prices> {
        if self.pricer.cells() > self.max_cells {
            self.pricer = self.trial.pricer(self.target.terms);
        }
        self.evaluations += 1;
        let mut prices = self.pricer.accurate(self.trial.set(rate), gamma)?;
        prices.bid.value -= self.target.upfronts.bid;
        prices.ask.value -= self.target.upfronts.ask;
        Ok(prices)
    }
}
