//! Tenors, and the maturities they stand for.

use std::str::FromStr;

use derive_more::{Display, From};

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
    pub(crate) const QUARTER: Self = Self { count: 3, unit: 'M' };
    pub(crate) const HALF_YEAR: Self = Self { count: 6, unit: 'M' };

    /// The length in months, unless it is given in days or weeks.
    pub(crate) fn months(self) -> Option<i32> {
        match self.unit {
            'Y' => Some(12 * self.count),
            'M' => Some(self.count),
            _ => None,
        }
    }

    /// Its months, if coupons can be paid this often.
    pub(crate) fn coupon_months(self) -> Result<i32> {
        let months = self.months().unwrap_or(0);
        ensure!(
            months > 0 && 12 % months == 0,
            "frequency {self} does not divide a year; give 1M, 2M, 3M, 4M, 6M or 1Y"
        );
        Ok(months)
    }

    /// In years if it is whole years, so that `12M` and `1Y` are equal.
    pub(crate) fn normalised(self) -> Self {
        match self.months() {
            Some(count) if count > 0 && count % 12 == 0 => Self { count: count / 12, unit: 'Y' },
            Some(count) => Self { count, unit: 'M' },
            None => self,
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

/// A unit of time: its letter, how many of it make a year, and its spellings.
pub struct Unit {
    letter: char,
    per_year: i32,
    pub words: &'static [&'static str],
}

pub const UNITS: [Unit; 4] = [
    Unit { letter: 'Y', per_year: 1, words: &["y", "yr", "yrs", "year", "years"] },
    Unit {
        letter: 'M',
        per_year: 12,
        words: &["m", "mo", "mos", "mth", "mths", "month", "months"],
    },
    Unit { letter: 'W', per_year: 52, words: &["w", "wk", "wks", "week", "weeks"] },
    Unit { letter: 'D', per_year: 365, words: &["d", "day", "days"] },
];

/// A length of time as it is written, which need not be a whole number of anything.
#[derive(Clone, Copy)]
pub struct Length {
    count: f64,
    unit: &'static Unit,
}

impl Length {
    /// `5Y`, `6 months`, `1,5 yr`, `1Y6M`, ISO 8601's `P5Y`, `O/N`, or a bare number of years.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("o/n") || text.eq_ignore_ascii_case("overnight") {
            return Some(Self { count: 1.0, unit: &UNITS[3] });
        }
        let text = text.strip_prefix(['P', 'p']).unwrap_or(text);
        let is_letter = |it: char| it.is_ascii_alphabetic();
        let before_word = text.trim_end_matches(is_letter);
        let word = &text[before_word.len()..];
        if word.is_empty() {
            return Some(Self { count: count_of(text)?, unit: &UNITS[0] });
        }
        let unit =
            UNITS.iter().find(|it| it.words.iter().any(|it| it.eq_ignore_ascii_case(word)))?;
        let earlier = before_word.trim_end_matches(|it| !is_letter(it));
        let digits = before_word[earlier.len()..].trim_end_matches(['-', '_', ' ']).trim();
        let last = Self { count: count_of(digits)?, unit };
        if earlier.is_empty() {
            return Some(last);
        }
        // Only years may come before months.
        let has_one_term = !earlier.trim_end_matches(is_letter).contains(is_letter);
        let years = has_one_term.then(|| Self::parse(earlier)).flatten()?;
        let is_sum = years.unit.letter == 'Y' && unit.letter == 'M';
        is_sum.then_some(Self { count: 12.0 * years.count + last.count, unit })
    }

    /// If it is a whole count, or years within a day of whole months, as 0.083 is.
    pub fn whole(self) -> Option<Tenor> {
        let count = self.count as i32;
        if f64::from(count) == self.count {
            return Some(Tenor { count, unit: self.unit.letter });
        }
        self.nearly_months().filter(|_| self.unit.letter == 'Y')
    }

    fn nearly_months(self) -> Option<Tenor> {
        let months = self.count * f64::from(12 / self.unit.per_year);
        let is_near = (months - months.round()).abs() < 1.0 / 30.0;
        is_near.then_some(Tenor { count: months.round() as i32, unit: 'M' })
    }

    /// Whole months if it is within a day of one or more, and else the nearest day.
    #[cfg(feature = "python")]
    pub fn rounded(self) -> Option<Tenor> {
        let days = (self.count * 365.0 / f64::from(self.unit.per_year)).round() as i32;
        match self.unit.letter {
            _ if self.count.fract() == 0.0 => self.whole(),
            'W' => None,
            _ => {
                let months = self.nearly_months().filter(|it| it.count > 0);
                months.or(Some(Tenor { count: days, unit: 'D' }))
            }
        }
    }
}

/// With a decimal point or comma. A longer number, such as 20240514, is a date or a code.
fn count_of(digits: &str) -> Option<f64> {
    let count = digits.parse::<u16>().map(f64::from).or_else(|_| digits.replace(',', ".").parse());
    count.ok().filter(|count| (0.0..1e5).contains(count))
}

impl FromStr for Tenor {
    type Err = Error;

    /// Takes `5Y`, `6 months`, `1Y6M`, `0.5` and ISO 8601's `P5Y`.
    fn from_str(text: &str) -> Result<Self> {
        let unreadable = || invalid!("{text:?} is not a tenor; write it like 6M or 5Y");
        let length = Length::parse(text).ok_or_else(unreadable)?;
        ensure!(
            length.count <= f64::from(length.unit.per_year * MAX_YEARS),
            "tenor {text} is too long; the limit is {MAX_YEARS} years"
        );
        length.whole().ok_or_else(unreadable)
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, From)]
pub enum Maturity {
    /// A standard tenor, counted from the trade date.
    Tenor(Tenor),
    /// An explicit date.
    #[from]
    Date(Date),
}

impl Maturity {
    pub(crate) fn cds_date(self, trade: Date, roll: Option<Roll>) -> Result<Date> {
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

    /// Equal for two that are the same on every trade date, like `12M` and `1Y`.
    pub(crate) fn normalised(self) -> Self {
        match self {
            Self::Tenor(tenor) => Self::Tenor(tenor.normalised()),
            date => date,
        }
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
