//! Sensitivities, hedges and the cost of leaving, for a [`book`] of positions on one fitted name.

mod book;
mod buckets;
mod caveats;
mod close_out;
mod cva;
mod hedge;
mod joined;
mod netted;
#[cfg(feature = "python")]
pub(crate) mod portfolio;
mod sensitivities;
mod standalone;
mod unit_risk;

pub use close_out::{CloseOut, book_close_out, close_out};
pub use cva::cva;
pub use hedge::{Hedge, hedge, hedge_in};
#[cfg(feature = "python")]
pub(crate) use hedge::{Trades, hedge_trades, residual_cost};
pub use sensitivities::{Risk, book_risk, index_risk, risk};
