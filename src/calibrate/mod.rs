//! From quotes to curves: one price or two, one name or many.

mod bonds;
mod calibrator;
#[cfg(feature = "python")]
mod dealers;
mod diagnostics;
mod fill;
mod fit;
mod in_spread;
mod instruments;
mod jacobian;
mod own_gamma;
mod plan;
mod provenance;
#[cfg(feature = "python")]
mod proxy;
mod quotes;
mod sets;
mod settings;
mod shift;
mod solver;
mod status;
#[cfg(feature = "python")]
mod steps;

pub use bonds::{BondFit, BondQuote, calibrate_bonds};
pub use calibrator::{Calibrator, bootstrap, calibrate};
pub use diagnostics::Diagnosis;
pub use fill::{PartialQuote, fill_quotes};
pub use fit::Fit;
pub(crate) use instruments::MidQuote;
pub(crate) use jacobian::{Doubt, Linearised};
pub use provenance::Source;
pub(crate) use quotes::QuoteConventions;
pub use quotes::Quotes;
#[cfg(any(test, feature = "python"))]
pub(crate) use quotes::Strip;
pub use sets::{Expired, FitSet, NameQuotes, QuoteSet, Row, calibrate_all};
pub use settings::{OnFailure, Settings};
pub use shift::Scenario;
pub(crate) use shift::Shift;
pub use status::{Pillar, Status};
#[cfg(feature = "python")]
pub(crate) use {
    bonds::BondFigures, dealers::Combine, fill::check_width, provenance::Origin,
    provenance::Provenance, proxy::CrossSection, proxy::Peer, quotes::Quote, sets::PlanCache,
    steps::Steps,
};
#[cfg(test)]
pub(crate) use {
    instruments::Target,
    plan::Plan,
    solver::{TrialCurve, bracket, newton, uniqueness},
};
