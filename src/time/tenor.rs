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

/// Each unit's letter, its spellings, and how many of it make a year. A bare number counts years.
const UNITS: [(char, &[&str], i32); 4] = [
    ('Y', &["y", "", "yr", "yrs", "year", "years"], 1),
    ('M', &["m", "mo", "mos", "mth", "mths", "month", "months"], 12),
    ('W', &["w", "wk", "wks", "week", "weeks"], 52),
    ('D', &["d", "day", "days"], 365),
];

impl FromStr for Tenor {
    type Err = Error;

    /// Takes `5Y`, `6 months`, `0.5` and ISO 8601's `P5Y`.
    fn from_str(text: &str) -> Result<Self> {
        // The usual form, such as `6M` or `10Y`, needs no search.
        if let [digits @ .., unit @ (b'M' | b'Y')] = text.as_bytes()
            && let [b'0'..=b'9'] | [b'0'..=b'9', b'0'..=b'9'] = digits
        {
            let count = digits.iter().fold(0, |count, digit| 10 * count + i32::from(digit - b'0'));
            return Ok(Self { count, unit: char::from(*unit) });
        }
        let unreadable = || invalid!("{text:?} is not a tenor; write it like 6M or 5Y");
        let plain = text.trim().strip_prefix(['P', 'p']).unwrap_or(text.trim());
        let digits = plain.trim_end_matches(|it: char| it.is_ascii_alphabetic());
        let word = &plain[digits.len()..];
        let &(unit, _, per_year) = (UNITS.iter())
            .find(|(_, words, _)| words.iter().any(|it| it.eq_ignore_ascii_case(word)))
            .ok_or_else(unreadable)?;
        let count: f64 = digits.trim_end().parse().map_err(|_| unreadable())?;
        ensure!(
            count <= f64::from(per_year * MAX_YEARS),
            "tenor {text} is too long; the limit is {MAX_YEARS} years"
        );
        if count >= 0.0 && count == f64::from(count as i32) {
            return Ok(Self { count: count as i32, unit });
        }
        // Within a day of whole months, as 0.083 years is.
        let months = (12.0 * count).round();
        let is_months = unit == 'Y' && count >= 0.0 && (12.0 * count - months).abs() < 1.0 / 30.0;
        is_months.then_some(Self { count: months as i32, unit: 'M' }).ok_or_else(unreadable)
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
        let is_like_date = text.len() >= 8 && text.matches('.').count() != 1;
        if is_like_date && text.trim_end().ends_with(|last: char| last.is_ascii_digit()) {
            text.parse().map(Self::Date)
        } else {
            text.parse().map(Self::Tenor)
        }
    }
}
