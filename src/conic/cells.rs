//! Eight quadrature nodes at a time: their distortion, their sum, and its error.

use std::ops::{Add, Neg};

use super::custom::Custom;
use super::distortion::{Distortion, Kind};
use super::formulas::{Family, Point};
use crate::curves::Span;
use crate::error::Result;
use crate::numerics::coefficients::VALUES_TO_LEGENDRE;
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::TINY;
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};

/// Long lists of probabilities go through in chunks of this many, to stay in the cache.
pub const CHUNK: usize = 2048;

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
}

/// [`Span::cumulative_at`], to the same bits, so that a knot reads alike from both sides.
#[inline(always)]
pub fn cumulative<V: Lanes>(span: &Span, times: V) -> V {
    let elapsed = times - span.start;
    elapsed * (elapsed * (0.5 * span.slope) + span.rate) + span.cumulative
}

/// One side of a price, with its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub struct ValueAndGradient {
    pub value: f64,
    pub by_hazard: f64,
    pub by_gamma: f64,
}

impl Add for ValueAndGradient {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            by_hazard: self.by_hazard + other.by_hazard,
            by_gamma: self.by_gamma + other.by_gamma,
        }
    }
}

impl Neg for ValueAndGradient {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, by_hazard: -self.by_hazard, by_gamma: -self.by_gamma }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Prices {
    pub bid: ValueAndGradient,
    pub ask: ValueAndGradient,
}

impl Prices {
    /// Positive wherever both sides rise with the hazard rate.
    pub fn determinant(&self) -> f64 {
        self.bid.by_hazard * self.ask.by_gamma - self.ask.by_hazard * self.bid.by_gamma
    }

    /// The changes in the hazard rate and in γ that move the bid and the ask by these amounts.
    pub fn step_for(&self, bid: f64, ask: f64) -> (f64, f64) {
        let inverse = 1.0 / self.determinant();
        (
            (bid * self.ask.by_gamma - ask * self.bid.by_gamma) * inverse,
            (ask * self.bid.by_hazard - bid * self.ask.by_hazard) * inverse,
        )
    }
}

/// Something that is linear in the loss given default and the coupon, per unit of each.
#[derive(Clone, Copy, Debug, Default)]
pub struct PerUnit {
    pub loss: Block,
    pub coupon: Block,
}

/// The loss and the coupon that weights are multiplied by, for the bid and for the ask.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub bid: [f64; 2],
    pub ask: [f64; 2],
}

impl Scale {
    /// For weights that are already in money.
    pub const UNIT: Self = Self { bid: [1.0, 0.0], ask: [1.0, 0.0] };
}

impl PerUnit {
    #[inline(always)]
    fn scaled<V: Vector>(&self, zero: V, [loss, coupon]: [f64; 2]) -> V {
        zero.load(&self.loss).mul_add(zero.splat(loss), zero.load(&self.coupon) * coupon)
    }

    pub fn scaled_lane(&self, lane: usize, [loss, coupon]: [f64; 2]) -> f64 {
        self.loss[lane] * loss + self.coupon[lane] * coupon
    }
}

/// What a grid knows of a cell before it knows the hazard curve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weights {
    pub nodes: PerUnit,
    /// The Legendre moments of the measure, which tell how much an interpolation error matters.
    pub moments: PerUnit,
    /// The last hazard span that the cell's probabilities depend on.
    pub span: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub weights: Weights,
    /// The probability that the payoff is above each node's level.
    pub above: Block,
    /// A grid leaves the complement of `above` in `other`, and its derivative in `own_slope`.
    /// [`locate`] then turns all into the distortion's coordinates.
    point: Point<Block>,
    /// `1 − ψ(1 − above)` and `ψ(above)` at the last evaluation.
    pub bid: Block,
    pub ask: Block,
}

impl Cell {
    pub fn new(weights: Weights) -> Self {
        Self { weights, ..Self::default() }
    }

    /// Cells from `(weight, above, below)`, one a lane.
    pub fn from_steps(steps: impl ExactSizeIterator<Item = (f64, f64, f64)>) -> Vec<Self> {
        let mut blank = Self::default();
        blank.point.other = [1.0; LANES];
        let mut cells = vec![blank; steps.len().div_ceil(LANES)];
        for (index, (weight, above, below)) in steps.enumerate() {
            cells[index / LANES].weights.nodes.loss[index % LANES] = weight;
            cells[index / LANES].set_lane(index % LANES, above, below, 0.0);
        }
        cells
    }

    #[inline(always)]
    pub fn set<V: Vector>(&mut self, above: V, below: V, slope: V) {
        (self.above, self.point.other, self.point.own_slope) =
            (above.store(), below.store(), slope.store());
    }

    pub fn set_lane(&mut self, lane: usize, above: f64, below: f64, slope: f64) {
        (self.above[lane], self.point.other[lane], self.point.own_slope[lane]) =
            (above, below, slope);
    }
}

/// Prepares for [`add_up`] the cells that a grid has just set: those from span `first_changed` on.
pub fn locate(distortion: &Distortion, cells: &mut [Cell], first_changed: usize) {
    let family = match distortion.0 {
        Kind::Named(family) => family,
        Kind::Custom(_) => Family::Tvar,
    };
    vectorize!(|zero| {
        for cell in cells.iter_mut().filter(|cell| cell.weights.span >= first_changed) {
            let (below, slope) = (zero.load(&cell.point.other), zero.load(&cell.point.own_slope));
            let point = family.point(zero.load(&cell.above), below, slope);
            cell.point = Point {
                own: point.own.store(),
                other: point.other.store(),
                own_slope: point.own_slope.store(),
                other_slope: point.other_slope.store(),
            };
        }
    });
}

/// The weighted sums of the distorted probabilities.
pub fn add_up(
    distortion: &Distortion,
    cells: &mut [Cell],
    scale: Scale,
    gamma: f64,
) -> Result<Prices> {
    match &distortion.0 {
        Kind::Named(family) => {
            Ok(vectorize!(|zero| add_up_named(zero, *family, cells, scale, gamma)))
        }
        Kind::Custom(custom) => add_up_custom(custom, cells, scale, gamma),
    }
}

#[inline(always)]
fn add_up_named<V: Vector>(
    zero: V,
    family: Family,
    cells: &mut [Cell],
    scale: Scale,
    gamma: f64,
) -> Prices {
    // The first of each pair is the bid, which distorts the complement; the second is the ask.
    let [mut value, mut by_hazard, mut by_gamma] = [Pair(zero, zero); 3];
    for cell in cells {
        let own = Pair(zero.load(&cell.point.other), zero.load(&cell.point.own));
        let own_slope = Pair(zero.load(&cell.point.other_slope), zero.load(&cell.point.own_slope));
        let point =
            Point { own, other: own.swapped(), own_slope, other_slope: own_slope.swapped() };
        let psi = family.distort(point, gamma);
        let nodes = &cell.weights.nodes;
        let weights = Pair(nodes.scaled(zero, scale.bid), nodes.scaled(zero, scale.ask));
        value = weights.mul_add(Pair(psi.complement.0, psi.value.1), value);
        by_hazard = weights.mul_add(psi.by_hazard, by_hazard);
        by_gamma = weights.mul_add(psi.by_gamma, by_gamma);
        (cell.bid, cell.ask) = (psi.complement.0.store(), psi.value.1.store());
    }
    Prices {
        bid: ValueAndGradient {
            value: value.0.sum(),
            by_hazard: -by_hazard.0.sum(),
            by_gamma: -by_gamma.0.sum(),
        },
        ask: ValueAndGradient {
            value: value.1.sum(),
            by_hazard: by_hazard.1.sum(),
            by_gamma: by_gamma.1.sum(),
        },
    }
}

fn add_up_custom(custom: &Custom, cells: &mut [Cell], scale: Scale, gamma: f64) -> Result<Prices> {
    let probabilities: Vec<f64> =
        cells.iter().flat_map(|it| [it.point.other, it.point.own]).flatten().collect();
    let distorted = custom.distort(&probabilities, gamma)?;
    let mut totals = Prices::default();
    for (cell, psi) in cells.iter_mut().zip(distorted.chunks(2 * LANES)) {
        for lane in 0..LANES {
            let (bid, ask, slope) = (&psi[lane], &psi[LANES + lane], cell.point.own_slope[lane]);
            (cell.bid[lane], cell.ask[lane]) = (bid.complement, ask.value);
            let term = |scale, value: f64, by_probability: f64, by_gamma: f64| {
                let weight = cell.weights.nodes.scaled_lane(lane, scale);
                ValueAndGradient {
                    value: weight * value,
                    by_hazard: weight * by_probability * slope,
                    by_gamma: weight * by_gamma,
                }
            };
            totals.bid = totals.bid + term(scale.bid, bid.complement, bid.by_hazard, -bid.by_gamma);
            totals.ask = totals.ask + term(scale.ask, ask.value, ask.by_hazard, ask.by_gamma);
        }
    }
    Ok(totals)
}

/// The first cell, from `first_span` on, whose estimated error, at the last evaluation, is too
/// large.
///
/// The rule is exact for the interpolant of degree 7. A Legendre term of degree `7 + j` is seen by
/// Lobatto nodes as one of degree `7 − j`, so it errs by about its coefficient times that moment.
/// The coefficients are extrapolated from the decay of the last four, or `min_decay` if that is
/// slower.
pub fn first_coarse(
    distortion: &Distortion,
    cells: &[Cell],
    scale: Scale,
    first_span: usize,
    min_decay: f64,
) -> Option<usize> {
    // A kink has no decay to extrapolate.
    let (tolerance, min_decay) = match distortion.0 {
        Kind::Custom(_) => (1e-12, 1.0),
        Kind::Named(Family::Tvar) => (1e-13, 1.0),
        Kind::Named(_) => (1e-13, min_decay),
    };
    let widest = [scale.bid[0].max(scale.ask[0]), scale.bid[1].max(scale.ask[1])];
    vectorize!(|zero| {
        for (index, cell) in cells.iter().enumerate() {
            if cell.weights.span < first_span {
                continue;
            }
            let bid = zero.combine(&cell.bid, &VALUES_TO_LEGENDRE);
            let ask = zero.combine(&cell.ask, &VALUES_TO_LEGENDRE);
            let moments = cell.weights.moments.scaled(zero, widest).abs().store();
            // At a small γ the singular part is in the width alone, where the mid would hide it.
            let mut error = 0.0;
            for c in [(ask + bid).abs().store(), (ask - bid).abs().store()] {
                let ratio = (c[6] + c[7]) / (c[4] + c[5] + TINY);
                let decay = ratio.sqrt().clamp(min_decay, 1.0);
                let aliased = moments[..7].iter().fold(0.0, |sum, moment| (sum + moment) * decay);
                error += 0.5 * c[7].max(c[6] * decay) * (aliased + moments[7] * decay);
            }
            if error > tolerance * moments[0].max(1.0) {
                return Some(index);
            }
        }
        None
    })
}
