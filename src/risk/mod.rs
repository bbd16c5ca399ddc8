//! Sensitivities, hedges and the cost of leaving, for a [`book`] of contracts and exposures on one fitted name.

mod book;
mod close_out;
mod cva;
mod hedge;
mod netted;
mod one_by_one;
#[cfg(feature = "python")]
pub(crate) mod portfolio;
mod position;
mod revaluation;
mod sensitivities;
mod unit_risk;

pub use close_out::{CloseOut, book_close_out, close_out};
pub use cva::cva;
pub use hedge::{Hedge, hedge};
pub use position::Position;
pub use sensitivities::{Risk, book_risk, risk};
