//! Which cells are too coarse.

use super::cells::Cell;
use crate::conic::distortion::{Distortion, Family, Kind};
use crate::conic::payoff::LegAmounts;
use crate::conic::sides::Terms;
use crate::numerics::coefficients::VALUES_TO_LEGENDRE;
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::TINY;
use crate::numerics::lanes::{Lanes, Vector};

/// Per cell, so that the ten or so of a contract stay within the 1e-12 that quotes are repriced to.
const TOLERANCE: f64 = 1e-13;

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
    scale: Terms,
    first_span: usize,
    min_decay: f64,
) -> Option<usize> {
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
