//! A bond's coupon periods, which count back from its maturity. No date moves off a holiday.

use super::{Calendar, Date, DayCount, MAX_YEARS, Tenor};
use crate::choice::choice;
use crate::error::{Result, ensure};

choice! {
    /// What turns a bond's days into years. Regular coupons are equal under the first three.
    pub enum BondDayCount as "day count" {
        /// The bond basis, in which February's last day is its 30th.
        Thirty360Us = "30/360 US" | "30/360",
        /// The Eurobond basis.
        ThirtyE360 = "30E/360",
        /// Days over those of their regular period.
        ActActIcma = "ACT/ACT ICMA" | "ACT/ACT",
        /// Days over the length of their year.
        ActActIsda = "ACT/ACT ISDA",
        /// Days over 360.
        Act360 = "ACT/360",
        /// Days over 365.
        Act365Fixed = "ACT/365F",
    }
}

/// When a bond's price is paid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// This many weekdays after the day of the price.
    BusinessDays(u32),
    /// On this date. A price of a later day is paid at once.
    On(Date),
}

/// A bond's dates and conventions. The default is a US corporate bond's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BondTerms {
    /// The time between coupons.
    pub frequency: Tenor,
    /// Of the coupons and the yield.
    pub day_count: BondDayCount,
    /// When the first period starts. Without it, all are regular.
    pub issue_date: Option<Date>,
    /// When the first period ends, by default on the first regular date.
    pub first_coupon: Option<Date>,
    /// Whether coupons fall on month ends, as by default they do if the dates given are such.
    pub end_of_month: Option<bool>,
    /// By default the next business day.
    pub settlement: Delivery,
}

impl Default for BondTerms {
    fn default() -> Self {
        Self {
            frequency: Tenor::HALF_YEAR,
            day_count: BondDayCount::Thirty360Us,
            issue_date: None,
            first_coupon: None,
            end_of_month: None,
            settlement: Delivery::BusinessDays(1),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BondPeriod {
    pub start: Date,
    /// The day of its coupon.
    pub end: Date,
    pub fraction: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BondSchedule {
    pub terms: BondTerms,
    pub maturity: Date,
    months: i32,
    is_on_month_ends: bool,
    /// Those that end after the trade date.
    periods: Vec<BondPeriod>,
}

fn month_end(date: Date) -> Date {
    Date::from_civil(date.civil().last_of_month())
}

fn thirty_360_us(start: Date, end: Date) -> f64 {
    let (from, to) = (start.civil(), end.civil());
    let ends_february = |date: Date| date.civil().month() == 2 && month_end(date) == date;
    let first = if ends_february(start) { 30 } else { from.day().min(30) };
    let is_30th = (to.day() == 31 && first == 30) || (ends_february(start) && ends_february(end));
    let last = if is_30th { 30 } else { to.day() };
    let months = 12 * i32::from(to.year() - from.year()) + i32::from(to.month() - from.month());
    f64::from(30 * months + i32::from(last - first)) / 360.0
}

impl BondTerms {
    /// No market takes longer, so more is a mistake.
    const MAX_BUSINESS_DAYS: u32 = 30;

    fn check(&self, trade_date: Date, maturity: Date) -> Result<()> {
        let years = maturity.in_range()?.years_since(trade_date.in_range()?);
        ensure!(
            years <= f64::from(MAX_YEARS + 1),
            "the maturity, {maturity}, is too far from {trade_date}; the limit is {MAX_YEARS} years"
        );
        if let Some(issue) = self.issue_date {
            let (name, end) =
                self.first_coupon.map_or(("the maturity", maturity), |it| ("first_coupon", it));
            ensure!(
                issue.in_range()? < end,
                "issue_date {issue} is not before {name}, {end}; check both"
            );
        }
        match self.settlement {
            Delivery::BusinessDays(days) => {
                ensure!(
                    days <= Self::MAX_BUSINESS_DAYS,
                    "settlement is {days} business days; give at most {}, or a date",
                    Self::MAX_BUSINESS_DAYS
                );
            }
            Delivery::On(date) => {
                let earliest = trade_date.max(self.issue_date.unwrap_or(trade_date));
                ensure!(
                    earliest <= date.in_range()?,
                    "settlement on {date} is before the trade or the issue, on {earliest}; check both"
                );
            }
        }
        Ok(())
    }
}

impl BondSchedule {
    pub fn new(trade_date: Date, maturity: Date, terms: BondTerms) -> Result<Self> {
        let months = terms.frequency.coupon_months()?;
        terms.check(trade_date, maturity)?;
        let is_month_end = |date: Date| month_end(date) == date;
        let is_on_month_ends = is_month_end(maturity)
            && terms.end_of_month.unwrap_or(terms.first_coupon.is_none_or(is_month_end));
        let terms = BondTerms { frequency: terms.frequency.normalised(), ..terms };
        let mut schedule = Self { terms, maturity, months, is_on_month_ends, periods: Vec::new() };
        let settlement = schedule.settlement(trade_date);
        ensure!(
            settlement < maturity,
            "the bond matures on {maturity}, and a trade settles on {settlement}, so nothing is \
             left to buy; check both"
        );
        schedule.periods = schedule.periods_after(trade_date)?;
        Ok(schedule)
    }

    /// The regular coupon date this many periods before the maturity.
    fn regular(&self, count: i32) -> Date {
        let date = self.maturity.add_months(-count * self.months);
        if self.is_on_month_ends { month_end(date) } else { date }
    }

    fn periods_after(&self, today: Date) -> Result<Vec<BondPeriod>> {
        let BondTerms { issue_date, first_coupon, .. } = self.terms;
        // A first period that is over changes nothing.
        let first_coupon = first_coupon.filter(|&date| date > today);
        let (mut periods, mut end) = (Vec::new(), self.maturity);
        for count in 1.. {
            let regular = self.regular(count);
            if let Some(first) = first_coupon.filter(|&first| first > regular) {
                ensure!(
                    first == end,
                    "first_coupon {first} is no whole number of periods before the maturity, {}; \
                     check the frequency, as an odd last period is not valued",
                    self.maturity
                );
                ensure!(
                    issue_date.is_some() || regular <= self.settlement(today),
                    "first_coupon {first} ends a period that is not regular; give the issue_date"
                );
            }
            let is_first = first_coupon.map_or(issue_date >= Some(regular), |it| it == end);
            let start = if is_first { issue_date.unwrap_or(regular) } else { regular };
            let is_equal = start == regular && self.has_equal_coupons();
            let fraction = if is_equal { 1.0 / self.per_year() } else { self.fraction(start, end) };
            periods.push(BondPeriod { start, end, fraction });
            if is_first || start <= today {
                break;
            }
            end = start;
        }
        periods.reverse();
        Ok(periods)
    }

    fn has_equal_coupons(&self) -> bool {
        use BondDayCount::{ActActIcma, Thirty360Us, ThirtyE360};
        matches!(self.terms.day_count, Thirty360Us | ThirtyE360 | ActActIcma)
    }

    /// How many regular periods a year has.
    pub fn per_year(&self) -> f64 {
        f64::from(12 / self.months)
    }

    fn fraction(&self, start: Date, end: Date) -> f64 {
        match self.terms.day_count {
            BondDayCount::Thirty360Us => thirty_360_us(start, end),
            BondDayCount::ThirtyE360 => DayCount::ThirtyE360.fraction(start, end),
            BondDayCount::ActActIsda => DayCount::ActAct.fraction(start, end),
            BondDayCount::Act360 => DayCount::Act360.fraction(start, end),
            BondDayCount::Act365Fixed => DayCount::Act365Fixed.fraction(start, end),
            BondDayCount::ActActIcma => self.regular_periods_in(start, end) / self.per_year(),
        }
    }

    /// An odd period is split over the regular ones that it touches.
    fn regular_periods_in(&self, start: Date, end: Date) -> f64 {
        // No month has more than 31 days, so this is at or after the end.
        let mut count = (self.maturity - end) / (31 * self.months);
        let (mut later, mut periods) = (self.regular(count), 0.0);
        while later > start {
            count += 1;
            let earlier = self.regular(count);
            let days = (end.min(later) - start.max(earlier)).max(0);
            periods += f64::from(days) / f64::from(later - earlier);
            later = earlier;
        }
        periods
    }

    /// When a price of `today` is paid.
    pub fn settlement(&self, today: Date) -> Date {
        let date = match self.terms.settlement {
            Delivery::BusinessDays(days) => Calendar::default().add_business_days(today, days),
            Delivery::On(date) => date.max(today),
        };
        date.max(self.terms.issue_date.unwrap_or(date))
    }

    /// Those whose coupons are paid after this date.
    pub fn after(&self, date: Date) -> &[BondPeriod] {
        &self.periods[self.periods.partition_point(|period| period.end <= date)..]
    }

    /// The year fraction of a period that has accrued by this date.
    pub fn accrued(&self, period: &BondPeriod, date: Date) -> f64 {
        if date >= period.end {
            return period.fraction;
        }
        self.fraction(period.start, date.max(period.start))
    }
}
