//! The kinds of quote, and the market's conversion between them through a flat hazard rate.

use super::{ACCRUAL_RATE, Cds, Legs, Timeline};
use crate::choice::choice;
use crate::curves::{DiscountCurve, MAX_HAZARD_RATE, Span, check_recovery};
use crate::error::{Result, Short, ensure, invalid, unit_hint};
use crate::numerics::roots::{Ending, Sample, Search};

/// A quote counts as repriced within this fraction of notional.
pub const UPFRONT_TOLERANCE: f64 = 1e-12;

/// The search for a hazard rate that matches one price.
pub const HAZARD_SEARCH: Search =
    Search { limit: MAX_HAZARD_RATE, tolerance: 1e-16, trusted_step: 1e-7 };

/// No real spread, upfront or price is this large as a fraction.
const LARGEST_QUOTE: f64 = 10.0;

choice! {
    /// What a quote's number is. All are fractions: 0.01 is 100 bp.
    pub enum QuoteKind as "kind" {
        /// The clean upfront per unit notional, positive when the buyer pays.
        Upfront = "upfront",
        /// `1 − upfront`, so the bid price goes with the ask upfront.
        Price = "price",
        /// The quoted spread, which gives the upfront through a flat hazard rate.
        Spread = "spread",
        /// The coupon of a contract with no upfront.
        ParSpread = "par_spread",
    }
}

impl QuoteKind {
    pub(crate) fn check(self, quote: f64) -> Result<()> {
        ensure!(quote.is_finite(), "{self} {quote} is not finite; give a number, or leave it out");
        let is_spread = matches!(self, Self::Spread | Self::ParSpread);
        ensure!(
            !is_spread || quote >= 0.0,
            "{self} {} is negative; if it is an upfront, set kind to upfront",
            Short(quote)
        );
        ensure!(
            quote.abs() < LARGEST_QUOTE,
            "{self} {} is too large, the limit is {LARGEST_QUOTE}; {}",
            Short(quote),
            unit_hint(quote)
        );
        Ok(())
    }
}

impl Timeline {
    fn flat_legs(&self, hazard_rate: f64) -> (Legs, Legs) {
        self.legs_and_slope(&[Span::flat(hazard_rate)], &[Span::flat(1.0)])
    }

    /// The upfront of a quoted spread, with its derivative by that spread.
    pub fn upfront_of(&self, spread: f64, loss: f64, coupon: f64) -> Result<Sample> {
        let mut last = (0.0, Legs::default(), Legs::default());
        // The par spread is almost proportional to the hazard rate, so two steps are enough.
        let search = Search { tolerance: 0.0, ..HAZARD_SEARCH };
        let found = search.run(spread * ACCRUAL_RATE / loss, |rate| {
            let (legs, change) = self.flat_legs(rate);
            last = (rate, legs, change);
            let par = legs.par_spread(loss);
            Ok(Sample { value: par - spread, slope: change.upfront(loss, par) / legs.annuity })
        })?;
        let (rate, legs, change) = last;
        ensure!(
            found.ending == Ending::Root,
            "spread {} is above {}, the most that a recovery of {} allows; lower either",
            Short(spread),
            Short(legs.par_spread(loss)),
            Short(1.0 - loss)
        );
        let annuity = legs.annuity + change.annuity * (found.at - rate);
        let rate_by_spread = annuity / change.upfront(loss, spread);
        let slope = annuity + (spread - coupon) * change.annuity * rate_by_spread;
        Ok(Sample { value: (spread - coupon) * annuity, slope })
    }

    /// The lowest quoted spread that gives this upfront.
    pub fn spread_of(&self, upfront: f64, loss: f64, coupon: f64) -> Result<f64> {
        let life = self.last().end;
        let lost = ((upfront + coupon * life) / (loss + coupon * life)).clamp(1e-9, 0.99);
        let found = HAZARD_SEARCH.run(-(-lost).ln_1p() / life, |rate| {
            let (legs, change) = self.flat_legs(rate);
            let value = legs.upfront(loss, coupon) - upfront;
            Ok(Sample { value, slope: change.upfront(loss, coupon) })
        })?;
        if found.ending == Ending::Root || found.miss.abs() <= UPFRONT_TOLERANCE {
            return Ok(self.legs(&[Span::flat(found.at)]).par_spread(loss));
        }
        let (side, meaning) = match found.ending {
            Ending::PositiveAtZero => ("below", "its value with no default"),
            _ => ("above", "the most that default pays"),
        };
        let (given, limit) = (Short(upfront), Short(upfront + found.miss));
        Err(invalid!(
            "upfront {given} is {side} {limit}, {meaning}, so no spread gives it; \
             check its unit, the coupon and the recovery"
        ))
    }
}

impl Cds {
    /// The timeline for a flat hazard rate, after checking the contract and the recovery.
    pub(crate) fn flat_timeline(
        &self,
        discount: &DiscountCurve,
        recovery: f64,
    ) -> Result<Timeline> {
        check_recovery(recovery)?;
        self.check_alive(discount.date())?;
        Ok(Timeline::new(&self.schedule, discount, &[]))
    }
}

/// The clean upfront, per unit notional, of a quoted spread.
pub fn spread_to_upfront(
    cds: &Cds,
    spread: f64,
    discount: &DiscountCurve,
    recovery: f64,
) -> Result<f64> {
    QuoteKind::Spread.check(spread)?;
    Ok(cds.flat_timeline(discount, recovery)?.upfront_of(spread, 1.0 - recovery, cds.coupon)?.value)
}

/// The quoted spread of a clean upfront per unit notional.
pub fn upfront_to_spread(
    cds: &Cds,
    upfront: f64,
    discount: &DiscountCurve,
    recovery: f64,
) -> Result<f64> {
    QuoteKind::Upfront.check(upfront)?;
    cds.flat_timeline(discount, recovery)?.spread_of(upfront, 1.0 - recovery, cds.coupon)
}
