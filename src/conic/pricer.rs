//! Chooses the grids for a contract, and adds up their integrals.

use super::model::{Integration, Model, Payoff};
use super::payoff::{Cashflows, LegAmounts, falls};
use super::quadrature::{Grid, Hazard, Integral, Panels, SegmentWeights};
use super::sides::{Prices, Sides, Terms};
use crate::cds::Timeline;
use crate::curves::Span;
use crate::error::{Result, ensure};

fn suits_panels(model: &Model, timeline: &Timeline, terms: Terms) -> bool {
    (model.payoff, model.integration) == (Payoff::Net, Integration::Quadrature)
        && falls(timeline, terms.bid)
        && falls(timeline, terms.ask)
}

/// The bid and ask of a payoff of any shape, which must be cut at the starts of the hazard spans.
pub fn prices_of(payoff: &Cashflows, hazard: Hazard, model: &Model, gamma: f64) -> Result<Prices> {
    let mut integral = Integral::sorted(payoff, hazard.spans, model.integration, Terms::UNIT);
    integral.evaluate(&model.distortion, hazard, gamma)?;
    integral.refine(&model.distortion, hazard, gamma, 0)?;
    integral.evaluate(&model.distortion, Hazard { first_changed: usize::MAX, ..hazard }, gamma)
}

/// The bid and ask upfronts of one contract, for any hazard rates on fixed knots and any γ.
#[derive(Clone, Debug)]
pub struct Pricer<'a> {
    model: &'a Model,
    timeline: &'a Timeline,
    terms: Terms,
    parts: Vec<Integral<'a>>,
    /// Spans before this one have been evaluated on these cells.
    known_spans: usize,
}

impl<'a> Pricer<'a> {
    /// The timeline must be cut at the starts of `spans`; their rates do not matter yet.
    pub fn new(model: &'a Model, timeline: &'a Timeline, spans: &[Span], terms: Terms) -> Self {
        let mut parts = Vec::with_capacity(1);
        if suits_panels(model, timeline, terms) {
            parts.push(Integral::on_panels(timeline, spans, terms));
        } else {
            let mut add = |amounts, scale| {
                let payoff = Cashflows::new(timeline, amounts);
                parts.push(Integral::sorted(&payoff, spans, model.integration, scale));
            };
            for (bid, ask) in model.payoff.parts(terms.bid).zip(model.payoff.parts(terms.ask)) {
                if bid == ask {
                    add(bid, Terms::UNIT);
                } else {
                    add(bid, Terms { ask: LegAmounts::default(), ..Terms::UNIT });
                    add(ask, Terms { bid: LegAmounts::default(), ..Terms::UNIT });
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
        timeline: &'a Timeline,
        segment: &SegmentWeights,
        spans: &[Span],
        terms: Terms,
    ) -> Self {
        let first = || {
            let (panels, cells) = Panels::new(timeline, &[]);
            let (grid, base) = (Grid::Panels(panels), LegAmounts::default());
            let parts = vec![Integral { grid, cells, base, scale: terms }];
            Self { model, timeline, terms, parts, known_spans: 0 }
        };
        if suits_panels(model, timeline, terms)
            && let Some(mut pricer) = previous.or_else(|| (spans.len() == 1).then(first))
            && let [Integral { grid: Grid::Panels(panels), cells, base, scale }] =
                &mut pricer.parts[..]
        {
            panels.extend(cells, timeline, segment);
            (base.coupon, *scale) = (-segment.riskless_annuity, terms);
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
        let (distortion, mut prices) = (&self.model.distortion, Prices::default());
        for part in &mut self.parts {
            prices = prices + part.evaluate(distortion, hazard, gamma)?;
        }
        ensure!(
            prices.values().width().is_finite(),
            "{distortion} gives no finite price at gamma {gamma}; try another distortion"
        );
        Ok(prices)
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
        let prices = self.evaluate(hazard, gamma)?;
        if self.refine(hazard, gamma, 0)? {
            return self.evaluate(Hazard { first_changed: usize::MAX, ..hazard }, gamma);
        }
        Ok(prices)
    }

    /// The undistorted value of the bid's contract, on the grids of the last evaluation.
    pub fn mean(&self) -> f64 {
        self.parts.iter().map(|part| part.weigh(part.scale.bid, |cell| &cell.above)).sum()
    }

    /// The derivatives of bid and ask by their coupons at the last evaluation, whose arguments
    /// these must be.
    pub fn by_coupon(&self, spans: &[Span], gamma: f64) -> Result<Sides> {
        if let [part @ Integral { grid: Grid::Panels(_), .. }] = &self.parts[..] {
            return Ok(Sides {
                bid: part.weigh(LegAmounts::PREMIUM, |cell| &cell.bid),
                ask: part.weigh(LegAmounts::PREMIUM, |cell| &cell.ask),
            });
        }
        // The order of the outcomes moves with the coupon, so take a central difference. This step
        // is small beside any coupon, and turns an error of 1e-13 in a price into 1e-7.
        const STEP: f64 = 1e-6;
        let moved = |step: f64| {
            let terms = self.terms.map(|side| LegAmounts { coupon: side.coupon + step, ..side });
            Pricer::new(self.model, self.timeline, spans, terms)
                .accurate(Hazard::fixed(spans), gamma)
        };
        Ok((moved(STEP)?.values() - moved(-STEP)?.values()).map(|rise| rise / (2.0 * STEP)))
    }
}
