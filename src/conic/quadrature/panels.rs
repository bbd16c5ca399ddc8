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
use crate::conic::Timeline;
use crate::conic::payoff::Trend;
use crate::curves::Span;
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::exp_and_complement;
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};
use crate::numerics::recycled::{Recycled, recyclable};
use crate::time::DAY;

/// A first segment of more years than this starts as [`FIRST_PARTS`]. At any ordinary hazard rate
/// the error estimate would ask for those, in three more rounds.
const LONG_SEGMENT: f64 = 2.0;
/// The quarters, with the last of them halved, in the fourth root of time.
const FIRST_PARTS: [Place; 5] = [Place(4), Place(5), Place(6), Place(14), Place(15)];
/// The segment that holds ψ's singularity starts in halves from this many years, for the same reason.
const MEDIUM_SEGMENT: f64 = 0.55;

/// Which of a contract's panels this is.
#[derive(Clone, Copy, Debug)]
struct Key {
    span: usize,
    place: Place,
    /// Whether it is of the [excess premium](Trend::ExcessPremium) that follows a falling payoff.
    is_excess: bool,
}

impl Key {
    fn whole(span: usize) -> Self {
        Self { span, place: Place::WHOLE, is_excess: false }
    }

    fn halves(self) -> [Self; 2] {
        self.place.halves().map(|place| Self { place, ..self })
    }
}

/// What a cell's panel keeps beside its weights.
#[derive(Clone, Copy, Debug)]
struct Nodes {
    times: Block,
    key: Key,
}

recyclable!(Nodes);

#[derive(Clone, Debug)]
pub struct Panels<'a> {
    timeline: &'a Timeline,
    cache: PanelCache<'a>,
    pub trend: Trend,
    /// The span that holds the maturity.
    last_span: usize,
    /// One for each cell.
    nodes: Recycled<Nodes>,
}

impl<'a> Panels<'a> {
    /// Room for the usual curve, so that the lists do not grow.
    const CAPACITY: usize = 12;

    /// One panel for each hazard span that starts before maturity, and more near ψ's singularity.
    pub fn new(
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        trend: Trend,
        spans: &[Span],
    ) -> (Self, Recycled<Cell>) {
        let maturity = timeline.last().end;
        let last_span = spans.partition_point(|span| span.start < maturity) - 1;
        let nodes = Recycled::with_capacity(Self::CAPACITY);
        let mut grid = Self { timeline, cache, trend, last_span, nodes };
        let mut cells = Recycled::with_capacity(Self::CAPACITY);
        let singular = if trend == Trend::Rising { last_span } else { 0 };
        for (index, span) in spans[..=last_span].iter().enumerate() {
            let end = if index < last_span { spans[index + 1].start } else { maturity };
            let (whole, key) = (Interval { start: span.start, end }, Key::whole(index));
            if index == 0 && end > LONG_SEGMENT && trend != Trend::Rising {
                for place in FIRST_PARTS {
                    let [start, end] = place.fractions().map(|root| end * root.powi(4));
                    grid.push(&mut cells, Interval { start, end }, Key { place, ..key });
                }
            } else if index == singular
                && end - span.start > MEDIUM_SEGMENT
                && let Some(halves) = whole.halves(trend, timeline)
            {
                for (half, key) in halves.into_iter().zip(key.halves()) {
                    grid.push(&mut cells, half, key);
                }
            } else {
                grid.push(&mut cells, whole, key);
            }
        }
        grid.push_excess(&mut cells);
        (grid, cells)
    }

    fn push(&mut self, cells: &mut Vec<Cell>, interval: Interval, key: Key) {
        let panel = &*self.panel(interval, key);
        // With wide registers these are a few stores, in place of calls to the C library.
        vectorize!(|_zero| {
            self.nodes.push(Nodes { times: panel.times, key });
            Cell::append(cells, 1);
            cells[self.nodes.len() - 1].weights = panel.weights;
        });
    }

    #[inline]
    fn push_excess(&mut self, cells: &mut Vec<Cell>) {
        if let Trend::Falling { excess_from: Some(start) } = self.trend {
            let key = Key { is_excess: true, ..Key::whole(self.last_span) };
            self.push(cells, Interval { start, end: self.timeline.last().end }, key);
        }
    }

    #[inline(always)]
    fn trend_of(&self, key: Key) -> Trend {
        if key.is_excess { Trend::ExcessPremium } else { self.trend }
    }

    #[inline(always)]
    fn panel(&self, interval: Interval, key: Key) -> Cow<'a, Panel> {
        let trend = self.trend_of(key);
        let depends_on = if trend == Trend::Rising { self.last_span } else { key.span };
        let new = || Panel::new(interval, trend, self.timeline, depends_on);
        match self.cache.slot(trend, key.span, key.place) {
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
        for index in (0..cells.len()).rev() {
            let nodes = &self.nodes[index];
            if nodes.key.is_excess {
                self.nodes.swap_remove(index);
                cells.swap_remove(index);
            } else if nodes.times[LANES - 1] > last_day {
                cells[index].weights = self.panel(nodes.interval(), nodes.key).weights;
            }
        }
        self.push(cells, Interval { start, end: timeline.last().end }, Key::whole(self.last_span));
        self.push_excess(cells);
    }

    /// Halves a panel: one half takes its place, and the other goes last.
    pub fn split(&mut self, cells: &mut Vec<Cell>, index: usize) -> Option<()> {
        let nodes = self.nodes[index];
        let intervals = nodes.interval().halves(self.trend_of(nodes.key), self.timeline)?;
        let keys = nodes.key.halves();
        let first = self.panel(intervals[0], keys[0]);
        self.nodes[index] = Nodes { times: first.times, key: keys[0] };
        cells[index].weights = first.weights;
        self.push(cells, intervals[1], keys[1]);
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
        let at_maturity =
            |spans: &[Span]| spans[self.last_span].cumulative_at(self.timeline.last().end);
        let (total, total_moved) = (at_maturity(hazard.spans), at_maturity(hazard.direction));
        vectorize!(|zero| {
            for (Nodes { times, key }, cell) in changed {
                let (times, trend) = (zero.load(times), self.trend_of(*key));
                let reached = cumulative(&hazard.spans[key.span], times);
                let moved = cumulative(&hazard.direction[key.span], times);
                if let Trend::Falling { .. } = trend {
                    let (survival, default) = exp_and_complement(zero - reached);
                    cell.set(default, survival.at_least(MIN_SURVIVAL), survival * moved);
                    continue;
                }
                // Up to the node, and from there to maturity.
                let (kept, lost) =
                    exp_and_complement(Pair(zero - reached, (reached - total).min(zero)));
                let (later, otherwise) = (kept.0 * lost.1, kept.0.mul_add(kept.1, lost.0));
                let slope = kept.0 * (kept.1 * moved.subtracted_from(total_moved) - lost.1 * moved);
                match trend {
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
