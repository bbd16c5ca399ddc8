//! The sum over the cells of closed segments, which depends on γ alone, as a cubic in γ.
//!
//! Newton's second evaluation is so near its first that this takes the place of their distortions.

use super::cells::Cell;
use super::sums::Sums;
use crate::conic::distortion::{Family, MinMaxVar, Point};
use crate::conic::sides::{Prices, Sides, Terms, ValueAndGradient};
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{Lanes, Pair, Vector};

/// The most that the cubic may leave out: a tenth of what Newton's last step may.
const TOLERANCE: f64 = 5e-15;
/// Each derivative by γ is about `|ln u|` times the one before. Probabilities below `exp(−10)`
/// carry too little of a price to matter.
pub const LOG_PROBABILITY: f64 = 10.0;
/// The cells keep the values of the first evaluation, which within this fraction of γ still tell
/// whether they are fine enough.
const MAX_CHANGE: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub struct Series {
    /// It stands for this many cells, from the first.
    pub cells: usize,
    gamma: f64,
    /// The sum, and its first three derivatives.
    derivatives: [Sides; 4],
}

impl Series {
    /// Also gives the prices of all the cells, as [`distort_and_sum`](super::distort_and_sum) does
    /// with minmaxvar. The first `closed` do not move with the hazard rate.
    pub fn expand(
        cells: &mut [Cell],
        closed: usize,
        first_changed: usize,
        scale: &Terms,
        gamma: f64,
    ) -> (Self, Prices) {
        vectorize!(|zero| {
            for cell in cells.iter_mut().filter(|cell| cell.weights.span >= first_changed) {
                cell.transform(zero, Family::MinMaxVar);
            }
            let (before, open) = cells.split_at_mut(closed);
            let derivatives = derivatives(zero, before, *scale, gamma);
            let series = Self { cells: closed, gamma, derivatives };
            let open = super::sums::sum(zero, Family::MinMaxVar, open, *scale, gamma);
            (series, open + series.after(0.0))
        })
    }

    /// `None` if the remainder may be too large.
    #[inline]
    pub fn at(&self, gamma: f64) -> Option<Prices> {
        let step = gamma - self.gamma;
        // One derivative may happen to vanish, but not three.
        let sizes = self.derivatives[1..].iter().map(|it| it.largest().abs());
        let remainder = LOG_PROBABILITY * sizes.sum::<f64>() * step.powi(4) * (1.0 / 24.0);
        (remainder <= TOLERANCE && step.abs() <= MAX_CHANGE * gamma).then(|| self.after(step))
    }

    #[inline(always)]
    fn after(&self, step: f64) -> Prices {
        let [value, first, second, third] = self.derivatives;
        let value = value + (first + (second + third * (step / 3.0)) * (0.5 * step)) * step;
        let slope = first + (second + third * (0.5 * step)) * step;
        Prices {
            bid: ValueAndGradient { value: value.bid, by_hazard: 0.0, by_gamma: slope.bid },
            ask: ValueAndGradient { value: value.ask, by_hazard: 0.0, by_gamma: slope.ask },
        }
    }
}

/// [`Sums`], with the second and third derivatives by γ.
struct LongerSums<V> {
    sums: Sums<V>,
    higher: [Pair<V>; 2],
}

impl<V: Vector> LongerSums<V> {
    #[inline(always)]
    fn add(&mut self, cell: &mut Cell, psi: MinMaxVar<Pair<V>>, scale: Terms) {
        let weights = self.sums.add(cell, psi.distorted, scale);
        self.higher = [
            weights.mul_add(psi.second, self.higher[0]),
            weights.mul_add(psi.third, self.higher[1]),
        ];
    }
}

#[inline(always)]
fn derivatives<V: Vector>(zero: V, cells: &mut [Cell], scale: Terms, gamma: f64) -> [Sides; 4] {
    let mut longer = LongerSums { sums: Sums::new(zero), higher: [Pair(zero, zero); 2] };
    let mut singles = cells;
    if V::IS_ONE_REGISTER {
        let pairs;
        (pairs, singles) = singles.as_chunks_mut();
        for [first, second] in pairs {
            let points = Point::zip(first.both_sides(zero), second.both_sides(zero));
            let Pair(of_first, of_second) = MinMaxVar::new(points, gamma).unzip();
            longer.add(first, of_first, scale);
            longer.add(second, of_second, scale);
        }
    }
    for cell in singles {
        let psi = MinMaxVar::new(cell.both_sides(zero), gamma);
        longer.add(cell, psi, scale);
    }
    let (prices, [second, third]) = (longer.sums.prices(), longer.higher);
    [
        prices.values(),
        prices.by_gamma(),
        Sides { bid: -second.0.sum(), ask: second.1.sum() },
        Sides { bid: -third.0.sum(), ask: third.1.sum() },
    ]
}
