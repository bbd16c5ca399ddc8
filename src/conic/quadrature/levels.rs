//! The grid for a payoff of any shape: bands of its values.
//!
//! The ask is `min X + ∫ ψ(P(X > y)) dy`. Between two neighbouring corner values of the payoff, a
//! level `y` is crossed by the same slices and jumps, so `P` is smooth there. The crossing times do
//! not depend on the hazard rates or on γ.

use std::ops::Range;

use super::cells::{Cell, Hazard, MIN_SURVIVAL, Weights, cumulative};
use crate::conic::payoff::{Cashflows, LegAmounts, Slice};
use crate::curves::Span;
use crate::numerics::coefficients::{LOBATTO_NODES, LOBATTO_WEIGHTS};
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::{TINY, exp_and_complement};
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};

/// A stretch of time on which the payoff is monotone.
#[derive(Clone, Debug)]
pub struct Ramp {
    pub slice: Slice,
    /// The index of the slice that it is, or is part of.
    pub source: usize,
    pub span: usize,
}

/// Where the eight levels of a band are crossed.
#[derive(Clone, Debug)]
pub struct Crossing {
    /// Edge `2i` is ramp `i`, and edge `2i + 1` the jump at its end.
    pub edge: usize,
    pub times: Block,
}

#[derive(Clone, Debug)]
pub struct Band {
    pub low: f64,
    pub high: f64,
    /// Its crossings, in time order.
    pub crossings: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Levels {
    pub ramps: Vec<Ramp>,
    /// The payoff at the start and end of each ramp, and last on survival. Edge `e` joins `e` to
    /// `e + 1`.
    pub corners: Vec<f64>,
    /// One for each cell.
    pub bands: Vec<Band>,
    pub crossings: Vec<Crossing>,
    pub lowest: f64,
}

/// Makes corners that differ by rounding equal. Returns the distinct levels, and each corner's.
fn rank(corners: &mut [f64]) -> (Vec<f64>, Vec<usize>) {
    let mut order: Vec<(f64, usize)> = corners.iter().copied().zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    // About ten units in the last place: a corner is a short sum of discounted amounts.
    let noise = 2e-15 * corners.iter().fold(1.0, |size: f64, corner| size.max(corner.abs()));
    let (mut levels, mut ranks) = (Vec::with_capacity(corners.len()), vec![0; corners.len()]);
    for (value, corner) in order {
        if levels.last().is_none_or(|level| value - level > noise) {
            levels.push(value);
        }
        (corners[corner], ranks[corner]) = (levels[levels.len() - 1], levels.len() - 1);
    }
    (levels, ranks)
}

impl Levels {
    /// The payoff must be cut at the starts of `spans`.
    pub fn new(payoff: &Cashflows, spans: &[Span]) -> (Self, Vec<Cell>) {
        let mut ramps = Vec::with_capacity(payoff.slices.len() + 2);
        let mut corners = Vec::with_capacity(2 * payoff.slices.len() + 5);
        let mut span = 0;
        for (source, whole) in payoff.slices.iter().enumerate() {
            span += usize::from(spans.get(span + 1).is_some_and(|next| next.start <= whole.start));
            for slice in whole.monotone_parts() {
                corners.extend([slice.amount + slice.offset, slice.value_at(slice.end)]);
                ramps.push(Ramp { slice, source, span });
            }
        }
        corners.push(payoff.on_survival);
        let (levels, ranks) = rank(&mut corners);

        // A counting sort of the edges into the bands that they pass through.
        let passed =
            |edge: usize| ranks[edge].min(ranks[edge + 1])..ranks[edge].max(ranks[edge + 1]);
        let mut counts = vec![0; levels.len() - 1];
        (0..corners.len() - 1).flat_map(passed).for_each(|band| counts[band] += 1);
        let mut bands = Vec::with_capacity(counts.len() + Self::SPARE);
        let mut total = 0;
        for (ends, count) in levels.windows(2).zip(counts) {
            bands.push(Band { low: ends[0], high: ends[1], crossings: total..total });
            total += count;
        }
        let mut crossings = Vec::with_capacity(total + 4 * Self::SPARE);
        crossings.resize(total, Crossing { edge: 0, times: Block::default() });
        for edge in 0..corners.len() - 1 {
            for band in &mut bands[passed(edge)] {
                crossings[band.crossings.end].edge = edge;
                band.crossings.end += 1;
            }
        }

        let mut grid = Self { ramps, corners, bands, crossings, lowest: levels[0] };
        let mut cells = Vec::with_capacity(grid.bands.len() + Self::SPARE);
        cells.extend((0..grid.bands.len()).map(|band| Cell::new(grid.place(band))));
        (grid, cells)
    }

    /// Room for the usual number of splits.
    const SPARE: usize = 32;

    /// Finds the crossing times of a band.
    fn place(&mut self, index: usize) -> Weights {
        let Band { low, high, ref crossings } = self.bands[index];
        let crossings = &mut self.crossings[crossings.clone()];
        let span = crossings.last().map_or(0, |last| self.ramps[last.edge / 2].span);
        let (ramps, corners) = (&self.ramps, &self.corners);
        let mut levels = LOBATTO_NODES.map(|node| low + node * (high - low));
        levels[LANES - 1] = high;
        vectorize!(|zero| {
            for Crossing { edge, times } in crossings {
                let slice = &ramps[*edge / 2].slice;
                *times = match *edge % 2 {
                    0 => invert(slice, corners[*edge], corners[*edge + 1], zero.load(&levels))
                        .store(),
                    _ => [slice.end; LANES],
                };
            }
        });
        let mut moments = LegAmounts::<Block>::default();
        moments.loss[0] = high - low;
        let nodes = LegAmounts {
            loss: LOBATTO_WEIGHTS.map(|weight| weight * (high - low)),
            ..LegAmounts::default()
        };
        Weights { nodes, moments, span, roughness: 0.0 }
    }

    /// Cuts a band at `fraction` of its height: one part takes its place, and the other goes last.
    pub fn split(&mut self, index: usize, fraction: f64) -> Option<[Weights; 2]> {
        let Band { low, high, crossings } = self.bands[index].clone();
        let middle = low + fraction * (high - low);
        if middle <= low || middle >= high {
            return None;
        }
        let first = self.crossings.len();
        self.crossings.extend_from_within(crossings);
        self.bands[index].high = middle;
        self.bands.push(Band { low: middle, high, crossings: first..self.crossings.len() });
        Some([self.place(index), self.place(self.bands.len() - 1)])
    }

    pub fn swap(&mut self, first: usize, second: usize) {
        self.bands.swap(first, second);
    }

    /// Sets the probabilities of `cells`, the first of which has index `first`.
    pub fn fill(&self, hazard: Hazard, first: usize, cells: &mut [Cell]) {
        vectorize!(|zero| {
            for (band, cell) in self.bands[first..].iter().zip(cells) {
                if cell.weights.span < hazard.first_changed {
                    continue;
                }
                // Each side of the level has a probability and its derivative, as a pair. The side
                // that the payoff is on trades places with the other at each crossing.
                let (mut here, mut there) = (Pair(zero, zero), Pair(zero, zero));
                let (mut survival, mut passed, mut moved) = (zero + 1.0, zero, zero);
                for crossing in &self.crossings[band.crossings.clone()] {
                    let (span, times) =
                        (self.ramps[crossing.edge / 2].span, zero.load(&crossing.times));
                    let reached = cumulative(&hazard.spans[span], times).max(passed);
                    let now_moved = cumulative(&hazard.direction[span], times);
                    let (kept, lost) = exp_and_complement(passed - reached);
                    let stay = Pair(lost, kept * (now_moved - moved) - lost * moved);
                    (here, there) = (there, Pair(survival, survival).mul_add(stay, here));
                    (survival, passed, moved) = (survival * kept, reached, now_moved);
                }
                let here = here + Pair(survival.at_least(MIN_SURVIVAL), zero - survival * moved);
                let survives_above = self.corners[self.corners.len() - 1] >= band.high;
                let (above, below) = if survives_above { (here, there) } else { (there, here) };
                // The rarer side has the accurate derivative.
                cell.set(above.0, below.0, above.0.if_less(below.0, above.1, zero - below.1));
            }
        });
    }
}

/// The times at which a monotone slice, running from `from` to `to`, takes these values.
///
/// Each step solves the local parabola, which converges cubically and also holds at a turning
/// point.
#[inline(always)]
fn invert<V: Vector>(slice: &Slice, from: f64, to: f64, levels: V) -> V {
    let zero = levels.splat(0.0);
    let (f, width) = (slice.forward, slice.end - slice.start);
    // Flipped if need be, so that the payoff rises.
    let sign = (to - from).signum();
    let (amount, drift, target) = (sign * slice.amount, sign * slice.drift, (levels - from) * sign);
    let (mut elapsed, mut decay, mut lost) = (zero, zero + 1.0, zero);
    // The first step errs by about (f · width)² / 6, so below 0.02 a second reaches rounding.
    let steps = if (f * width).abs() < 0.02 { 2 } else { 4 };
    for step in 0..steps {
        if step > 0 {
            (decay, lost) = exp_and_complement(elapsed * -f);
        }
        let miss = target + lost * amount + decay * elapsed * drift;
        let slope = decay * (elapsed * (f * drift) - (f * amount + drift));
        let bend = (decay * drift - slope) * f;
        let reach = slope.mul_add(slope, (bend + bend) * miss).at_least(0.0).sqrt();
        elapsed = (elapsed + (miss + miss) / (slope + reach).at_least(TINY))
            .at_least(0.0)
            .min(zero + width);
    }
    // Corners are hit exactly, so that an empty interval has no probability.
    let times = (elapsed + slice.start).min(zero + slice.end);
    let times = zero.if_less((levels - to).abs(), times, zero + slice.end);
    zero.if_less(target, times, zero + slice.start)
}
