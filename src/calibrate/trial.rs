//! One tenor's problem: what to match, the curve to vary, and where a solver ended.

use super::{Plan, Quote};
use crate::cds::{QuoteKind, Timeline};
use crate::conic::{Hazard, Pricer, Terms};
use crate::curves::Span;
use crate::error::{Reason, Result};

/// The clean upfronts that the model's bid and ask must equal.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub terms: Terms,
    pub bid: f64,
    pub ask: f64,
}

impl Target {
    pub fn new(quote: Quote, kind: QuoteKind, loss: f64, timeline: &Timeline) -> Result<Self> {
        let terms = quote.terms(kind, loss);
        let upfront = |spread| timeline.upfront_of(spread, loss, quote.coupon).map(|it| it.value);
        Ok(match kind {
            QuoteKind::Upfront => Self { terms, bid: quote.bid, ask: quote.ask },
            QuoteKind::Price => Self { terms, bid: 1.0 - quote.ask, ask: 1.0 - quote.bid },
            QuoteKind::Spread => {
                let bid = upfront(quote.bid)?;
                Self {
                    terms,
                    bid,
                    ask: if quote.ask == quote.bid { bid } else { upfront(quote.ask)? },
                }
            }
            QuoteKind::ParSpread => Self { terms, bid: 0.0, ask: 0.0 },
        })
    }

    pub fn is_one_price(&self) -> bool {
        self.bid >= self.ask && self.terms.bid.coupon == self.terms.ask.coupon
    }
}

/// Where a solver ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub hazard_rate: f64,
    pub gamma: f64,
    pub iterations: u32,
    /// How far the hazard rate moves when the quotes move by 1.
    pub condition_number: f64,
    /// Why the quotes were not reached, and by how much.
    pub miss: Option<(Reason, f64)>,
}

/// The hazard curve up to the tenor being solved, whose own rate is still free.
pub(super) struct Trial<'a> {
    pub plan: &'a Plan,
    pub spans: Vec<Span>,
    /// The derivative of `spans` by the free rate.
    pub direction: Vec<Span>,
    previous_rate: f64,
}

impl<'a> Trial<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let room = || Vec::with_capacity(plan.len());
        Self { plan, spans: room(), direction: room(), previous_rate: 0.0 }
    }

    pub fn tenor(&self) -> usize {
        self.spans.len() - 1
    }

    /// Frees the next tenor's rate.
    pub fn open(&mut self) {
        let Plan { settings, times, .. } = self.plan;
        self.direction.push(settings.shape.next_span(times, &self.direction, 0.0, 1.0));
        self.spans.push(settings.shape.next_span(times, &self.spans, self.previous_rate, 0.0));
    }

    pub fn set(&mut self, rate: f64) -> Hazard<'_> {
        let (tenor, Plan { settings, times, .. }) = (self.tenor(), self.plan);
        self.spans[tenor] =
            settings.shape.next_span(times, &self.spans[..tenor], self.previous_rate, rate);
        Hazard { spans: &self.spans, direction: &self.direction, first_changed: tenor }
    }

    /// Fixes the free rate.
    pub fn close(&mut self, rate: f64) {
        self.set(rate);
        let tenor = self.tenor();
        self.direction[tenor] = Span { start: self.spans[tenor].start, ..Span::default() };
        self.previous_rate = rate;
    }

    /// A new pricer of the tenor being solved.
    pub fn pricer(&self, terms: Terms) -> Pricer<'a> {
        Pricer::new(
            &self.plan.settings.model,
            &self.plan.timelines[self.tenor()],
            &self.spans,
            terms,
        )
    }

    /// The cumulative hazard at the start of the free segment.
    pub fn cumulative_before(&self) -> f64 {
        self.spans[self.tenor()].cumulative
    }
}
