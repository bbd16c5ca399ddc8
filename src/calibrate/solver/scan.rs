//! Looks for every solution of a tenor, where no proof rules a second one out.
//!
//! Each λ has one γ that matches the quoted width (the paper's Lemma 2), so the solutions are the
//! roots of one function: the error in the mid along that path.

use super::equations::{Equations, NEARLY_ZERO, search};
use super::trial::Solution;
use crate::conic::{Parameters, Prices};
use crate::curves::MAX_HAZARD_RATE;
use crate::error::Result;
use crate::numerics::roots::{Sample, Termination};
use crate::products::UPFRONT_TOLERANCE;

/// Enough to narrow ten intervals to 1e-4 of their rates. A scan that needs more is inconclusive.
const MAX_BISECTIONS: usize = 128;

pub struct Roots {
    pub first: Solution,
    /// From the lowest hazard rate up.
    pub others: Vec<Solution>,
    /// Whether a second root has been ruled out.
    pub is_unique: bool,
}

#[derive(Clone, Copy)]
struct Point {
    at: Parameters,
    residuals: Prices,
    /// The error in the mid where the width is matched, and its derivative by the hazard rate.
    error: Sample,
}

impl Point {
    fn new(equations: &mut Equations, hazard_rate: f64, guess: f64) -> Result<Self> {
        let (mut gamma, mut residuals) = (0.0, Prices::default());
        let limit = if equations.target.is_one_price() { 0.0 } else { equations.max_gamma() };
        let found = search(limit).run(guess, |trial_gamma| {
            (gamma, residuals) = (trial_gamma, equations.residuals(hazard_rate, trial_gamma)?);
            // γ moves the mid by at most half of what it moves the width, so this settles its sign.
            let errors = residuals.values();
            let is_settled = errors.width().abs() <= 0.5 * errors.mid().abs();
            let slope = residuals.by_gamma().width().max(f64::MIN_POSITIVE);
            Ok(Sample { value: if is_settled { 0.0 } else { errors.width() }, slope })
        })?;
        let mid_per_width = residuals.by_gamma().mid() / residuals.by_gamma().width();
        let follows = limit > 0.0 && found.termination == Termination::Root;
        let share = if follows && mid_per_width.is_finite() { mid_per_width } else { 0.0 };
        let [value, slope] = [residuals.values(), residuals.by_hazard()]
            .map(|sides| sides.mid() - share * sides.width());
        let at = Parameters { hazard_rate, gamma };
        Ok(Self { at, residuals, error: Sample { value, slope } })
    }
}

/// How many roots lie between two points; `None` if their tangents leave that in doubt.
fn count_roots(low: &Point, high: &Point) -> Option<usize> {
    let (left, right) = (low.error, high.error);
    let (sign, length) = (right.value.signum(), high.at.hazard_rate - low.at.hazard_rate);
    if left.value * sign < 0.0 {
        // The cubic with these ends is monotone if each slope is up to three times the secant's
        // (Fritsch and Carlson, 1980).
        let secant = (right.value - left.value) / length;
        let is_monotone = [left, right].iter().all(|it| (0.0..=3.0).contains(&(it.slope / secant)));
        return is_monotone.then_some(1);
    }
    let reached = [left.value + left.slope * length, right.value - right.slope * length];
    reached.iter().all(|value| value * sign > 0.0).then_some(0)
}

fn root_between(equations: &mut Equations, low: &Point, high: &Point) -> Result<Option<Solution>> {
    let (origin, sign, mut last) = (low.at.hazard_rate, high.error.value.signum(), *low);
    let found = search(high.at.hazard_rate - origin).run(0.0, |offset| {
        last = Point::new(equations, origin + offset, last.at.gamma)?;
        Ok(Sample { value: sign * last.error.value, slope: sign * last.error.slope })
    })?;
    let Point { at, residuals, .. } = Point::new(equations, origin + found.at, last.at.gamma)?;
    let (iterations, condition_number) = (equations.evaluations, residuals.condition_number());
    let fits = residuals.values().largest().abs() <= UPFRONT_TOLERANCE;
    Ok(fits.then_some(Solution { at, iterations, condition_number, mismatch: None }))
}

/// `first` is where a solver ended, at a root or not.
pub fn scan(mut equations: Equations, first: Solution) -> Result<Roots> {
    let Parameters { hazard_rate: own, gamma } = first.at;
    // Halving resolves the error's features, which are as wide as an exponential's. Three orders of
    // magnitude below the first root and below 1, one interval is enough.
    let lowest = (1e-3 * own.min(1.0)).max(2.0 * NEARLY_ZERO);
    let halvings = std::iter::successors(Some(MAX_HAZARD_RATE), |rate| Some(0.5 * rate));
    let points = halvings.take_while(|&rate| rate > lowest);
    let mut ahead: Vec<Point> =
        points.map(|rate| Point::new(&mut equations, rate, gamma)).collect::<Result<_>>()?;
    let mut low = Point::new(&mut equations, NEARLY_ZERO, gamma)?;

    let (mut others, mut is_unique) = (Vec::new(), true);
    let (mut bisections, mut has_met_own) = (0, own < NEARLY_ZERO);
    while let Some(&high) = ahead.last() {
        let (from, to) = (low.at.hazard_rate, high.at.hazard_rate);
        let is_flat = low.error.value.abs().max(high.error.value.abs()) <= UPFRONT_TOLERANCE;
        let count = count_roots(&low, &high).filter(|_| !is_flat);
        if count.is_none() && !is_flat && bisections < MAX_BISECTIONS {
            bisections += 1;
            ahead.push(Point::new(&mut equations, (from * to).sqrt(), low.at.gamma)?);
            continue;
        }
        match count {
            Some(0) => {}
            Some(_) if first.mismatch.is_none() && (from..=to).contains(&own) => has_met_own = true,
            Some(_) => {
                is_unique = false;
                others.extend(root_between(&mut equations, &low, &high)?);
            }
            None => is_unique = false,
        }
        low = high;
        ahead.pop();
    }
    // Near a peak the bid can fall while the ask rises, and both solvers can miss a root.
    let first =
        if first.mismatch.is_some() && !others.is_empty() { others.remove(0) } else { first };
    Ok(Roots { first, others, is_unique: is_unique && has_met_own })
}
