//! The grid for a payoff of any shape: bands of its values.
//!
//! The ask is `min X + ∫ ψ(P(X > y)) dy`. Between two neighbouring corner values of the payoff, a
//! level `y` is crossed by the same slices and jumps, so `P` is smooth there. The crossing times do
//! not depend on the hazard rates or on γ.

use std::ops::Range;

use super::cells::{Cell, Hazard, MIN_SURVIVAL};
use super::inverse::Inverse;
use super::reached::Reached;
use crate::conic::{Cashflows, Slice};
use crate::curves::Span;
use crate::numerics::coefficients::{INSET_MOMENTS, INSET_WEIGHTS, LOBATTO_NODES, LOBATTO_WEIGHTS};
use crate::numerics::dispatch::vectorize;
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

/// When a ramp takes the eight levels of a band.
#[derive(Clone, Debug)]
pub struct Crossing {
    pub ramp: usize,
    pub times: Block,
}

#[derive(Clone, Debug)]
pub struct Band {
    pub low: f64,
    pub high: f64,
    /// The place of `low` among the payoff's levels, before any cut.
    pub(super) rank: usize,
    /// The edges that pass through it, in time order; and the crossings of those that are ramps.
    pub(super) edges: Range<usize>,
    pub crossings: Range<usize>,
    pub(super) merged: Option<Merged>,
}

/// What a [merged](super::merged) band keeps of the narrow ones that it stands for.
#[derive(Clone, Debug)]
pub struct Merged {
    /// Their indices.
    pub members: Range<usize>,
    /// How far their crossing times stray from a cubic: the root mean square, divided by their range.
    pub roughness: f64,
}

#[derive(Clone, Debug)]
pub struct Levels {
    pub ramps: Vec<Ramp>,
    /// The payoff at the start and end of each ramp, and last on survival. Edge `e` joins `e` to
    /// `e + 1`.
    pub corners: Vec<f64>,
    /// One for each cell.
    pub bands: Vec<Band>,
    /// What `bands` was before [`Levels::merged`]; empty until then.
    pub(super) narrow: Vec<Band>,
    /// Edge `2i` is ramp `i`, and edge `2i + 1` the jump at its end.
    pub(super) edges: Vec<u32>,
    pub crossings: Vec<Crossing>,
    pub lowest: f64,
    /// Each corner's place among the levels, for a grid that [lists no jumps](super::by_ramps).
    ranks: Option<Vec<usize>>,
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
    /// For one contract, whose jumps are few or small. It must be cut at the starts of `spans`.
    pub fn of_contract(payoff: &Cashflows, spans: &[Span]) -> Self {
        Self::new(payoff, spans, true)
    }

    /// The same for a payoff with any number of jumps.
    pub fn of_book(payoff: &Cashflows, spans: &[Span]) -> Self {
        Self::new(payoff, spans, false)
    }

    fn new(payoff: &Cashflows, spans: &[Span], lists_jumps: bool) -> Self {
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
        let listed = (0..corners.len() - 1).step_by(if lists_jumps { 1 } else { 2 });
        let mut counts = vec![[0; 2]; levels.len() - 1];
        for edge in listed.clone() {
            counts[passed(edge)].iter_mut().for_each(|count| count[edge % 2] += 1);
        }
        let mut bands = Vec::with_capacity(counts.len() + Self::SPARE);
        let (mut all, mut sloping) = (0, 0);
        for (ends, [ramps, jumps]) in levels.windows(2).zip(counts) {
            bands.push(Band {
                low: ends[0],
                high: ends[1],
                rank: bands.len(),
                edges: all..all,
                crossings: sloping..sloping,
                merged: None,
            });
            (all, sloping) = (all + ramps + jumps, sloping + ramps);
        }
        let (mut edges, mut crossings) =
            (vec![0; all], Vec::with_capacity(sloping + 2 * Self::SPARE));
        crossings.resize(sloping, Crossing { ramp: 0, times: Block::default() });
        for edge in listed {
            for band in &mut bands[passed(edge)] {
                edges[band.edges.end] = edge as u32;
                band.edges.end += 1;
                if edge % 2 == 0 {
                    crossings[band.crossings.end].ramp = edge / 2;
                    band.crossings.end += 1;
                }
            }
        }

        let (narrow, lowest) = (Vec::new(), levels[0]);
        let ranks = (!lists_jumps).then_some(ranks);
        let mut grid = Self { ramps, corners, bands, narrow, edges, crossings, lowest, ranks };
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
        let (last, height) = (self.edges[band.edges.clone()].last(), band.high - band.low);
        cell.weights.span = match self.ranks {
            Some(_) => self.ramps[self.ramps.len() - 1].span,
            None => last.map_or(0, |&last| self.ramps[last as usize / 2].span),
        };
        let (weights, moments) = match band.merged {
            None => (&LOBATTO_WEIGHTS, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
            Some(_) => (&INSET_WEIGHTS, &INSET_MOMENTS),
        };
        cell.weights.nodes.loss = weights.map(|weight| weight * height);
        cell.weights.moments.loss = moments.map(|moment| moment * height);
        cell.weights.roughness = band.merged.as_ref().map(|merged| merged.roughness);
    }

    /// Room for the usual number of splits.
    pub(super) const SPARE: usize = 8;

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
                for crossing in &mut crossings[band.crossings.clone()] {
                    crossing.times = levels.store();
                }
            }
            for pair in crossings[own].chunks_mut(2) {
                let (first, last) = (&pair[0], &pair[pair.len() - 1]);
                let [a, b] = [first.ramp, last.ramp];
                let both = Inverse::new(zero, &ramps[a].slice, corners[2 * a], corners[2 * a + 1])
                    .zip(Inverse::new(zero, &ramps[b].slice, corners[2 * b], corners[2 * b + 1]));
                let times = both.times(Pair(zero.load(&first.times), zero.load(&last.times)));
                pair[pair.len() - 1].times = times.1.store();
                pair[0].times = times.0.store();
            }
        });
    }

    /// Splits a band in two, or a merged one in two or more. One takes its place, and the rest go last.
    pub fn split(&mut self, cells: &mut Vec<Cell>, index: usize) -> Option<()> {
        let last = cells.len();
        match self.bands[index].merged.take() {
            None => self.cut(index, split_fraction(&cells[index]))?,
            Some(merged) => self.split_merged(index, merged.members),
        }
        Cell::append(cells, self.bands.len() - last);
        for index in [index].into_iter().chain(last..cells.len()) {
            self.weigh(&self.bands[index], &mut cells[index]);
        }
        Some(())
    }

    /// At this fraction of its height. `None` if the band is too thin.
    pub(super) fn cut(&mut self, index: usize, fraction: f64) -> Option<()> {
        let band = self.bands[index].clone();
        let middle = band.low + fraction * (band.high - band.low);
        if middle <= band.low || middle >= band.high {
            return None;
        }
        let (first, last) = (self.crossings.len(), self.bands.len());
        self.crossings.extend_from_within(band.crossings.clone());
        self.bands[index].high = middle;
        self.bands.push(Band { low: middle, crossings: first..self.crossings.len(), ..band });
        self.place(index..index + 1);
        self.place(last..last + 1);
        Some(())
    }

    pub fn swap(&mut self, first: usize, second: usize) {
        self.bands.swap(first, second);
    }

    /// Sets the probabilities of `cells`, the first of which has index `first`.
    pub fn fill(&self, hazard: Hazard, first: usize, cells: &mut [Cell]) {
        if let Some(ranks) = &self.ranks {
            return self.fill_by_ramps(ranks, hazard, first, cells);
        }
        // A jump is at one time for every level, so it is worked out once.
        let mut at_jumps = vec![None::<Reached<f64>>; self.ramps.len()];
        vectorize!(|zero| {
            for (band, cell) in self.bands[first..].iter().zip(cells) {
                if cell.weights.span < hazard.first_changed {
                    continue;
                }
                // Each side of the level has a probability and its derivative, as a pair. The side
                // that the payoff is on trades places with the other at each edge.
                let (mut here, mut there) = (Pair(zero, zero), Pair(zero, zero));
                let mut last = Reached { default: zero, survival: zero + 1.0, slope: zero };
                let mut crossing = band.crossings.start;
                for &edge in &self.edges[band.edges.clone()] {
                    let (index, is_ramp) = (edge as usize / 2, edge % 2 == 0);
                    let Ramp { ref slice, span, .. } = self.ramps[index];
                    let next = match at_jumps[index] {
                        _ if is_ramp => {
                            crossing += 1;
                            Reached::at(
                                hazard,
                                span,
                                zero.load(&self.crossings[crossing - 1].times),
                            )
                        }
                        Some(known) => known.in_lanes(zero),
                        None => {
                            let reached = Reached::at(hazard, span, zero + slice.end);
                            at_jumps[index] = Some(reached.lanes()[0]);
                            reached
                        }
                    };
                    (here, there, last) = (there, here + next.since(last), next);
                }
                let here = here + Pair(last.survival.at_least(MIN_SURVIVAL), zero - last.slope);
                let survives_above = self.corners[self.corners.len() - 1] >= band.high;
                let (above, below) = if survives_above { (here, there) } else { (there, here) };
                cell.set_sides(above, below);
            }
        });
    }
}

/// How far from a singularity of ψ a band is cut. Such a graded mesh needs fewer cuts than halving.
pub(super) const NEAR_END: f64 = 0.2;

/// ψ is singular where a probability reaches 0 or 1: at an end towards which it shrinks twentyfold.
fn split_fraction(cell: &Cell) -> f64 {
    let (at_low, at_high) = (cell.above[0], cell.above[LANES - 1]);
    match (at_high < 0.05 * at_low, 1.0 - at_low < 0.05 * (1.0 - at_high)) {
        (true, false) => 1.0 - NEAR_END,
        (false, true) => NEAR_END,
        _ => 0.5,
    }
}
