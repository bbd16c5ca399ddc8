//! Sensitivities of a fit, and the cost of leaving a book.

mod book;
mod sensitivities;

pub use book::{CloseOut, close_out};
pub use sensitivities::{Risk, risk};
