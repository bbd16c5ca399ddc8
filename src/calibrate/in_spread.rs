//! A tenor's quotes as spreads, and back. Upfronts and prices go by their quoted spread.

use super::instruments::Instruments;
use super::quotes::Quote;
use crate::conic::Sides;
use crate::error::{Result, Short, ensure};
use crate::numerics::roots::Sample;
use crate::products::QuoteKind;

impl Instruments {
    pub fn spread_of(&self, tenor: usize, quote: f64) -> Result<f64> {
        let upfront = match self.kind {
            QuoteKind::Spread | QuoteKind::ParSpread => return Ok(quote),
            QuoteKind::Upfront => quote,
            QuoteKind::Price => 1.0 - quote,
        };
        let (timeline, coupon) = (&self.plan.timelines[tenor], self.quotes[tenor].coupon);
        let spread = timeline.spread_of(upfront, 1.0 - self.recovery, coupon);
        spread.map_err(|error| error.at(self.plan.strip.tenors[tenor]))
    }

    /// The upfront of a quoted spread, with its derivative.
    pub fn upfront_at(&self, tenor: usize, spread: f64) -> Result<Sample> {
        let (timeline, coupon) = (&self.plan.timelines[tenor], self.quotes[tenor].coupon);
        let upfront = timeline.upfront_of(spread, 1.0 - self.recovery, coupon);
        upfront.map_err(|error| error.at(self.plan.strip.tenors[tenor]))
    }

    /// The same of both sides.
    pub fn upfronts_at(&self, tenor: usize, spreads: Sides) -> Result<Sides<Sample>> {
        let (timeline, coupon) = (&self.plan.timelines[tenor], self.quotes[tenor].coupon);
        let upfronts = timeline.upfronts_of(spreads, 1.0 - self.recovery, coupon);
        upfronts.map_err(|error| error.at(self.plan.strip.tenors[tenor]))
    }

    /// The lower spread and the higher one.
    pub fn spreads(&self, tenor: usize) -> Result<Sides> {
        let Quote { bid, ask, .. } = self.quotes[tenor];
        let (first, second) = (self.spread_of(tenor, bid)?, self.spread_of(tenor, ask)?);
        Ok(Sides { bid: first.min(second), ask: first.max(second) })
    }

    /// The tenor's quote at this mid spread and width.
    pub fn quote_at(&self, tenor: usize, mid: f64, width: f64) -> Result<Quote> {
        let (mut bid, mut ask) = (mid - 0.5 * width, mid + 0.5 * width);
        ensure!(
            bid >= 0.0,
            "{}: a mid spread of {} with a width of {} has a negative bid; move it less",
            self.plan.strip.tenors[tenor],
            Short(mid),
            Short(width)
        );
        if !self.kind.is_spread() {
            (bid, ask) = (self.upfront_at(tenor, bid)?.value, self.upfront_at(tenor, ask)?.value);
        }
        if self.kind == QuoteKind::Price {
            (bid, ask) = (1.0 - ask, 1.0 - bid);
        }
        Ok(Quote { bid, ask, ..self.quotes[tenor] })
    }
}
