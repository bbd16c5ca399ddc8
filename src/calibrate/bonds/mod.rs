//! From bonds' bids and asks to a fit: one bond's two equations, and then an issuer's curve.

mod curve;
#[cfg(feature = "python")]
mod figures;
mod implied;
mod issuer;
mod segments;

#[cfg(feature = "python")]
pub(crate) use figures::BondFigures;
pub use implied::BondQuote;
pub use issuer::{BondFit, calibrate_bonds};
