//! Each currency's conventions for the instruments of an ISDA rate curve.

use crate::error::{Result, ensure, invalid};
use crate::time::DayCount::{Act360, ActAct, Thirty360};
use crate::time::{BadDay, Calendar, Date, DayCount, Tenor};

/// What a caller may set in place of a currency's conventions. Start from the default, which sets
/// nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RateOverrides {
    /// The day that the instruments start on.
    pub spot_date: Option<Date>,
    /// The day count of deposits.
    pub deposit_day_count: Option<DayCount>,
    /// The day count of a swap's fixed leg.
    pub swap_day_count: Option<DayCount>,
    /// The time between fixed coupons.
    pub swap_frequency: Option<Tenor>,
    /// Where a date goes when it is not a business day.
    pub bad_day: Option<BadDay>,
    /// The holidays.
    pub calendar: Option<Calendar>,
}

pub(super) struct Conventions {
    pub spot_date: Date,
    pub deposit_day_count: DayCount,
    pub swap_day_count: DayCount,
    pub months_per_coupon: i32,
    pub bad_day: BadDay,
    pub calendar: Calendar,
}

/// The market's conventions for some currencies.
struct Standard {
    codes: &'static [&'static str],
    /// Business days to spot.
    lag: u32,
    deposit: DayCount,
    swap: DayCount,
    /// Between a swap's fixed coupons.
    months: i32,
}

/// As in ISDA's rate files of 2009.
const DEPOSITS_AND_SWAPS: &[Standard] = &[
    Standard { codes: &["CAD", "GBP"], lag: 0, deposit: ActAct, swap: ActAct, months: 6 },
    Standard { codes: &["CHF", "EUR"], lag: 2, deposit: Act360, swap: Thirty360, months: 12 },
    Standard { codes: &["HKD"], lag: 0, deposit: ActAct, swap: ActAct, months: 3 },
    Standard { codes: &["JPY"], lag: 2, deposit: Act360, swap: ActAct, months: 6 },
    Standard { codes: &["SGD"], lag: 2, deposit: ActAct, swap: ActAct, months: 6 },
    Standard { codes: &["USD"], lag: 2, deposit: Act360, swap: Thirty360, months: 6 },
];

/// As in ISDA's overnight-rate test grids.
const OVERNIGHT: &[Standard] = &[
    Standard { codes: &["AUD"], lag: 1, deposit: ActAct, swap: ActAct, months: 12 },
    Standard { codes: &["CHF", "EUR", "USD"], lag: 2, deposit: Act360, swap: Act360, months: 12 },
    Standard { codes: &["GBP"], lag: 0, deposit: ActAct, swap: ActAct, months: 12 },
    Standard { codes: &["JPY"], lag: 2, deposit: ActAct, swap: ActAct, months: 12 },
];

impl RateOverrides {
    pub(super) fn resolve(
        self,
        date: Date,
        currency: &str,
        overnight: bool,
    ) -> Result<Conventions> {
        let table = if overnight { OVERNIGHT } else { DEPOSITS_AND_SWAPS };
        let code = currency.trim().to_ascii_uppercase();
        let standard = table.iter().find(|row| row.codes.contains(&&*code));
        let unknown = |argument: &str| {
            let known: Vec<_> = table.iter().flat_map(|row| row.codes).copied().collect();
            invalid!(
                "currency {currency:?} has no built-in conventions for these instruments ({} \
                 have); give {argument}",
                known.join(", ")
            )
        };
        let calendar = self.calendar.unwrap_or_else(|| match &*code {
            "JPY" => Calendar::tokyo(),
            _ => Calendar::default(),
        });
        let spot_date = (self.spot_date)
            .or(standard.map(|row| calendar.add_business_days(date, row.lag)))
            .ok_or_else(|| unknown("spot_date, the day counts and swap_frequency"))?;
        ensure!(
            (spot_date - date).abs() <= 14,
            "spot date {spot_date} is over two weeks from the curve's date, {date}; check both"
        );
        let months_per_coupon = match self.swap_frequency {
            Some(tenor) => tenor.months().filter(|&months| months > 0).ok_or_else(|| {
                invalid!("swap_frequency {tenor} is not in whole months; use one like 6M")
            })?,
            None => standard.ok_or_else(|| unknown("swap_frequency"))?.months,
        };
        let swap_day_count = (self.swap_day_count)
            .or(standard.map(|row| row.swap))
            .ok_or_else(|| unknown("swap_day_count"))?;
        let deposit_day_count = (self.deposit_day_count)
            .or(standard.map(|row| row.deposit))
            .or(overnight.then_some(swap_day_count))
            .ok_or_else(|| unknown("deposit_day_count"))?;
        let bad_day = self.bad_day.unwrap_or(BadDay::ModifiedFollowing);
        Ok(Conventions {
            spot_date,
            deposit_day_count,
            swap_day_count,
            months_per_coupon,
            bad_day,
            calendar,
        })
    }
}
