//! The choices of a calibration.

use crate::choice::choice;
use crate::conic::Model;
use crate::curves::Shape;

choice! {
    /// What to do with a quote that needs a negative hazard rate.
    #[derive(Default)]
    pub enum OnFailure as "on_failure" {
        /// Return an error.
        #[default]
        Raise = "raise",
        /// Set the hazard rate to zero, match the quoted width, flag the tenor and go on.
        Floor = "floor",
    }
}

/// The choices of a calibration. Start from `Settings::default()`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How a payoff gets its bid and ask.
    pub model: Model,
    /// How the hazard rate runs between maturities.
    pub shape: Shape,
    /// What to do with a quote that needs a negative hazard rate.
    pub on_failure: OnFailure,
}
