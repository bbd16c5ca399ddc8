//! Dates, tenors, calendars and day counts.

mod bond_schedule;
mod calendar;
mod coupon_terms;
mod date;
mod day_count;
mod schedule;
mod tenor;
mod tokyo;

pub(crate) use bond_schedule::BondSchedule;
pub use bond_schedule::{BondDayCount, BondTerms, Delivery};
pub use calendar::{BadDay, Calendar};
pub use coupon_terms::{CouponTerms, Stub};
pub use date::Date;
pub(crate) use date::{DAY, Quarter};
pub use day_count::DayCount;
pub(crate) use schedule::{Period, Schedule, ScheduleTerms, settlement};
pub(crate) use tenor::MAX_YEARS;
#[cfg(feature = "python")]
pub(crate) use tenor::{Length, UNITS};
pub use tenor::{Maturity, Roll, Tenor};
