//! Least squares on categories.

use super::least_squares::{Cholesky, NEGLIGIBLE, dot};

/// A value, and the columns in which its row of the design matrix `X` is 1. It is 0 in the others.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    pub dummies: &'a [usize],
    pub value: f64,
}

/// Least squares on dummies, which may depend on one another.
///
/// With `XᵀX = LLᵀ` and `z = L⁻¹x`, the fitted value of a row `x` is `z · Σ zᵢyᵢ`, and an
/// observation's leverage is `z · z`.
pub struct Regression {
    factor: Cholesky,
    /// `Σ zᵢyᵢ`.
    projection: Vec<f64>,
    /// The root mean square error of each observation as fitted from the others, over those that
    /// the others determine. NaN if there is none.
    pub leave_one_out_error: f64,
}

impl Regression {
    pub fn new(observations: &[Observation], columns: usize) -> Self {
        let (mut gram, mut moments) = (vec![vec![0.0; columns]; columns], vec![0.0; columns]);
        for Observation { dummies, value } in observations {
            for &column in *dummies {
                moments[column] += value;
                dummies.iter().for_each(|&other| gram[column][other] += 1.0);
            }
        }
        let factor = Cholesky::new(&gram);
        let (projection, _) = factor.substitute(&moments);
        let fitted = Self { factor, projection, leave_one_out_error: f64::NAN };
        let errors: Vec<_> = observations.iter().filter_map(|it| fitted.left_out(it)).collect();
        Self { leave_one_out_error: (dot(&errors, &errors) / errors.len() as f64).sqrt(), ..fitted }
    }

    /// `z`, if the observations determine the value of such a row.
    fn coordinates(&self, dummies: &[usize]) -> Option<Vec<f64>> {
        let mut x = vec![0.0; self.projection.len()];
        dummies.iter().for_each(|&column| x[column] = 1.0);
        let (z, outside) = self.factor.substitute(&x);
        (outside < NEGLIGIBLE).then_some(z)
    }

    /// Its residual over one less its leverage.
    fn left_out(&self, observation: &Observation) -> Option<f64> {
        let z = self.coordinates(observation.dummies)?;
        let rest = 1.0 - dot(&z, &z);
        (rest > NEGLIGIBLE).then(|| (observation.value - dot(&z, &self.projection)) / rest)
    }

    /// `None` if the observations do not determine it.
    pub fn predict(&self, dummies: &[usize]) -> Option<f64> {
        self.coordinates(dummies).map(|z| dot(&z, &self.projection))
    }
}
