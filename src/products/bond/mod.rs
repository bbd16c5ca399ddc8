//! The fixed-coupon bond, its yields and its prices.

mod constant_rates;
mod contract;
mod price;
mod product;
#[cfg(test)]
mod tests;
mod yields;

pub use contract::Bond;
pub use price::BondPrice;
pub(crate) use price::Settled;
pub(crate) use yields::check_price;
