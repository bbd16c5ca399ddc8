//! A bond's terms, and a holding of it.

use std::sync::Arc;

use crate::conic::Payment;
use crate::error::Result;
use crate::products::{Side, check_coupon, check_notional};
use crate::time::{BondSchedule, BondTerms, Date};

/// A bond with a fixed coupon or none. It pays what falls due before a default, and then the
/// recovered part of its face. Prices are fractions of face.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let bond = Bond::new("2024-05-14".parse()?, "2029-05-15".parse()?, 0.05, BondTerms::default())?;
/// assert!(bond.accrued() == 0.0 && (bond.yield_to_maturity(1.0)? - 0.05).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Bond {
    pub(super) trade_date: Date,
    pub(super) coupon: f64,
    pub(super) notional: f64,
    pub(super) side: Side,
    /// The holder gets what is paid after this date.
    pub(super) held_since: Date,
    /// Kept, as counting its days takes a tenth of a price.
    accrued: f64,
    pub(super) schedule: Arc<BondSchedule>,
}

impl Bond {
    /// A face of 1, bought.
    ///
    /// # Errors
    /// If the coupon is out of range, or the dates are out of order or do not fit the frequency.
    pub fn new(trade_date: Date, maturity: Date, coupon: f64, terms: BondTerms) -> Result<Self> {
        check_coupon(coupon)?;
        let schedule = Arc::new(BondSchedule::new(trade_date, maturity, terms)?);
        let held_since = schedule.settlement(trade_date);
        let accrued = coupon * schedule.accrued(&schedule.after(held_since)[0], held_since);
        let side = Side::Buy;
        Ok(Self { trade_date, coupon, notional: 1.0, side, held_since, accrued, schedule })
    }

    /// The same bond, owned or sold short, in this face amount.
    ///
    /// # Errors
    /// If the notional is not positive.
    pub fn held(self, side: Side, notional: f64) -> Result<Self> {
        check_notional(notional)?;
        Ok(Self { side, notional, ..self })
    }

    /// A holding whose trade settled before its `trade_date`, which is only the first day on
    /// which it is valued.
    #[cfg(feature = "python")]
    pub(crate) fn seasoned(self) -> Self {
        Self { held_since: self.trade_date, ..self }
    }

    /// The day of the trade.
    pub fn trade_date(&self) -> Date {
        self.trade_date
    }

    /// The day on which the face is repaid.
    pub fn maturity(&self) -> Date {
        self.schedule.maturity
    }

    /// A fraction of face a year.
    pub fn coupon(&self) -> f64 {
        self.coupon
    }

    /// The face amount; always positive.
    pub fn notional(&self) -> f64 {
        self.notional
    }

    /// A buyer owns the bond.
    pub fn side(&self) -> Side {
        self.side
    }

    /// Its dates and conventions.
    pub fn terms(&self) -> BondTerms {
        self.schedule.terms
    }

    /// The day on which its trade is paid for. A coupon of that day goes to the seller.
    pub fn settlement_date(&self) -> Date {
        self.schedule.settlement(self.trade_date)
    }

    /// The coupon that has accrued by then, per unit of face.
    pub fn accrued(&self) -> f64 {
        self.accrued
    }

    /// The same for a price of `today`, which settles on `date`.
    pub(super) fn accrued_on(&self, today: Date, date: Date) -> f64 {
        if today == self.trade_date { self.accrued } else { self.accrued_by(date, date) }
    }

    /// That of the first coupon after `owned`.
    pub(super) fn accrued_by(&self, owned: Date, date: Date) -> f64 {
        let period = self.schedule.after(owned).first();
        period.map_or(0.0, |period| self.coupon * self.schedule.accrued(period, date))
    }

    /// What one unit pays on each coupon date after this one, if there is no default.
    pub(super) fn payments_after(&self, date: Date) -> impl ExactSizeIterator<Item = Payment> {
        let (maturity, coupon) = (self.maturity(), self.coupon);
        self.schedule.after(date).iter().map(move |period| {
            let face = if period.end == maturity { 1.0 } else { 0.0 };
            Payment { date: period.end, amount: face + coupon * period.fraction }
        })
    }
}
