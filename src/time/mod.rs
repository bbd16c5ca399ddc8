//! Dates, tenors, calendars and day counts.

mod calendar;
mod coupon_terms;
mod date;
mod day_count;
mod schedule;
mod tenor;
mod tokyo;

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
