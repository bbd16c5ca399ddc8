//! The two prices of a contract, and the γ that gives a price.

use super::price::timeline_on;
use super::{Cds, QuoteKind, UPFRONT_TOLERANCE};
use crate::conic::{
    BidAsk, Hazard, Integration, LegAmounts, Legs, Model, PanelCache, Pricer, Sides, Terms,
    Timeline,
};
use crate::curves::{CreditCurve, DiscountCurve, Span};
use crate::error::{Result, Short, ensure};
use crate::numerics::roots::{Sample, Search, Termination};

/// A contract on a hazard curve, resolved into floats.
#[derive(Clone, Copy)]
pub struct Contract<'a> {
    pub model: &'a Model,
    pub timeline: &'a Timeline,
    pub cache: PanelCache<'a>,
    pub spans: &'a [Span],
    pub loss: f64,
    pub coupon: f64,
}

impl<'a> Contract<'a> {
    pub fn new(
        cds: &Cds,
        curve: &'a CreditCurve,
        timeline: &'a Timeline,
        model: &'a Model,
    ) -> Self {
        let (spans, loss) = (curve.spans(), curve.loss());
        Self { model, timeline, cache: PanelCache::default(), spans, loss, coupon: cds.coupon }
    }

    pub fn pricer(&self) -> Pricer<'a> {
        let terms = Terms::both(LegAmounts { loss: self.loss, coupon: self.coupon });
        Pricer::new(self.model, self.timeline, self.cache, self.spans, terms)
    }

    /// In closed form, unless the daily grid is asked for.
    fn exact_upfront(&self) -> Option<f64> {
        (self.model.integration == Integration::Quadrature)
            .then(|| self.timeline.legs(self.spans).upfront(self.loss, self.coupon))
    }

    /// Clean upfronts. The fair value is in closed form, unless the daily grid is asked for.
    pub fn upfronts(&self, gamma: f64) -> Result<BidAsk> {
        match (gamma == 0.0).then(|| self.exact_upfront()).flatten() {
            Some(fair) => Ok(BidAsk { bid: fair, fair, ask: fair }),
            None => self.pricer().bid_ask(self.spans, gamma, self.exact_upfront()),
        }
    }

    /// The same with a γ for each side.
    pub fn upfronts_at(&self, gammas: Sides) -> Result<BidAsk> {
        let upfronts = self.upfronts(gammas.bid)?;
        let ask = if gammas.ask == gammas.bid { upfronts } else { self.upfronts(gammas.ask)? }.ask;
        Ok(BidAsk { ask, ..upfronts })
    }

    /// Bid, fair and ask as quotes of this kind.
    pub fn quotes(&self, gammas: Sides, kind: QuoteKind) -> Result<BidAsk> {
        if kind == QuoteKind::ParSpread {
            let fair = self.par_spread(0.0, |prices| prices.fair)?;
            let bid = self.par_spread(gammas.bid, |prices| prices.bid)?;
            return Ok(BidAsk {
                bid,
                fair,
                ask: self.par_spread(gammas.ask, |prices| prices.ask)?,
            });
        }
        kind.two_way(self.upfronts_at(gammas)?, |upfront| self.quote_of(upfront, kind))
    }

    /// The risk-neutral value as a quote of this kind.
    pub fn fair_quote(&self, kind: QuoteKind) -> Result<f64> {
        match kind {
            QuoteKind::ParSpread => self.par_spread(0.0, |prices| prices.fair),
            _ => self.quote_of(self.upfronts(0.0)?.fair, kind),
        }
    }

    fn quote_of(&self, upfront: f64, kind: QuoteKind) -> Result<f64> {
        match kind {
            QuoteKind::Price => Ok(1.0 - upfront),
            QuoteKind::Spread => self.timeline.spread_of(upfront, self.loss, self.coupon),
            _ => Ok(upfront),
        }
    }

    /// The coupon at which one side's upfront is zero.
    fn par_spread(&self, gamma: f64, side: fn(BidAsk) -> f64) -> Result<f64> {
        let legs = self.timeline.legs(self.spans);
        if gamma == 0.0 && self.model.integration == Integration::Quadrature {
            return Ok(legs.par_spread(self.loss));
        }
        par_coupon(legs, self.loss, |coupon| Self { coupon, ..*self }.upfronts(gamma).map(side))
    }
}

/// The coupon at which `upfront` is zero, by secants from the par spread of these one-price legs.
pub fn par_coupon(legs: Legs, loss: f64, upfront: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let mut last: Option<(f64, f64)> = None;
    // The limit is above the par spread of the largest hazard rate; the tolerances are those of
    // rounding in an upfront.
    let search = Search { limit: 1e4, tolerance: 1e-15, step_tolerance: 1e-12 };
    let found = search.run(legs.par_spread(loss), |coupon| {
        let value = -upfront(coupon)?;
        let secant = last.replace((coupon, value)).map(|(x, y)| (value - y) / (coupon - x));
        Ok(Sample { value, slope: secant.filter(|&slope| slope > 0.0).unwrap_or(legs.annuity) })
    })?;
    ensure!(
        found.termination != Termination::AlwaysNegative,
        "no coupon makes this upfront zero; ask for upfronts"
    );
    Ok(found.at)
}

/// The clean upfronts of protection, per unit notional, whichever side the contract is held on.
///
/// These are the left sides of the paper's equations (19), over the discount factor of settlement.
///
/// # Errors
/// As for [`price`](crate::price), or if γ is outside the distortion's range.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
/// let curve = CreditCurve::new(today, &[tenor], &[0.02], 0.4, Shape::Constant)?;
/// let (cds, discount) = (Cds::new(today, tenor, 0.01)?, DiscountCurve::flat(today, 0.03)?);
/// let model = Model::default();
///
/// let prices = bid_ask(&cds, &curve, &discount, 0.05, &model)?;
/// let gamma = implied_gamma(&cds, &curve, &discount, OneSided::Ask(prices.ask), &model)?;
/// assert!((gamma - 0.05).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
pub fn bid_ask(
    cds: &Cds,
    curve: &CreditCurve,
    discount: &DiscountCurve,
    gamma: f64,
    model: &Model,
) -> Result<BidAsk> {
    model.distortion.check_gamma(gamma)?;
    Contract::new(cds, curve, &timeline_on(cds, curve, discount)?, model).upfronts(gamma)
}

/// A clean upfront on one side of the market.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OneSided {
    /// What the market pays for protection.
    Bid(f64),
    /// What the market charges for it.
    Ask(f64),
}

/// The γ at which [`bid_ask`], which has an example, gives this quote.
///
/// # Errors
/// As for [`price`](crate::price), or if the quote is on the wrong side of the fair value, or
/// further from it than any γ gives.
pub fn implied_gamma(
    cds: &Cds,
    curve: &CreditCurve,
    discount: &DiscountCurve,
    quote: OneSided,
    model: &Model,
) -> Result<f64> {
    let timeline = timeline_on(cds, curve, discount)?;
    let contract = Contract::new(cds, curve, &timeline, model);
    let (upfront, side, sign, wrong) = match quote {
        OneSided::Bid(upfront) => (upfront, "bid", -1.0, "above"),
        OneSided::Ask(upfront) => (upfront, "ask", 1.0, "below"),
    };
    QuoteKind::Upfront.check(upfront).map_err(|error| error.at(side))?;
    let fair = contract.upfronts(0.0)?.fair;
    let distance = sign * (upfront - fair);
    ensure!(
        distance >= -UPFRONT_TOLERANCE,
        "{side} {} is {wrong} the fair upfront, {}, so no gamma gives it; \
         check the side and the curve",
        Short(upfront),
        Short(fair)
    );
    if distance <= 0.0 {
        return Ok(0.0);
    }
    let limit = contract.model.distortion.max_gamma();
    // From a usual γ. A Newton step of 1e-10 leaves an error of rounding size.
    let found = Search { limit, tolerance: 1e-16, step_tolerance: 1e-10 }.run(0.05, |gamma| {
        let mut pricer = contract.pricer();
        let prices = pricer.accurate(Hazard::fixed(contract.spans), gamma)?;
        let price = if sign > 0.0 { prices.ask } else { prices.bid };
        let value = sign * (price.value - pricer.mean()) - distance;
        Ok(Sample { value, slope: (sign * price.by_gamma).max(f64::MIN_POSITIVE) })
    })?;
    ensure!(
        found.termination != Termination::AlwaysNegative
            || found.residual.abs() <= UPFRONT_TOLERANCE,
        "{side} {} is further from fair than any gamma gives; give one between {} and {}",
        Short(upfront),
        Short(fair),
        Short(upfront + sign * found.residual)
    );
    Ok(found.at)
}
