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
        (self.0 + 3).rem_euclid(7)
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
    /// The latest one that is not after `date`.
    pub fn on_or_before(date: Date) -> Self {
        let civil = date.civil();
        let months = 12 * i32::from(civil.year()) + i32::from(civil.month()) - 3;
        Self((months - i32::from(civil.day() < 20)) / 3)
    }

    #[inline]
    pub fn date(self) -> Date {
        Date::from_civil(civil::date((self.0 / 4) as i16, (3 * (self.0 % 4) + 3) as i8, 20))
    }

    pub fn is_march_or_september(self) -> bool {
        self.0 % 2 == 0
    }
}
