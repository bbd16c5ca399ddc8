//! The hazard rates that come nearest to an issuer's bonds.

use crate::curves::Span;
use crate::numerics::least_squares::bounded_step;
use crate::products::Settled;

/// Real bonds lie 4 to 35 bp around their issuer's curve. At this scale the loss is all but linear
/// past 10 bp, and a wild price pulls less than under Huber's loss with its corner there.
const USUAL_ERROR: f64 = 7e-4;

pub struct Target<'a> {
    pub settled: &'a Settled,
    pub fair: f64,
    pub duration: f64,
    /// The derivative of its hazard curve by each rate.
    pub directions: Vec<Vec<Span>>,
}

impl Target<'_> {
    /// Over its duration, in usual errors.
    fn error(&self, spans: &[Span]) -> f64 {
        (self.settled.clean(spans) - self.fair) / self.duration / USUAL_ERROR
    }
}

/// The pseudo-Huber loss, `Σ √(1 + e²) − 1`. It is smooth and strictly convex, so that the curve
/// moves continuously with each price.
fn loss(targets: &[Target], curve: &[Span]) -> f64 {
    let errors = targets.iter().map(|it| it.error(&it.settled.given_survival(curve)));
    errors.map(|error| error * error / (error.hypot(1.0) + 1.0)).sum()
}

/// Gauss and Newton's, with no rate below zero.
fn step(targets: &[Target], curve: &[Span], rates: &[f64]) -> Vec<f64> {
    let mut hessian = vec![vec![0.0; rates.len()]; rates.len()];
    let mut gradient = vec![0.0; rates.len()];
    for target in targets {
        let spans = target.settled.given_survival(curve);
        let (error, scale) = (target.error(&spans), target.duration * USUAL_ERROR);
        let slopes = target.directions.iter().map(|it| target.settled.slope(&spans, it) / scale);
        let (slopes, weight) = (slopes.collect::<Vec<_>>(), 1.0 / error.hypot(1.0));
        for ((row, sum), slope) in hessian.iter_mut().zip(&mut gradient).zip(&slopes) {
            *sum += weight * error * slope;
            row.iter_mut()
                .zip(&slopes)
                .for_each(|(it, other)| *it += weight.powi(3) * slope * other);
        }
    }
    bounded_step(&hessian, &gradient, rates)
}

/// From `rates` on, with each step halved until it lowers the loss. None goes above `highest`.
pub fn nearest_rates(
    targets: &[Target],
    curve_of: impl Fn(&[f64]) -> Vec<Span>,
    mut rates: Vec<f64>,
    highest: f64,
) -> Vec<f64> {
    // Ten are usual, and distressed bonds whose errors all count linearly take more.
    const MAX_STEPS: usize = 200;
    // In a hazard rate. A smaller step changes the loss by less than its rounding.
    const RESOLUTION: f64 = 1e-11;
    let mut lowest = loss(targets, &curve_of(&rates));
    for _ in 0..MAX_STEPS {
        let step = step(targets, &curve_of(&rates), &rates);
        let (size, mut part) = (step.iter().fold(0.0, |size: f64, it| size.max(it.abs())), 1.0);
        loop {
            if !(RESOLUTION..f64::INFINITY).contains(&(part * size)) {
                return rates;
            }
            let moved = rates.iter().zip(&step).map(|(rate, step)| rate + part * step);
            let moved: Vec<_> = moved.map(|rate| rate.clamp(0.0, highest)).collect();
            let own = loss(targets, &curve_of(&moved));
            if own < lowest {
                (rates, lowest) = (moved, own);
                break;
            }
            part *= 0.5;
        }
    }
    rates
}

/// Whether doubling a rate, or raising it by 1 if that is more, moves any bond by a usual error.
pub fn is_determined(targets: &[Target], curve: &[Span], unknown: usize, rate: f64) -> bool {
    targets.iter().any(|it| {
        let slope = it.settled.slope(&it.settled.given_survival(curve), &it.directions[unknown]);
        slope.abs() * rate.max(1.0) > it.duration * USUAL_ERROR
    })
}
