//! Where a tenor's solution is not the only one.
//!
//! It is unique while bid and ask both rise with the hazard rate. Under negative forward rates a
//! later default can pay more than an early one, and then the value peaks; past a kink of ψ it can
//! stand still.

use super::newton;
use super::trial::{Attempt, Target, Trial};
use crate::cds::UPFRONT_TOLERANCE;
use crate::conic::{LegAmounts, Payoff, Prices, falls};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::Result;

/// A range of hazard rates, and whether the value rises (1) or falls (−1) through its solution
/// there.
#[derive(Clone, Copy, PartialEq)]
pub struct Branch {
    pub low: f64,
    pub high: f64,
    pub sign: f64,
}

impl Branch {
    pub const LOWEST: Self = Self { low: 0.0, high: MAX_HAZARD_RATE, sign: 1.0 };
}

/// Whether the value can peak near the rate found.
fn may_peak(trial: &Trial, target: &Target, found: &Attempt) -> bool {
    let (plan, tenor) = (trial.plan, trial.tenor());
    let (timeline, width) = (&plan.timelines[tenor], plan.times[tenor] - plan.start(tenor));
    let coupon =
        if plan.settings.model.payoff == Payoff::Net { target.terms.bid.coupon } else { 0.0 };
    // Discounting raises the payoff by this fraction at most, so survival must be about as small.
    let rise = -timeline.lowest_forward * width;
    !falls(timeline, LegAmounts { coupon, ..target.terms.bid })
        && (-found.hazard_rate * width * (1.0 + found.gamma)).exp() < 4.0 * rise
}

/// The other places where the mid is matched at the γ found, from a scan of hazard rates.
pub fn other_branches(trial: &mut Trial, target: &Target, found: &Attempt) -> Result<Vec<Branch>> {
    if !may_peak(trial, target, found) {
        return Ok(Vec::new());
    }
    let own = found.hazard_rate;
    let mut rates: Vec<f64> = (0..32).map(|step| MAX_HAZARD_RATE * 0.7f64.powi(step)).collect();
    rates.extend([0.0, 0.99 * own, (1.01 * own).min(MAX_HAZARD_RATE)]);
    rates.sort_by(f64::total_cmp);

    let mut pricer = trial.pricer(target.terms);
    let mut errors = Vec::with_capacity(rates.len());
    for rate in rates {
        let Prices { bid, ask } = pricer.accurate(trial.set(rate), found.gamma)?;
        let error = (bid.value - target.bid) + (ask.value - target.ask);
        if error.abs() > UPFRONT_TOLERANCE {
            errors.push((rate, error));
        }
    }
    // Each run of one sign is furthest from zero somewhere; a solution lies between two such
    // places.
    let furthest =
        |run: &[(f64, f64)]| run.iter().copied().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let turns: Vec<_> =
        errors.chunk_by(|a, b| a.1.signum() == b.1.signum()).filter_map(furthest).collect();
    let branches = turns.windows(2).map(|ends| Branch {
        low: ends[0].0,
        high: ends[1].0,
        sign: ends[1].1.signum(),
    });
    Ok(branches.filter(|it| found.miss.is_some() || !(it.low..=it.high).contains(&own)).collect())
}

/// Near a peak the bid can fall while the ask rises, and a bracketing search can miss a solution.
/// If it has `failed`, Newton's method tries from scattered starts.
pub fn near_a_peak(
    trial: &mut Trial,
    target: &Target,
    failed: &Attempt,
) -> Result<Option<Attempt>> {
    if failed.miss.is_some() && may_peak(trial, target, failed) {
        for start in [0.3, 1.0, 3.0, 10.0].into_iter().flat_map(|rate| [(rate, 0.03), (rate, 0.6)])
        {
            let mut pricer = trial.pricer(target.terms);
            if let Ok(found) = newton::solve(trial, &mut pricer, target, start, true)? {
                return Ok(Some(Attempt {
                    iterations: failed.iterations + found.iterations,
                    ..found
                }));
            }
        }
    }
    Ok(None)
}

/// The condition_number just beside a solution, which may be where a whole line of them starts.
pub fn looseness_past_kink(trial: &mut Trial, target: &Target, found: &Attempt) -> Result<f64> {
    if target.is_one_price() {
        return Ok(0.0);
    }
    let gamma = (found.gamma * 1.001).min(trial.plan.settings.model.distortion.max_gamma());
    let rate = (found.hazard_rate * 0.999).max(1e-9);
    Ok(newton::condition_number(&trial.pricer(target.terms).accurate(trial.set(rate), gamma)?))
}
