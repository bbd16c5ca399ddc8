//! The distortion of the cells' probabilities, and their weighted sums.

use super::cells::Cell;
use crate::conic::distortion::{Custom, Distorted, Distortion, Family, Kind, Point, with_family};
use crate::conic::payoff::LegAmounts;
use crate::conic::sides::{Prices, Terms, ValueAndGradient};
use crate::error::Result;
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{LANES, Lanes, Pair, Vector};

/// Bid and ask less the payoff's lowest value. A grid must just have set the cells from span
/// `first_changed` on, and no others.
#[inline(always)]
pub fn distort_and_sum(
    distortion: &Distortion,
    cells: &mut [Cell],
    first_changed: usize,
    scale: Terms,
    gamma: f64,
) -> Result<Prices> {
    match &distortion.0 {
        Kind::Named(family) => Ok(sum_named(*family, cells, first_changed, &scale, gamma)),
        Kind::Custom(custom) => sum_custom(custom, cells, scale, gamma),
    }
}

fn sum_named(
    family: Family,
    cells: &mut [Cell],
    first_changed: usize,
    scale: &Terms,
    gamma: f64,
) -> Prices {
    with_family!(family, |FAMILY| vectorize!(|zero| {
        for cell in cells.iter_mut().filter(|cell| cell.weights.span >= first_changed) {
            cell.transform(zero, FAMILY);
        }
        match [scale.bid, scale.ask].contains(&LegAmounts::default()) {
            true => sum_side(zero, FAMILY, cells, *scale, gamma),
            false => sum(zero, FAMILY, cells, *scale, gamma),
        }
    }))
}

/// Lane by lane. The first of each pair is the bid, and the second the ask.
pub struct Sums<V> {
    value: Pair<V>,
    by_hazard: Pair<V>,
    by_gamma: Pair<V>,
}

impl<V: Vector> Sums<V> {
    #[inline(always)]
    pub fn new(zero: V) -> Self {
        Self { value: Pair(zero, zero), by_hazard: Pair(zero, zero), by_gamma: Pair(zero, zero) }
    }

    /// Gives the cell's weights.
    #[inline(always)]
    pub fn add(&mut self, cell: &mut Cell, psi: Distorted<Pair<V>>, scale: Terms) -> Pair<V> {
        let (zero, nodes) = (psi.value.0, &cell.weights.nodes);
        let weights = Pair(nodes.scaled(zero, scale.bid), nodes.scaled(zero, scale.ask));
        self.value = weights.mul_add(Pair(psi.complement.0, psi.value.1), self.value);
        self.by_hazard = weights.mul_add(psi.by_hazard, self.by_hazard);
        self.by_gamma = weights.mul_add(psi.by_gamma, self.by_gamma);
        (cell.bid, cell.ask) = (psi.complement.0.store(), psi.value.1.store());
        weights
    }

    #[inline(always)]
    pub fn prices(self) -> Prices {
        let Self { value, by_hazard, by_gamma } = self;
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
}

#[inline(always)]
pub fn sum<V: Vector>(
    zero: V,
    family: Family,
    cells: &mut [Cell],
    scale: Terms,
    gamma: f64,
) -> Prices {
    let mut sums = Sums::new(zero);
    let mut singles = cells;
    // A cell is one long chain of dependent instructions, and two take little longer than one.
    if V::IS_ONE_REGISTER {
        let pairs;
        (pairs, singles) = singles.as_chunks_mut();
        for [first, second] in pairs {
            let points = Point::zip(first.both_sides(zero), second.both_sides(zero));
            let Pair(of_first, of_second) = family.distort(points, gamma).unzip();
            sums.add(first, of_first, scale);
            sums.add(second, of_second, scale);
        }
    }
    for cell in singles {
        let psi = family.distort(cell.both_sides(zero), gamma);
        sums.add(cell, psi, scale);
    }
    sums.prices()
}

/// The same where only one side has weight, as on a par spread's grid. Two cells then go in step.
#[inline(always)]
fn sum_side<V: Vector>(
    zero: V,
    family: Family,
    cells: &mut [Cell],
    scale: Terms,
    gamma: f64,
) -> Prices {
    let (mut sums, is_ask) = (Sums::new(zero), scale.bid == LegAmounts::default());
    for pair in cells.chunks_mut(2) {
        let points =
            Point::zip(pair[0].side(zero, is_ask), pair[pair.len() - 1].side(zero, is_ask));
        let Pair(of_first, of_second) = family.distort(points, gamma).unzip();
        for (cell, psi) in pair.iter_mut().zip([of_first, of_second]) {
            sums.add(cell, psi.twice(), scale);
            // The error estimate then sees the distortion's own part as the width.
            *(if is_ask { &mut cell.bid } else { &mut cell.ask }) = cell.above;
        }
    }
    sums.prices()
}

fn sum_custom(custom: &Custom, cells: &mut [Cell], scale: Terms, gamma: f64) -> Result<Prices> {
    let distorted = custom.distort(&Cell::probabilities(cells), gamma)?;
    let mut prices = Prices::default();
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
            prices.bid = prices.bid + term(scale.bid, bid.complement, bid.by_hazard, -bid.by_gamma);
            prices.ask = prices.ask + term(scale.ask, ask.value, ask.by_hazard, ask.by_gamma);
        }
    }
    Ok(prices)
}
