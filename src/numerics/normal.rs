//! The standard normal distribution, accurate in both tails.

use super::coefficients::{MILLS, QUANTILE};
use super::elementary::{exp, ln, polynomial};
use super::lanes::Lanes;

/// `1 / √(2π)`.
const PEAK_DENSITY: f64 = 0.398_942_280_401_432_7;

/// `Φ(−x) · exp(x²/2)` for `x` in `[0, 40]`; finite beyond.
#[inline(always)]
fn mills<V: Lanes>(x: V) -> V {
    let inverse = x.splat(1.0).quotient(x + 5.0);
    polynomial((x - 5.0) * inverse, &MILLS) * inverse
}

/// `(Φ(x), Φ(−x), φ(x))`, within `1e-15 · (1 + x²)` relative.
#[inline(always)]
pub fn distribution<V: Lanes>(x: V) -> (V, V, V) {
    let bell = exp(x * x * -0.5);
    let tail = bell * mills(x.abs());
    let (body, zero) = (tail.subtracted_from(1.0), x.splat(0.0));
    (x.if_less(zero, tail, body), x.if_less(zero, body, tail), bell * PEAK_DENSITY)
}

/// For `p` in `(0, ½]`: `z = Φ⁻¹(p)` to rounding error, and `dz / d ln p` to 1e-11.
#[inline(always)]
pub fn lower_quantile<V: Lanes>(p: V) -> (V, V) {
    let log = ln(p, p.subtracted_from(1.0));
    let s = (log * -2.0).sqrt();
    let guess = polynomial((p.splat(1.0) / s).sqrt(), &QUANTILE) - s;
    // With d = (p − Φ(z)) / φ(z), the root is z + d + z d²/2 + O(d³).
    let ratio = exp((guess * guess).mul_add(p.splat(0.5), log));
    let d = (ratio - mills(guess.subtracted_from(0.0))) * (1.0 / PEAK_DENSITY);
    let step = (guess * d * 0.5).mul_add(d, d);
    let growth = step * step.mul_add(p.splat(0.5), guess);
    let slope = ratio * (growth * growth).mul_add(p.splat(0.5), growth + 1.0);
    (guess + step, slope * (1.0 / PEAK_DENSITY))
}
