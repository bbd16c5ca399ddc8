//! What a book can hold: each product's terms, and its legs as a payoff of the default time.

mod cds;
mod exposure;

pub use cds::*;
pub use exposure::Exposure;
pub(crate) use exposure::Profile;
