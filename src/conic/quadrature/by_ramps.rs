//! The probabilities of a book's bands, in time and memory that are linear in its maturities.
//!
//! A book's payoff jumps at each maturity, and each jump may pass through most of the bands. So no
//! jump is listed. `P(X > y)` is that of the ramps that lie wholly above the band, which is a running
//! sum from the highest level down, and a part of each ramp that crosses it. No term is negative,
//! so a small probability keeps its digits.

use super::cells::{Cell, Hazard, MIN_SURVIVAL};
use super::levels::Levels;
use super::reached::Reached;
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{Block, LANES, Pair, Vector};
use crate::numerics::roots::Sample;

/// A probability on each side of a level, with its derivative.
#[derive(Clone, Copy, Default)]
struct Around {
    above: Sample,
    below: Sample,
}

/// For each band, what lies wholly on one side of it. `ranks` has each corner's place among the
/// levels, and `masses` the probability of each ramp, and last of survival.
fn wholly_around(ranks: &[usize], masses: &[Sample]) -> Vec<Around> {
    let mut bands = vec![Around::default(); ranks.iter().copied().max().unwrap_or(0)];
    for (ends, &mass) in ranks.chunks(2).zip(masses) {
        let (first, last) = (ends[0], ends[ends.len() - 1]);
        if let Some(under) = first.min(last).checked_sub(1) {
            bands[under].above = bands[under].above + mass;
        }
        if let Some(over) = bands.get_mut(first.max(last)) {
            over.below = over.below + mass;
        }
    }
    let count = bands.len();
    for (up, down) in (1..count).zip((1..count).rev()) {
        bands[up].below = bands[up].below + bands[up - 1].below;
        bands[down - 1].above = bands[down - 1].above + bands[down].above;
    }
    bands
}

impl Levels {
    pub(super) fn fill_by_ramps(
        &self,
        ranks: &[usize],
        hazard: Hazard,
        first: usize,
        cells: &mut [Cell],
    ) {
        if cells.first().is_none_or(|cell| cell.weights.span < hazard.first_changed) {
            return;
        }
        vectorize!(|zero| {
            // At the start of each ramp, and at the end of the last.
            let mut reached = Vec::with_capacity(self.ramps.len() + LANES);
            reached.push(Reached { default: 0.0, survival: 1.0, slope: 0.0 });
            for ramps in self.ramps.chunks(LANES) {
                let (mut passed, mut moved) = (Block::default(), Block::default());
                for (lane, ramp) in ramps.iter().enumerate() {
                    passed[lane] = hazard.spans[ramp.span].cumulative_at(ramp.slice.end);
                    moved[lane] = hazard.direction[ramp.span].cumulative_at(ramp.slice.end);
                }
                let ends = Reached::after(zero.load(&passed), zero.load(&moved)).lanes();
                reached.extend_from_slice(&ends[..ramps.len()]);
            }
            let last = reached[self.ramps.len()];
            let mut masses: Vec<_> =
                reached.windows(2).map(|it| it[1].since_start(it[0])).collect();
            masses.push(Sample { value: last.survival.max(MIN_SURVIVAL), slope: -last.slope });
            let around = wholly_around(ranks, &masses);

            for (band, cell) in self.bands[first..].iter().zip(cells) {
                let Around { above, below } = around[band.rank];
                let mut above = Pair(zero + above.value, zero + above.slope);
                let mut below = Pair(zero + below.value, zero + below.slope);
                for crossing in &self.crossings[band.crossings.clone()] {
                    let index = crossing.ramp;
                    let at =
                        Reached::at(hazard, self.ramps[index].span, zero.load(&crossing.times));
                    let early = at.since(reached[index].in_lanes(zero));
                    let late = reached[index + 1].in_lanes(zero).since(at);
                    let falls = ranks[2 * index] > ranks[2 * index + 1];
                    (above, below) = if falls {
                        (above + early, below + late)
                    } else {
                        (above + late, below + early)
                    };
                }
                cell.set_sides(above, below);
            }
        });
    }
}
