//! One panel of time: its nodes, and their weights against `μ = −dX`.
//!
//! A distorted probability is interpolated at Lobatto nodes, and each Lagrange polynomial is
//! integrated against `μ`. The nodes are in the fourth root of the time from where the probability
//! is zero, which tames ψ's singularity there. The weights depend on dates and discounting alone.

use super::cells::Weights;
use crate::conic::payoff::{LegAmounts, Trend};
use crate::conic::{ACCRUAL_RATE, Timeline};
use crate::numerics::coefficients::{
    GAUSS_NODES, GAUSS_WEIGHTS, LOBATTO_NODES, MOMENTS_TO_WEIGHTS,
};
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::exp;
use crate::numerics::lanes::{Block, LANES, Lanes, Vector};
use crate::time::DAY;

/// The variable of the nodes: `time = origin + sign · root⁴`.
#[derive(Clone, Copy)]
struct Axis {
    origin: f64,
    sign: f64,
}

impl Axis {
    fn new(trend: Trend, timeline: &Timeline) -> Self {
        match trend {
            Trend::Falling { .. } => Self { origin: 0.0, sign: 1.0 },
            _ => Self { origin: timeline.last().end, sign: -1.0 },
        }
    }

    #[inline(always)]
    fn root(self, time: f64) -> f64 {
        (time - self.origin).abs().sqrt().sqrt()
    }

    fn time(self, root: f64) -> f64 {
        self.origin + self.sign * root.powi(4)
    }
}

/// A stretch of time within one hazard span.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub start: f64,
    pub end: f64,
}

impl Interval {
    /// Equal in the variable of the nodes. `None` if a half's nodes would differ by little more
    /// than rounding.
    pub fn halves(self, trend: Trend, timeline: &Timeline) -> Option<[Self; 2]> {
        let (axis, Self { start, end }) = (Axis::new(trend, timeline), self);
        let middle = axis.time(0.5 * (axis.root(start) + axis.root(end)));
        let is_wide = end - start > 1e-13 * end && start < middle && middle < end;
        is_wide.then_some([Self { start, end: middle }, Self { start: middle, end }])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Panel {
    /// Rising; the first and the last are its ends.
    pub times: Block,
    pub weights: Weights,
}

impl Panel {
    /// `span` is the last one that its probabilities depend on.
    pub fn new(interval: Interval, trend: Trend, timeline: &Timeline, span: usize) -> Self {
        let (axis, Interval { start, end }) = (Axis::new(trend, timeline), interval);
        let (first, last) = (timeline.piece(0), timeline.last());
        let roots = [start, end].map(|time| axis.root(time));
        let within = |part| vectorize!(|zero| moments(zero, timeline, axis, roots, part));
        let mut moments = within(interval);
        let mut ends = LegAmounts::<Block>::default();
        match trend {
            Trend::Falling { excess_from } => {
                if let Some(from) = excess_from.filter(|&from| from < end) {
                    let excess = within(Interval { start: from.max(start), end }).coupon;
                    moments.coupon = std::array::from_fn(|it| moments.coupon[it] - excess[it]);
                }
                // At maturity the payoff drops to its value on survival.
                if end == last.end {
                    ends.loss[LANES - 1] = last.factor_at(end);
                    ends.coupon[LANES - 1] = excess_from.map_or(-last.excess_at(end), |_| 0.0);
                }
            }
            Trend::Rising => {
                moments = LegAmounts {
                    loss: moments.loss.map(|it| -it),
                    coupon: moments.coupon.map(|it| -it),
                };
                // Every default pays more than survival by what the first one does.
                if start == 0.0 {
                    let (factor, saved) = (first.factor_at(0.0), timeline.riskless_annuity());
                    ends.loss[0] = factor;
                    ends.coupon[0] = saved + timeline.accrued - factor * first.accrual;
                }
            }
            Trend::ExcessPremium => moments.loss = Block::default(),
        }
        vectorize!(|zero| {
            let root = zero.load(&LOBATTO_NODES) * (roots[1] - roots[0]) + roots[0];
            let inside = (root * root) * (root * root) * axis.sign + axis.origin;
            let mut times = inside.at_least(start).min(zero.splat(end)).store();
            (times[0], times[LANES - 1]) = (start, end);
            let loss = zero.combine(&moments.loss, &MOMENTS_TO_WEIGHTS) + zero.load(&ends.loss);
            let coupon =
                zero.combine(&moments.coupon, &MOMENTS_TO_WEIGHTS) + zero.load(&ends.coupon);
            let nodes = LegAmounts { loss: loss.store(), coupon: coupon.store() };
            Self { times, weights: Weights { nodes, moments, span, roughness: None } }
        })
    }
}

/// The moments of `μ` on `[start, end)`, by the Legendre polynomials between `roots`. In each piece,
/// lane 0 takes the step at its start and the other lanes a Gauss rule.
#[inline(always)]
fn moments<V: Vector>(
    zero: V,
    timeline: &Timeline,
    axis: Axis,
    roots: [f64; 2],
    Interval { start, end }: Interval,
) -> LegAmounts<Block> {
    let stretch = 2.0 / (roots[1] - roots[0]);
    let (nodes, first_lane) =
        (zero.load(&GAUSS_NODES), zero.load(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]));
    let (mut loss, mut coupon) = ([zero; LANES], [zero; LANES]);
    let first = timeline.piece_from(start);
    let (mut from, mut to) = (axis.root(start), axis.root(timeline.piece(first).end.min(end)));
    let is_cut = first > 0 && timeline.piece(first).start >= start;
    let mut due = if is_cut { timeline.piece(first - 1).coupon } else { 0.0 };
    for index in first.. {
        let piece = timeline.piece(index);
        // Two square roots take as long as the rest, so those of the next piece start now.
        let next = (piece.end < end).then(|| axis.root(timeline.piece(index + 1).end.min(end)));
        let root = nodes * (to - from) + from;
        let cube = root * root * root;
        let elapsed =
            (cube * root).mul_add(zero.splat(axis.sign), zero.splat(axis.origin - piece.start));
        let factor = exp((elapsed * piece.forward).subtracted_from(piece.log_factor));
        let mass = factor * (cube * zero.load(&GAUSS_WEIGHTS) * (4.0 * (to - from).abs()));
        // A coupon that falls due is paid a day later than the same amount accrued on default.
        // The series is that of exp(x) − 1.
        let x = -piece.forward * DAY;
        let step = due * x * (1.0 + x * (1.0 / 2.0 + x * (1.0 / 6.0 + x * (1.0 / 24.0))));
        let accrual = elapsed * ACCRUAL_RATE + piece.accrual;
        let loss_mass = mass * piece.forward;
        let coupon_mass = mass * ACCRUAL_RATE - loss_mass * accrual + first_lane * factor * step;

        let position = (root - roots[0]) * stretch - 1.0;
        let (mut previous, mut legendre) = (zero, zero + 1.0);
        for degree in 0..LANES {
            loss[degree] = legendre.mul_add(loss_mass, loss[degree]);
            coupon[degree] = legendre.mul_add(coupon_mass, coupon[degree]);
            let ratio = degree as f64 / (degree + 1) as f64;
            (previous, legendre) =
                (legendre, (position * (1.0 + ratio)).mul_add(legendre, previous * -ratio));
        }
        let Some(next) = next else { break };
        (from, to, due) = (to, next, piece.coupon);
    }
    let mut moments = LegAmounts::<Block>::default();
    for degree in 0..LANES {
        (moments.loss[degree], moments.coupon[degree]) = (loss[degree].sum(), coupon[degree].sum());
    }
    moments
}
