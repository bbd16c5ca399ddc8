//! The probabilities of default and of survival up to a time.

use super::cells::{Hazard, cumulative};
use crate::numerics::elementary::exp_and_complement;
use crate::numerics::lanes::{LANES, Pair, Vector};
use crate::numerics::roots::Sample;

#[derive(Clone, Copy)]
pub struct Reached<T> {
    pub default: T,
    pub survival: T,
    /// The derivative of `default`.
    pub slope: T,
}

impl Reached<f64> {
    #[inline(always)]
    pub fn in_lanes<V: Vector>(self, zero: V) -> Reached<V> {
        let Self { default, survival, slope } = self;
        Reached {
            default: zero.splat(default),
            survival: zero.splat(survival),
            slope: zero.splat(slope),
        }
    }

    /// [`Reached::since`], of one number.
    #[inline(always)]
    pub fn since_start(self, start: Self) -> Sample {
        let between = match self.default < self.survival {
            true => self.default - start.default,
            false => start.survival - self.survival,
        };
        Sample { value: between.max(0.0), slope: self.slope - start.slope }
    }
}

impl<V: Vector> Reached<V> {
    /// From the cumulative hazard, and its derivative.
    #[inline(always)]
    pub fn after(passed: V, moved: V) -> Self {
        let (survival, default) = exp_and_complement(passed.subtracted_from(0.0));
        Self { default, survival, slope: survival * moved }
    }

    #[inline(always)]
    pub fn at(hazard: Hazard, span: usize, times: V) -> Self {
        Self::after(
            cumulative(&hazard.spans[span], times),
            cumulative(&hazard.direction[span], times),
        )
    }

    #[inline(always)]
    pub fn lanes(self) -> [Reached<f64>; LANES] {
        let (default, survival, slope) =
            (self.default.store(), self.survival.store(), self.slope.store());
        std::array::from_fn(|it| Reached {
            default: default[it],
            survival: survival[it],
            slope: slope[it],
        })
    }

    /// The probability of default in between, from the smaller of the two, and its derivative.
    #[inline(always)]
    pub fn since(self, earlier: Self) -> Pair<V> {
        let (by_default, by_survival) =
            (self.default - earlier.default, earlier.survival - self.survival);
        let between = self.default.if_less(self.survival, by_default, by_survival);
        Pair(between.at_least(0.0), self.slope - earlier.slope)
    }
}
