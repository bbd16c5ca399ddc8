//! The list of the products that a book can hold.

use super::{Bond, Cds, Exposure, Product};

/// A part of a book on one name.
#[derive(Clone, Debug, PartialEq, derive_more::From)]
#[non_exhaustive]
pub enum Position {
    /// Protection that was bought or sold.
    Contract(Cds),
    /// What its holder would lose if the name defaulted. It is worth minus its CVA.
    Exposure(Exposure),
    /// One of the name's bonds, owned or sold short.
    Bond(Bond),
}

impl Position {
    pub(crate) fn product(&self) -> &dyn Product {
        match self {
            Self::Contract(cds) => cds,
            Self::Exposure(exposure) => exposure,
            Self::Bond(bond) => bond,
        }
    }
}
