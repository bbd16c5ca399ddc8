//! What a book can hold: each product's terms, and its legs as a payoff of the default time.

mod cds;
mod exposure;
mod position;
mod product;
#[cfg(test)]
#[path = "../../tests/risk/zero_coupon.rs"]
mod zero_coupon;

pub use cds::*;
pub use exposure::Exposure;
pub(crate) use exposure::Profile;
pub use position::Position;
pub(crate) use product::{Parts, Product, ResolvedProduct, Resolver};
