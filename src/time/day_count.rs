//! Year fractions of rate instruments and coupons.

use super::Date;
use crate::choice::choice;

choice! {
    /// A day count, named as in ISDA's rate files, where `ACT/365` means Act/Act ISDA.
    pub enum DayCount as "day count" {
        /// Days over 360.
        Act360 = "ACT/360",
        /// Days over 365.
        Act365Fixed = "ACT/365F",
        /// Days over the length of their year.
        ActAct = "ACT/365" | "ACT/ACT",
        /// The bond basis.
        Thirty360 = "30/360",
        /// The Eurobond basis.
        ThirtyE360 = "30E/360",
    }
}

impl DayCount {
    /// Standard contracts count their own days, so this stays out of their loops.
    #[inline(never)]
    pub(crate) fn fraction(self, start: Date, end: Date) -> f64 {
        match self {
            Self::Act360 => f64::from(end - start) / 360.0,
            Self::Act365Fixed => f64::from(end - start) / 365.0,
            Self::ActAct => {
                let (from, to) = (start.civil(), end.civil());
                let years = f64::from(to.year() - from.year());
                let elapsed = |date: jiff::civil::Date| {
                    f64::from(date.day_of_year() - 1) / f64::from(date.days_in_year())
                };
                years + (elapsed(to) - elapsed(from))
            }
            Self::Thirty360 | Self::ThirtyE360 => {
                let (from, to) = (start.civil(), end.civil());
                let years = f64::from(to.year() - from.year());
                let first = from.day().min(30);
                let capped = self == Self::ThirtyE360 || first == 30;
                let last = if capped { to.day().min(30) } else { to.day() };
                let months = f64::from(to.month() - from.month());
                (360.0 * years + 30.0 * months + f64::from(last - first)) / 360.0
            }
        }
    }
}
