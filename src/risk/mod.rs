//! Sensitivities of a fit, and the cost of leaving a book.

mod book;
mod jacobian;
mod sensitivities;

pub use book::{CloseOut, close_out};
pub(crate) use sensitivities::Risk;
