//! The contract, its schedule, the ISDA legs and the market's quote conversion.

mod contract;
mod conversion;
mod legs;
mod price;
mod schedule;
#[cfg(test)]
mod tests;
mod timeline;

pub(crate) use contract::check_coupon;
pub use contract::{Cds, Coupon, Side};
pub use conversion::{Converter, QuoteKind, Settlement, spread_to_upfront, upfront_to_spread};
pub(crate) use conversion::{HAZARD_SEARCH, UPFRONT_TOLERANCE};
pub(crate) use legs::Legs;
pub(crate) use price::timeline_on;
pub use price::{Price, price};
pub(crate) use schedule::{Schedule, settlement};
pub(crate) use timeline::{ACCRUAL_RATE, Piece, Timeline};
