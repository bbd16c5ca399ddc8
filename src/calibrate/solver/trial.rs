//! The curve that a solver varies, and where a solver ended.

use crate::calibrate::plan::Plan;
use crate::conic::{Hazard, Legs, Parameters, Pricer, Terms};
use crate::curves::Span;
use crate::error::Reason;
use crate::time::DAY;

/// A tenor's root, or the nearest point to one.
#[derive(Clone, Copy, Debug)]
pub struct Solution {
    pub at: Parameters,
    /// How often the tenor was priced.
    pub iterations: u32,
    /// `|∂λ/∂quote|`.
    pub condition_number: f64,
    /// `None` at a root.
    pub mismatch: Option<Mismatch>,
}

/// Why the quotes were not reached, and by how much.
#[derive(Clone, Copy, Debug)]
pub struct Mismatch {
    pub reason: Reason,
    /// The size of the repricing error, as an upfront.
    pub residual: f64,
}

/// The hazard curve up to the tenor being solved, whose own rate is still free.
#[derive(Clone)]
pub struct TrialCurve<'a> {
    pub plan: &'a Plan,
    pub spans: Vec<Span>,
    /// The derivative of `spans` by the free rate.
    pub direction: Vec<Span>,
    previous_rate: f64,
    /// The legs on the first few closed segments, and how many those are.
    closed_legs: Legs,
    summed: usize,
}

impl<'a> TrialCurve<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let room = || Vec::with_capacity(plan.len());
        let (spans, direction, closed_legs) = (room(), room(), Legs::default());
        Self { plan, spans, direction, previous_rate: 0.0, closed_legs, summed: 0 }
    }

    pub fn tenor(&self) -> usize {
        self.spans.len() - 1
    }

    /// The free segment.
    pub fn span(&self) -> &Span {
        &self.spans[self.tenor()]
    }

    /// The time of the tenor's maturity.
    pub fn end(&self) -> f64 {
        self.plan.times[self.tenor()]
    }

    /// Frees the next tenor's rate.
    #[inline]
    pub fn open(&mut self) {
        let Plan { settings, times, .. } = self.plan;
        self.direction.push(settings.shape.next_span(times, &self.direction, 0.0, 1.0));
        self.spans.push(settings.shape.next_span(times, &self.spans, self.previous_rate, 0.0));
    }

    /// Tries this rate. A sloping segment starts at the previous one.
    #[inline]
    pub fn set(&mut self, rate: f64) -> Hazard<'_> {
        let (tenor, end) = (self.tenor(), self.end());
        let span = &mut self.spans[tenor];
        match self.direction[tenor].slope == 0.0 {
            true => span.rate = rate,
            false => span.slope = (rate - self.previous_rate) / (end - span.start),
        }
        Hazard { spans: &self.spans, direction: &self.direction, first_changed: tenor }
    }

    /// Fixes the free rate.
    #[inline]
    pub fn close(&mut self, rate: f64) {
        self.set(rate);
        let tenor = self.tenor();
        self.direction[tenor] = Span { start: self.spans[tenor].start, ..Span::default() };
        self.previous_rate = rate;
    }

    /// This tenor's legs up to the free segment. They are kept for the longer tenors, unless the
    /// segment is one day: a contract that matures on a coupon date has no period that ends the day
    /// before, and longer ones do.
    pub fn closed_legs(&mut self) -> Legs {
        let (tenor, start) = (self.tenor(), self.span().start);
        if self.summed == tenor {
            return self.closed_legs;
        }
        let added = self.plan.timelines[tenor].legs_until(&self.spans[self.summed..tenor], start);
        let legs = self.closed_legs + added;
        if self.end() - start > 1.5 * DAY {
            (self.closed_legs, self.summed) = (legs, tenor);
        }
        legs
    }

    /// A new pricer of the tenor being solved.
    pub fn pricer(&self, terms: Terms) -> Pricer<'a> {
        self.plan.pricer(&self.spans, terms)
    }
}
