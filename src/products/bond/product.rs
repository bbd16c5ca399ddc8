//! A bond as a position in a book. A holding counts default from the valuation date.

use std::sync::Arc;

use super::Bond;
use crate::conic::{LegAmounts, Timeline};
use crate::curves::DiscountCurve;
use crate::error::{Result, ensure};
use crate::products::{Product, ResolvedProduct, Resolver, Side};
use crate::time::Date;

impl Bond {
    /// Of the first coupon that the holder gets, up to the day when a sale would settle.
    fn accrued_to_holder(&self, today: Date) -> f64 {
        self.accrued_by(today.max(self.held_since), self.schedule.settlement(today))
    }

    /// In money of the date `paid`.
    pub(super) fn timeline(&self, discount: &DiscountCurve, cuts: &[Date], paid: Date) -> Timeline {
        let today = discount.date();
        let payments = self.payments_after(today.max(self.held_since));
        Timeline::of_payments(payments, self.accrued_to_holder(today), today, paid, discount, cuts)
    }
}

impl Product for Bond {
    fn size(&self) -> f64 {
        match self.side {
            Side::Buy => self.notional,
            Side::Sell => -self.notional,
        }
    }

    fn amounts(&self, recovery: f64) -> LegAmounts {
        LegAmounts { loss: recovery, coupon: 1.0 }
    }

    fn identity(&self, today: Date) -> Option<Vec<u64>> {
        let payments = self.payments_after(today.max(self.held_since));
        let bits = payments.flat_map(|it| [it.date.unix_days() as u64, it.amount.to_bits()]);
        Some(bits.chain([self.accrued_to_holder(today).to_bits()]).collect())
    }

    fn check_alive(&self, today: Date) -> Result<()> {
        ensure!(
            self.trade_date <= today,
            "the bond is traded on {}, after the curves' date, {today}; \
             use curves of the trade date or later",
            self.trade_date
        );
        ensure!(
            self.schedule.maturity > today,
            "the bond matured on {}, so nothing is left to value on {today}; use earlier curves",
            self.schedule.maturity
        );
        Ok(())
    }

    fn maturity(&self, _today: Date) -> Date {
        self.schedule.maturity
    }

    fn earned_since(&self, since: Date, discount: &DiscountCurve) -> f64 {
        let payments = self.payments_after(since.max(self.held_since));
        payments.take_while(|it| it.date <= discount.date()).fold(0.0, |sum, it| sum - it.amount)
    }

    fn resolve(&self, resolver: &Resolver) -> Arc<dyn ResolvedProduct> {
        Arc::new(self.timeline(resolver.discount, resolver.cuts, resolver.settlement))
    }
}
