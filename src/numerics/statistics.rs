//! The median, and least squares on categories.

/// NaN if there is no value.
pub fn median(mut values: Vec<f64>) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    values.sort_unstable_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}

/// What is left of a column or a row that others determine. The entries are counts, so rounding
/// leaves about 1e-12, and a true remainder is seldom below 1e-3.
const NEGLIGIBLE: f64 = 1e-7;

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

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
    /// The rows of `L`, up to the diagonal. That is 0 for a column that earlier ones determine.
    factor: Vec<Vec<f64>>,
    /// `Σ zᵢyᵢ`.
    projection: Vec<f64>,
    /// The root mean square error of each observation as fitted from the others, over those that
    /// the others determine. NaN if there is none.
    pub leave_one_out_error: f64,
}

/// `L⁻¹x` by forward substitution, and the largest part of `x` that is outside the span of `L`.
fn substitute(factor: &[Vec<f64>], x: &[f64]) -> (Vec<f64>, f64) {
    let (mut z, mut outside) = (Vec::with_capacity(x.len()), 0.0_f64);
    for (index, row) in factor.iter().enumerate() {
        let left = x[index] - dot(row, &z);
        if row[index] > 0.0 {
            z.push(left / row[index]);
        } else {
            z.push(0.0);
            outside = outside.max(left.abs());
        }
    }
    (z, outside)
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
        let mut factor = Vec::with_capacity(columns);
        for (column, counts) in gram.iter().enumerate() {
            let (mut row, _) = substitute(&factor, counts);
            let pivot = counts[column] - dot(&row, &row);
            row.push(if pivot > NEGLIGIBLE { pivot.sqrt() } else { 0.0 });
            factor.push(row);
        }
        let (projection, _) = substitute(&factor, &moments);
        let fitted = Self { factor, projection, leave_one_out_error: f64::NAN };
        let errors: Vec<_> = observations.iter().filter_map(|it| fitted.left_out(it)).collect();
        Self { leave_one_out_error: (dot(&errors, &errors) / errors.len() as f64).sqrt(), ..fitted }
    }

    /// `z`, if the observations determine the value of such a row.
    fn coordinates(&self, dummies: &[usize]) -> Option<Vec<f64>> {
        let mut x = vec![0.0; self.factor.len()];
        dummies.iter().for_each(|&column| x[column] = 1.0);
        let (z, outside) = substitute(&self.factor, &x);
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
