//! One safeguarded Newton search, for every equation in one unknown.

use crate::error::{Result, Short, ensure};

/// A function's value and derivative at a point.
#[derive(Clone, Copy, Debug, Default, derive_more::Add)]
pub struct Sample {
    pub value: f64,
    pub slope: f64,
}

/// Where a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    Root,
    /// The function is already positive at zero.
    PositiveAtZero,
    /// The function stays negative; the search ended at its highest point.
    AlwaysNegative,
}

#[derive(Clone, Copy, Debug)]
pub struct SearchResult {
    pub at: f64,
    pub termination: Termination,
    /// The function's value there.
    pub residual: f64,
}

/// A search for the first root in `[0, limit]` of a function that rises, and then perhaps falls.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub limit: f64,
    /// A value this small counts as zero.
    pub tolerance: f64,
    /// A Newton step this small, relative to the point, ends the search unevaluated: what it
    /// leaves is of the order of its square.
    pub step_tolerance: f64,
}

/// Enough to halve any bracket to rounding error on every second step.
const MAX_STEPS: usize = 300;
/// From here on Newton has shown itself slow, and every second step bisects.
const PURE_NEWTON_STEPS: usize = 12;

impl Search {
    #[inline]
    pub fn run(
        self,
        guess: f64,
        mut function: impl FnMut(f64) -> Result<Sample>,
    ) -> Result<SearchResult> {
        let (mut low, mut high) = (None::<f64>, None::<f64>);
        let mut crossed = false;
        let mut x = guess.clamp(0.0, self.limit);
        for count in 0.. {
            let Sample { value, slope } = function(x)?;
            ensure!(
                !value.is_nan(),
                "a search met a value that is not a number, at {}; check for extreme rates or quotes",
                Short(x)
            );
            let end = |at, termination, residual| Ok(SearchResult { at, termination, residual });
            if value.abs() <= self.tolerance {
                return end(x, Termination::Root, value);
            }
            if value > 0.0 && x == 0.0 {
                return end(x, Termination::PositiveAtZero, value);
            }
            crossed |= value > 0.0;
            let past_the_peak = !crossed && slope <= 0.0 && x > 0.0;
            if value > 0.0 || past_the_peak {
                high = Some(x);
            } else {
                low = Some(x);
            }

            let (floor, ceiling) = (low.unwrap_or(0.0), high.unwrap_or(self.limit));
            let newton = x - value / slope;
            let inside = slope > 0.0 && (floor..=ceiling).contains(&newton);
            if inside && (newton - x).abs() <= self.step_tolerance * x && slope.is_finite() {
                return end(newton, Termination::Root, 0.0);
            }
            // Near a peak the value is quadratic, so 1e-7 in its place is 1e-14 in its height.
            let resolution = if crossed { 4.0 * f64::EPSILON } else { 1e-7 };
            let is_settled = ceiling - floor <= resolution * ceiling + 1e-300;
            if is_settled || count >= MAX_STEPS {
                // After a peak that is too low, the function may dip and rise again.
                if !crossed && is_settled && x < self.limit {
                    let far = function(self.limit)?.value;
                    if far > 0.0 {
                        (low, high, crossed, x) =
                            (Some(x), Some(self.limit), true, middle(x, self.limit));
                        continue;
                    } else if far > value {
                        return end(self.limit, Termination::AlwaysNegative, far);
                    }
                }
                let how = if crossed { Termination::Root } else { Termination::AlwaysNegative };
                return end(x, how, value);
            }

            let bisect = !inside || newton == x || (count >= PURE_NEWTON_STEPS && count % 2 == 0);
            // With no upper bound yet, grow geometrically: fourfold from 1e-3 reaches any limit in
            // use within twenty steps, and a Newton step on a plateau is held to sixteenfold.
            x = match (low, high) {
                (_, None) if bisect => (4.0 * x).max(1e-3).min(self.limit),
                (_, None) => newton.min((16.0 * x).max(1.0)),
                (None, _) if bisect => 0.0,
                _ if bisect => middle(floor, ceiling),
                _ => newton,
            };
        }
        unreachable!("the loop returns at MAX_STEPS")
    }
}

/// The middle of a bracket: geometric while its ends are orders of magnitude apart. From zero it
/// squares, which reaches the smallest float in ten steps.
fn middle(low: f64, high: f64) -> f64 {
    if low == 0.0 {
        (high / 16.0).min(high * high).max(1e-300)
    } else if high > 16.0 * low {
        low.sqrt() * high.sqrt()
    } else {
        0.5 * (low + high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(guess: f64, function: impl Fn(f64) -> (f64, f64)) -> SearchResult {
        let search = Search { limit: 100.0, tolerance: 0.0, step_tolerance: 1e-9 };
        let sample = |x| {
            let (value, slope) = function(x);
            Ok(Sample { value, slope })
        };
        search.run(guess, sample).unwrap()
    }

    #[test]
    fn finds_the_first_of_two_roots_from_anywhere() {
        for guess in [0.0, 0.5, 2.0, 2.9, 50.0] {
            let found = solve(guess, |x| ((x - 1.0) * (3.0 - x), 4.0 - 2.0 * x));
            assert_eq!(found.termination, Termination::Root);
            assert!((found.at - 1.0).abs() < 1e-14, "from {guess}: {found:?}");
        }
    }

    #[test]
    fn finds_a_root_many_orders_of_magnitude_away() {
        let found = solve(1.0, |x| (x.powf(0.1) - 1e-5, 0.1 * x.powf(-0.9)));
        assert!((found.at / 1e-50 - 1.0).abs() < 1e-12, "{found:?}");
    }

    #[test]
    fn says_on_which_side_there_is_no_root() {
        assert_eq!(solve(5.0, |x| (x + 1.0, 1.0)).termination, Termination::PositiveAtZero);
        let found = solve(0.1, |x| (-1.0 - (x - 2.0).powi(2), 4.0 - 2.0 * x));
        assert_eq!(found.termination, Termination::AlwaysNegative);
        assert!((found.at - 2.0).abs() < 1e-5);
    }

    #[test]
    fn refuses_a_value_that_is_not_a_number() {
        let search = Search { limit: 100.0, tolerance: 0.0, step_tolerance: 1e-9 };
        let error = search.run(0.5, |_| Ok(Sample { value: f64::NAN, slope: 1.0 })).unwrap_err();
        assert!(error.to_string().contains("not a number, at 0.5"), "{error}");
    }
}
