//! The grid for a payoff with one [`Trend`]: panels of time, and no sorting.
//!
//! With `F` the default distribution, the probability that the payoff is above its value at `t` is
//!
//! | if it | probability |
//! |---|---|
//! | falls | `F(t)` |
//! | rises up to maturity `T` | `F(T) − F(t)` |
//! | falls below its value on survival | `1 − (F(T) − F(t))` |

use std::borrow::Cow;

use super::cells::{Cell, Hazard, MIN_SURVIVAL, cumulative};
use super::panel::{Interval, Panel};
use super::panel_cache::{PanelCache, Place};
use crate::cds::Timeline;
use crate::conic::payoff::Trend;
use crate::curves::Span;
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::exp_and_complement;
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};
use crate::numerics::recycled::Recycled;
use crate::time::DAY;

/// A first segment of more years than this starts as [`FIRST_PARTS`]. At any ordinary hazard rate
/// the error estimate would ask for those, in three more rounds.
const LONG_SEGMENT: f64 = 2.0;
/// The quarters, with the last of them halved, in the fourth root of time.
const FIRST_PARTS: [Place; 5] = [Place(4), Place(5), Place(6), Place(14), Place(15)];
/// The segment that holds ψ's singularity starts in halves from this many years, for the same reason.
const MEDIUM_SEGMENT: f64 = 0.55;

/// What a cell's panel keeps beside its weights.
#[derive(Clone, Copy, Debug)]
struct Nodes {
    times: Block,
    span: usize,
    place: Place,
}

#[derive(Clone, Debug)]
pub struct Panels<'a> {
    timeline: &'a Timeline,
    cache: PanelCache<'a>,
    pub trend: Trend,
    /// The span that holds the maturity.
    last_span: usize,
    /// One for each cell.
    nodes: Vec<Nodes>,
}

impl<'a> Panels<'a> {
    /// Room for the usual curve, so that the lists do not grow.
    const CAPACITY: usize = 12;

    /// One panel for each hazard span that starts before maturity.
    pub fn new(
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        trend: Trend,
        spans: &[Span],
    ) -> (Self, Recycled<Cell>) {
        let maturity = timeline.last().end;
        let last_span = spans.partition_point(|span| span.start < maturity) - 1;
        let nodes = Vec::with_capacity(Self::CAPACITY);
        let mut grid = Self { timeline, cache, trend, last_span, nodes };
        let mut cells = Recycled::with_capacity(Self::CAPACITY);
        if let Trend::ExcessPremium { from } = trend {
            grid.push(&mut cells, Interval { start: from, end: maturity }, last_span, Place::WHOLE);
            return (grid, cells);
        }
        let singular = if trend == Trend::Rising { last_span } else { 0 };
        for (index, span) in spans[..=last_span].iter().enumerate() {
            let end = if index < last_span { spans[index + 1].start } else { maturity };
            let whole = Interval { start: span.start, end };
            if index == 0 && end > LONG_SEGMENT && trend != Trend::Rising {
                for place in FIRST_PARTS {
                    let [start, end] = place.fractions().map(|root| end * root.powi(4));
                    grid.push(&mut cells, Interval { start, end }, 0, place);
                }
            } else if index == singular
                && end - span.start > MEDIUM_SEGMENT
                && let Some(halves) = whole.halves(trend, timeline)
            {
                for (half, place) in halves.into_iter().zip(Place::WHOLE.halves()) {
                    grid.push(&mut cells, half, index, place);
                }
            } else {
                grid.push(&mut cells, whole, index, Place::WHOLE);
            }
        }
        (grid, cells)
    }

    fn push(&mut self, cells: &mut Vec<Cell>, interval: Interval, span: usize, place: Place) {
        let panel = &*self.panel(interval, span, place);
        // With wide registers these are a few stores, in place of calls to the C library.
        vectorize!(|_zero| {
            self.nodes.push(Nodes { times: panel.times, span, place });
            Cell::append(cells, 1);
            cells[self.nodes.len() - 1].weights = panel.weights;
        });
    }

    #[inline(always)]
    fn panel(&self, interval: Interval, span: usize, place: Place) -> Cow<'a, Panel> {
        let depends_on = if self.trend == Trend::Rising { self.last_span } else { span };
        let new = || Panel::new(interval, self.trend, self.timeline, depends_on);
        match self.cache.slot(self.trend, span, place) {
            Some(slot) => Cow::Borrowed(slot.get_or_init(new)),
            None => Cow::Owned(new()),
        }
    }

    /// Turns the grid of one tenor's falling payoff into that of the next. The two part on the
    /// shorter's last day.
    pub fn extend(
        &mut self,
        cells: &mut Vec<Cell>,
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        trend: Trend,
    ) {
        let start = self.timeline.last().end;
        (self.timeline, self.cache, self.trend) = (timeline, cache, trend);
        self.last_span += 1;
        // A little more than a day, so that rounding leaves no panel of that day out.
        let last_day = start - 1.000_001 * DAY;
        for (nodes, cell) in self.nodes.iter().zip(cells.iter_mut()) {
            if nodes.times[LANES - 1] > last_day {
                cell.weights = self.panel(nodes.interval(), nodes.span, nodes.place).weights;
            }
        }
        self.push(
            cells,
            Interval { start, end: timeline.last().end },
            self.last_span,
            Place::WHOLE,
        );
    }

    /// Halves a panel: one half takes its place, and the other goes last.
    pub fn split(&mut self, cells: &mut Vec<Cell>, index: usize) -> Option<()> {
        let Nodes { span, place, .. } = self.nodes[index];
        let (intervals, places) =
            (self.nodes[index].interval().halves(self.trend, self.timeline)?, place.halves());
        let first = self.panel(intervals[0], span, places[0]);
        self.nodes[index] = Nodes { times: first.times, span, place: places[0] };
        cells[index].weights = first.weights;
        self.push(cells, intervals[1], span, places[1]);
        Some(())
    }

    /// Whether the nodes crowd towards every singularity of ψ. Once default is likely, a rising
    /// payoff has a second one at time 0, where its probability is all but 1.
    pub fn is_graded(&self, spans: &[Span]) -> bool {
        self.trend != Trend::Rising
            || spans[self.last_span].cumulative_at(self.timeline.last().end) < 1.0
    }

    pub fn swap(&mut self, first: usize, second: usize) {
        self.nodes.swap(first, second);
    }

    /// Sets the probabilities of `cells`, the first of which has index `first`.
    #[inline(always)]
    pub fn fill(&self, hazard: Hazard, first: usize, cells: &mut [Cell]) {
        let pairs = self.nodes[first..].iter().zip(cells);
        let changed = pairs.filter(|(_, cell)| cell.weights.span >= hazard.first_changed);
        if let Trend::Falling { .. } = self.trend {
            return vectorize!(|zero| {
                for (&Nodes { ref times, span, .. }, cell) in changed {
                    let times = zero.load(times);
                    let (survival, default) =
                        exp_and_complement(zero - cumulative(&hazard.spans[span], times));
                    let slope = survival * cumulative(&hazard.direction[span], times);
                    cell.set(default, survival.at_least(MIN_SURVIVAL), slope);
                }
            });
        }
        let at_maturity =
            |spans: &[Span]| spans[self.last_span].cumulative_at(self.timeline.last().end);
        let (total, total_moved) = (at_maturity(hazard.spans), at_maturity(hazard.direction));
        vectorize!(|zero| {
            for (&Nodes { ref times, span, .. }, cell) in changed {
                let times = zero.load(times);
                let reached = cumulative(&hazard.spans[span], times);
                let moved = cumulative(&hazard.direction[span], times);
                // Up to the node, and from there to maturity.
                let (kept, lost) =
                    exp_and_complement(Pair(zero - reached, (reached - total).min(zero)));
                let (later, otherwise) = (kept.0 * lost.1, kept.0.mul_add(kept.1, lost.0));
                let slope = kept.0 * (kept.1 * moved.subtracted_from(total_moved) - lost.1 * moved);
                match self.trend {
                    Trend::Rising => cell.set(later, otherwise.at_least(MIN_SURVIVAL), slope),
                    _ => cell.set(otherwise.at_least(MIN_SURVIVAL), later, zero - slope),
                }
            }
        });
    }
}

impl Nodes {
    fn interval(&self) -> Interval {
        Interval { start: self.times[0], end: self.times[LANES - 1] }
    }
}
