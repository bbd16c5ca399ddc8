//! The terms of a CDS.

use std::sync::Arc;

use crate::choice::choice;
use crate::error::{Result, Short, ensure, unit_hint};
use crate::time::{
    Calendar, CouponTerms, Date, DayCount, Maturity, Period, Roll, Schedule, ScheduleTerms,
};

choice! {
    /// Which way the holder has traded protection.
    pub enum Side as "side" {
        /// Pays the coupon, and is paid on default.
        Buy = "buy",
        /// Receives the coupon, and pays on default.
        Sell = "sell",
    }
}

/// One coupon of a contract.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coupon {
    /// The first day that accrues.
    pub start: Date,
    /// The next coupon's start, which does not accrue; for the last, the maturity, which does.
    pub end: Date,
    /// The day that it is paid on.
    pub payment: Date,
    /// The days that accrue.
    pub days: i32,
    /// In money, without a sign, as in the paper's equation (2).
    pub amount: f64,
}

/// A single-name credit default swap.
#[derive(Clone, Debug, PartialEq)]
pub struct Cds {
    pub(crate) trade_date: Date,
    pub(crate) coupon: f64,
    pub(crate) notional: f64,
    pub(crate) side: Side,
    pub(crate) schedule: Arc<Schedule>,
}

#[inline]
pub fn check_coupon(coupon: f64) -> Result<()> {
    ensure!(
        (0.0..1.0).contains(&coupon),
        "coupon {} must be at least 0 and below 1; {}",
        Short(coupon),
        if coupon < 0.0 { "give it without a sign".into() } else { unit_hint(coupon) }
    );
    Ok(())
}

#[inline]
pub fn check_notional(notional: f64) -> Result<()> {
    ensure!(
        notional > 0.0 && notional <= Cds::MAX_NOTIONAL,
        "notional {} must be above 0 and at most 1e18; for a short position, set side to sell",
        Short(notional)
    );
    Ok(())
}

impl Cds {
    /// More than any currency's largest trade, and far from overflow in any product.
    pub(crate) const MAX_NOTIONAL: f64 = 1e18;

    /// Bought protection on a notional of 1, with weekends as the only holidays.
    /// The coupon is a fraction a year: 0.01 is 100 bp.
    ///
    /// # Errors
    /// If the coupon is not from 0 to below 1, the contract has matured, or its tenor is no
    /// multiple of three months.
    ///
    /// # Example
    /// ```
    /// use conic_cds::*;
    ///
    /// let cds = Cds::new("2020-02-13".parse()?, "1Y".parse()?, 0.01)?.held(Side::Buy, 10e6)?;
    /// assert_eq!(cds.maturity().to_string(), "2020-12-20");
    /// assert_eq!(cds.schedule()[0].amount.round(), 25_278.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(trade_date: Date, maturity: Maturity, coupon: f64) -> Result<Self> {
        Self::with_conventions(trade_date, maturity, coupon, None, &Calendar::default())
    }

    /// Like [`Cds::new`], with holidays, and with a roll rule if not the trade date's own.
    ///
    /// # Errors
    /// As for [`Cds::new`].
    pub fn with_conventions(
        trade_date: Date,
        maturity: Maturity,
        coupon: f64,
        roll: Option<Roll>,
        calendar: &Calendar,
    ) -> Result<Self> {
        Self::with_terms(trade_date, maturity, coupon, roll, calendar, CouponTerms::default())
    }

    /// Like [`Cds::with_conventions`], with terms that need not be standard. A tenor counts from the
    /// effective date, if there is one. A default before that date cancels the contract.
    ///
    /// # Errors
    /// Also if the frequency does not divide a year, or the dates are out of order.
    ///
    /// # Example
    /// ```
    /// use conic_cds::*;
    ///
    /// let mut terms = CouponTerms::default();
    /// (terms.effective_date, terms.frequency) = (Some("2025-06-20".parse()?), "6M".parse()?);
    /// let (today, weekends) = ("2024-05-14".parse()?, Calendar::default());
    /// let forward = Cds::with_terms(today, "2Y".parse()?, 0.01, None, &weekends, terms)?;
    /// assert_eq!(forward.maturity().to_string(), "2027-06-20");
    /// assert_eq!(forward.schedule().len(), 4);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_terms(
        trade_date: Date,
        maturity: Maturity,
        coupon: f64,
        roll: Option<Roll>,
        calendar: &Calendar,
        terms: CouponTerms,
    ) -> Result<Self> {
        check_coupon(coupon)?;
        let maturity = match terms.effective_date {
            Some(start) => Maturity::Date(maturity.cds_date(start.in_range()?, roll)?),
            None => maturity,
        };
        let maturity = maturity.of_cds(trade_date, roll)?;
        let (calendar, coupons) = (calendar.clone(), terms.checked(maturity)?);
        let terms = ScheduleTerms { maturity, calendar, coupons };
        let schedule = Arc::new(Schedule::with_terms(trade_date, terms));
        Ok(Self { trade_date, coupon, notional: 1.0, side: Side::Buy, schedule })
    }

    /// The same contract, held on this side and in this size.
    ///
    /// # Errors
    /// If the notional is not positive.
    pub fn held(self, side: Side, notional: f64) -> Result<Self> {
        check_notional(notional)?;
        Ok(Self { side, notional, ..self })
    }

    /// The last day of protection.
    pub fn maturity(&self) -> Date {
        self.schedule.terms.maturity
    }

    /// The day of the trade.
    pub fn trade_date(&self) -> Date {
        self.trade_date
    }

    /// The running coupon, as a fraction a year.
    pub fn coupon(&self) -> f64 {
        self.coupon
    }

    /// The size in money; always positive.
    pub fn notional(&self) -> f64 {
        self.notional
    }

    /// Which way the holder has traded protection.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The holidays that move its dates.
    pub fn calendar(&self) -> &Calendar {
        &self.schedule.terms.calendar
    }

    /// When it starts, and how it pays its coupon.
    pub fn terms(&self) -> CouponTerms {
        self.schedule.terms.coupons
    }

    /// The coupons from the trade date on.
    pub fn schedule(&self) -> Vec<Coupon> {
        let amount = |period: &Period| match self.terms().day_count {
            DayCount::Act360 => self.notional * self.coupon * f64::from(period.days()) / 360.0,
            _ => self.notional * self.coupon * self.schedule.fraction(period),
        };
        let coupons = self.schedule.periods.iter().map(|period| Coupon {
            start: period.start,
            end: (period.last_day + 1).min(self.maturity()),
            payment: period.payment,
            days: period.days(),
            amount: amount(period),
        });
        coupons.collect()
    }
}
