//! The bootstrap: one hazard rate and one γ for each tenor, in time order.

use super::guess::Guesser;
use super::{OnFailure, Plan, Quote, bracket, failure, newton, one_price};
use crate::cds::{QuoteKind, Timeline, UPFRONT_TOLERANCE};
use crate::choice::choice;
use crate::conic::{Hazard, Integration, Terms, Valuer};
use crate::curves::Span;
use crate::error::{Error, Reason, Result};

/// The rounding of earlier tenors can put a quote this far beyond a hazard rate of zero.
const BOUNDARY_TOLERANCE: f64 = 10.0 * UPFRONT_TOLERANCE;
/// The same after an undetermined tenor, whose hazard rate a later, larger γ can still feel.
const UNDETERMINED_TOLERANCE: f64 = 1e-6;

choice! {
    /// How a tenor was fitted.
    pub enum Status as "status" {
        /// Its quotes are repriced, and determine its hazard rate.
        Ok = "ok",
        /// Its quotes barely depend on its hazard rate, as when survival to it is negligible.
        Undetermined = "undetermined",
        /// It needs a negative hazard rate, and got zero.
        Floored = "floored",
    }
}

/// One tenor's result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pillar {
    pub hazard_rate: f64,
    pub gamma: f64,
    pub status: Status,
    /// How often the solver priced the tenor.
    pub iterations: u32,
}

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
        self.bid >= self.ask && self.terms.bid_coupon == self.terms.ask_coupon
    }
}

/// Where a solver ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub hazard_rate: f64,
    pub gamma: f64,
    pub iterations: u32,
    /// How far the hazard rate moves when the quotes move by 1.
    pub looseness: f64,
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

    /// The cumulative hazard at the start of the free segment.
    pub fn cumulative_before(&self) -> f64 {
        self.spans[self.tenor()].cumulative
    }
}

impl Plan {
    /// Fits the quotes, given in time order. On an error, `pillars` holds the tenors before it.
    pub(super) fn solve(
        &self,
        quotes: impl Iterator<Item = Quote>,
        kind: QuoteKind,
        recovery: f64,
        pillars: &mut Vec<Pillar>,
    ) -> Result<()> {
        let model = &self.settings.model;
        let (mut trial, mut guesser, mut carried) = (Trial::new(self), Guesser::default(), None);
        let mut is_undetermined = false;
        pillars.clear();
        for (tenor, quote) in quotes.enumerate() {
            let timeline = &self.timelines[tenor];
            let at_tenor = |error: Error| error.at(self.tenors[tenor]);
            quote.check(kind).map_err(at_tenor)?;
            let target = Target::new(quote, kind, 1.0 - recovery, timeline).map_err(at_tenor)?;
            trial.open();
            let guess = guesser.next(&trial, &target);

            let attempt = if target.is_one_price() && model.integration == Integration::Quadrature {
                carried = None;
                one_price::solve(
                    &mut trial,
                    target.terms.loss,
                    target.terms.bid_coupon,
                    target.bid,
                    guess.0,
                )?
            } else {
                let prepared = (timeline, &self.segments()[tenor]);
                let valuer =
                    Valuer::following(carried.take(), model, prepared, &trial.spans, target.terms);
                match newton::solve(&mut trial, carried.insert(valuer), &target, guess)? {
                    Ok(attempt) => attempt,
                    Err(iterations) => {
                        carried = None;
                        let attempt = bracket::solve(&mut trial, &target, guess)?;
                        Attempt { iterations: iterations + attempt.iterations, ..attempt }
                    }
                }
            };
            let Attempt { hazard_rate, gamma, iterations, looseness, miss } = attempt;
            trial.close(hazard_rate);

            let tolerance =
                if is_undetermined { UNDETERMINED_TOLERANCE } else { BOUNDARY_TOLERANCE };
            let status = match miss.filter(|miss| miss.1.abs() > tolerance) {
                Some((Reason::NegativeHazardRate, _))
                    if self.settings.on_failure == OnFailure::Floor =>
                {
                    Status::Floored
                }
                Some((reason, _)) => {
                    return Err(failure::explain(&trial, quote, kind, &target, gamma, reason));
                }
                None => {
                    // The tolerance must pin the rate to 1e-4 of itself, or of 1%.
                    is_undetermined |= looseness * UPFRONT_TOLERANCE > 1e-4 * hazard_rate.max(0.01);
                    if is_undetermined { Status::Undetermined } else { Status::Ok }
                }
            };
            if !model.distortion.is_smooth() {
                model.distortion.check_gamma(gamma).map_err(at_tenor)?;
            }
            guesser.learn(&trial, &target, gamma);
            pillars.push(Pillar { hazard_rate, gamma, status, iterations });
        }
        Ok(())
    }
}
