//! Discount curves and their bootstrap, and credit curves.

mod checks;
mod conventions;
mod credit;
mod discount;
mod isda_rates;
mod span;

pub(crate) use checks::{check_lengths, check_years, in_time_order};
pub use conventions::RateOverrides;
pub use credit::CreditCurve;
pub(crate) use credit::{MAX_HAZARD_RATE, check_hazard_rate, check_recovery};
pub use discount::DiscountCurve;
pub(crate) use discount::check_rate;
pub use isda_rates::ParRates;
pub use span::Shape;
pub(crate) use span::{Span, span_at};
