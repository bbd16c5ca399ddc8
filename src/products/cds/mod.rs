//! The contract, its prices and the market's quote conversion.

mod bid_ask;
#[cfg(feature = "python")]
mod cash_flows;
mod contract;
mod conversion;
mod price;
mod product;
#[cfg(test)]
mod tests;

pub(crate) use bid_ask::{Contract, par_coupon};
pub use bid_ask::{OneSided, bid_ask, implied_gamma};
#[cfg(feature = "python")]
pub(crate) use cash_flows::period_values;
pub use contract::{Cds, Coupon, Side};
pub(crate) use contract::{check_coupon, check_notional};
pub use conversion::{Converter, QuoteKind, Settlement, spread_to_upfront, upfront_to_spread};
pub(crate) use conversion::{HAZARD_SEARCH, UPFRONT_TOLERANCE};
pub(crate) use price::timeline_on;
pub use price::{Price, price};
