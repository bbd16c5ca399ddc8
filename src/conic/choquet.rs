//! The Choquet integral of any discrete payoff: the paper's equation (23).

use super::distortion::Distortion;
use super::quadrature::{Cell, Step, distort_and_sum};
use super::sides::{BidAsk, Prices, Terms};
use crate::curves::check_lengths;
use crate::error::{Result, Short, ensure};
use crate::numerics::roots::{Sample, Search, Termination};

/// Loose enough for probabilities that were kept in single precision.
const SUM_TOLERANCE: f64 = 1e-6;
/// Far enough from overflow that no sum or derivative reaches it.
const MAX_VALUE: f64 = 1e100;
/// A long payoff goes through in chunks of this many steps, to stay in the cache.
const CHUNK: usize = 2048;

/// Kahan's compensated sum.
#[derive(Default)]
struct Sum {
    total: f64,
    excess: f64,
}

impl Sum {
    fn add(&mut self, term: f64) -> f64 {
        let corrected = term - self.excess;
        let total = self.total + corrected;
        (self.total, self.excess) = (total, (total - self.total) - corrected);
        total
    }

    fn of(terms: impl Iterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.fold(0.0, |_, term| sum.add(term))
    }
}

/// `X = median + gains − losses`. Each part is summed from its own tail, so that a huge value with
/// a tiny probability costs no digits.
struct Tails {
    median: f64,
    lowest: f64,
    highest: f64,
    gains: Vec<Step>,
    losses: Vec<Step>,
}

impl Tails {
    fn new(values: &[f64], probabilities: &[f64]) -> Result<Self> {
        check_lengths((values.len(), "values"), (probabilities.len(), "probabilities"))?;
        for (index, (&value, &probability)) in values.iter().zip(probabilities).enumerate() {
            ensure!(
                value.abs() <= MAX_VALUE,
                "values[{index}] is {}; give a finite number, at most {MAX_VALUE:e} in size",
                Short(value)
            );
            ensure!(
                (0.0..=1.0 + SUM_TOLERANCE).contains(&probability),
                "probabilities[{index}] is {}; give a number from 0 to 1",
                Short(probability)
            );
        }
        let total = Sum::of(probabilities.iter().copied());
        ensure!(
            (total - 1.0).abs() <= SUM_TOLERANCE,
            "the probabilities sum to {}, not 1; divide them by their sum",
            Short(total)
        );
        let possible =
            values.iter().zip(probabilities).filter(|(_, probability)| **probability > 0.0);
        let mut outcomes: Vec<_> =
            possible.map(|(&value, probability)| (value, probability / total)).collect();
        outcomes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let mut below = Sum::default();
        let middle = outcomes.iter().position(|it| below.add(it.1) >= 0.5).unwrap_or(0);
        let (mut below, mut above) = (Sum::default(), Sum::default());
        let losses = outcomes[..=middle]
            .windows(2)
            .map(|it| Step { height: it[1].0 - it[0].0, above: below.add(it[0].1) });
        let gains = outcomes[middle..]
            .windows(2)
            .rev()
            .map(|it| Step { height: it[1].0 - it[0].0, above: above.add(it[1].1) });
        Ok(Self {
            median: outcomes[middle].0,
            lowest: outcomes[0].0,
            highest: outcomes[outcomes.len() - 1].0,
            gains: gains.collect(),
            losses: losses.collect(),
        })
    }

    fn mean(&self) -> f64 {
        let mean = |steps: &[Step]| Sum::of(steps.iter().map(|step| step.height * step.above));
        self.median + (mean(&self.gains) - mean(&self.losses))
    }

    fn distorted(&self, distortion: &Distortion, gamma: f64) -> Result<Prices> {
        let mut prices = Prices::default();
        for (steps, is_gain) in [(&self.gains, true), (&self.losses, false)] {
            for chunk in steps.chunks(CHUNK) {
                let mut cells = Cell::from_steps(chunk.iter().copied());
                let part = distort_and_sum(distortion, &mut cells, 0, Terms::UNIT, gamma)?;
                prices =
                    prices + if is_gain { part } else { Prices { bid: -part.ask, ask: -part.bid } };
            }
        }
        prices.bid.value += self.median;
        prices.ask.value += self.median;
        Ok(prices)
    }
}

/// The bid, mean and ask of a payoff that takes each value with its probability.
///
/// # Errors
/// If the probabilities do not sum to 1, a value is not finite, or γ is out of range.
///
/// # Example
/// ```
/// use conic_cds::{Distortion, choquet};
///
/// let prices = choquet(&[0.0, 1.0], &[0.75, 0.25], 1.0, &Distortion::MAXVAR)?;
/// assert!((prices.ask - 0.5).abs() < 1e-15);
/// # Ok::<(), conic_cds::Error>(())
/// ```
pub fn choquet(
    values: &[f64],
    probabilities: &[f64],
    gamma: f64,
    distortion: &Distortion,
) -> Result<BidAsk> {
    distortion.check_gamma(gamma)?;
    let tails = Tails::new(values, probabilities)?;
    let fair = tails.mean();
    if gamma == 0.0 {
        return Ok(BidAsk { bid: fair, fair, ask: fair });
    }
    let prices = tails.distorted(distortion, gamma)?.values();
    for margin in [fair - prices.bid, prices.ask - fair] {
        distortion.checked_margin(margin, tails.highest.max(-tails.lowest), gamma)?;
    }
    Ok(BidAsk { bid: prices.bid.min(fair), fair, ask: prices.ask.max(fair) })
}

/// The largest γ at which the payoff's bid is not negative: 0 if its mean is not positive, and
/// infinite if it cannot lose. This is the paper's index of acceptability, its equation (14).
///
/// # Errors
/// As for [`choquet`], or if the payoff is acceptable at the family's largest γ.
pub fn acceptability(
    values: &[f64],
    probabilities: &[f64],
    distortion: &Distortion,
) -> Result<f64> {
    let tails = Tails::new(values, probabilities)?;
    if tails.lowest >= 0.0 {
        return Ok(f64::INFINITY);
    }
    if tails.mean() <= 0.0 {
        return Ok(0.0);
    }
    let limit = distortion.max_gamma();
    // The payoff has any scale, so only the step in γ can end the search.
    let found = Search { limit, tolerance: 0.0, step_tolerance: 1e-10 }.run(0.1, |gamma| {
        let bid = tails.distorted(distortion, gamma)?.bid;
        Ok(Sample { value: -bid.value, slope: (-bid.by_gamma).max(f64::MIN_POSITIVE) })
    })?;
    ensure!(
        found.termination != Termination::AlwaysNegative,
        "the payoff is still acceptable at gamma {}, the most that {distortion} takes; \
         try another distortion",
        Short(limit)
    );
    Ok(found.at)
}
