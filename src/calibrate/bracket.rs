//! The sure solver: two nested bracketing searches.
//!
//! For each γ, the inner search finds the hazard rate that matches the mid, or the nearest there is.
//! Along that path the width rises with γ, so the outer search matches the width.

use super::trial::{Attempt, Target, Trial};
use super::{newton, one_price};
use crate::cds::UPFRONT_TOLERANCE;
use crate::conic::{Totals, Valuer};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::{Reason, Result};
use crate::numerics::roots::{Crossing, Ending, Sample, Search};

const TOLERANCE: f64 = 2e-15;

/// Under negative rates a later default can pay more. The value then peaks at some hazard rate, and a
/// quote may be matched on either side of the peak.
#[derive(Clone, Copy, PartialEq)]
pub enum Branch {
    Low,
    High,
}

impl Branch {
    /// Maps the search variable, along which the value first rises, to a hazard rate and its derivative.
    fn rate(self, x: f64) -> (f64, f64) {
        let inverse = 1.0 / (x + 1.0 / MAX_HAZARD_RATE);
        if self == Self::Low { (x, 1.0) } else { (inverse, -inverse * inverse) }
    }
}

struct Prober<'a, 'b> {
    trial: &'b mut Trial<'a>,
    target: &'b Target,
    branch: Branch,
    valuer: Valuer<'a>,
    /// Beyond this many cells, the grid has been refined for too many other points and starts anew.
    most_cells: usize,
    iterations: u32,
}

impl Prober<'_, '_> {
    /// The model's bid and ask less the target's.
    fn errors(&mut self, rate: f64, gamma: f64) -> Result<Totals> {
        if self.valuer.cells() > self.most_cells {
            self.valuer = self.trial.valuer(self.target.terms);
        }
        self.iterations += 1;
        let mut totals = self.valuer.accurate(self.trial.set(rate), gamma)?;
        totals.bid.value -= self.target.bid;
        totals.ask.value -= self.target.ask;
        Ok(totals)
    }

    fn match_mid(&mut self, guess: f64, gamma: f64) -> Result<(Crossing, Totals)> {
        let search = Search { limit: MAX_HAZARD_RATE, tolerance: TOLERANCE, trusted_step: 1e-11 };
        let found = search.run(guess, |x| {
            let (rate, rate_by_x) = self.branch.rate(x);
            let Totals { bid, ask } = self.errors(rate, gamma)?;
            Ok(Sample {
                value: 0.5 * (bid.value + ask.value),
                slope: 0.5 * (bid.by_hazard + ask.by_hazard) * rate_by_x,
            })
        })?;
        Ok((found, self.errors(self.branch.rate(found.at).0, gamma)?))
    }
}

pub fn solve(
    trial: &mut Trial,
    target: &Target,
    (first_rate, first_gamma): (f64, f64),
    branch: Branch,
) -> Result<Attempt> {
    let (model, valuer) = (&trial.plan.settings.model, trial.valuer(target.terms));
    let mut prober = Prober {
        most_cells: 2 * valuer.cells() + 100,
        trial,
        target,
        branch,
        valuer,
        iterations: 0,
    };

    let mut start = if branch == Branch::Low { first_rate } else { 0.1 };
    let mut width = Crossing { at: 0.0, ending: Ending::Root, miss: 0.0 };
    // With no default risk at all there is no width either, whatever γ is.
    let riskless = prober.errors(0.0, 0.0)?;
    let stays_riskless =
        prober.trial.spans.iter().all(|span| span.rate == 0.0 && span.slope == 0.0)
            && riskless.bid.value + riskless.ask.value >= 0.0;
    if !target.is_one_price() && !stays_riskless {
        let search = Search {
            limit: model.distortion.max_gamma(),
            tolerance: TOLERANCE,
            trusted_step: 1e-11,
        };
        width = search.run(first_gamma, |gamma| {
            let (found, Totals { bid, ask }) = prober.match_mid(start, gamma)?;
            let mut slope = ask.by_gamma - bid.by_gamma;
            if found.ending == Ending::Root {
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
        let is_too_wide = width.ending == Ending::NeverReached && !stays_riskless;
        let reason = one_price::miss(mid)
            .filter(|_| !is_too_wide && branch == Branch::Low)
            .map_or(Reason::TooWide, |miss| miss.0);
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
    let hazard_rate = branch.rate(mid.at).0;
    // At a hazard rate of zero the derivatives of ψ are singular.
    let looseness = newton::looseness(&if hazard_rate > 0.0 {
        errors
    } else {
        prober.errors(1e-9, width.at)?
    });
    Ok(Attempt { hazard_rate, gamma: width.at, iterations: prober.iterations, looseness, miss })
}

/// Whether the quotes may also be matched past a peak: an immediate default is worth less than they are.
pub fn may_have_high_branch(trial: &mut Trial, target: &Target, low: &Attempt) -> Result<bool> {
    let (plan, tenor) = (trial.plan, trial.tenor());
    let width = plan.times[tenor] - plan.start(tenor);
    // Discounting raises the payoff by this fraction at most, so survival must be about as small.
    let rise = -plan.timelines[tenor].lowest_forward * width;
    if rise <= 0.0 || (-low.hazard_rate * width * (1.0 + low.gamma)).exp() > 4.0 * rise {
        return Ok(false);
    }
    let Totals { bid, ask } =
        trial.valuer(target.terms).accurate(trial.set(MAX_HAZARD_RATE), low.gamma)?;
    Ok(bid.value + ask.value < target.bid + target.ask - UPFRONT_TOLERANCE)
}

/// The looseness just beside a solution. Past a kink of ψ one side of the price can stand still, and
/// then a whole line of solutions starts there.
pub fn looseness_past_kink(trial: &mut Trial, target: &Target, found: &Attempt) -> Result<f64> {
    if target.is_one_price() {
        return Ok(0.0);
    }
    let gamma = (found.gamma * 1.001).min(trial.plan.settings.model.distortion.max_gamma());
    let rate = (found.hazard_rate * 0.999).max(1e-9);
    Ok(newton::looseness(&trial.valuer(target.terms).accurate(trial.set(rate), gamma)?))
}
