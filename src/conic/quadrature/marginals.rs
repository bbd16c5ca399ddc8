//! What each node's probability adds to the bid and the ask, to first order.
//!
//! That is `w ψ′(p)`, whatever moves the probabilities. So the derivatives by all the hazard rates
//! need one distortion, and not one each.

use super::cells::Cell;
use super::sums::{Sums, distort_and_sum};
use crate::conic::distortion::{Custom, Distortion, Family, Kind, Point};
use crate::conic::sides::{Sides, Terms};
use crate::error::Result;
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{Block, LANES, Lanes, Pair, Vector};

pub struct Marginals {
    cells: Vec<Sides<Block>>,
    /// The derivatives of bid and ask by γ.
    pub by_gamma: Sides,
}

impl Marginals {
    /// A grid must just have set all the cells. They get their distorted probabilities.
    pub fn new(
        distortion: &Distortion,
        cells: &mut [Cell],
        scale: Terms,
        gamma: f64,
    ) -> Result<Self> {
        match &distortion.0 {
            Kind::Named(family) => Ok(Self::of_family(*family, cells, scale, gamma)),
            Kind::Custom(custom) => Ok(Self {
                by_gamma: distort_and_sum(distortion, cells, 0, scale, gamma)?.by_gamma(),
                cells: of_custom(custom, cells, scale, gamma)?,
            }),
        }
    }

    fn of_family(family: Family, cells: &mut [Cell], scale: Terms, gamma: f64) -> Self {
        let mut marginals = Vec::with_capacity(cells.len());
        let by_gamma = vectorize!(|zero| {
            let mut sums = Sums::new(zero);
            for cell in cells {
                let (above, below) = (zero.load(&cell.above), zero.load(&cell.point.other));
                let ask = family.point(above, below, zero + 1.0);
                let psi = family.distort(Point::zip(ask.complemented(), ask), gamma);
                let Pair(bid, ask) = psi.by_hazard * sums.add(cell, psi, scale);
                marginals.push(Sides { bid: bid.negated().store(), ask: ask.store() });
            }
            sums.prices().by_gamma()
        });
        Self { cells: marginals, by_gamma }
    }

    /// The derivative of bid and ask along the direction that a grid has just set in the cells
    /// from span `first` on. It must not move the others.
    pub fn along(&self, cells: &[Cell], first: usize) -> Sides {
        vectorize!(|zero| {
            let mut total = Pair(zero, zero);
            for (Sides { bid, ask }, cell) in self.cells.iter().zip(cells) {
                if cell.weights.span >= first {
                    let slope = zero.load(&cell.point.own_slope);
                    total = Pair(zero.load(bid), zero.load(ask)).mul_add(Pair(slope, slope), total);
                }
            }
            Sides { bid: total.0.sum(), ask: total.1.sum() }
        })
    }
}

fn of_custom(
    custom: &Custom,
    cells: &[Cell],
    scale: Terms,
    gamma: f64,
) -> Result<Vec<Sides<Block>>> {
    let distorted = custom.distort(&Cell::probabilities(cells), gamma)?;
    let marginals = cells.iter().zip(distorted.chunks(2 * LANES)).map(|(cell, psi)| {
        let side = |first: usize, scale| {
            let weight = |lane| cell.weights.nodes.scaled_lane(lane, scale);
            std::array::from_fn(|lane| weight(lane) * psi[first + lane].by_hazard)
        };
        Sides { bid: side(0, scale.bid), ask: side(LANES, scale.ask) }
    });
    Ok(marginals.collect())
}
