//! From quotes to curves: one price or two, one name or many.

mod batch;
mod bracket;
mod calibrator;
mod diagnostics;
mod failure;
mod fit;
mod guess;
mod newton;
mod one_price;
mod plan;
mod quotes;
mod solve;
mod table;
#[cfg(test)]
mod tests;
mod trial;
mod uniqueness;

pub(crate) use batch::{BatchQuotes, Outcome};
pub use calibrator::{Calibrator, bootstrap, calibrate};
pub use fit::Fit;
pub(crate) use plan::Plan;
pub use plan::{OnFailure, Settings};
pub use quotes::Quotes;
pub(crate) use quotes::{Quote, QuoteConventions};
pub(crate) use solve::Pillar;
pub use solve::Status;
pub(crate) use table::{Curve, Row, calibrate_table};
use trial::Target;
