//! The times at which a monotone slice of a payoff takes given values.

use crate::conic::Slice;
use crate::numerics::elementary::exp_and_complement;
use crate::numerics::lanes::{Lanes, Pair};

/// In place of a slope of zero. No payoff overflows when divided by it.
const MIN_SLOPE: f64 = 1e-150;

/// A slice that runs from the value `from` to the value `to`, in every lane.
#[derive(Clone, Copy)]
pub struct Inverse<V> {
    start: V,
    end: V,
    forward: V,
    from: V,
    to: V,
    /// 1 or −1, by which the payoff is flipped so that it rises; the next two are flipped.
    sign: V,
    amount: V,
    drift: V,
    /// The time that the chord takes to rise by 1.
    chord: V,
    /// Whether the chord serves in place of the first step.
    is_straight: bool,
    steps: u32,
}

impl<V: Lanes> Inverse<V> {
    #[inline(always)]
    pub fn new(zero: V, slice: &Slice, from: f64, to: f64) -> Self {
        let sign = 1f64.copysign(to - from);
        let width = slice.end - slice.start;
        let decay = (slice.forward * width).abs();
        // If the slope changes by a fraction κ, a step from the chord errs by f · width · κ⁴ / 1536.
        let chord = width / (to - from).abs();
        let change = 2.0 * (slice.first_slope().abs() * chord - 1.0);
        Self {
            start: zero.splat(slice.start),
            end: zero.splat(slice.end),
            forward: zero.splat(slice.forward),
            from: zero.splat(from),
            to: zero.splat(to),
            sign: zero.splat(sign),
            amount: zero.splat(sign * slice.amount),
            drift: zero.splat(sign * slice.drift),
            chord: zero.splat(chord),
            is_straight: decay * change.powi(4) < 1e-11,
            // The first step errs by about (f · width)² / 6, so below 0.02 a second reaches rounding.
            steps: if decay < 0.02 { 2 } else { 4 },
        }
    }

    /// Two slices in step, which take little longer than one.
    #[inline(always)]
    pub fn zip(self, other: Self) -> Inverse<Pair<V>> {
        Inverse {
            start: Pair(self.start, other.start),
            end: Pair(self.end, other.end),
            forward: Pair(self.forward, other.forward),
            from: Pair(self.from, other.from),
            to: Pair(self.to, other.to),
            sign: Pair(self.sign, other.sign),
            amount: Pair(self.amount, other.amount),
            drift: Pair(self.drift, other.drift),
            chord: Pair(self.chord, other.chord),
            is_straight: self.is_straight && other.is_straight,
            steps: self.steps.max(other.steps),
        }
    }

    /// Each step solves the local parabola, which converges cubically and also holds at a turning
    /// point.
    #[inline(always)]
    pub fn times(self, levels: V) -> V {
        let Self { start, end, forward: f, amount, drift, .. } = self;
        let (zero, target) = (levels.splat(0.0), (levels - self.from) * self.sign);
        let (mut elapsed, mut decay, mut lost) = (zero, zero + 1.0, zero);
        if self.is_straight {
            elapsed = target * self.chord;
        }
        for step in u32::from(self.is_straight)..self.steps {
            if step > 0 {
                (decay, lost) = exp_and_complement(zero - elapsed * f);
            }
            let miss = target + lost * amount + decay * elapsed * drift;
            let slope = decay * (elapsed * (f * drift) - (f * amount + drift));
            let bend = (decay * drift - slope) * f;
            let reach = slope.mul_add(slope, (bend + bend) * miss).at_least(0.0).sqrt();
            let change = (miss + miss).quotient((slope + reach).at_least(MIN_SLOPE));
            elapsed = (elapsed + change).at_least(0.0).min(end - start);
        }
        // Corners are hit exactly, so that an empty interval has no probability.
        let times = zero.if_less((levels - self.to).abs(), (elapsed + start).min(end), end);
        zero.if_less(target, times, start)
    }
}
