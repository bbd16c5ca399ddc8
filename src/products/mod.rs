//! What a book can hold: each product's terms, and its legs as a payoff of the default time.

mod bond;
mod cds;
mod exposure;
mod position;
mod product;

pub use bond::{Bond, BondPrice};
pub(crate) use bond::{Settled, check_price};
pub use cds::*;
pub use exposure::Exposure;
pub(crate) use exposure::Profile;
pub use position::Position;
pub(crate) use product::{Parts, Product, ResolvedProduct, Resolver};
