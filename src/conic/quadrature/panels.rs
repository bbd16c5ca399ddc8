//! The grid for a payoff that falls with the default time: panels of time, and no sorting.
//!
//! With `μ = −dX`, the ask is `x + ∫ ψ(F(t)) dμ(t)`. On a panel, `ψ(F)` is interpolated at Lobatto
//! nodes in `t^¼`, which tames its singularity at `t = 0`, and each Lagrange polynomial is
//! integrated against `μ`. The weights depend on dates and discounting alone.

use super::cells::{Cell, Hazard, MIN_SURVIVAL, Weights, cumulative};
use crate::cds::{ACCRUAL_RATE, Timeline};
use crate::conic::payoff::LegAmounts;
use crate::curves::Span;
use crate::numerics::coefficients::{
    GAUSS_NODES, GAUSS_WEIGHTS, LOBATTO_NODES, MOMENTS_TO_WEIGHTS,
};
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::{exp, exp_and_complement};
use crate::numerics::lanes::{Block, LANES, Lanes, Vector};
use crate::time::DAY;

/// The nodes of one panel; the first and the last are its ends.
#[derive(Clone, Copy, Debug)]
struct Panel(Block);

fn fourth_root(time: f64) -> f64 {
    time.sqrt().sqrt()
}

impl Panel {
    fn new(start: f64, end: f64) -> Self {
        let (low, high) = (fourth_root(start), fourth_root(end));
        let mut times =
            LOBATTO_NODES.map(|node| (low + node * (high - low)).powi(4).max(start).min(end));
        (times[0], times[LANES - 1]) = (start, end);
        Self(times)
    }

    fn start(&self) -> f64 {
        self.0[0]
    }

    fn end(&self) -> f64 {
        self.0[LANES - 1]
    }

    fn weights(&self, timeline: &Timeline, span: usize) -> Weights {
        let (start, end) = (self.start(), self.end());
        let mut weights = vectorize!(|zero| {
            let moments = moments(zero, timeline, start, end);
            let nodes = LegAmounts {
                loss: zero.combine(&moments.loss, &MOMENTS_TO_WEIGHTS).store(),
                coupon: zero.combine(&moments.coupon, &MOMENTS_TO_WEIGHTS).store(),
            };
            Weights { nodes, moments, span }
        });
        // At maturity the payoff drops to its value on survival. That is on a node, so it is exact.
        let last = timeline.last();
        if end == last.end {
            let factor = last.factor_at(end);
            weights.nodes.loss[LANES - 1] += factor;
            weights.nodes.coupon[LANES - 1] += last.coupon_value() - factor * last.accrual_at(end);
        }
        weights
    }
}

/// The Legendre moments of `μ` on `[start, end)`. In each piece, lane 0 takes the step at its start
/// and the other lanes a Gauss rule.
#[inline(always)]
fn moments<V: Vector>(zero: V, timeline: &Timeline, start: f64, end: f64) -> LegAmounts<Block> {
    let origin = fourth_root(start);
    let stretch = 2.0 / (fourth_root(end) - origin);
    let (nodes, first_lane) =
        (zero.load(&GAUSS_NODES), zero.load(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]));
    let (mut loss, mut coupon) = ([zero; LANES], [zero; LANES]);
    let mut low = origin;
    for index in timeline.piece_from(start)..timeline.len() {
        let piece = timeline.piece(index);
        if piece.start >= end {
            break;
        }
        let high = fourth_root(piece.end.min(end));
        let root = nodes * (high - low) + low;
        let cube = root * root * root;
        let elapsed = cube * root - piece.start;
        let factor = exp((elapsed * piece.forward).subtracted_from(piece.log_factor));
        let mass = factor * cube * zero.load(&GAUSS_WEIGHTS) * (4.0 * (high - low));
        // A coupon that falls due is paid a day later than the same amount accrued on default.
        let due =
            if index > 0 && piece.start >= start { timeline.piece(index - 1).coupon } else { 0.0 };
        // The series is that of exp(x) − 1.
        let x = -piece.forward * DAY;
        let step = due * x * (1.0 + x * (1.0 / 2.0 + x * (1.0 / 6.0 + x * (1.0 / 24.0))));
        let accrual = elapsed * ACCRUAL_RATE + piece.accrual;
        let loss_mass = mass * piece.forward;
        let coupon_mass = mass * ACCRUAL_RATE - loss_mass * accrual + first_lane * factor * step;

        let position = (root - origin) * stretch - 1.0;
        let (mut previous, mut legendre) = (zero, zero + 1.0);
        for degree in 0..LANES {
            loss[degree] = legendre.mul_add(loss_mass, loss[degree]);
            coupon[degree] = legendre.mul_add(coupon_mass, coupon[degree]);
            let ratio = degree as f64 / (degree + 1) as f64;
            (previous, legendre) =
                (legendre, (position * (1.0 + ratio)).mul_add(legendre, previous * -ratio));
        }
        low = high;
    }
    let mut moments = LegAmounts::<Block>::default();
    for degree in 0..LANES {
        (moments.loss[degree], moments.coupon[degree]) = (loss[degree].sum(), coupon[degree].sum());
    }
    moments
}

/// What one more tenor adds to the grid of the tenor before, for any loss, coupon and hazard rate.
#[derive(Clone, Debug)]
pub struct SegmentWeights {
    panel: Panel,
    weights: Weights,
    /// The previous segment's weights, now that it no longer ends the contract.
    previous: Option<Weights>,
    pub riskless_annuity: f64,
}

impl SegmentWeights {
    /// `times` are the maturities up to this tenor's, whose timeline is given.
    pub fn new(timeline: &Timeline, times: &[f64]) -> Self {
        let panel =
            |span: usize| Panel::new(span.checked_sub(1).map_or(0.0, |it| times[it]), times[span]);
        let span = times.len() - 1;
        Self {
            panel: panel(span),
            weights: panel(span).weights(timeline, span),
            previous: span.checked_sub(1).map(|before| panel(before).weights(timeline, before)),
            riskless_annuity: timeline.riskless_annuity(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Panels<'a> {
    timeline: &'a Timeline,
    /// One for each cell.
    panels: Vec<Panel>,
}

impl<'a> Panels<'a> {
    /// Room for the usual curve, so that the lists do not grow.
    const CAPACITY: usize = 16;

    /// One panel for each hazard span that starts before maturity.
    pub fn new(timeline: &'a Timeline, spans: &[Span]) -> (Self, Vec<Cell>) {
        let mut panels = Vec::with_capacity(Self::CAPACITY);
        let (mut cells, maturity) = (Vec::with_capacity(Self::CAPACITY), timeline.last().end);
        for (index, span) in spans.iter().take_while(|span| span.start < maturity).enumerate() {
            let end = spans.get(index + 1).map_or(maturity, |next| next.start.min(maturity));
            panels.push(Panel::new(span.start, end));
            cells.push(Cell::new(panels[index].weights(timeline, index)));
        }
        (Self { timeline, panels }, cells)
    }

    /// Turns the grid of one tenor into that of the next. Their payoffs part on the shorter's last
    /// day.
    pub fn extend(
        &mut self,
        cells: &mut Vec<Cell>,
        timeline: &'a Timeline,
        segment: &SegmentWeights,
    ) {
        self.timeline = timeline;
        if let Some(previous) = segment.previous {
            // A little more than a day, so that rounding leaves no panel of that day out.
            let last_day = segment.panel.start() - 1.000_001 * DAY;
            let is_whole =
                cells.iter().filter(|cell| cell.weights.span == previous.span).count() == 1;
            for (panel, cell) in self.panels.iter().zip(cells.iter_mut()) {
                if cell.weights.span == previous.span && panel.end() > last_day {
                    cell.weights =
                        if is_whole { previous } else { panel.weights(timeline, previous.span) };
                }
            }
        }
        self.panels.push(segment.panel);
        cells.push(Cell::new(segment.weights));
    }

    /// Halves a panel: one half takes its place, and the other goes last.
    pub fn split(&mut self, index: usize, span: usize) -> Option<[Weights; 2]> {
        let (start, end) = (self.panels[index].start(), self.panels[index].end());
        let middle = (0.5 * (fourth_root(start) + fourth_root(end))).powi(4);
        // Any narrower, and its eight nodes would differ by little more than rounding.
        if end - start <= 1e-13 * end {
            return None;
        }
        let halves = [Panel::new(start, middle), Panel::new(middle, end)];
        self.panels[index] = halves[0];
        self.panels.push(halves[1]);
        Some(halves.map(|half| half.weights(self.timeline, span)))
    }

    /// Sets the default probabilities of `cells`, the first of which has index `first`.
    pub fn fill(&self, hazard: Hazard, first: usize, cells: &mut [Cell]) {
        vectorize!(|zero| {
            for (panel, cell) in self.panels[first..].iter().zip(cells) {
                let span = cell.weights.span;
                if span >= hazard.first_changed {
                    let times = zero.load(&panel.0);
                    let (survival, default) =
                        exp_and_complement(zero - cumulative(&hazard.spans[span], times));
                    cell.set(
                        default,
                        survival.at_least(MIN_SURVIVAL),
                        survival * cumulative(&hazard.direction[span], times),
                    );
                }
            }
        });
    }
}
