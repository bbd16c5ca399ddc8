//! Each currency's conventions for the instruments of an ISDA rate curve.

use crate::error::{Result, ensure, invalid};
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

/// Currency, business days to spot, deposit day count, swap day count, months per fixed coupon.
type Standard = (&'static str, u32, DayCount, DayCount, i32);

/// As in ISDA's rate files of 2009.
const DEPOSITS_AND_SWAPS: &[Standard] = &[
    ("CAD", 0, DayCount::ActAct, DayCount::ActAct, 6),
    ("CHF", 2, DayCount::Act360, DayCount::Thirty360, 12),
    ("EUR", 2, DayCount::Act360, DayCount::Thirty360, 12),
    ("GBP", 0, DayCount::ActAct, DayCount::ActAct, 6),
    ("HKD", 0, DayCount::ActAct, DayCount::ActAct, 3),
    ("JPY", 2, DayCount::Act360, DayCount::ActAct, 6),
    ("SGD", 2, DayCount::ActAct, DayCount::ActAct, 6),
    ("USD", 2, DayCount::Act360, DayCount::Thirty360, 6),
];

/// As in ISDA's overnight-rate test grids.
const OVERNIGHT: &[Standard] = &[
    ("AUD", 1, DayCount::ActAct, DayCount::ActAct, 12),
    ("CHF", 2, DayCount::Act360, DayCount::Act360, 12),
    ("EUR", 2, DayCount::Act360, DayCount::Act360, 12),
    ("GBP", 0, DayCount::ActAct, DayCount::ActAct, 12),
    ("JPY", 2, DayCount::ActAct, DayCount::ActAct, 12),
    ("USD", 2, DayCount::Act360, DayCount::Act360, 12),
];

impl RateOverrides {
    pub(super) fn resolve(
        self,
        date: Date,
        currency: &str,
        overnight: bool,
    ) -> Result<Conventions> {
        let table = if overnight { OVERNIGHT } else { DEPOSITS_AND_SWAPS };
        let standard = table.iter().find(|row| row.0.eq_ignore_ascii_case(currency.trim()));
        let unknown = |argument: &str| {
            let known: Vec<_> = table.iter().map(|row| row.0).collect();
            invalid!(
                "currency {currency:?} has no built-in conventions for these instruments ({} \
                 have); give {argument}",
                known.join(", ")
            )
        };
        let calendar = self.calendar.unwrap_or_else(|| match standard {
            Some(("JPY", ..)) => Calendar::tokyo(),
            _ => Calendar::default(),
        });
        let spot_date = (self.spot_date)
            .or(standard.map(|row| calendar.add_business_days(date, row.1)))
            .ok_or_else(|| unknown("spot_date, the day counts and swap_frequency"))?;
        ensure!(
            (spot_date - date).abs() <= 14,
            "spot date {spot_date} is over two weeks from the curve's date, {date}; check both"
        );
        let months_per_coupon = match self.swap_frequency {
            Some(tenor) => tenor.months().filter(|&months| months > 0).ok_or_else(|| {
                invalid!("swap_frequency {tenor} is not in whole months; use one like 6M")
            })?,
            None => standard.ok_or_else(|| unknown("swap_frequency"))?.4,
        };
        let swap_day_count = (self.swap_day_count)
            .or(standard.map(|row| row.3))
            .ok_or_else(|| unknown("swap_day_count"))?;
        let deposit_day_count = (self.deposit_day_count)
            .or(standard.map(|row| row.2))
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
