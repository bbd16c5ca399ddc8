//! The seven distortions and their derivatives, as vector kernels.
//!
//! A probability always travels with its complement, so that neither tail loses digits.
//! Minmaxvar is the paper's equation (24), and Wang's transform its (25).

use crate::choice::choice;
use crate::numerics::elementary::{TINY, exp_and_complement, ln};
use crate::numerics::lanes::{Lanes, Pair};
use crate::numerics::normal;

/// Here every distortion is a step, for all practical purposes.
pub const MAX_GAMMA: f64 = 1e6;

/// Stands for the logarithm and the normal quantile of zero: finite, so that `0 · x` stays 0.
const MINUS_INFINITY: f64 = -1e30;

choice! {
    pub enum Family as "distortion" {
        MinMaxVar = "minmaxvar",
        MaxMinVar = "maxminvar",
        MinVar = "minvar",
        MaxVar = "maxvar",
        Wang = "wang",
        ProportionalHazard = "proportional_hazard",
        Tvar = "tvar",
    }
}

/// Runs `$body` with `$constant` as the family. Each then has a kernel of its own, which sets up no
/// other's coefficients.
macro_rules! with_family {
    ($family:expr, |$constant:ident| $body:expr) => {
        with_family!(
            $family, $constant, $body,
            MinMaxVar MaxMinVar MinVar MaxVar Wang ProportionalHazard Tvar
        )
    };
    ($family:expr, $constant:ident, $body:expr, $($name:ident)+) => {
        match $family {
            $(Family::$name => {
                const $constant: Family = Family::$name;
                $body
            })+
        }
    };
}

pub(in crate::conic) use with_family;

/// A probability `u` and its complement in a family's own coordinate (the logarithm, the normal
/// quantile or the probability itself), with their derivatives by a hazard rate. None depends on γ.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point<V> {
    pub own: V,
    pub other: V,
    pub own_slope: V,
    pub other_slope: V,
}

impl<V> Point<V> {
    /// That of `1 − u`.
    #[inline(always)]
    pub fn complemented(self) -> Self {
        let Self { own, other, own_slope, other_slope } = self;
        Self { own: other, other: own, own_slope: other_slope, other_slope: own_slope }
    }

    #[inline(always)]
    pub fn zip(first: Self, second: Self) -> Point<Pair<V>> {
        Point {
            own: Pair(first.own, second.own),
            other: Pair(first.other, second.other),
            own_slope: Pair(first.own_slope, second.own_slope),
            other_slope: Pair(first.other_slope, second.other_slope),
        }
    }
}

/// `ψ(u)`, `1 − ψ(u)`, and the derivatives of the first.
#[derive(Clone, Copy)]
pub struct Distorted<V> {
    pub value: V,
    pub complement: V,
    pub by_hazard: V,
    pub by_gamma: V,
}

impl<V> Distorted<Pair<V>> {
    #[inline(always)]
    pub fn unzip(self) -> Pair<Distorted<V>> {
        let Self { value, complement, by_hazard, by_gamma } = self;
        Pair(
            Distorted {
                value: value.0,
                complement: complement.0,
                by_hazard: by_hazard.0,
                by_gamma: by_gamma.0,
            },
            Distorted {
                value: value.1,
                complement: complement.1,
                by_hazard: by_hazard.1,
                by_gamma: by_gamma.1,
            },
        )
    }
}

#[inline(always)]
fn log_probability<V: Lanes>(u: V, complement: V) -> V {
    u.splat(0.0).if_less(u, ln(u, complement), u.splat(MINUS_INFINITY))
}

impl Family {
    /// The coordinates of the probability `u`, whose derivative by a hazard rate is `slope`.
    #[inline(always)]
    pub fn point<V: Lanes>(self, u: V, complement: V, slope: V) -> Point<V> {
        let zero = u.splat(0.0);
        match self {
            Self::Tvar => {
                Point { own: u, other: complement, own_slope: slope, other_slope: zero - slope }
            }
            Self::Wang => {
                let tail = u.min(complement);
                let (z, by_log) = normal::lower_quantile(tail);
                let z = zero.if_less(tail, z, u.splat(MINUS_INFINITY));
                let own = u.if_less(complement, z, zero - z);
                let own_slope = zero.if_less(tail, by_log * (slope / tail.at_least(TINY)), zero);
                Point { own, other: zero - own, own_slope, other_slope: zero - own_slope }
            }
            _ => {
                let both = Pair(u, complement);
                let Pair(own, other) = log_probability(both, both.swapped());
                let Pair(own_slope, other_slope) =
                    Pair(slope, slope.negated()).quotient(both.at_least(TINY));
                Point { own, other, own_slope, other_slope }
            }
        }
    }

    #[inline(always)]
    pub fn distort<V: Lanes>(self, point: Point<V>, gamma: f64) -> Distorted<V> {
        let Point { own, other, own_slope, other_slope } = point;
        let (zero, up, down) = (own.splat(0.0), 1.0 + gamma, 1.0 / (1.0 + gamma));
        match self {
            Self::MaxVar => power(own, own_slope, down, -down * down),
            Self::ProportionalHazard => power(own, own_slope, 1.0 - gamma, -1.0),
            Self::MinVar => power(other, other_slope, up, 1.0).complemented(),
            Self::MinMaxVar => MinMaxVar::new(point, gamma).distorted,
            Self::MaxMinVar => {
                power(other, other_slope, up, 1.0).complemented().raised(down, -down * down)
            }
            Self::Wang => {
                let (value, complement, density) = normal::distribution(own + gamma);
                Distorted { value, complement, by_hazard: density * own_slope, by_gamma: density }
            }
            Self::Tvar => {
                let complement = other - own * gamma;
                Distorted {
                    value: zero.if_less(complement, (own * up).min(zero + 1.0), zero + 1.0),
                    complement: complement.at_least(0.0),
                    by_hazard: zero.if_less(complement, own_slope * up, zero),
                    by_gamma: zero.if_less(complement, own, zero),
                }
            }
        }
    }
}

/// `u^exponent` from `ln u`, where the exponent depends on γ.
#[inline(always)]
fn power<V: Lanes>(log: V, log_slope: V, exponent: f64, exponent_by_gamma: f64) -> Distorted<V> {
    let (value, complement) = exp_and_complement(log * exponent);
    Distorted {
        value,
        complement,
        by_hazard: value * log_slope * exponent,
        by_gamma: value * log * exponent_by_gamma,
    }
}

/// The default distortion, with its second and third derivatives by γ. Those cost nothing where
/// they are not used.
pub struct MinMaxVar<V> {
    pub distorted: Distorted<V>,
    pub second: V,
    pub third: V,
}

impl<V: Lanes> MinMaxVar<V> {
    /// `1 − w^(1+γ)`, where `w = 1 − v` and `v = u^(1/(1+γ))`. The power is taken as `w · w^γ`, so
    /// that `∂ψ/∂ln u = v · w^γ` needs no division.
    #[inline(always)]
    pub fn new(point: Point<V>, gamma: f64) -> Self {
        let down = 1.0 / (1.0 + gamma);
        let log_v = point.own * down;
        let (v, w) = exp_and_complement(log_v);
        let log_w = log_probability(w, v);
        let (factor, shortfall) = exp_and_complement(log_w * gamma);
        let (complement, by_log) = (w * factor, v * factor);
        let distorted = Distorted {
            value: w.mul_add(shortfall, v),
            complement,
            by_hazard: by_log * point.own_slope,
            by_gamma: by_log.mul_add(log_v, complement * log_w).negated(),
        };
        // The derivatives of g = ln(1 − ψ), where q = ln v / w.
        let q = log_v.quotient(w.at_least(TINY));
        let (g1, g2) = (v.mul_add(q, log_w), v * q * (q * -down));
        let g3_by_g2 = (v + 1.0).mul_add(q, v.splat(3.0)) * -down;
        let bend = g1.mul_add(g1, g2);
        let twist = g1.mul_add(bend, g2 * (g1 + g1 + g3_by_g2));
        Self { distorted, second: complement.negated() * bend, third: complement.negated() * twist }
    }
}

impl<V> MinMaxVar<Pair<V>> {
    #[inline(always)]
    pub fn unzip(self) -> Pair<MinMaxVar<V>> {
        let Self { distorted, second, third } = self;
        let distorted = distorted.unzip();
        Pair(
            MinMaxVar { distorted: distorted.0, second: second.0, third: third.0 },
            MinMaxVar { distorted: distorted.1, second: second.1, third: third.1 },
        )
    }
}

impl<V: Lanes> Distorted<V> {
    #[inline(always)]
    pub fn twice(self) -> Distorted<Pair<V>> {
        let Self { value, complement, by_hazard, by_gamma } = self;
        Distorted {
            value: Pair(value, value),
            complement: Pair(complement, complement),
            by_hazard: Pair(by_hazard, by_hazard),
            by_gamma: Pair(by_gamma, by_gamma),
        }
    }

    /// `1 − self`.
    #[inline(always)]
    fn complemented(self) -> Self {
        Self {
            value: self.complement,
            complement: self.value,
            by_hazard: self.by_hazard.negated(),
            by_gamma: self.by_gamma.negated(),
        }
    }

    /// `self^exponent`, where the exponent depends on γ.
    #[inline(always)]
    fn raised(self, exponent: f64, exponent_by_gamma: f64) -> Self {
        let log = log_probability(self.value, self.complement);
        let log_by_self = log.splat(exponent).quotient(self.value.at_least(TINY));
        let (value, complement) = exp_and_complement(log * exponent);
        let by_self = value * log_by_self;
        Self {
            value,
            complement,
            by_hazard: by_self * self.by_hazard,
            by_gamma: by_self.mul_add(self.by_gamma, value * log * exponent_by_gamma),
        }
    }
}
