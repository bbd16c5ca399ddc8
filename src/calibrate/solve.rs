//! The bootstrap: one hazard rate and one γ for each tenor, in time order.

use super::guess::Guesser;
use super::trial::{Attempt, Target, Trial};
use super::uniqueness::{self, Branch};
use super::{OnFailure, Plan, Quote, bracket, failure, newton, one_price};
use crate::cds::{QuoteKind, UPFRONT_TOLERANCE};
use crate::choice::choice;
use crate::conic::{Integration, LegAmounts, Pricer};
use crate::error::{Error, Reason, Result};

/// Every combination of five tenors with two solutions each.
const MAX_PASSES: usize = 31;
/// The rounding of earlier tenors can put a quote this far beyond a hazard rate of zero.
const BOUNDARY_TOLERANCE: f64 = 10.0 * UPFRONT_TOLERANCE;
/// The same once a hazard rate is loose: one that the quotes barely depend on.
const LOOSE_TOLERANCE: f64 = 1e-6;
/// Below this, the rounding of earlier tenors swamps what is left to fit.
const NEGLIGIBLE_SURVIVAL: f64 = 1e-5;

choice! {
    /// How a tenor was fitted.
    pub enum Status as "status" {
        /// Its quotes are repriced, and determine its hazard rate.
        Ok = "ok",
        /// Another hazard rate fits as well, as when survival to it is negligible.
        Undetermined = "undetermined",
        /// It needs a negative hazard rate, and got zero.
        Floored = "floored",
    }
}

/// One tenor's result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pillar {
    pub hazard_rate: f64,
    pub gamma: f64,
    pub status: Status,
    /// How often the solver priced the tenor.
    pub iterations: u32,
}

/// The tenors, in time order, that are solved on a given branch rather than the lowest.
type Route = Vec<(usize, Branch)>;

impl Plan {
    /// Fits the quotes, given in time order. On an error, `pillars` holds the tenors before it.
    ///
    /// Where several hazard rates fit a tenor the first found is taken, unless a later tenor then
    /// fails.
    pub(super) fn solve(
        &self,
        quotes: impl Iterator<Item = Quote> + Clone,
        kind: QuoteKind,
        recovery: f64,
        pillars: &mut Vec<Pillar>,
    ) -> Result<()> {
        let mut untried = Vec::new();
        let first =
            self.pass((quotes.clone(), kind, recovery), &Route::new(), &mut untried, pillars);
        if let Err(Error::Calibration { .. }) = first {
            let mut other = Vec::new();
            for _ in 0..MAX_PASSES {
                let Some(route) = untried.pop() else { break };
                match self.pass((quotes.clone(), kind, recovery), &route, &mut untried, &mut other)
                {
                    Err(Error::Calibration { .. }) => {}
                    result => {
                        *pillars = other;
                        return result;
                    }
                }
            }
        }
        first
    }

    /// One bootstrap along `route`. The routes that fork from it further on go to `untried`.
    fn pass(
        &self,
        (quotes, kind, recovery): (impl Iterator<Item = Quote>, QuoteKind, f64),
        route: &Route,
        untried: &mut Vec<Route>,
        pillars: &mut Vec<Pillar>,
    ) -> Result<()> {
        let (mut trial, mut guesser, mut carried) = (Trial::new(self), Guesser::default(), None);
        // Survival to the first loose hazard rate, and whether any tenor has had a second solution.
        let (mut loose_from, mut has_twin) = (None, false);
        pillars.clear();
        for (tenor, quote) in quotes.enumerate() {
            let at_tenor = |error: Error| error.at(self.tenors[tenor]);
            quote.check(kind).map_err(at_tenor)?;
            let target = Target::new(quote, kind, 1.0 - recovery, &self.timelines[tenor])
                .map_err(at_tenor)?;
            trial.open();
            let guess = guesser.next(&trial, &target);
            let attempt = if let Some(&(_, branch)) = route.iter().find(|fork| fork.0 == tenor) {
                (carried, has_twin) = (None, true);
                bracket::solve(&mut trial, &target, guess, branch)?
            } else {
                let attempt = self.lowest_solution(&mut trial, &mut carried, &target, guess)?;
                for branch in uniqueness::other_branches(&mut trial, &target, &attempt)? {
                    has_twin = true;
                    if route.last().is_none_or(|fork| fork.0 < tenor) {
                        untried.push([&route[..], &[(tenor, branch)]].concat());
                    }
                }
                attempt
            };
            let Attempt { hazard_rate, gamma, iterations, mut condition_number, miss } = attempt;
            if !self.settings.model.distortion.is_smooth() {
                self.settings.model.distortion.check_gamma(gamma).map_err(at_tenor)?;
                condition_number = condition_number
                    .max(uniqueness::looseness_past_kink(&mut trial, &target, &attempt)?);
            }
            trial.close(hazard_rate);

            // The tolerance must pin the rate to 1e-4 of itself, or of 1%.
            let survival = || (-trial.cumulative_before()).exp();
            let is_loose = match miss.filter(|miss| miss.1.abs() > UPFRONT_TOLERANCE) {
                None => condition_number * UPFRONT_TOLERANCE > 1e-4 * hazard_rate.max(0.01),
                Some(_) => survival() < NEGLIGIBLE_SURVIVAL,
            };
            loose_from = loose_from.or(is_loose.then(survival));
            let tolerance = self.forgiven(loose_from, &attempt)?;
            let may_floor = self.settings.on_failure == OnFailure::Floor;
            let status = match miss.filter(|miss| miss.1.abs() > tolerance) {
                Some((Reason::NegativeHazardRate, _)) if may_floor => Status::Floored,
                Some((reason, _)) => {
                    let doubtful = pillars.iter().position(|it| it.status == Status::Undetermined);
                    return Err(failure::explain(
                        &trial,
                        (quote, kind),
                        &target,
                        gamma,
                        reason,
                        doubtful,
                    ));
                }
                None if loose_from.is_some() || has_twin => Status::Undetermined,
                None => Status::Ok,
            };
            guesser.learn(&trial, &target, gamma);
            pillars.push(Pillar { hazard_rate, gamma, status, iterations });
        }
        Ok(())
    }

    /// The miss that earlier tenors can account for. A loose hazard rate is felt by a later, larger
    /// γ, but by no more than the distorted probability of surviving to it.
    fn forgiven(&self, loose_from: Option<f64>, attempt: &Attempt) -> Result<f64> {
        Ok(match (loose_from, attempt.miss) {
            (Some(survival), Some((Reason::NegativeHazardRate, _)))
                if survival < NEGLIGIBLE_SURVIVAL =>
            {
                self.settings.model.distortion.distort(&[survival], attempt.gamma)?[0]
                    .max(LOOSE_TOLERANCE)
            }
            (Some(_), _) => LOOSE_TOLERANCE,
            (None, _) => BOUNDARY_TOLERANCE,
        })
    }

    /// `carried` is the last tenor's pricer, whose grid this tenor builds on.
    fn lowest_solution<'a>(
        &'a self,
        trial: &mut Trial<'a>,
        carried: &mut Option<Pricer<'a>>,
        target: &Target,
        guess: (f64, f64),
    ) -> Result<Attempt> {
        let (model, tenor, previous) = (&self.settings.model, trial.tenor(), carried.take());
        if target.is_one_price() {
            let LegAmounts { loss, coupon: bid_coupon } = target.terms.bid;
            return match model.integration {
                Integration::Quadrature => {
                    one_price::solve(trial, loss, bid_coupon, target.bid, guess.0)
                }
                Integration::Daily => bracket::solve(trial, target, guess, Branch::LOWEST),
            };
        }
        let prepared = (&self.timelines[tenor], &self.segments()[tenor]);
        let pricer =
            Pricer::following(previous, model, prepared.0, prepared.1, &trial.spans, target.terms);
        match newton::solve(trial, carried.insert(pricer), target, guess, false)? {
            Ok(attempt) => Ok(attempt),
            Err(spent) => {
                *carried = None;
                let attempt = bracket::solve(trial, target, guess, Branch::LOWEST)?;
                let attempt = uniqueness::near_a_peak(trial, target, &attempt)?.unwrap_or(attempt);
                Ok(Attempt { iterations: spent + attempt.iterations, ..attempt })
            }
        }
    }
}
