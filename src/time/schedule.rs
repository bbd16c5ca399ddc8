//! Coupon periods.

use super::{Calendar, CouponTerms, Date, DayCount, Quarter};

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
}

/// All that decides the periods that are left on any date. Contracts with equal terms share their
/// timelines and grids.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ScheduleTerms {
    pub maturity: Date,
    pub calendar: Calendar,
    pub coupons: CouponTerms,
}

/// The periods from the one that holds the step-in date to maturity.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub periods: Vec<Period>,
    pub terms: ScheduleTerms,
    /// The first valuation date on which what is left of it is standard, as it is once a first
    /// period of odd length is over.
    standard_from: Date,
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

    /// With terms that have been [checked](CouponTerms::checked).
    pub fn with_terms(trade: Date, terms: ScheduleTerms) -> Self {
        let ScheduleTerms { maturity, ref calendar, coupons } = terms;
        let standard = Self::new(trade, maturity, calendar);
        if coupons == CouponTerms::default() {
            return standard;
        }
        let starts = coupons.starts(trade + 1, maturity, calendar);
        let whole = starts.windows(2).filter(|pair| pair[1] > trade + 1);
        let whole = whole.map(|it| Period { start: it[0], last_day: it[1] + -1, payment: it[1] });
        let periods =
            Self::ending(whole.collect(), starts[starts.len() - 1], maturity, calendar).periods;

        let pairs = periods.iter().rev().zip(standard.periods.iter().rev());
        let shared = pairs.take_while(|(own, usual)| own == usual).count();
        let standard_from = match standard.periods.len() - shared {
            _ if coupons.day_count != DayCount::Act360 || !coupons.accrual_on_default => maturity,
            0 => standard.standard_from,
            odd => standard.periods[odd - 1].last_day,
        };
        Self { periods, terms, standard_from }
    }

    /// Whether what is left on `today` is the schedule of a standard contract.
    #[inline]
    pub fn is_standard_on(&self, today: Date) -> bool {
        today >= self.standard_from
    }

    /// Whether its periods after `today`, all but its last, are those of any longer standard
    /// contract on this calendar.
    #[inline]
    pub fn is_standard_in(&self, calendar: &Calendar, today: Date) -> bool {
        self.is_standard_on(today) && self.terms.calendar == *calendar
    }

    /// The terms of what is left on `today`.
    pub fn terms_on(&self, today: Date) -> ScheduleTerms {
        let is_standard = self.is_standard_on(today);
        let coupons = if is_standard { CouponTerms::default() } else { self.terms.coupons };
        ScheduleTerms { coupons, ..self.terms.clone() }
    }

    /// The day at whose end protection starts, for a valuation on `today`.
    #[inline]
    pub fn at_risk_after(&self, today: Date) -> Date {
        today.max(self.periods[0].start + -1)
    }

    /// A period's coupon per unit of rate and notional.
    #[inline]
    pub fn fraction(&self, period: &Period) -> f64 {
        match self.terms.coupons.day_count {
            DayCount::Act360 => f64::from(period.days()) * (1.0 / 360.0),
            other => other.fraction(period.start, period.last_day + 1),
        }
    }

    /// The part of it that has accrued before the step-in date.
    #[inline]
    pub fn accrued(&self, period: &Period, today: Date) -> f64 {
        let step_in = period.start.max(today + 1);
        match self.terms.coupons.day_count {
            DayCount::Act360 => f64::from(step_in - period.start) / 360.0,
            other => other.fraction(period.start, step_in),
        }
    }

    /// What each day of a period adds to the coupon that a default owes: an equal part of it, in
    /// every day count.
    #[inline]
    pub fn daily_accrual(&self, period: &Period) -> f64 {
        match self.terms.coupons {
            CouponTerms { accrual_on_default: false, .. } => 0.0,
            CouponTerms { day_count: DayCount::Act360, .. } => 1.0 / 360.0,
            _ => self.fraction(period) / f64::from(period.days()),
        }
    }

    /// The standard schedule of the same trade date and an earlier maturity, with no date worked out again.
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

    /// One of its periods alone.
    #[cfg(feature = "python")]
    pub fn of_one(&self, period: Period) -> Self {
        let terms = ScheduleTerms { maturity: period.last_day, ..self.terms.clone() };
        Self { periods: vec![period], terms, standard_from: period.last_day }
    }

    /// Adds the last period, which includes the day of maturity.
    fn ending(mut periods: Vec<Period>, start: Date, maturity: Date, calendar: &Calendar) -> Self {
        periods.push(Period { start, last_day: maturity, payment: calendar.following(maturity) });
        let (calendar, coupons) = (calendar.clone(), CouponTerms::default());
        let standard_from = periods[0].start + -1;
        Self { periods, terms: ScheduleTerms { maturity, calendar, coupons }, standard_from }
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
