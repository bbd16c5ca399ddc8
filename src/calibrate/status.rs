//! How a tenor or a whole curve was fitted.

use crate::choice::choice;
use crate::error::Error;

choice! {
    /// How a tenor was fitted. A curve has the status of its worst tenor.
    pub enum Status as "status" {
        /// Its quotes are repriced, and determine its hazard rate.
        Ok = "ok",
        /// Another hazard rate fits as well, or could not be ruled out.
        Undetermined = "undetermined",
        /// It needs a negative hazard rate, and got zero.
        Floored = "floored",
        /// No hazard rate fits its quotes, or those of an earlier tenor. A `Fit` never has this.
        Failed = "failed",
        /// An input is unusable. A `Fit` never has this.
        Invalid = "invalid",
    }
}

impl Status {
    pub(super) fn of_error(error: &Error) -> Self {
        if matches!(error, Error::Calibration { .. }) { Self::Failed } else { Self::Invalid }
    }

    /// A floor was asked for, so it never hides a doubt, which was not.
    pub(super) fn worst(statuses: impl Iterator<Item = Self>) -> Self {
        let rising = [Self::Ok, Self::Floored, Self::Undetermined, Self::Failed, Self::Invalid];
        statuses.max_by_key(|it| rising.iter().position(|other| other == it)).unwrap_or(Self::Ok)
    }
}

/// One tenor's result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pillar {
    /// Per Act/365F year.
    pub hazard_rate: f64,
    /// The implied liquidity.
    pub gamma: f64,
    /// How it was fitted.
    pub status: Status,
    /// How often the solver priced the tenor.
    pub iterations: u32,
}
