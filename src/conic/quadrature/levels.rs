//! The grid for a payoff of any shape: bands of its values.
//!
//! The ask is `min X + ∫ ψ(P(X > y)) dy`. Between two neighbouring corner values of the payoff, a
//! level `y` is crossed by the same slices and jumps, so `P` is smooth there. The crossing times do
//! not depend on the hazard rates or on γ.

use std::ops::Range;

use super::cells::{Cell, Hazard, MIN_SURVIVAL, cumulative};
use super::inverse::Inverse;
use crate::conic::payoff::{Cashflows, Slice};
use crate::curves::Span;
use crate::numerics::coefficients::{LOBATTO_NODES, LOBATTO_WEIGHTS};
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::exp_and_complement;
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};
use crate::numerics::recycled::Recycled;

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

struct Tie {
    value: f64,
    corners: Range<usize>,
}

/// Makes corners that differ by rounding equal. Returns the distinct levels, and each corner's.
fn rank(corners: &mut [f64]) -> (Vec<f64>, Vec<usize>) {
    // About ten units in the last place: a corner is a short sum of discounted amounts.
    let noise = 2e-15 * corners.iter().fold(1.0, |size: f64, corner| size.max(corner.abs()));
    // Neighbours that are equal sort as one, which leaves a few long runs to merge.
    let mut order = Vec::with_capacity(corners.len());
    for (corner, &value) in corners.iter().enumerate() {
        match order.last_mut() {
            Some(Tie { value: first, corners }) if (value - *first).abs() <= noise => {
                corners.end += 1
            }
            _ => order.push(Tie { value, corners: corner..corner + 1 }),
        }
    }
    order.sort_by(|a, b| a.value.total_cmp(&b.value));
    let (mut levels, mut ranks) = (Vec::with_capacity(order.len()), vec![0; corners.len()]);
    for Tie { value, corners: tied } in order {
        if levels.last().is_none_or(|level| value - level > noise) {
            levels.push(value);
        }
        for corner in tied {
            (corners[corner], ranks[corner]) = (levels[levels.len() - 1], levels.len() - 1);
        }
    }
    (levels, ranks)
}

impl Levels {
    /// The payoff must be cut at the starts of `spans`.
    pub fn new(payoff: &Cashflows, spans: &[Span]) -> Self {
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
        grid.place(0..grid.bands.len());
        grid
    }

    /// One for each band.
    pub fn cells(&self) -> Recycled<Cell> {
        let mut cells = Recycled::with_capacity(self.bands.len() + Self::SPARE);
        Cell::append(&mut cells, self.bands.len());
        self.bands.iter().zip(cells.iter_mut()).for_each(|(band, cell)| self.weigh(band, cell));
        cells
    }

    fn weigh(&self, band: &Band, cell: &mut Cell) {
        let (last, height) = (self.crossings[band.crossings.clone()].last(), band.high - band.low);
        cell.weights.span = last.map_or(0, |last| self.ramps[last.edge / 2].span);
        cell.weights.moments.loss[0] = height;
        cell.weights.nodes.loss = LOBATTO_WEIGHTS.map(|weight| weight * height);
    }

    /// Room for the usual number of splits.
    const SPARE: usize = 8;

    /// Finds the crossing times of these bands, whose crossings must follow one another.
    fn place(&mut self, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let Self { ramps, corners, bands, crossings, .. } = self;
        vectorize!(|zero| {
            let nodes = zero.load(&LOBATTO_NODES);
            let own = bands[range.start].crossings.start..bands[range.end - 1].crossings.end;
            for band in &bands[range] {
                // This form is exact at both ends. The times take the place of the levels below.
                let levels = nodes * band.high + nodes.subtracted_from(1.0) * band.low;
                for Crossing { edge, times } in &mut crossings[band.crossings.clone()] {
                    let end = ramps[*edge / 2].slice.end;
                    *times = if *edge % 2 == 0 { levels.store() } else { [end; LANES] };
                }
            }
            let mut sloping = crossings[own].iter_mut().filter(|it| it.edge % 2 == 0);
            while let Some(first) = sloping.next() {
                let second = sloping.next();
                let other = second.as_deref().unwrap_or(first);
                let [a, b] = [first.edge, other.edge];
                let both = Inverse::new(zero, &ramps[a / 2].slice, corners[a], corners[a + 1])
                    .zip(Inverse::new(zero, &ramps[b / 2].slice, corners[b], corners[b + 1]));
                let times = both.times(Pair(zero.load(&first.times), zero.load(&other.times)));
                first.times = times.0.store();
                if let Some(second) = second {
                    second.times = times.1.store();
                }
            }
        });
    }

    /// Cuts a band in two: one part takes its place, and the other goes last.
    pub fn split(&mut self, cells: &mut Vec<Cell>, index: usize) -> Option<()> {
        let Band { low, high, crossings } = self.bands[index].clone();
        let middle = low + split_fraction(&cells[index]) * (high - low);
        if middle <= low || middle >= high {
            return None;
        }
        let (first, last) = (self.crossings.len(), cells.len());
        self.crossings.extend_from_within(crossings);
        self.bands[index].high = middle;
        self.bands.push(Band { low: middle, high, crossings: first..self.crossings.len() });
        Cell::append(cells, 1);
        for index in [index, last] {
            self.place(index..index + 1);
            self.weigh(&self.bands[index], &mut cells[index]);
        }
        Some(())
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

/// ψ is singular where a probability reaches 0 or 1, so a band whose probability shrinks twentyfold
/// towards one end is cut a fifth from it. Such a graded mesh needs fewer cuts than halving.
fn split_fraction(cell: &Cell) -> f64 {
    let (at_low, at_high) = (cell.above[0], cell.above[LANES - 1]);
    match (at_high < 0.05 * at_low, 1.0 - at_low < 0.05 * (1.0 - at_high)) {
        (true, false) => 0.8,
        (false, true) => 0.2,
        _ => 0.5,
    }
}
