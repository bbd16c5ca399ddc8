//! Coupon periods.

use super::{Calendar, Date, Quarter};

/// One coupon period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    /// The first day that accrues.
    pub start: Date,
    /// The last day that accrues, and is at risk.
    pub last_day: Date,
    pub payment: Date,
}

impl Period {
    pub fn days(&self) -> i32 {
        self.last_day - self.start + 1
    }

    /// The coupon per unit of rate and notional: Act/360.
    pub fn fraction(&self) -> f64 {
        f64::from(self.days()) * (1.0 / 360.0)
    }
}

/// All that decides the periods that are left on any date. Contracts with equal terms share their
/// timelines and grids.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ScheduleTerms {
    pub maturity: Date,
    pub calendar: Calendar,
}

impl ScheduleTerms {
    /// Whether the shorter one's periods, all but its last, are also the longer one's.
    #[inline]
    pub fn shares_periods_with(&self, other: &Self) -> bool {
        let Self { maturity: _, calendar } = self;
        *calendar == other.calendar
    }
}

/// The periods from the one that holds the step-in date to maturity.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub periods: Vec<Period>,
    pub terms: ScheduleTerms,
}

impl Schedule {
    /// The standard schedule. `maturity` must be after `trade`.
    pub fn new(trade: Date, maturity: Date, calendar: &Calendar) -> Self {
        let coupon_date = |quarter| calendar.following(Quarter(quarter).date());
        let step_in = trade + 1;
        let mut quarter = Quarter::on_or_before(step_in).0;
        let mut start = coupon_date(quarter);
        while start > step_in || start >= maturity {
            quarter -= 1;
            start = coupon_date(quarter);
        }
        let mut periods = Vec::with_capacity((maturity - start) as usize / 90 + 2);
        for end in (quarter + 1..).map(coupon_date).take_while(|&end| end < maturity) {
            periods.push(Period { start, last_day: end + -1, payment: end });
            start = end;
        }
        Self::ending(periods, start, maturity, calendar)
    }

    /// The schedule of the same trade date and an earlier maturity, with no date worked out again.
    pub fn shortened(&self, maturity: Date) -> Self {
        let whole = self.periods[1..].partition_point(|period| period.start < maturity);
        let mut periods = Vec::with_capacity(whole + 1);
        periods.extend_from_slice(&self.periods[..whole]);
        match self.periods[whole].start {
            start if start < maturity => {
                Self::ending(periods, start, maturity, &self.terms.calendar)
            }
            // Maturity is both the step-in date and a coupon date, so the period before is the only
            // one.
            _ => Self::new(maturity + -1, maturity, &self.terms.calendar),
        }
    }

    /// Adds the last period, which includes the day of maturity.
    fn ending(mut periods: Vec<Period>, start: Date, maturity: Date, calendar: &Calendar) -> Self {
        periods.push(Period { start, last_day: maturity, payment: calendar.following(maturity) });
        Self { periods, terms: ScheduleTerms { maturity, calendar: calendar.clone() } }
    }

    /// The periods with a day after `date`.
    pub fn remaining(&self, date: Date) -> &[Period] {
        let over = self.periods.iter().take_while(|period| period.last_day <= date).count();
        &self.periods[over..]
    }
}

/// When the upfront of a trade on `date` is paid.
pub fn settlement(date: Date, calendar: &Calendar) -> Date {
    calendar.add_business_days(date, 3)
}
