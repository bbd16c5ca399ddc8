//! From quotes to curves: one price or two, one name or many.

mod batch;
mod calibrator;
mod diagnostics;
mod fit;
mod instruments;
mod jacobian;
mod plan;
mod quotes;
mod settings;
mod solver;
mod status;
mod table;

pub(crate) use batch::{BatchQuotes, Outcome};
pub use calibrator::{Calibrator, bootstrap, calibrate};
pub use diagnostics::Diagnosis;
pub use fit::Fit;
pub(crate) use jacobian::Linearised;
pub use quotes::Quotes;
pub(crate) use quotes::{Quote, QuoteConventions, Strip};
pub use settings::{OnFailure, Settings};
pub use status::{Pillar, Status};
pub(crate) use table::{Curve, Row, calibrate_table};
#[cfg(test)]
pub(crate) use {
    instruments::Target,
    plan::Plan,
    solver::{TrialCurve, bracket, newton},
};
