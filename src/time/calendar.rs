//! Business days.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Date, tokyo};
use crate::choice::choice;
use crate::error::{Result, ensure, invalid};

/// A longer run of holidays would push a coupon date into the next period.
const MAX_HOLIDAYS_IN_A_MONTH: usize = 20;

choice! {
    /// Where a rate instrument's date goes when it is not a business day.
    pub enum BadDay as "bad_day" {
        /// To the next business day.
        Following = "following" | "F",
        /// The same, but back if that is in the next month.
        ModifiedFollowing = "modified_following" | "M",
        /// Nowhere.
        Unadjusted = "none" | "N",
    }
}

/// Weekends and a list of holidays. The default has weekends only.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    /// Sorted weekdays; `None` spares the usual case an allocation.
    holidays: Option<Arc<[Date]>>,
}

impl Hash for Calendar {
    /// The list is long, and seldom what tells two contracts apart.
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.holidays().len().hash(state);
    }
}

impl Calendar {
    /// Weekends and these holidays, in any order.
    ///
    /// # Errors
    /// If they are so dense that they must be business days.
    pub fn new(holidays: impl IntoIterator<Item = Date>) -> Result<Self> {
        let mut holidays: Vec<_> = holidays.into_iter().filter(|day| day.weekday() < 5).collect();
        holidays.sort_unstable();
        holidays.dedup();
        for run in holidays.windows(MAX_HOLIDAYS_IN_A_MONTH) {
            ensure!(
                run[MAX_HOLIDAYS_IN_A_MONTH - 1] - run[0] > 31,
                "the calendar has {MAX_HOLIDAYS_IN_A_MONTH} holidays in the month from {}; \
                 list holidays, not business days",
                run[0]
            );
        }
        Ok(Self { holidays: (!holidays.is_empty()).then(|| holidays.into()) })
    }

    /// ISDA's `TYO` calendar: the Japanese holidays that move a coupon date, from 2009 to 2099.
    pub fn tokyo() -> Self {
        Self { holidays: Some(tokyo::holidays().into()) }
    }

    /// ISDA's `NYM` calendar: 20 June when it is a Monday, and so Juneteenth, from 2022 to 2099.
    pub fn new_york() -> Self {
        let days = (2022..=2099).map(|year| Date::from_civil(jiff::civil::date(year, 6, 20)));
        Self { holidays: Some(days.filter(|day| day.weekday() == 0).collect()) }
    }

    /// Reads an ISDA holiday file: one `YYYYMMDD` a line, and comments after `#`.
    ///
    /// # Errors
    /// If a line is no date, or there is none.
    pub fn from_isda_text(text: &str) -> Result<Self> {
        let mut holidays = Vec::new();
        for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
            ensure!(
                !line.to_ascii_uppercase().contains("ALWAYS_HOLIDAY"),
                "line {number}: {:?} changes the weekend, which is always Saturday and Sunday",
                line.trim()
            );
            let entry = line.split('#').next().unwrap_or_default().trim();
            let entry = entry.trim_matches(['"', ',', ';', '\u{1a}']);
            if !entry.is_empty() {
                holidays.push(entry.parse().map_err(|_| {
                    invalid!("line {number}: {entry:.40?} is not a date; write it like 20200320")
                })?);
            }
        }
        ensure!(!holidays.is_empty(), "it lists no holiday; leave the calendar out for none");
        Self::new(holidays)
    }

    /// The holidays that fall on weekdays, in time order.
    pub fn holidays(&self) -> &[Date] {
        self.holidays.as_deref().unwrap_or_default()
    }

    #[inline]
    fn is_business_day(&self, date: Date) -> bool {
        date.weekday() < 5 && self.holidays().binary_search(&date).is_err()
    }

    #[inline]
    fn nearest_business_day(&self, mut date: Date, direction: i32) -> Date {
        while !self.is_business_day(date) {
            date = date + direction;
        }
        date
    }

    #[inline]
    pub(crate) fn following(&self, date: Date) -> Date {
        let weekday = date + [0, 0, 0, 0, 0, 2, 1][date.weekday() as usize];
        if self.holidays.is_none() { weekday } else { self.nearest_business_day(weekday, 1) }
    }

    pub(crate) fn adjust(&self, date: Date, rule: BadDay) -> Date {
        let following = self.following(date);
        match rule {
            BadDay::Unadjusted => date,
            BadDay::ModifiedFollowing
                if following > date && following.civil().month() != date.civil().month() =>
            {
                self.nearest_business_day(date, -1)
            }
            _ => following,
        }
    }

    #[inline]
    pub(crate) fn add_business_days(&self, date: Date, days: u32) -> Date {
        (0..days).fold(date, |date, _| self.following(date + 1))
    }
}
