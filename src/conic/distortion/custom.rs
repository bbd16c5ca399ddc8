//! A user's own distortion: its checks, and its derivatives by differences.

use std::any::Any;
use std::fmt;

use super::formulas::{Distorted, MAX_GAMMA};
use crate::error::{Error, Result, Short, ensure};

/// The error allowed in ψ: a plainly written formula loses about six digits near 0 and 1.
pub const ROUNDING: f64 = 1e-10;
/// The family must be valid at these.
const REQUIRED_GAMMAS: [f64; 4] = [0.01, 0.1, 0.3, 0.6];
/// It is used as far as it stays valid at these.
const OPTIONAL_GAMMAS: [f64; 9] = [0.9, 0.999, 1.0, 2.0, 4.0, 10.0, 30.0, 100.0, MAX_GAMMA];

/// A family `ψ_γ(u)` of the user's own. Every `Fn(u, gamma) -> f64` is one.
pub trait DistortionFunction: Any + Send + Sync {
    /// `ψ_γ(u)` for each probability `u`.
    ///
    /// # Errors
    /// Any; it ends the computation that asked.
    fn call(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<f64>>;
}

impl<F: Fn(f64, f64) -> f64 + Any + Send + Sync> DistortionFunction for F {
    fn call(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<f64>> {
        Ok(probabilities.iter().map(|&u| self(u, gamma)).collect())
    }
}

pub struct Custom {
    pub function: Box<dyn DistortionFunction>,
    pub max_gamma: f64,
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Custom").finish_non_exhaustive()
    }
}

/// Even steps, and finer ones towards both ends.
fn probes() -> Vec<f64> {
    let tail = (9..=20).map(|power| 0.5f64.powi(power));
    let body = (1..256).map(|step| f64::from(step) / 256.0);
    let upper_tail = tail.clone().map(|u| 1.0 - u);
    [0.0].into_iter().chain(tail.rev()).chain(body).chain(upper_tail).chain([1.0]).collect()
}

impl Custom {
    pub fn new(function: Box<dyn DistortionFunction>) -> Result<Self> {
        let mut custom = Self { function, max_gamma: 0.0 };
        let mut previous = custom.check_shape(0.0)?;
        for (&u, &value) in probes().iter().zip(&previous) {
            ensure!(
                (value - u).abs() <= ROUNDING,
                "psi({u}, 0) is {}; at gamma 0 a distortion must return u itself",
                Short(value)
            );
        }
        for gamma in REQUIRED_GAMMAS.into_iter().chain(OPTIONAL_GAMMAS) {
            match custom.check_rise(&previous, gamma) {
                Ok(values) => (previous, custom.max_gamma) = (values, gamma),
                Err(Error::Input(_)) if OPTIONAL_GAMMAS.contains(&gamma) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(custom)
    }

    fn check_rise(&self, previous: &[f64], gamma: f64) -> Result<Vec<f64>> {
        let values = self.check_shape(gamma)?;
        for ((u, value), before) in probes().iter().zip(&values).zip(previous) {
            ensure!(
                *value >= before - ROUNDING,
                "psi({u}, gamma) falls as gamma goes from {} to {gamma}; it must rise with gamma",
                self.max_gamma
            );
        }
        Ok(values)
    }

    /// The values at the probes, if they run from 0 to 1 and are concave, and so also rise.
    pub fn check_shape(&self, gamma: f64) -> Result<Vec<f64>> {
        let u = probes();
        let values = self.call(&u, gamma)?;
        let (first, last) = (values[0], values[u.len() - 1]);
        ensure!(
            first <= ROUNDING && last >= 1.0 - ROUNDING,
            "psi(0, {gamma}) is {} and psi(1, {gamma}) is {}; a distortion must give 0 and 1",
            Short(first),
            Short(last)
        );
        for (u, psi) in u.windows(3).zip(values.windows(3)) {
            let chord = psi[0] + (psi[2] - psi[0]) * (u[1] - u[0]) / (u[2] - u[0]);
            ensure!(
                psi[1] >= chord - ROUNDING,
                "psi(u, {gamma}) is not concave near u = {}; \
                 only a concave distortion keeps the bid below the ask",
                u[1]
            );
        }
        Ok(values)
    }

    pub fn call(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<f64>> {
        let values = self.function.call(probabilities, gamma)?;
        ensure!(
            values.len() == probabilities.len(),
            "psi returned {} values for {} probabilities; it must work on a whole array",
            values.len(),
            probabilities.len()
        );
        for (&u, &value) in probabilities.iter().zip(&values) {
            ensure!(
                (-ROUNDING..=1.0 + ROUNDING).contains(&value),
                "psi({}, {gamma}) is {}; a distortion must return a number from 0 to 1",
                Short(u),
                Short(value)
            );
        }
        Ok(values)
    }

    /// ψ at each probability; `by_hazard` is its derivative by that probability.
    pub fn distort(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<Distorted<f64>>> {
        // Near the cube root of the rounding error, which is best for a central difference.
        const STEP: f64 = 1e-5;
        let count = probabilities.len();
        let points: Vec<f64> = [0.0, -STEP, STEP]
            .into_iter()
            .flat_map(|step| {
                probabilities
                    .iter()
                    .map(move |u| u.min(1.0))
                    .map(move |u| u + step * u.min(1.0 - u))
            })
            .collect();
        let values = self.call(&points, gamma)?;
        let (low, high) = ((gamma - STEP).max(0.0), (gamma + STEP).min(self.max_gamma));
        let (lower, higher) =
            (self.call(&points[..count], low)?, self.call(&points[..count], high)?);
        let distorted = (0..count).map(|i| {
            let (left, right) = (i + count, i + 2 * count);
            let run = points[right] - points[left];
            Distorted {
                value: values[i],
                complement: 1.0 - values[i],
                by_hazard: if run > 0.0 { (values[right] - values[left]) / run } else { 0.0 },
                by_gamma: (higher[i] - lower[i]) / (high - low),
            }
        });
        Ok(distorted.collect())
    }
}
