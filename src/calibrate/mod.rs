//! From quotes to curves: one price or two, one name or many.

mod calibrator;
mod diagnostics;
mod fit;
mod instruments;
mod jacobian;
mod own_gamma;
mod plan;
mod quotes;
mod sets;
mod settings;
mod shift;
mod solver;
mod status;

pub use calibrator::{Calibrator, bootstrap, calibrate};
pub use diagnostics::Diagnosis;
pub use fit::Fit;
pub(crate) use instruments::MidQuote;
pub(crate) use jacobian::{Doubt, Linearised};
pub use quotes::Quotes;
#[cfg(any(test, feature = "python"))]
pub(crate) use quotes::Strip;
#[cfg(feature = "python")]
pub(crate) use quotes::{Quote, QuoteConventions};
pub use sets::{Expired, FitSet, NameQuotes, QuoteSet, Row, calibrate_all};
pub use settings::{OnFailure, Settings};
pub(crate) use shift::Shift;
pub use status::{Pillar, Status};
#[cfg(test)]
pub(crate) use {
    instruments::Target,
    plan::Plan,
    solver::{TrialCurve, bracket, newton, uniqueness},
};
