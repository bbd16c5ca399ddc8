//! The sure solver: two nested bracketing searches.
//!
//! For each γ, the inner search finds the hazard rate that matches the mid, or the nearest there
//! is. Along that path the width rises with γ, so the outer search matches the width.

use super::trial::{Attempt, Target, Trial};
use super::uniqueness::Branch;
use super::{newton, one_price};
use crate::cds::UPFRONT_TOLERANCE;
use crate::conic::{Pricer, Prices};
use crate::error::{Reason, Result};
use crate::numerics::roots::{Sample, Search, SearchResult, Termination};

const TOLERANCE: f64 = 2e-15;

struct Prober<'a, 'b> {
    trial: &'b mut Trial<'a>,
    target: &'b Target,
    branch: Branch,
    pricer: Pricer<'a>,
    /// Beyond this many cells, the grid has been refined for too many other points and starts anew.
    max_cells: usize,
    iterations: u32,
}

impl Prober<'_, '_> {
    /// The model's bid and ask less the target's.
    fn errors(&mut self, rate: f64, gamma: f64) -> Result<Prices> {
        if self.pricer.cells() > self.max_cells {
            self.pricer = self.trial.pricer(self.target.terms);
        }
        self.iterations += 1;
        let mut totals = self.pricer.accurate(self.trial.set(rate), gamma)?;
        totals.bid.value -= self.target.bid;
        totals.ask.value -= self.target.ask;
        Ok(totals)
    }

    fn match_mid(&mut self, guess: f64, gamma: f64) -> Result<(SearchResult, Prices)> {
        let Branch { low, high, sign } = self.branch;
        let search = Search { limit: high - low, tolerance: TOLERANCE, step_tolerance: 1e-11 };
        let found = search.run(guess, |x| {
            let Prices { bid, ask } = self.errors(low + x, gamma)?;
            Ok(Sample {
                value: 0.5 * sign * (bid.value + ask.value),
                slope: 0.5 * sign * (bid.by_hazard + ask.by_hazard),
            })
        })?;
        Ok((found, self.errors(low + found.at, gamma)?))
    }
}

pub fn solve(
    trial: &mut Trial,
    target: &Target,
    (first_rate, first_gamma): (f64, f64),
    branch: Branch,
) -> Result<Attempt> {
    let (model, pricer) = (&trial.plan.settings.model, trial.pricer(target.terms));
    let mut prober = Prober {
        max_cells: 2 * pricer.cells() + 100,
        trial,
        target,
        branch,
        pricer,
        iterations: 0,
    };

    let mut start = if branch == Branch::LOWEST { first_rate } else { branch.low };
    let mut width = SearchResult { at: 0.0, termination: Termination::Root, residual: 0.0 };
    // With no default risk at all there is no width either, whatever γ is.
    let riskless = prober.errors(0.0, 0.0)?;
    let stays_riskless =
        prober.trial.spans.iter().all(|span| span.rate == 0.0 && span.slope == 0.0)
            && riskless.bid.value + riskless.ask.value >= 0.0;
    if !target.is_one_price() && !stays_riskless {
        let search = Search {
            limit: model.distortion.max_gamma(),
            tolerance: TOLERANCE,
            step_tolerance: 1e-11,
        };
        width = search.run(first_gamma, |gamma| {
            let (found, Prices { bid, ask }) = prober.match_mid(start, gamma)?;
            let mut slope = ask.by_gamma - bid.by_gamma;
            if found.termination == Termination::Root {
                start = found.at;
                slope -= (ask.by_hazard - bid.by_hazard) * (ask.by_gamma + bid.by_gamma)
                    / (ask.by_hazard + bid.by_hazard);
            }
            Ok(Sample { value: ask.value - bid.value, slope: slope.max(f64::MIN_POSITIVE) })
        })?;
    }

    let (mid, errors) = prober.match_mid(start, width.at)?;
    let worst = errors.bid.value.abs().max(errors.ask.value.abs());
    let miss = (worst > UPFRONT_TOLERANCE).then(|| {
        let is_too_wide = width.termination == Termination::AlwaysNegative && !stays_riskless;
        let reason =
            one_price::miss(mid).filter(|_| !is_too_wide).map_or(Reason::TooWide, |miss| miss.0);
        (reason, worst)
    });
    let miss = match miss {
        // No γ can help an ask that is above the highest payoff.
        Some((Reason::TooWide, _))
            if prober.errors(1.0, model.distortion.max_gamma())?.ask.value < 0.0 =>
        {
            Some((Reason::AboveDefaultPayout, worst))
        }
        other => other,
    };
    let hazard_rate = branch.low + mid.at;
    // At a hazard rate of zero the derivatives of ψ are singular.
    let condition_number = newton::condition_number(&if hazard_rate > 0.0 {
        errors
    } else {
        prober.errors(1e-9, width.at)?
    });
    Ok(Attempt {
        hazard_rate,
        gamma: width.at,
        iterations: prober.iterations,
        condition_number,
        miss,
    })
}
