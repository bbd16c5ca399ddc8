//! Civil dates as day numbers, and the quarterly dates of the CDS market.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use jiff::civil;
use jiff::{SignedDuration, ToSpan};

use crate::error::{Error, Result, ensure, invalid};

/// One day in curve time, which is Act/365F years.
pub const DAY: f64 = 1.0 / 365.0;

const EPOCH: civil::Date = civil::date(1970, 1, 1);
/// The day numbers of 1900-01-01 and 2399-12-31: far from jiff's limits, so arithmetic cannot fail.
const RANGE: std::ops::RangeInclusive<i64> = -25_567..=157_053;

/// A calendar date from 1900 to 2399. Parse one from ISO text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

impl Date {
    /// Later than any other.
    pub(crate) const NEVER: Self = Self(i32::MAX);

    /// The date with this year, month and day.
    ///
    /// # Errors
    /// If there is no such day from 1900 to 2399.
    pub fn new(year: i16, month: i8, day: i8) -> Result<Self> {
        let civil = civil::Date::new(year, month, day)
            .map_err(|cause| invalid!("{year}-{month:02}-{day:02} is not a date: {cause}"))?;
        Self::from_civil(civil).in_range()
    }

    /// The date this many days after 1970-01-01.
    ///
    /// # Errors
    /// If it is outside 1900 to 2399.
    pub fn from_unix_days(days: i64) -> Result<Self> {
        let year = || 1970.0 + (days as f64 / 365.2425).floor();
        ensure!(RANGE.contains(&days), "a date near the year {} is outside 1900 to 2399", year());
        Ok(Self(days as i32))
    }

    /// Refuses a date that arithmetic has carried out of range.
    pub(crate) fn in_range(self) -> Result<Self> {
        Self::from_unix_days(self.0.into())
    }

    /// The days since 1970-01-01.
    pub fn unix_days(self) -> i32 {
        self.0
    }

    #[inline]
    pub(super) fn from_civil(date: civil::Date) -> Self {
        Self((date.duration_since(EPOCH).as_secs() / 86_400) as i32)
    }

    #[inline]
    pub(crate) fn civil(self) -> civil::Date {
        EPOCH.saturating_add(SignedDuration::from_hours(24 * i64::from(self.0)))
    }

    /// Monday is 0.
    #[inline]
    pub(super) fn weekday(self) -> i32 {
        // Whole weeks are added, so that the division needs no sign.
        (self.0.wrapping_add(3 + 7 * 100_000) as u32 % 7) as i32
    }

    /// The same day of a later month, or that month's last day.
    pub(crate) fn add_months(self, months: i32) -> Self {
        Self::from_civil(self.civil().saturating_add(months.months()))
    }

    /// Curve time, in Act/365F years, from `origin` to this date.
    #[inline]
    pub fn years_since(self, origin: Self) -> f64 {
        f64::from(self - origin) * DAY
    }
}

impl Add<i32> for Date {
    type Output = Self;

    /// The date this many days later.
    fn add(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }
}

impl Sub for Date {
    type Output = i32;

    /// The days between two dates.
    fn sub(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }
}

impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let civil: civil::Date = text
            .trim()
            .parse()
            .map_err(|_| invalid!("{text:?} is not a date; write it like 2020-02-13"))?;
        Self::from_civil(civil).in_range().map_err(|error| error.at(text))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.civil().fmt(f)
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A 20 March, June, September or December, counted from March of year 0.
#[derive(Clone, Copy, Debug)]
pub struct Quarter(pub i32);

impl Quarter {
    /// The day number of 20 March of year 0, and the days from a 20 March to each quarter's date.
    const FIRST_DAY: i64 = -719_449;
    const DAYS_FROM_MARCH: [i64; 4] = [0, 92, 184, 275];

    /// The latest one that is not after `date`.
    #[inline]
    pub fn on_or_before(date: Date) -> Self {
        // 1,600 quarters have 146,097 days, and none is more than four days from its mean place.
        let mut quarter = Self(((i64::from(date.0) - Self::FIRST_DAY + 4) * 1600 / 146_097) as i32);
        quarter.0 -= i32::from(quarter.date() > date);
        quarter
    }

    /// A schedule asks for dozens of these, and jiff took a tenth of a calibration over them.
    #[inline]
    pub fn date(self) -> Date {
        let (year, quarter) = (self.0 as u32 / 4, self.0 as usize % 4);
        let since_first = 365 * i64::from(year) + i64::from(year / 4 - year / 100 + year / 400);
        Date((Self::FIRST_DAY + since_first + Self::DAYS_FROM_MARCH[quarter]) as i32)
    }

    pub fn is_march_or_september(self) -> bool {
        self.0 % 2 == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quarters_are_those_of_the_civil_calendar() {
        let mut latest = Date::from_civil(civil::date(1899, 12, 20));
        for date in RANGE.map(|days| Date(days as i32)) {
            if date.civil().day() == 20 && date.civil().month() % 3 == 0 {
                latest = date;
            }
            assert_eq!(Quarter::on_or_before(date).date(), latest, "{date}");
        }
    }
}
