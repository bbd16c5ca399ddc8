//! Tenors, and the maturities they stand for.

use std::str::FromStr;

use derive_more::Display;

use super::{Date, Quarter};
use crate::choice::choice;
use crate::error::{Error, Result, ensure, invalid};

/// The longest contract or tenor.
pub const MAX_YEARS: i32 = 100;

/// A length of time such as `6M` or `5Y`. Parse one from text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display)]
#[display("{count}{unit}")]
pub struct Tenor {
    count: i32,
    unit: char,
}

impl Tenor {
    /// The length in months, unless it is given in days or weeks.
    pub(crate) fn months(self) -> Option<i32> {
        match self.unit {
            'Y' => Some(12 * self.count),
            'M' => Some(self.count),
            _ => None,
        }
    }

    /// The date this long after `start`, not moved off weekends.
    pub(crate) fn after(self, start: Date) -> Date {
        match self.months() {
            Some(months) => start.add_months(months),
            None => start + self.count * if self.unit == 'W' { 7 } else { 1 },
        }
    }
}

impl FromStr for Tenor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unreadable = || invalid!("{text:?} is not a tenor; write it like 6M or 5Y");
        let mut letters = text.trim().chars();
        let unit = letters.next_back().ok_or_else(unreadable)?.to_ascii_uppercase();
        let count: u32 = letters.as_str().trim_end().parse().map_err(|_| unreadable())?;
        let per_year = match unit {
            'D' => 365,
            'W' => 52,
            'M' => 12,
            'Y' => 1,
            _ => return Err(unreadable()),
        };
        ensure!(
            count <= per_year * MAX_YEARS as u32,
            "tenor {text} is too long; the limit is {MAX_YEARS} years"
        );
        Ok(Self { count: count as i32, unit })
    }
}

choice! {
    /// How often the maturity of a standard tenor moves on.
    pub enum Roll as "roll" {
        /// On 20 March and 20 September: the market's rule from 2015-12-20.
        Semiannual = "semiannual",
        /// On every coupon date: the rule before that.
        Quarterly = "quarterly",
    }
}

/// The end of a contract or curve segment. Parse one from a tenor or an ISO date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display)]
pub enum Maturity {
    /// A standard tenor, counted from the trade date.
    Tenor(Tenor),
    /// An explicit date.
    Date(Date),
}

impl Maturity {
    fn cds_date(self, trade: Date, roll: Option<Roll>) -> Result<Date> {
        const FIRST_SEMIANNUAL_QUARTER: i32 = 4 * 2015 + 3;
        let tenor = match self {
            Self::Date(date) => return Ok(date),
            Self::Tenor(tenor) => tenor,
        };
        let months = tenor.months().filter(|months| months % 3 == 0).ok_or_else(|| {
            invalid!("{tenor} is not a CDS tenor; use a multiple of 3M, or a maturity date")
        })?;
        let last = Quarter::on_or_before(trade);
        let semiannual =
            roll.map_or(last.0 >= FIRST_SEMIANNUAL_QUARTER, |it| it == Roll::Semiannual);
        let rolled = !semiannual || last.is_march_or_september();
        Ok(Quarter(last.0 + i32::from(rolled) + months / 3).date())
    }

    pub(crate) fn has_matured(self, today: Date, roll: Option<Roll>) -> bool {
        self.cds_date(today, roll).is_ok_and(|date| date <= today)
    }

    /// The maturity date of a CDS traded on `trade`. With no `roll`, the rule of that day applies.
    pub(crate) fn of_cds(self, trade: Date, roll: Option<Roll>) -> Result<Date> {
        let date = self.cds_date(trade.in_range()?, roll)?;
        ensure!(
            date > trade,
            "{self}: that contract matured on {date}, so nothing is left on {trade}; \
             use a later maturity"
        );
        ensure!(
            date - trade <= 366 * MAX_YEARS + 366,
            "maturity {date} is too far from {trade}; the limit is {MAX_YEARS} years"
        );
        date.in_range()
    }

    /// The date of a rate curve's node: a tenor is simply added to `start`.
    pub(crate) fn after(self, start: Date) -> Date {
        match self {
            Self::Date(date) => date,
            Self::Tenor(tenor) => tenor.after(start),
        }
    }

    /// Whether the two are the same on every trade date, like `12M` and `1Y`.
    pub(crate) fn always_equals(self, other: Self) -> bool {
        match (self, other) {
            (Self::Tenor(a), Self::Tenor(b)) if a.months().is_some() => a.months() == b.months(),
            _ => self == other,
        }
    }
}

impl From<Date> for Maturity {
    fn from(date: Date) -> Self {
        Self::Date(date)
    }
}

impl FromStr for Maturity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim_end().ends_with(|last: char| last.is_ascii_digit()) && text.len() >= 8 {
            text.parse().map(Self::Date)
        } else {
            text.parse().map(Self::Tenor)
        }
    }
}
