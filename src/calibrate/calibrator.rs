//! The entry points for one name.

use std::sync::Arc;

use super::{Fit, Plan, QuoteConventions, Quotes, Settings};
use crate::curves::{CreditCurve, DiscountCurve, Shape};
use crate::error::Result;

/// Schedules and quadrature weights, prepared once and reused for every tick.
#[derive(Clone, Debug)]
pub struct Calibrator {
    pub(crate) market: QuoteConventions,
    pub(crate) plan: Arc<Plan>,
}

impl Calibrator {
    /// Prepares for quotes with the tenors, kind, coupons and recovery of `like`.
    pub fn new(like: &Quotes, discount: &DiscountCurve, settings: &Settings) -> Result<Self> {
        Self::for_market(like.market.clone(), discount, settings)
    }

    pub(crate) fn for_market(
        market: QuoteConventions,
        discount: &DiscountCurve,
        settings: &Settings,
    ) -> Result<Self> {
        let plan = Plan::for_market(&market, discount, settings)?;
        plan.segments();
        Ok(Self { market, plan: Arc::new(plan) })
    }

    /// Fits one bid and one ask for each tenor, in the order that the tenors were given in.
    pub fn calibrate(&self, bid: &[f64], ask: &[f64]) -> Result<Fit> {
        self.market.check(bid, ask)?;
        fit(self.plan.clone(), &self.market, bid, ask)
    }
}

fn fit(plan: Arc<Plan>, market: &QuoteConventions, bid: &[f64], ask: &[f64]) -> Result<Fit> {
    let quotes = plan.positions.iter().map(|&position| market.quote(position, bid, ask)).collect();
    Fit::solve(plan, market.kind, market.recovery, quotes)
}

/// Finds the hazard rate and γ of each tenor that reprice its bid and its ask.
pub fn calibrate(quotes: &Quotes, discount: &DiscountCurve, settings: &Settings) -> Result<Fit> {
    let Quotes { market, bid, ask } = quotes;
    fit(Arc::new(Plan::for_market(market, discount, settings)?), market, bid, ask)
}

/// The one-price curve that reprices the mids.
pub fn bootstrap(quotes: &Quotes, discount: &DiscountCurve, shape: Shape) -> Result<CreditCurve> {
    Ok(quotes.bootstrap_with_caveat(discount, shape)?.0)
}

impl Quotes {
    /// The mid curve, and what the user should know about it.
    pub(crate) fn bootstrap_with_caveat(
        &self,
        discount: &DiscountCurve,
        shape: Shape,
    ) -> Result<(CreditCurve, Option<String>)> {
        let Self { market, bid, ask } = self;
        let plan = Plan::for_market(market, discount, &Settings { shape, ..Settings::default() })?;
        let mids = plan.positions.iter().map(|&position| market.quote(position, bid, ask).mid());
        let mut pillars = Vec::with_capacity(plan.len());
        plan.solve(mids, market.kind, market.recovery, &mut pillars)?;
        let caveat = (0..plan.len()).find_map(|tenor| plan.caveat(tenor, &pillars));
        Ok((plan.curve(&pillars, market.recovery), caveat))
    }
}
