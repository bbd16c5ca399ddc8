//! Where a tenor's bid and ask come from.

use crate::choice::choice;

choice! {
    /// Where a tenor's bid and ask come from.
    pub enum Source as "source" {
        /// Both were given.
        Quoted = "quoted",
        /// One or both were worked out, as by [`fill_quotes`](crate::fill_quotes).
        Filled = "filled",
        /// They are estimated from other names' quotes.
        Proxy = "proxy",
        /// They are those of a curve that was fitted to the name's bonds.
        Bonds = "bonds",
    }
}

choice! {
    /// A [`Source`], or else the one number that stands for both sides until the tenor is filled.
    pub enum Origin as "source" {
        Quoted = "quoted",
        Filled = "filled",
        Proxy = "proxy",
        Bonds = "bonds",
        LoneMid = "mid",
        LoneBid = "bid",
        LoneAsk = "ask",
    }
}

impl Origin {
    pub fn is_lone(self) -> bool {
        matches!(self, Self::LoneMid | Self::LoneBid | Self::LoneAsk)
    }

    pub fn source(self) -> Source {
        match self {
            Self::Quoted => Source::Quoted,
            Self::Proxy => Source::Proxy,
            Self::Bonds => Source::Bonds,
            _ => Source::Filled,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Provenance {
    pub origin: Origin,
    /// How many dealers' quotes went into it.
    pub dealers: u32,
}

impl Provenance {
    pub const QUOTED: Self = Self { origin: Origin::Quoted, dealers: 1 };
}

/// A curve of mids alone has no width to take, and stays one price.
pub fn settle_one_price(curve: Vec<&mut Provenance>) {
    if curve.iter().all(|tenor| tenor.origin == Origin::LoneMid) {
        curve.into_iter().for_each(|tenor| tenor.origin = Origin::Quoted);
    }
}
