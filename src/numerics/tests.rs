//! Every instruction set's kernels against the standard library. The Python tests add `mpmath`.

use super::dispatch::{InstructionSet, vectorize};
use super::elementary::{decay_moments, exp_and_complement, ln, short_exp};
use super::lanes::{LANES, Lanes, Vector};
use super::normal::{distribution, lower_quantile};

/// From `low` to `high`, evenly in the logarithm.
fn sizes(low: f64, high: f64) -> impl Iterator<Item = f64> {
    (0..=2000).map(move |step| (low.ln() + (high.ln() - low.ln()) * f64::from(step) / 2000.0).exp())
}

#[track_caller]
fn assert_close(lanes: [f64; LANES], expected: f64, tolerance: f64, set: InstructionSet) {
    for value in lanes {
        assert!(
            (value - expected).abs() <= tolerance * expected.abs(),
            "{}: {value:e} for {expected:e}",
            set.name()
        );
    }
}

#[test]
fn quotients_over_the_whole_range_of_divisors() {
    for set in InstructionSet::available() {
        for divisor in sizes(1e-300, 1e300).chain(sizes(1.0, 2.0)) {
            let quotient = vectorize!(set, |zero| (zero - 0.7).quotient(zero + divisor).store());
            assert_close(quotient, -0.7 / divisor, 2.0 * f64::EPSILON, set);
        }
    }
}

#[test]
fn exp_and_its_complement() {
    for set in InstructionSet::available() {
        for x in sizes(1e-20, 700.0).flat_map(|size| [size, -size]) {
            let [value, complement] = vectorize!(set, |zero| {
                let (value, complement) = exp_and_complement(zero + x);
                [value.store(), complement.store()]
            });
            assert_close(value, x.exp(), 1e-15, set);
            assert_close(complement, -x.exp_m1(), 1e-15, set);
        }
        assert_close(
            vectorize!(set, |zero| exp_and_complement(zero - 1e30).0.store()),
            0.0,
            0.0,
            set,
        );
    }
}

#[test]
fn short_exp_on_both_sides_of_its_series() {
    for x in sizes(1e-20, 10.0).flat_map(|size| [size, -size]) {
        assert_close([short_exp(x); LANES], x.exp(), 3e-16, InstructionSet::Scalar);
    }
}

#[test]
fn ln_in_both_tails() {
    for set in InstructionSet::available() {
        for u in sizes(1e-320, 0.5) {
            let log = |x: f64, complement: f64| {
                vectorize!(set, |zero| ln(zero + x, zero + complement).store())
            };
            assert_close(log(u, 1.0 - u), u.ln(), 1e-15, set);
            if u.is_normal() {
                assert_close(log(1.0 - u, u), (-u).ln_1p(), 1e-15, set);
            }
        }
    }
}

#[test]
fn decay_moments_against_their_series() {
    for set in InstructionSet::available() {
        for x in sizes(1e-12, 2.0).flat_map(|size| [size, -size]) {
            let moments = vectorize!(set, |zero| decay_moments(zero + x).map(Vector::store));
            for (power, tolerance) in [1e-15, 4e-15, 1e-7].into_iter().enumerate() {
                let series = (0..40)
                    .rev()
                    .fold(0.0, |tail, k| 1.0 / (k + power + 1) as f64 - x * tail / (k + 1) as f64);
                assert_close(moments[power], series, tolerance, set);
            }
        }
    }
}

#[test]
fn the_normal_quantile_inverts_the_distribution() {
    for set in InstructionSet::available() {
        for p in sizes(1e-300, 0.5) {
            let again = vectorize!(set, |zero| distribution(lower_quantile(zero + p).0).0.store());
            assert_close(again, p, 2e-15 * (1.0 - p.ln()), set);
        }
    }
}
