//! A contract as a position in a book.

use std::sync::Arc;

use super::{Cds, Side};
use crate::conic::{Cashflows, LegAmounts, Legs, Model, PanelCache, Pricer, Terms, Timeline};
use crate::curves::{DiscountCurve, Span};
use crate::error::{Result, ensure};
use crate::products::product::{Parts, Product, ResolvedProduct, Resolver};
use crate::time::{Date, Schedule};

impl Product for Cds {
    #[inline]
    fn size(&self) -> f64 {
        match self.side {
            Side::Buy => self.notional,
            Side::Sell => -self.notional,
        }
    }

    fn amounts(&self, recovery: f64) -> LegAmounts {
        LegAmounts { loss: 1.0 - recovery, coupon: self.coupon }
    }

    fn schedule(&self) -> Option<&Schedule> {
        Some(&self.schedule)
    }

    fn check_alive(&self, today: Date) -> Result<()> {
        ensure!(
            self.trade_date <= today,
            "the contract is traded on {}, after the curves' date, {today}; \
             use curves of the trade date or later",
            self.trade_date
        );
        ensure!(
            self.maturity() > today,
            "the contract matured on {}, so nothing is left to value on {today}; use earlier curves",
            self.maturity()
        );
        Ok(())
    }

    fn maturity(&self, _today: Date) -> Date {
        self.schedule.terms.maturity
    }

    /// A forward contract is one to its maturity, less one that ends as it starts.
    #[inline]
    fn parts(&self, today: Date) -> Parts {
        let start = self.schedule.at_risk_after(today);
        if start == today {
            return Parts::Whole(self.maturity());
        }
        let piece = |end, side| {
            let schedule = Arc::new(Schedule::new(today, end, self.calendar()));
            Cds { trade_date: today, coupon: self.coupon, notional: 1.0, side, schedule }
        };
        Parts::Contracts(vec![piece(self.maturity(), Side::Buy), piece(start, Side::Sell)])
    }

    fn earned_since(&self, since: Date, discount: &DiscountCurve) -> f64 {
        let today = discount.date();
        let earned = self.schedule.remaining(since).iter().take_while(|it| it.last_day <= today);
        earned.fold(0.0, |sum, period| {
            let years = period.payment.max(today).years_since(today);
            sum + discount.log_factor(years).exp() * self.schedule.fraction(period)
        })
    }

    fn resolve(&self, resolver: &Resolver) -> Arc<dyn ResolvedProduct> {
        Arc::new(Timeline::new(&self.schedule, resolver.discount, resolver.cuts))
    }
}

impl ResolvedProduct for Timeline {
    fn settlement_factor(&self) -> f64 {
        self.settlement_log_factor.exp()
    }

    fn accrued(&self) -> f64 {
        self.accrued
    }

    fn on_default_now(&self) -> LegAmounts {
        let owed = if self.piece(0).accrual_rate > 0.0 { self.accrued } else { 0.0 };
        if self.idle.is_empty() {
            LegAmounts { loss: 1.0, coupon: -owed }
        } else {
            LegAmounts::default()
        }
    }

    fn legs(&self, spans: &[Span]) -> Legs {
        Timeline::legs(self, spans)
    }

    fn slopes(&self, spans: &[Span], directions: &[Vec<Span>]) -> Vec<Legs> {
        let mut slopes = vec![Legs::default(); directions.len()];
        let reached = spans.partition_point(|span| span.start < self.last().end);
        // A rate moves no span before its own.
        for (rate, slope) in slopes[..reached].iter_mut().enumerate() {
            *slope = self.legs_and_slope(&spans[rate..reached], &directions[rate][rate..]).1;
        }
        slopes
    }

    fn payoff(&self, amounts: LegAmounts) -> Cashflows {
        Cashflows::new(self, amounts)
    }

    fn pricer<'a>(
        &'a self,
        model: &'a Model,
        cache: PanelCache<'a>,
        spans: &[Span],
        amounts: LegAmounts,
    ) -> Pricer<'a> {
        Pricer::new(model, self, cache, spans, Terms::both(amounts))
    }
}
