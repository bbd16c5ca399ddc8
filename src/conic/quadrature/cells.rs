//! Eight quadrature nodes at a time: their weights and their probabilities.

use crate::conic::distortion::{Family, Point};
use crate::conic::payoff::LegAmounts;
use crate::curves::Span;
use crate::numerics::elementary::TINY;
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};
use crate::numerics::recycled::{Recycled, recyclable};

/// Survival must not underflow to zero: a large γ would turn that into a jump in the price.
pub const MIN_SURVIVAL: f64 = TINY;

/// A hazard curve, and the direction in which derivatives are taken.
#[derive(Clone, Copy)]
pub struct Hazard<'a> {
    pub spans: &'a [Span],
    pub direction: &'a [Span],
    /// The spans before this one, and their directions, are as at the last evaluation.
    pub first_changed: usize,
}

impl<'a> Hazard<'a> {
    /// For values only: the derivatives will be by a scaling of the whole curve.
    pub fn fixed(spans: &'a [Span]) -> Self {
        Self { spans, direction: spans, first_changed: 0 }
    }

    /// The curve of the last evaluation, so that its probabilities are kept.
    pub fn unchanged(self) -> Self {
        Self { first_changed: usize::MAX, ..self }
    }
}

/// [`Span::cumulative_at`], to the same bits, so that a knot reads alike from both sides.
#[inline(always)]
pub fn cumulative<V: Lanes>(span: &Span, times: V) -> V {
    let elapsed = times - span.start;
    elapsed * (elapsed * (0.5 * span.slope) + span.rate) + span.cumulative
}

impl LegAmounts<Block> {
    #[inline(always)]
    pub(super) fn scaled<V: Vector>(&self, zero: V, LegAmounts { loss, coupon }: LegAmounts) -> V {
        zero.load(&self.loss).mul_add(zero.splat(loss), zero.load(&self.coupon) * coupon)
    }

    pub(super) fn scaled_lane(&self, lane: usize, LegAmounts { loss, coupon }: LegAmounts) -> f64 {
        self.loss[lane] * loss + self.coupon[lane] * coupon
    }
}

/// What a grid knows of a cell before it knows the hazard curve.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Weights {
    pub nodes: LegAmounts<Block>,
    /// The Legendre moments of the measure, which tell how much an interpolation error matters.
    pub moments: LegAmounts<Block>,
    /// The last hazard span that the cell's probabilities depend on.
    pub span: usize,
    /// Only a [merged band](super::levels::Merged) has one.
    pub roughness: Option<f64>,
}

/// Each block is on a cache line of its own.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct Cell {
    /// The probability that the payoff is above each node's level.
    pub above: Block,
    /// A grid leaves the complement of `above` in `other`, and its derivative in `own_slope`.
    /// [`Cell::transform`] then turns all into a built-in distortion's coordinates.
    pub(super) point: Point<Block>,
    /// `1 − ψ(1 − above)` and `ψ(above)` at the last evaluation.
    pub bid: Block,
    pub ask: Block,
    pub weights: Weights,
    /// With these probabilities, the cell is known to be fine enough below this γ. Not checking
    /// it again takes 5% off a calibration of eight tenors or more.
    pub(super) checked_below: f64,
}

recyclable!(Cell);

/// The distance between two neighbouring values of a discrete payoff.
#[derive(Clone, Copy)]
pub struct Step {
    pub height: f64,
    /// The probability of the values beyond it.
    pub above: f64,
}

impl Cell {
    /// As a constant, it is cleared in place and never copied.
    const BLANK: Self = {
        let (zero, none) = ([0.0; LANES], LegAmounts { loss: [0.0; LANES], coupon: [0.0; LANES] });
        let point = Point { own: zero, other: zero, own_slope: zero, other_slope: zero };
        let weights = Weights { nodes: none, moments: none, span: 0, roughness: None };
        Self { above: zero, point, bid: zero, ask: zero, weights, checked_below: 0.0 }
    };

    /// Adds this many blank cells.
    #[inline(always)]
    pub fn append(cells: &mut Vec<Self>, count: usize) {
        cells.extend((0..count).map(|_| Self::BLANK));
    }

    /// Cells with one step in each lane.
    pub fn from_steps(steps: impl ExactSizeIterator<Item = Step>) -> Recycled<Self> {
        let mut cells = Recycled::with_capacity(steps.len().div_ceil(LANES));
        Self::append(&mut cells, steps.len().div_ceil(LANES));
        cells.iter_mut().for_each(|cell| cell.point.other = [1.0; LANES]);
        for (index, Step { height, above }) in steps.enumerate() {
            cells[index / LANES].weights.nodes.loss[index % LANES] = height;
            cells[index / LANES].set_lane(index % LANES, above, 1.0 - above, 0.0);
        }
        cells
    }

    #[inline(always)]
    pub fn set<V: Vector>(&mut self, above: V, below: V, slope: V) {
        (self.above, self.point.other, self.point.own_slope) =
            (above.store(), below.store(), slope.store());
        self.checked_below = 0.0;
    }

    /// From the probability of each side of the levels, paired with its derivative.
    #[inline(always)]
    pub fn set_sides<V: Vector>(&mut self, above: Pair<V>, below: Pair<V>) {
        // The rarer side has the accurate derivative.
        self.set(above.0, below.0, above.0.if_less(below.0, above.1, below.1.subtracted_from(0.0)));
    }

    #[inline(always)]
    pub(super) fn transform<V: Vector>(&mut self, zero: V, family: Family) {
        let (below, slope) = (zero.load(&self.point.other), zero.load(&self.point.own_slope));
        let point = family.point(zero.load(&self.above), below, slope);
        self.point = Point {
            own: point.own.store(),
            other: point.other.store(),
            own_slope: point.own_slope.store(),
            other_slope: point.other_slope.store(),
        };
    }

    /// What the ask distorts; or the bid, which is the complement.
    #[inline(always)]
    pub(super) fn side<V: Vector>(&self, zero: V, is_ask: bool) -> Point<V> {
        let Point { own, other, own_slope, other_slope } = &self.point;
        let [own, other, own_slope, other_slope] = match is_ask {
            true => [own, other, own_slope, other_slope],
            false => [other, own, other_slope, own_slope],
        };
        Point {
            own: zero.load(own),
            other: zero.load(other),
            own_slope: zero.load(own_slope),
            other_slope: zero.load(other_slope),
        }
    }

    /// The bid's, then the ask's.
    #[inline(always)]
    pub(super) fn both_sides<V: Vector>(&self, zero: V) -> Point<Pair<V>> {
        Point::zip(self.side(zero, false), self.side(zero, true))
    }

    /// What a user's ψ is applied to: in each cell the bid's eight, and then the ask's.
    pub(super) fn probabilities(cells: &[Self]) -> Vec<f64> {
        cells.iter().flat_map(|it| [it.point.other, it.above]).flatten().collect()
    }

    pub fn set_lane(&mut self, lane: usize, above: f64, below: f64, slope: f64) {
        (self.above[lane], self.point.other[lane], self.point.own_slope[lane]) =
            (above, below, slope);
    }
}
