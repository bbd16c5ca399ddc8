//! Sensitivities, hedges and the cost of leaving, for a [`book`] of contracts on one fitted name.

mod book;
mod close_out;
mod hedge;
mod netted;
mod one_by_one;
#[cfg(feature = "python")]
pub(crate) mod portfolio;
mod revaluation;
mod sensitivities;
mod unit_risk;

pub use close_out::{CloseOut, close_out};
pub use hedge::{Hedge, hedge};
pub use sensitivities::{Risk, book_risk, risk};
