//! The panels of a strip of quoted contracts, each worked out when it is first needed.
//!
//! A panel depends on dates and discounting alone, and has the same bits whichever contract asks
//! for it first. So no result depends on what was priced before.

use std::sync::OnceLock;

use super::levels::Levels;
use super::panel::Panel;
use crate::conic::payoff::{LegAmounts, Trend};

/// Four rounds of halving, more than any smooth distortion needs on ordinary quotes. Deeper panels
/// follow a kink, which is somewhere else in every call.
const MAX_ROUNDS: u32 = 4;

/// A panel's place in a binary heap: 1 is a whole segment, and `2i` and `2i + 1` are `i`'s halves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place(pub usize);

impl Place {
    pub const WHOLE: Self = Self(1);

    /// Where it starts and ends, as fractions of the segment in the variable of the nodes.
    pub fn fractions(self) -> [f64; 2] {
        let parts = 1usize << self.0.ilog2();
        [self.0, self.0 + 1].map(|it| (it - parts) as f64 / parts as f64)
    }

    pub fn halves(self) -> [Self; 2] {
        [0, 1].map(|half| Self(self.0.saturating_mul(2).saturating_add(half)))
    }
}

/// One hazard segment's panel, its halves, and theirs.
#[derive(Debug, Default)]
struct Tree {
    whole: OnceLock<Panel>,
    halves: OnceLock<Box<[Tree; 2]>>,
}

impl Tree {
    fn slot<'a>(&'a self, Place(place): Place) -> Option<&'a OnceLock<Panel>> {
        let rounds = Some(place.ilog2()).filter(|&rounds| rounds <= MAX_ROUNDS)?;
        let half =
            |tree: &'a Self, round| &tree.halves.get_or_init(Box::default)[(place >> round) & 1];
        Some(&(0..rounds).rev().fold(self, half).whole)
    }
}

/// The panels that one contract adds to those of the shorter quoted ones.
#[derive(Debug, Default)]
pub struct TenorPanels {
    /// Its own segment, for a falling payoff of any contract that outlives it.
    passing: Tree,
    /// The same for its own contract, which differs on the last day.
    ending: Tree,
    /// Every segment of its contract's rising payoff, and then its excess premium.
    others: OnceLock<Box<[Tree]>>,
    /// Those of the first turning payoff that is asked for, if there is room to keep them.
    levels: Option<Box<OnceLock<SortedPayoff>>>,
}

#[derive(Debug)]
struct SortedPayoff {
    amounts: LegAmounts,
    levels: Levels,
}

impl TenorPanels {
    /// For a contract whose coupon and recovery will come again. Its levels take about 10 kB.
    pub fn keeping_levels() -> Self {
        Self { levels: Some(Box::default()), ..Self::default() }
    }
}

/// What one contract can use of a strip's panels.
#[derive(Clone, Copy, Debug, Default)]
pub struct PanelCache<'a> {
    /// The tenors that it outlives.
    pub shorter: &'a [TenorPanels],
    /// If it is quoted itself, or has a standard maturity.
    pub own: Option<&'a TenorPanels>,
}

impl<'a> PanelCache<'a> {
    /// The levels of the payoff of these amounts, as `new` makes them.
    pub fn levels(self, amounts: LegAmounts, new: impl Fn() -> Levels) -> Levels {
        let slot = self.own.and_then(|own| own.levels.as_deref());
        let kept = slot.map(|slot| slot.get_or_init(|| SortedPayoff { amounts, levels: new() }));
        kept.filter(|kept| kept.amounts == amounts).map_or_else(&new, |kept| kept.levels.clone())
    }

    #[inline]
    pub fn slot(self, trend: Trend, span: usize, place: Place) -> Option<&'a OnceLock<Panel>> {
        let segments = self.shorter.len() + 1;
        let others = |own: &'a TenorPanels| {
            own.others.get_or_init(|| (0..=segments).map(|_| Tree::default()).collect())
        };
        let tree = match (trend, self.shorter.get(span)) {
            (Trend::Falling { .. }, Some(tenor)) => &tenor.passing,
            (Trend::Falling { .. }, None) => &self.own?.ending,
            (Trend::Rising, _) => &others(self.own?)[span],
            (Trend::ExcessPremium, _) => &others(self.own?)[segments],
        };
        tree.slot(place)
    }
}
