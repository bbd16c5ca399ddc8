//! Vector `exp` and `ln`, each together with its accurate form near 1.
//!
//! Their portable forms are compiled once and called, which is no slower and shortens the build.

use std::f64::consts::{LN_2, LOG2_E};

use super::coefficients::{EXP, LN};
use super::dispatch::out_of_line;
use super::lanes::Lanes;

/// A positive number to divide by in place of zero.
pub const TINY: f64 = 1e-300;

/// Within the range of `EXP`, which is ½ ln 2.
const SMALL: f64 = 0.34;

/// Evaluates a polynomial, lowest power first, as two interleaved Horner chains. More chains are no
/// quicker at these degrees, and run out of registers.
#[inline(always)]
pub fn polynomial<V: Lanes, const N: usize>(x: V, coefficients: &[f64; N]) -> V {
    let (square, mut chains) = (x * x, [x; 2]);
    for power in (0..N).rev() {
        let term = x.splat(coefficients[power]);
        let chain = &mut chains[power % 2];
        *chain = if power + 2 >= N { term } else { chain.mul_add(square, term) };
    }
    chains[1].mul_add(x, chains[0])
}

/// `(e^x, 1 − e^x)` for `x` below 709, both within 1e-15 relative. Subnormal results become zero.
#[inline(always)]
pub fn exp_and_complement<V: Lanes>(x: V) -> (V, V) {
    if V::IS_PORTABLE { out_of_line(|| inlined_exp(x)) } else { inlined_exp(x) }
}

#[inline(always)]
fn inlined_exp<V: Lanes>(x: V) -> (V, V) {
    // Adding 1.5 · 2^52 rounds to an integer k and leaves k + 1023 in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    // ln 2 in two parts, so that k times the first is exact.
    const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
    const LN_2_LOW: f64 = 4.749_325_039_031_672_6e-7;
    // Here k = −1023, whose exponent field is zero.
    const UNDERFLOW: f64 = -709.0;

    // e^x = 2^k e^r. Most arguments have k = 0, and get the same bits sooner without the split.
    let (scale, r) = if x.abs().is_all_below(SMALL) {
        (x.splat(1.0), x)
    } else {
        let x = x.at_least(UNDERFLOW);
        let rounded = x.mul_add(x.splat(LOG2_E), x.splat(ROUNDER));
        let k = rounded - ROUNDER;
        let r = k.mul_add(x.splat(-LN_2_LOW), k.mul_add(x.splat(-LN_2_HIGH), x));
        (rounded.low_bits_as_exponent(), r)
    };
    let excess = (r * r).mul_add(polynomial(r, &EXP), r);
    (scale.mul_add(excess, scale), scale.negated().mul_add(excess, scale.subtracted_from(1.0)))
}

#[inline(always)]
pub fn exp<V: Lanes>(x: V) -> V {
    exp_and_complement(x).0
}

/// One `e^x`, quickly where `x` is a rate over a quarter. Up to 0.02 the series leaves 1e-18.
#[inline]
pub fn short_exp(x: f64) -> f64 {
    if x.abs() > 0.02 {
        return x.exp();
    }
    let square = x * x;
    let late = (1.0 / 24.0 + x * (1.0 / 120.0)) + square * (1.0 / 720.0 + x * (1.0 / 5040.0));
    1.0 + (x + square * ((0.5 + x * (1.0 / 6.0)) + square * late))
}

/// The mean of `e^(−xu)` over `u` in `[0, 1]`, and `e^(−x)`.
#[inline(always)]
pub fn mean_decay(x: f64) -> (f64, f64) {
    if x.abs() >= SMALL {
        return (-(-x).exp_m1() / x, (-x).exp());
    }
    let pairs = EXP.as_chunks().0.iter().rev();
    let mean = 1.0 - x * pairs.fold(0.0, |sum, [even, odd]| sum * (x * x) + (even - odd * x));
    (mean, 1.0 - x * mean)
}

/// `ln x` for positive `x`, within 1e-15 relative. Near 1 it is taken from `complement = 1 − x`.
#[inline(always)]
pub fn ln<V: Lanes>(x: V, complement: V) -> V {
    if V::IS_PORTABLE {
        out_of_line(|| inlined_ln(x, complement))
    } else {
        inlined_ln(x, complement)
    }
}

#[inline(always)]
fn inlined_ln<V: Lanes>(x: V, complement: V) -> V {
    let (mantissa, exponent) = x.split_exponent();
    let excess =
        exponent.abs().if_less(x.splat(0.5), complement.subtracted_from(0.0), mantissa - 1.0);
    // ln m = 2 atanh(s) with s = (m − 1) / (m + 1).
    let s = excess.quotient(mantissa + 1.0);
    let square = s * s;
    (s * square).mul_add(polynomial(square, &LN), exponent.mul_add(x.splat(LN_2), s + s))
}

/// `∫ uⁿ e^(−xu) du` over `[0, 1]` for n = 0, 1 and 2, smooth through `x = 0`.
/// The last serves derivatives only, and is good to 1e-7.
#[inline(always)]
pub fn decay_moments<V: Lanes>(x: V) -> [V; 3] {
    // Where the recurrence cancels, use q = (e^(−x) − 1 + x) / x², the polynomial of `exp` itself.
    let size = x.abs();
    let q = polynomial(x.negated(), &EXP);
    let zeroth = x.negated().mul_add(q, x.splat(1.0));
    let second = polynomial(
        x,
        &[1.0 / 3.0, -1.0 / 4.0, 1.0 / 10.0, -1.0 / 36.0, 1.0 / 168.0, -1.0 / 960.0, 1.0 / 6480.0],
    );
    if size.is_all_below(SMALL) {
        return [zeroth, zeroth - q, second];
    }
    let (decay, complement) = exp_and_complement(x.negated());
    let (small, inverse) = (x.splat(SMALL), x.splat(1.0) / x);
    let zeroth = size.if_less(small, zeroth, complement * inverse);
    let first = size.if_less(small, zeroth - q, (zeroth - decay) * inverse);
    [zeroth, first, size.if_less(small, second, (first + first - decay) * inverse)]
}
