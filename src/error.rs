//! What can go wrong, and how it is told.

use std::fmt;
use std::sync::Arc;

use crate::choice::choice;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure. Its text names the value, the cause and the cure.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is unusable.
    #[error("{0}")]
    Input(String),
    /// The quotes are well formed, but no curve fits them.
    #[error("{message}")]
    #[non_exhaustive]
    Calibration {
        /// The first tenor that cannot be fitted.
        tenor: String,
        /// Why not.
        reason: Reason,
        /// The whole story, with the quotes that would fit.
        message: String,
    },
    /// The host program asked to stop, as Python does on Ctrl-C.
    #[error("interrupted: {0}")]
    Interrupted(Arc<dyn std::error::Error + Send + Sync>),
}

choice! {
    /// Why no curve fits a quote.
    pub enum Reason as "reason" {
        /// The quote is below its value at a hazard rate of zero.
        NegativeHazardRate = "needs a negative hazard rate",
        /// The quote is above its value at every hazard rate.
        AboveDefaultPayout = "above what default pays",
        /// Bid and ask are further apart than at every γ.
        TooWide = "wider than any gamma gives",
    }
}

impl Error {
    /// Says where an input error happened, such as at which tenor.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            other => other,
        }
    }
}

/// Parts the error that stops all work from one that fails a single item.
pub(crate) fn unless_interrupted<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error @ Error::Interrupted(_)) => Err(error),
        result => Ok(result),
    }
}

/// An [`Error::Input`] with a formatted message.
macro_rules! invalid {
    ($($message:tt)+) => { $crate::error::Error::Input(format!($($message)+)) };
}

/// Returns an [`Error::Input`] unless the condition holds. NaN fails every comparison, so it is
/// refused.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::rarely(|| $crate::error::invalid!($($message)+)));
        }
    };
}

/// Keeps the making of a message out of the code that checks for it.
#[cold]
#[inline(never)]
pub(crate) fn rarely(error: impl FnOnce() -> Error) -> Error {
    error()
}

pub(crate) use {ensure, invalid};

/// A number for a message: ten significant digits, so that rounding noise does not show.
pub(crate) struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.9e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-7..1e12).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}

/// Advice for a number that was perhaps given in basis points or percent.
pub(crate) fn unit_hint(value: f64) -> String {
    if !value.is_finite() {
        return "give a finite number".into();
    }
    let (typed, basis_points, percent) = (Short(value), Short(value / 1e4), Short(value / 1e2));
    format!("give a fraction: {basis_points} for {typed} bp, or {percent} for {typed}%")
}
