//! What a contract on an index is worth, from its names' curves.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constituents::{Constituent, CreditIndex};
use super::scaled::Scales;
use crate::conic::{BidAsk, LegAmounts, Legs, Timeline};
use crate::curves::{DiscountCurve, check_years, span_at};
use crate::error::Result;
use crate::products::{
    Cds, Contract, Converter, Price, Product, QuoteKind, ResolvedProduct, par_coupon,
};
use crate::time::Date;

/// A live name's part in one contract.
pub(super) struct Part<'a> {
    pub name: &'a Constituent,
    /// Its weight, of the remaining notional.
    pub share: f64,
    pub knots: Vec<Date>,
    /// Names with the same knots have the same one.
    pub timeline: Rc<Timeline>,
}

impl Part<'_> {
    /// Its share of legs per unit notional, with the protection times its loss given default.
    pub fn weigh(&self, legs: Legs) -> Legs {
        let loss = self.name.curve.loss();
        Legs { protection: self.share * loss * legs.protection, annuity: self.share * legs.annuity }
    }

    fn legs(&self, scales: &Scales) -> Legs {
        self.timeline.legs(&scales.spans(&self.name.curve, &self.knots))
    }
}

/// The index's legs per unit of remaining notional. They take a loss given default of 1.
pub(super) fn total_legs(parts: &[Part], scales: &Scales) -> Legs {
    parts.iter().fold(Legs::default(), |sum, part| sum + part.weigh(part.legs(scales)))
}

impl CreditIndex {
    pub(super) fn parts(&self, cds: &Cds, discount: &DiscountCurve) -> Result<Vec<Part<'_>>> {
        self.check_discount(discount)?;
        cds.check_alive(discount.date())?;
        let (factor, mut timelines) = (self.factor(), FxHashMap::<_, Rc<Timeline>>::default());
        let mut parts = Vec::with_capacity(self.constituents.len());
        for name in self.live() {
            let knots = self.scales.knots(&name.curve);
            let new = || Rc::new(Timeline::new(&cds.schedule, discount, &knots));
            let timeline = timelines.entry(knots.clone()).or_insert_with(new).clone();
            parts.push(Part { name, share: name.weight / factor, knots, timeline });
        }
        Ok(parts)
    }

    /// The intrinsic value. The contract's notional is the original one, so money scales with the
    /// [factor](CreditIndex::factor); the upfront and the annuity are per unit of what remains.
    ///
    /// # Errors
    /// As for [`price`](crate::price), or if the discount curve is in another currency.
    pub fn price(&self, cds: &Cds, discount: &DiscountCurve) -> Result<Price> {
        let parts = self.parts(cds, discount)?;
        let remaining = Cds { notional: cds.notional * self.factor(), ..cds.clone() };
        Ok(Price::new(&remaining, &parts[0].timeline, total_legs(&parts, &self.scales), 1.0))
    }

    /// For each name that has not defaulted, the holder's gain in money if it does now: the loss is
    /// paid, less the accrued coupon, and that name's part of the contract is gone.
    ///
    /// # Errors
    /// As for [`CreditIndex::price`].
    pub fn jump_to_default(&self, cds: &Cds, discount: &DiscountCurve) -> Result<Vec<f64>> {
        let gain = |part: &Part| {
            let loss = part.name.curve.loss();
            let whole = Price::new(cds, &part.timeline, part.legs(&self.scales), loss);
            let LegAmounts { loss: lost, coupon: owed } = part.timeline.on_default_now();
            let paid = cds.size() * loss * lost + cds.size() * cds.coupon * owed;
            part.name.weight * (paid - whole.pv)
        };
        Ok(self.parts(cds, discount)?.iter().map(gain).collect())
    }

    /// The undiscounted loss that is expected within `years` (Act/365F), per unit of original
    /// notional. It includes that of the names that have defaulted.
    ///
    /// # Errors
    /// If `years` is not from 0 to 200.
    pub fn expected_loss(&self, years: f64) -> Result<f64> {
        check_years(years, self.date())?;
        let loss = |Constituent { weight, curve, has_defaulted, .. }: &Constituent| {
            let spans = self.scales.spans(curve, &self.scales.knots(curve));
            let probability = span_at(&spans, years).default_probability(years);
            weight * curve.loss() * if *has_defaulted { 1.0 } else { probability }
        };
        Ok(self.constituents.iter().map(loss).sum())
    }

    /// What it costs to replicate the contract with single names: the weighted means of their clean
    /// upfronts, each at its own γ and on its own discount curve. `fair` is the intrinsic value.
    ///
    /// # Errors
    /// If a name has no fit, and otherwise as for [`Fit::bid_ask`](crate::Fit::bid_ask).
    pub fn bid_ask(&self, cds: &Cds) -> Result<BidAsk> {
        cds.check_alive(self.date())?;
        let (factor, mut total) = (self.factor(), BidAsk { bid: 0.0, fair: 0.0, ask: 0.0 });
        for name in self.live() {
            let (own, share) = (self.upfronts_of(name, cds)?, name.weight / factor);
            total.bid += share * own.bid;
            total.fair += share * own.fair;
            total.ask += share * own.ask;
        }
        Ok(total)
    }

    fn upfronts_of(&self, name: &Constituent, cds: &Cds) -> Result<BidAsk> {
        let fit = name.fit()?;
        if self.scales.factors.is_empty() {
            return fit.bid_ask(cds);
        }
        let knots = self.scales.knots(&name.curve);
        let timeline = Timeline::new(&cds.schedule, fit.discount(), &knots);
        let contract = Contract::new(cds, &name.curve, &timeline, &fit.settings().model);
        let spans = &self.scales.spans(&name.curve, &knots);
        Contract { spans, ..contract }.upfronts_at(fit.own_gammas(cds)?)
    }

    /// [`CreditIndex::bid_ask`] as quotes of any kind. A quoted spread is converted with the index's
    /// own `recovery`, on the first name's discount curve.
    ///
    /// # Errors
    /// Also if no spread gives one of the prices.
    pub fn bid_ask_as(&self, cds: &Cds, kind: QuoteKind, recovery: f64) -> Result<BidAsk> {
        let upfronts = self.bid_ask(cds)?;
        let first = self.live().next().unwrap_or(&self.constituents[0]);
        let discount = first.fit()?.discount();
        Ok(match kind {
            QuoteKind::Upfront => upfronts,
            QuoteKind::Price => kind.two_way(upfronts, |upfront| Ok(1.0 - upfront))?,
            QuoteKind::Spread => {
                let converter = Converter::new(cds, discount, recovery)?;
                kind.two_way(upfronts, |upfront| converter.spread(upfront))?
            }
            QuoteKind::ParSpread => {
                let legs = total_legs(&self.parts(cds, discount)?, &self.scales);
                let at_par = |side: fn(BidAsk) -> f64| {
                    let upfront = |coupon| self.bid_ask(&Cds { coupon, ..cds.clone() }).map(side);
                    par_coupon(legs, 1.0, upfront)
                };
                let (bid, fair) = (at_par(|it| it.bid)?, at_par(|it| it.fair)?);
                BidAsk { bid, fair, ask: at_par(|it| it.ask)? }
            }
        })
    }
}
