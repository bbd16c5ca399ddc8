//! Which cells are too coarse.
//!
//! The rule is exact for the interpolant of degree 7. A Legendre term of degree `7 + j` is seen by
//! Lobatto nodes as one of degree `7 − j`, so it errs by about its coefficient times that moment.
//! The coefficients are extrapolated from the decay of the last four.

use super::cells::Cell;
use crate::conic::distortion::{Distortion, Family, Kind};
use crate::conic::payoff::LegAmounts;
use crate::conic::sides::{Parameters, Terms};
use crate::curves::Span;
use crate::numerics::coefficients::VALUES_TO_LEGENDRE;
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{Block, Lanes, Vector};

/// Per cell, so that the ten or so of a contract stay within the 1e-12 that quotes are repriced to.
const TOLERANCE: f64 = 1e-13;

/// Accuracy is promised up to these. Beyond them, shortcuts that need a gentle integrand are off.
pub const PROMISED: Parameters = Parameters { hazard_rate: 10.0, gamma: 1.0 };

/// Up to this γ a smooth distortion's error rises with it. It is that of a power `4 / (1 + γ)` of
/// the nodes' variable, which first peaks at γ = 1/7.
const SMALL_GAMMA: f64 = 0.1;
/// There the error grows no faster than γ², so a cell with the square of this to spare passes at
/// this multiple of its γ. Most cells of the earlier segments are then checked only once.
const GAMMA_GROWTH: f64 = 4.0;

/// The moments that the terms beyond degree 7 meet, each times its term's size relative to the 7th.
#[inline(always)]
fn aliased(moments: &Block, decay: f64) -> f64 {
    let (square, m) = (decay * decay, moments);
    let (odd, even) =
        ((m[1] * square + m[3]) * square + m[5], (m[0] * square + m[2]) * square + m[4]);
    odd * square + (even * square + m[6] + m[7]) * decay
}

/// The mean error in a merged band's values, from the sizes `c` of their Legendre coefficients.
///
/// What its cubics leave out is orthogonal to every cubic. So to first order it meets only the
/// slope's terms from degree 4 on, which gives `6 c₅ r`; and to second the bend, which gives `6 c₂ r²`.
/// Their neighbours stand in if one happens to vanish; 0.2 is the usual decay from one to the next.
/// The second-order error has one sign in all bands and adds up, so it counts ten times.
#[inline(always)]
fn smoothed(c: &Block, roughness: f64) -> f64 {
    6.0 * roughness * ((0.2 * c[4] + c[5] + c[6]) + 10.0 * roughness * (c[2] + c[3]))
}

/// The indices of the cells whose estimated error at the last evaluation, at `gamma`, is too large.
/// The coefficients are taken to decay no faster than by `min_decay` a degree.
pub fn coarse_cells(
    distortion: &Distortion,
    spans: &[Span],
    gamma: f64,
    cells: &mut [Cell],
    scale: Terms,
    min_decay: f64,
) -> Vec<usize> {
    // A kink has no decay to extrapolate, and a user's ψ has more rounding in it.
    let (tolerance, min_decay) = match distortion.0 {
        Kind::Custom(_) => (10.0 * TOLERANCE, 1.0),
        Kind::Named(Family::Tvar) => (TOLERANCE, 1.0),
        Kind::Named(_) => (TOLERANCE, min_decay),
    };
    let widest = LegAmounts {
        coupon: scale.bid.coupon.max(scale.ask.coupon),
        loss: scale.bid.loss.max(scale.ask.loss),
    };
    let is_monotone = distortion.is_smooth() && gamma < SMALL_GAMMA;
    // A merged band has no nodes at its very ends, where a steep enough start could hide.
    let is_steep =
        || gamma > PROMISED.gamma || spans.iter().any(|it| it.rate > PROMISED.hazard_rate);
    let mut coarse = Vec::new();
    vectorize!(|zero| {
        for (index, cell) in cells.iter_mut().enumerate() {
            if gamma < cell.checked_below {
                continue;
            }
            let moments = cell.weights.moments.scaled(zero, widest).abs().store();
            let allowed = tolerance * moments[0].max(1.0);
            let ample = allowed * (1.0 / (GAMMA_GROWTH * GAMMA_GROWTH));
            let error = error(zero, cell, &moments, min_decay, ample);
            if error > allowed || (cell.weights.roughness.is_some() && is_steep()) {
                coarse.push(index);
            } else if is_monotone {
                let growth = if error <= ample { GAMMA_GROWTH } else { 1.0 };
                cell.checked_below = (growth * gamma).min(SMALL_GAMMA);
            }
        }
    });
    coarse
}

/// A cell's error, or a bound on it that is no more than `ample`.
#[inline(always)]
fn error<V: Vector>(zero: V, cell: &Cell, moments: &Block, min_decay: f64, ample: f64) -> f64 {
    let bid = zero.combine(&cell.bid, &VALUES_TO_LEGENDRE);
    let ask = zero.combine(&cell.ask, &VALUES_TO_LEGENDRE);
    // At a small γ the singular part is in the width alone, where the mid would hide it.
    let (mid, width) = ((ask + bid).abs(), (ask - bid).abs());
    let both = (mid + width).store();
    let smoothing = cell.weights.roughness.map_or(0.0, |it| 0.5 * moments[0] * smoothed(&both, it));
    let without_decay = 0.5 * (both[6] + both[7]) * aliased(moments, 1.0) + smoothing;
    if without_decay <= ample {
        return without_decay;
    }
    let mut error = smoothing;
    for c in [mid.store(), width.store()] {
        let (late, early) = (c[6] + c[7], c[4] + c[5]);
        let decay = match late <= min_decay * min_decay * early {
            true => min_decay,
            false => (late / early).sqrt().min(1.0),
        };
        error += 0.5 * c[7].max(c[6] * decay) * aliased(moments, decay);
    }
    error
}
