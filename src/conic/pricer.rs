//! Chooses the grids for a contract, and adds up their integrals.

use super::Distortion;
use super::cells::{Cell, Hazard, Prices, Scale};
use super::integral::{Grid, Integral};
use super::panels::{Panels, Segment, falls};
use super::payoff::Cashflows;
use crate::cds::Timeline;
use crate::choice::choice;
use crate::curves::Span;
use crate::error::Result;

choice! {
    /// What is distorted.
    #[derive(Default)]
    pub enum Payoff as "payoff" {
        /// Protection less premium, as one payoff.
        #[default]
        Net = "net",
        /// Each leg apart, which is never narrower.
        Legs = "legs",
    }
}

choice! {
    /// How the Choquet integral is computed.
    #[derive(Default)]
    pub enum Integration as "integration" {
        /// Adaptive quadrature, to 1e-9 of notional or better.
        #[default]
        Quadrature = "quadrature",
        /// The paper's sorted daily grid, accurate to first order.
        Daily = "daily",
    }
}

impl Payoff {
    /// The `(loss, coupon)` of each part that is distorted on its own.
    pub(crate) fn parts(self, loss: f64, coupon: f64) -> impl Iterator<Item = (f64, f64)> {
        let parts = match self {
            Self::Net => [Some((loss, coupon)), None],
            Self::Legs => [Some((loss, 0.0)), Some((0.0, coupon))],
        };
        parts.into_iter().flatten()
    }
}

/// How a payoff gets its bid and ask. Start from `Model::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Model {
    /// The family of distortions.
    pub distortion: Distortion,
    /// What is distorted.
    pub payoff: Payoff,
    /// How the integral is computed.
    pub integration: Integration,
}

impl Model {
    /// Enough curves that taking a job costs nothing, and few enough that Ctrl-C is prompt.
    pub(crate) fn curves_per_job(&self) -> usize {
        if self.distortion.is_smooth() && self.integration == Integration::Quadrature {
            16
        } else {
            1
        }
    }
}

/// A contract's loss given default and coupon. Par spreads give each side its own coupon.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub loss: f64,
    pub bid_coupon: f64,
    pub ask_coupon: f64,
}

impl Terms {
    pub fn new(loss: f64, coupon: f64) -> Self {
        Self { loss, bid_coupon: coupon, ask_coupon: coupon }
    }

    fn scale(self) -> Scale {
        Scale { bid: [self.loss, self.bid_coupon], ask: [self.loss, self.ask_coupon] }
    }

    fn suit_panels(self, timeline: &Timeline, model: &Model) -> bool {
        (model.payoff, model.integration) == (Payoff::Net, Integration::Quadrature)
            && falls(timeline, self.loss, self.bid_coupon)
            && falls(timeline, self.loss, self.ask_coupon)
    }
}

/// The bid and ask upfronts of one contract, for any hazard rates on fixed knots and any γ.
#[derive(Clone, Debug)]
pub struct Pricer<'a> {
    pub model: &'a Model,
    pub timeline: &'a Timeline,
    pub terms: Terms,
    parts: Vec<Integral<'a>>,
    /// Spans before this one have been evaluated on these cells.
    known_spans: usize,
}

impl<'a> Pricer<'a> {
    /// The timeline must be cut at the starts of `spans`; their rates do not matter yet.
    pub fn new(model: &'a Model, timeline: &'a Timeline, spans: &[Span], terms: Terms) -> Self {
        let mut parts = Vec::with_capacity(1);
        if terms.suit_panels(timeline, model) {
            let (panels, cells) = Panels::new(timeline, spans.iter().map(|span| span.start));
            let base = [0.0, -timeline.riskless_annuity()];
            parts.push(Integral { grid: Grid::Panels(panels), cells, base, scale: terms.scale() });
        } else {
            let bids = model.payoff.parts(terms.loss, terms.bid_coupon);
            for (bid, ask) in bids.zip(model.payoff.parts(terms.loss, terms.ask_coupon)) {
                let mut add = |(loss, coupon), scale| {
                    let payoff = Cashflows::new(timeline, loss, coupon);
                    parts.push(Integral::sorted(&payoff, spans, model.integration, scale));
                };
                if bid == ask {
                    add(bid, Scale::UNIT);
                } else {
                    add(bid, Scale { ask: [0.0; 2], ..Scale::UNIT });
                    add(ask, Scale { bid: [0.0; 2], ..Scale::UNIT });
                }
            }
        }
        Self { model, timeline, terms, parts, known_spans: 0 }
    }

    /// Like [`Self::new`] for the tenor that ends `spans`, but built on the pricer of the tenor
    /// before, if there is one, and on prepared weights.
    pub fn following(
        previous: Option<Self>,
        model: &'a Model,
        (timeline, segment): (&'a Timeline, &Segment),
        spans: &[Span],
        terms: Terms,
    ) -> Self {
        let first = || {
            let (panels, cells) = Panels::empty(timeline);
            let part = Integral {
                grid: Grid::Panels(panels),
                cells,
                base: [0.0; 2],
                scale: terms.scale(),
            };
            Self { model, timeline, terms, parts: vec![part], known_spans: 0 }
        };
        if terms.suit_panels(timeline, model)
            && let Some(mut pricer) = previous.or_else(|| (spans.len() == 1).then(first))
            && let [Integral { grid: Grid::Panels(panels), cells, base, scale }] =
                &mut pricer.parts[..]
        {
            panels.extend(cells, timeline, segment);
            (*base, *scale) = ([0.0, -segment.riskless_annuity], terms.scale());
            // The previous tenor's last step was taken without an evaluation.
            let known_spans = pricer.known_spans.min(spans.len().saturating_sub(2));
            return Self { timeline, terms, known_spans, ..pricer };
        }
        Self::new(model, timeline, spans, terms)
    }

    pub fn cells(&self) -> usize {
        self.parts.iter().map(|part| part.cells.len()).sum()
    }

    /// Bid and ask on the grids as they are.
    pub fn evaluate(&mut self, hazard: Hazard, gamma: f64) -> Result<Prices> {
        let hazard = Hazard { first_changed: hazard.first_changed.min(self.known_spans), ..hazard };
        self.known_spans = usize::MAX;
        let mut totals = Prices::default();
        for part in &mut self.parts {
            let more = part.evaluate(&self.model.distortion, hazard, gamma)?;
            totals = Prices { bid: totals.bid + more.bid, ask: totals.ask + more.ask };
        }
        Ok(totals)
    }

    /// Refines the grids from `first_span` on for the last evaluation, whose arguments these must
    /// be. Says whether any changed.
    pub fn refine(&mut self, hazard: Hazard, gamma: f64, first_span: usize) -> Result<bool> {
        let mut changed = false;
        for part in &mut self.parts {
            changed |= part.refine(&self.model.distortion, hazard, gamma, first_span)?;
        }
        Ok(changed)
    }

    /// Bid and ask to full accuracy.
    pub fn accurate(&mut self, hazard: Hazard, gamma: f64) -> Result<Prices> {
        let totals = self.evaluate(hazard, gamma)?;
        if self.refine(hazard, gamma, 0)? {
            return self.evaluate(Hazard { first_changed: usize::MAX, ..hazard }, gamma);
        }
        Ok(totals)
    }

    /// The undistorted value of each side's contract at the last evaluation.
    pub fn undistorted(&self) -> [f64; 2] {
        let above: fn(&Cell) -> &_ = |cell| &cell.above;
        self.parts.iter().fold([0.0; 2], |[bid, ask], part| {
            [bid + part.weigh(part.scale.bid, above), ask + part.weigh(part.scale.ask, above)]
        })
    }

    /// The derivatives of bid and ask by their coupons at the last evaluation, whose arguments
    /// these must be.
    pub fn by_coupon(&self, spans: &[Span], gamma: f64) -> Result<[f64; 2]> {
        if let [part @ Integral { grid: Grid::Panels(_), .. }] = &self.parts[..] {
            return Ok([
                part.weigh([0.0, 1.0], |cell| &cell.bid),
                part.weigh([0.0, 1.0], |cell| &cell.ask),
            ]);
        }
        // The order of the outcomes moves with the coupon, so take a central difference.
        const STEP: f64 = 1e-6;
        let moved = |step| {
            let Terms { loss, bid_coupon, ask_coupon } = self.terms;
            let terms =
                Terms { loss, bid_coupon: bid_coupon + step, ask_coupon: ask_coupon + step };
            Pricer::new(self.model, self.timeline, spans, terms)
                .accurate(Hazard::fixed(spans), gamma)
        };
        let (up, down) = (moved(STEP)?, moved(-STEP)?);
        Ok([up.bid.value - down.bid.value, up.ask.value - down.ask.value]
            .map(|rise| rise / (2.0 * STEP)))
    }
}
