//! Chooses the grids for a contract, and adds up their integrals.

use super::distortion::Distortion;
use super::model::{Integration, Model, Payoff};
use super::payoff::{Cashflows, LegAmounts, Trend};
use super::quadrature::{Grid, Hazard, Integral, Levels, Outcomes, PROMISED, PanelCache};
use super::sides::{BidAsk, Gradient, Prices, Sides, Terms, ValueAndGradient};
use super::timeline::Timeline;
use crate::curves::Span;
use crate::error::{Result, ensure};

/// The bid and ask of one position or book, for any hazard rates on fixed knots and any γ.
#[derive(Clone, Debug)]
pub struct Pricer<'a> {
    model: &'a Model,
    parts: Vec<Integral<'a>>,
}

/// A pricer's result at one γ.
#[derive(Clone, Copy, Debug)]
pub struct Priced {
    pub prices: Prices,
    pub gamma: f64,
    /// The undistorted value on the same grids.
    mean: f64,
}

impl Priced {
    /// Up to the promised γ, only their distance from `fair` comes from the grids. Those give their
    /// own mean if it is `None`.
    #[inline]
    pub fn bid_ask(self, distortion: &Distortion, fair: Option<f64>) -> Result<BidAsk> {
        let (prices, gamma) = (self.prices.values(), self.gamma);
        // A large γ can flatten ψ(P) where P is steep, and the grids then resolve only the first.
        let mean = fair.filter(|_| gamma > PROMISED.gamma).unwrap_or(self.mean);
        let fair = fair.unwrap_or(mean);
        let margin = |margin| match gamma > 0.0 {
            true => distortion.checked_margin(margin, fair, gamma),
            false => Ok(0.0),
        };
        let (bid, ask) = (fair - margin(mean - prices.bid)?, fair + margin(prices.ask - mean)?);
        Ok(BidAsk { bid, fair, ask })
    }

    /// The price at which a position of this size is left, less its mean, with the derivatives of
    /// that price. It is in money, and never positive.
    pub fn margin(self, size: f64) -> ValueAndGradient {
        let price = self.prices.exit(size);
        ValueAndGradient { value: price.value - self.mean, ..price } * size
    }
}

/// One of the integrals that a contract's prices are the sum of.
enum Part {
    Monotone {
        trend: Trend,
        scale: Terms,
    },
    /// The payoff of these amounts, times `scale`, which is in the place of the loss.
    Sorted {
        amounts: LegAmounts,
        scale: Sides,
    },
}

/// Calls `add` with each part, and first with the one that falls if there is one.
fn for_each_part(model: &Model, timeline: &Timeline, terms: Terms, mut add: impl FnMut(Part)) {
    let has_panels = model.integration == Integration::Quadrature && timeline.is_standard;
    let trend_of = |amounts| has_panels.then(|| Trend::of(timeline, amounts)).flatten();
    let nothing = LegAmounts::default();
    if model.payoff == Payoff::Net {
        let trends = if terms.bid == terms.ask {
            Sides::both(trend_of(terms.bid))
        } else {
            terms.map(trend_of)
        };
        let mut add_side = |trend, amounts, sides: Sides| {
            let scale = Terms { bid: terms.bid * sides.bid, ask: terms.ask * sides.ask };
            add(match trend {
                Some(trend) => Part::Monotone { trend, scale },
                None => Part::Sorted { amounts, scale: sides },
            })
        };
        if trends.bid == trends.ask && (trends.bid.is_some() || terms.bid == terms.ask) {
            add_side(trends.bid, terms.bid, Sides::both(1.0));
        } else {
            add_side(trends.ask, terms.ask, Sides { bid: 0.0, ask: 1.0 });
            add_side(trends.bid, terms.bid, Sides { bid: 1.0, ask: 0.0 });
        }
        return;
    }
    // A leg's shape does not depend on its amount.
    let protection = trend_of(LegAmounts::PROTECTION);
    let premium = has_panels.then(|| Trend::of_premium(timeline)).flatten();
    let losses = terms.map(|side| LegAmounts { loss: side.loss, ..nothing });
    let coupons = terms.map(|side| LegAmounts { coupon: side.coupon, ..nothing });
    let both_fall = premium.is_some() && matches!(protection, Some(Trend::Falling { .. }));
    add(match premium {
        Some(trend) => Part::Monotone { trend, scale: if both_fall { terms } else { coupons } },
        None => Part::Sorted { amounts: LegAmounts::PREMIUM, scale: terms.map(|it| it.coupon) },
    });
    match protection {
        Some(Trend::Rising) => add(Part::Monotone { trend: Trend::Rising, scale: losses }),
        _ if both_fall => {}
        _ => add(Part::Sorted { amounts: LegAmounts::PROTECTION, scale: terms.map(|it| it.loss) }),
    }
}

impl<'a> Pricer<'a> {
    /// The timeline must be cut at the starts of `spans`; their rates do not matter yet.
    pub fn new(
        model: &'a Model,
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        spans: &[Span],
        terms: Terms,
    ) -> Self {
        let mut pricer = Self { model, parts: Vec::with_capacity(1) };
        pricer.move_to(timeline, cache, spans, terms);
        pricer
    }

    /// For the sum of payoffs of any shape, each distorted on its own and cut at the starts of
    /// `spans`.
    pub fn of_payoffs(
        model: &'a Model,
        payoffs: impl Iterator<Item = Cashflows>,
        spans: &[Span],
    ) -> Self {
        let parts = payoffs.map(|it| Integral::sorted(&it, spans, model.integration, Terms::UNIT));
        Self { model, parts: parts.collect() }
    }

    /// For a payoff that is flat on each slice. It has one leg, and needs no quadrature.
    pub fn of_steps(model: &'a Model, payoff: &Cashflows) -> Self {
        Self { model, parts: vec![Integral::on_outcomes(Outcomes::by_slice(payoff), Terms::UNIT)] }
    }

    /// Turns to the next quoted tenor. A falling payoff keeps its grid, and what it has evaluated.
    pub fn move_to(
        &mut self,
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        spans: &[Span],
        terms: Terms,
    ) {
        let (parts, mut count) = (&mut self.parts, 0);
        for_each_part(self.model, timeline, terms, |part| {
            count += 1;
            if let (Part::Monotone { trend, scale }, Some(kept)) = (&part, parts.get_mut(count - 1))
                && kept.extend(timeline, cache, *trend, *scale)
            {
                return;
            }
            parts.truncate(count - 1);
            parts.push(match part {
                Part::Monotone { trend, scale } => {
                    Integral::on_panels(timeline, cache, trend, spans, scale)
                }
                Part::Sorted { amounts, scale } => {
                    let scale = scale.map(|it| LegAmounts::PROTECTION * it);
                    let payoff = || Cashflows::new(timeline, amounts);
                    let levels = || {
                        let levels =
                            Levels::of_contract(&payoff().without_small_steps(spans), spans);
                        if self.model.distortion.is_smooth() { levels.merged() } else { levels }
                    };
                    match self.model.integration {
                        Integration::Quadrature => {
                            Integral::on_levels(cache.levels(amounts, levels), scale)
                        }
                        daily => Integral::sorted(&payoff(), spans, daily, scale),
                    }
                }
            });
        });
        parts.truncate(count);
    }

    pub fn cells(&self) -> usize {
        self.parts.iter().map(|part| part.cells.len()).sum()
    }

    /// Bid and ask on the grids as they are.
    #[inline]
    pub fn evaluate(&mut self, hazard: Hazard, gamma: f64) -> Result<Prices> {
        self.sum(gamma, |part, distortion| part.evaluate(distortion, hazard, gamma))
    }

    /// The same for a solver, which varies γ and the last span's rate alone.
    #[inline]
    pub fn evaluate_trial(&mut self, hazard: Hazard, gamma: f64) -> Result<Prices> {
        self.sum(gamma, |part, distortion| part.evaluate_trial(distortion, hazard, gamma))
    }

    #[inline(always)]
    fn sum(
        &mut self,
        gamma: f64,
        evaluate: impl Fn(&mut Integral, &Distortion) -> Result<Prices>,
    ) -> Result<Prices> {
        let (distortion, mut prices) = (&self.model.distortion, Prices::default());
        for part in &mut self.parts {
            prices = prices + evaluate(part, distortion)?;
        }
        ensure!(
            prices.values().width().is_finite(),
            "{distortion} gives no finite price at gamma {gamma}; try another distortion"
        );
        Ok(prices)
    }

    /// Refines the grids for the last evaluation, whose arguments these must be. Says
    /// whether any changed.
    pub fn refine(&mut self, hazard: Hazard, gamma: f64) -> Result<bool> {
        let mut changed = false;
        for part in &mut self.parts {
            changed |= part.refine(&self.model.distortion, hazard, gamma)?;
        }
        Ok(changed)
    }

    /// Bid and ask to full accuracy.
    pub fn accurate(&mut self, hazard: Hazard, gamma: f64) -> Result<Prices> {
        let prices = self.evaluate(hazard, gamma)?;
        if self.refine(hazard, gamma)? {
            return self.evaluate(hazard.unchanged(), gamma);
        }
        Ok(prices)
    }

    /// The same, with the grids' own mean.
    pub fn priced(&mut self, hazard: Hazard, gamma: f64) -> Result<Priced> {
        Ok(Priced { prices: self.accurate(hazard, gamma)?, mean: self.mean(), gamma })
    }

    pub fn bid_ask(&mut self, spans: &[Span], gamma: f64, fair: Option<f64>) -> Result<BidAsk> {
        self.priced(Hazard::fixed(spans), gamma)?.bid_ask(&self.model.distortion, fair)
    }

    /// To full accuracy. `directions` has the derivative of `spans` by each one's rate.
    pub fn gradient(
        &mut self,
        spans: &[Span],
        directions: &[Vec<Span>],
        gamma: f64,
    ) -> Result<Gradient> {
        let by_rate = vec![Sides::default(); spans.len()];
        let mut gradient = Gradient { by_gamma: Sides::default(), by_rate };
        for part in &mut self.parts {
            part.add_gradient(&self.model.distortion, spans, directions, gamma, &mut gradient)?;
        }
        Ok(gradient)
    }

    /// The undistorted value of the bid's contract, on the grids of the last evaluation.
    pub fn mean(&self) -> f64 {
        self.parts.iter().map(|part| part.weigh(part.scale.bid, |cell| &cell.above)).sum()
    }

    /// The derivatives of bid and ask by their coupons at the last evaluation, whose arguments
    /// these must be.
    pub fn by_coupon(
        &self,
        timeline: &Timeline,
        terms: Terms,
        spans: &[Span],
        gamma: f64,
    ) -> Result<Sides> {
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
            let terms = terms.map(|side| LegAmounts { coupon: side.coupon + step, ..side });
            Pricer::new(self.model, timeline, PanelCache::default(), spans, terms)
                .accurate(Hazard::fixed(spans), gamma)
        };
        Ok((moved(STEP)?.values() - moved(-STEP)?.values()).map(|rise| rise / (2.0 * STEP)))
    }
}
