//! Fewer bands for a contract, whose payoff has only slight kinks at its coupon dates.
//!
//! Across such kinks, the time at which it crosses a level is all but a cubic in the level. So
//! neighbouring bands that are separated only by such a kink are merged, and take their times from
//! the least-squares cubic. The error estimate counts what that leaves out, and a merged band that
//! fails it is split again.
//!
//! This takes 40% off a calibration with a 25 bp coupon under euro rates, and 9% off one of par
//! spreads.

use std::ops::Range;

use super::levels::{Band, Crossing, Levels, Merged, NEAR_END};
use crate::numerics::coefficients::{INSET_NODES, LOBATTO_NODES, LOBATTO_WEIGHTS};
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{Block, LANES, Lanes, Vector};

/// ψ is singular at the highest level. A band this many times as tall as its distance from there
/// still passes the error estimate on ordinary quotes.
const GRADING: f64 = 3.0;
/// Limits a merged band's height times roughness², which under euro rates is about 1e-12. The error
/// estimate misses a fraction of this if the second derivatives of two crossings happen to cancel.
const MAX_BEND: f64 = 1e-10;

/// The Legendre polynomials up to degree 3, of a position from 0 to 1.
#[inline(always)]
fn legendre<V: Lanes>(position: V) -> [V; 4] {
    let x = position * 2.0 - 1.0;
    [x.splat(1.0), x, x * x * 1.5 - 0.5, x * (x * x * 2.5 - 1.5)]
}

/// The cubic of one crossing.
struct Cubic {
    times: Block,
    roughness: f64,
}

impl Levels {
    /// Only for a smooth ψ: a kink would not show in the error estimate until it passed a node.
    pub fn merged(mut self) -> Self {
        // The error estimate would nearly always ask for this cut, next to ψ's singularity.
        if let Some(highest) = self.bands.len().checked_sub(1) {
            self.cut(highest, 1.0 - NEAR_END);
        }
        let room = Vec::with_capacity(self.bands.len() + Self::SPARE);
        self.narrow = std::mem::replace(&mut self.bands, room);
        let mut end = self.narrow.len();
        while end > 0 {
            let (top, highest) = (&self.narrow[end - 1], self.narrow[self.narrow.len() - 1].high);
            let floor = top.high - GRADING * (highest - top.high);
            let pairs = self.narrow[..end].windows(2).rev();
            let joined =
                pairs.take_while(|it| it[0].low >= floor && self.is_smooth(&it[0], &it[1]));
            let members = end - 1 - joined.count()..end;
            end = members.start;
            self.cover(members);
        }
        self
    }

    /// Replaces a merged band by those of each half of its members.
    pub(super) fn split_merged(&mut self, index: usize, Range { start, end }: Range<usize>) {
        self.cover(start..start.midpoint(end));
        self.cover(start.midpoint(end)..end);
        self.bands.swap_remove(index);
    }

    /// Adds these narrow bands, as one if they can be.
    fn cover(&mut self, members: Range<usize>) {
        match self.merge(members.clone()) {
            Some(band) => self.bands.push(band),
            None => self.bands.extend_from_slice(&self.narrow[members]),
        }
    }

    /// Whether two neighbours have the same edges, but for a ramp that runs on into the next at the
    /// same forward and hazard rates.
    fn is_smooth(&self, lower: &Band, upper: &Band) -> bool {
        let runs_on = |first: u32, second: u32| {
            let [a, b] = [first, second].map(|edge| &self.ramps[edge as usize / 2]);
            let are_next_ramps = first.is_multiple_of(2) && first.abs_diff(second) == 2;
            are_next_ramps && a.span == b.span && a.slice.forward == b.slice.forward
        };
        let [lower, upper] = [lower, upper].map(|band| &self.edges[band.edges.clone()]);
        lower.len() == upper.len()
            && lower.iter().zip(upper).all(|(&a, &b)| a == b || runs_on(a, b))
    }

    /// `None` for a single band, or if a cubic fits badly.
    fn merge(&mut self, members: Range<usize>) -> Option<Band> {
        let narrow @ [lowest, .., highest] = &self.narrow[members.clone()] else { return None };
        let (first, mut roughness) = (self.crossings.len(), 0.0f64);
        for (index, own) in lowest.crossings.clone().enumerate() {
            let Some(cubic) = vectorize!(|zero| fit(zero, narrow, &self.crossings, index)) else {
                self.crossings.truncate(first);
                return None;
            };
            roughness = roughness.max(cubic.roughness);
            self.crossings.push(Crossing { times: cubic.times, ..self.crossings[own] });
        }
        let crossings = first..self.crossings.len();
        let merged = Some(Merged { members, roughness });
        Some(Band { high: highest.high, crossings, merged, ..lowest.clone() })
    }
}

/// Fits the crossing with this index in each band. The nodes are a little inside the merged band, so
/// that the cubic's times can stay among the true ones: `None` if they do not, or if it is too rough.
#[inline(always)]
fn fit<V: Vector>(zero: V, bands: &[Band], crossings: &[Crossing], index: usize) -> Option<Cubic> {
    let times = |band: &Band| &crossings[band.crossings.start + index].times;
    let (lowest, highest) = (&bands[0], &bands[bands.len() - 1]);
    let (height, origin) = (highest.high - lowest.low, times(lowest)[0]);
    let (scale, range) = (1.0 / height, times(highest)[LANES - 1] - origin);
    let (mut moments, mut squares) = ([zero; 4], zero);
    for band in bands {
        let (share, elapsed) = ((band.high - band.low) * scale, zero.load(times(band)) - origin);
        let position = zero.load(&LOBATTO_NODES) * share + (band.low - lowest.low) * scale;
        let weighted = zero.load(&LOBATTO_WEIGHTS) * share * elapsed;
        for (moment, polynomial) in moments.iter_mut().zip(legendre(position)) {
            *moment = polynomial.mul_add(weighted, *moment);
        }
        squares = elapsed.mul_add(weighted, squares);
    }
    // By Parseval's identity, each term takes its own mean square from what is left.
    let (mut elapsed, mut left) = (zero, squares.sum());
    for (degree, polynomial) in legendre(zero.load(&INSET_NODES)).into_iter().enumerate() {
        let moment = moments[degree].sum();
        let coefficient = (2 * degree + 1) as f64 * moment;
        (elapsed, left) = (elapsed + polynomial * coefficient, left - coefficient * moment);
    }
    let square = left.abs() / (range * range);
    let is_inside = (elapsed - 0.5 * range).abs().is_all_below(0.5 * range.abs());
    let cubic = Cubic { times: (elapsed + origin).store(), roughness: square.sqrt() };
    (is_inside && height * square <= MAX_BEND).then_some(cubic)
}
