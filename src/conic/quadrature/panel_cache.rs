//! The panels of a strip of quoted contracts, each worked out when it is first needed.
//!
//! A panel depends on dates and discounting alone, and has the same bits whichever contract asks
//! for it first. So no result depends on what was priced before.

use std::sync::OnceLock;

use super::panel::Panel;
use crate::conic::payoff::Trend;

/// Four rounds of halving, more than any smooth distortion needs on ordinary quotes. Deeper panels
/// follow a kink, which is somewhere else in every call.
const MAX_HALVES: usize = 2 + 4 + 8 + 16;

/// A panel's place in a binary heap: 1 is a whole segment, and `2i` and `2i + 1` are `i`'s halves.
#[derive(Clone, Copy, Debug)]
pub struct Place(usize);

impl Place {
    pub const WHOLE: Self = Self(1);

    pub fn halves(self) -> [Self; 2] {
        [0, 1].map(|half| Self(self.0.saturating_mul(2).saturating_add(half)))
    }
}

/// One hazard segment's panel, its halves, and theirs.
#[derive(Debug, Default)]
struct Tree {
    whole: OnceLock<Panel>,
    halves: OnceLock<Box<[OnceLock<Panel>]>>,
}

impl Tree {
    fn slot(&self, Place(place): Place) -> Option<&OnceLock<Panel>> {
        if place == 1 {
            return Some(&self.whole);
        }
        let empty = || (0..MAX_HALVES).map(|_| OnceLock::new()).collect();
        (place - 2 < MAX_HALVES).then(|| &self.halves.get_or_init(empty)[place - 2])
    }
}

/// The panels that one quoted tenor adds.
#[derive(Debug, Default)]
pub struct TenorPanels {
    /// Its own segment, for a falling payoff of any contract that outlives it.
    passing: Tree,
    /// The same for its own contract, which differs on the last day.
    ending: Tree,
    /// Every segment of its contract's rising payoff, and then its excess premium.
    others: OnceLock<Box<[Tree]>>,
}

/// What one contract can use of a strip's panels.
#[derive(Clone, Copy, Debug, Default)]
pub struct PanelCache<'a> {
    /// The tenors that it outlives.
    pub shorter: &'a [TenorPanels],
    /// If it is a quoted contract itself.
    pub own: Option<&'a TenorPanels>,
}

impl<'a> PanelCache<'a> {
    pub fn slot(self, trend: Trend, span: usize, place: Place) -> Option<&'a OnceLock<Panel>> {
        let segments = self.shorter.len() + 1;
        let others = |own: &'a TenorPanels| {
            own.others.get_or_init(|| (0..=segments).map(|_| Tree::default()).collect())
        };
        let tree = match (trend, self.shorter.get(span)) {
            (Trend::Falling { .. }, Some(tenor)) => &tenor.passing,
            (Trend::Falling { .. }, None) => &self.own?.ending,
            (Trend::Rising, _) => &others(self.own?)[span],
            (Trend::ExcessPremium { .. }, _) => &others(self.own?)[segments],
        };
        tree.slot(place)
    }
}
