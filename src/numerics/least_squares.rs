//! Normal equations by Cholesky's factor, and with no unknown below zero.

/// What is left of a column or a row that others determine. For entries of order one, rounding
/// leaves about 1e-12, and a true remainder is seldom below 1e-3.
pub const NEGLIGIBLE: f64 = 1e-7;

pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// `L`, with `LLᵀ = XᵀX`, as its rows up to the diagonal. That is 0 for a column of `X` that
/// earlier ones determine.
pub struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    pub fn new(gram: &[Vec<f64>]) -> Self {
        let mut factor = Self(Vec::with_capacity(gram.len()));
        for (column, products) in gram.iter().enumerate() {
            let (mut row, _) = factor.substitute(products);
            let pivot = products[column] - dot(&row, &row);
            row.push(if pivot > NEGLIGIBLE { pivot.sqrt() } else { 0.0 });
            factor.0.push(row);
        }
        factor
    }

    /// `L⁻¹x` by forward substitution, and the largest part of `x` that is outside the span of `L`.
    pub fn substitute(&self, x: &[f64]) -> (Vec<f64>, f64) {
        let (mut z, mut outside) = (Vec::with_capacity(x.len()), 0.0_f64);
        for (index, row) in self.0.iter().enumerate() {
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

    /// `(LLᵀ)⁻¹x`, with 0 for a column that others determine.
    fn solve(&self, x: &[f64]) -> Vec<f64> {
        let (mut z, _) = self.substitute(x);
        for (index, row) in self.0.iter().enumerate().rev().filter(|(at, row)| row[*at] > 0.0) {
            z[index] /= row[index];
            (0..index).for_each(|earlier| z[earlier] -= row[earlier] * z[index]);
        }
        z
    }
}

/// The step `d` that minimises `½ dᵀHd + gᵀd` and keeps `x + d ≥ 0`, by Lawson and Hanson's active
/// set.
pub fn bounded_step(hessian: &[Vec<f64>], gradient: &[f64], x: &[f64]) -> Vec<f64> {
    let (all, mut step) = (0..x.len(), vec![0.0; x.len()]);
    let scales: Vec<_> = all.clone().map(|at| hessian[at][at].sqrt().max(1e-150)).collect();
    let mut is_free: Vec<_> = x.iter().map(|&it| it > 0.0).collect();
    // Each pass frees or binds one unknown. Only rounding could make that cycle.
    for _ in 0..10 * x.len() {
        let slope = |at: usize, step: &[f64]| (gradient[at] + dot(&hessian[at], step)) / scales[at];
        let free: Vec<_> = all.clone().filter(|&at| is_free[at]).collect();
        let row =
            |&a: &usize| free.iter().map(|&b| hessian[a][b] / scales[a] / scales[b]).collect();
        let descent: Vec<_> = free.iter().map(|&at| -slope(at, &step)).collect();
        let scaled = Cholesky::new(&free.iter().map(row).collect::<Vec<_>>()).solve(&descent);
        let moves = || free.iter().zip(&scaled).map(|(&at, scaled)| (at, scaled / scales[at]));
        let reaches =
            moves().filter(|it| it.1 < 0.0).map(|(at, by)| (at, (x[at] + step[at]) / -by));
        let blocked = reaches.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 < 1.0);
        moves().for_each(|(at, by)| step[at] += by * blocked.map_or(1.0, |it| it.1));
        if let Some((at, _)) = blocked {
            (step[at], is_free[at]) = (-x[at], false);
            continue;
        }
        let bound = all.clone().filter(|&at| !is_free[at]).map(|at| (at, slope(at, &step)));
        match bound.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 < 0.0) {
            Some((at, _)) => is_free[at] = true,
            None => break,
        }
    }
    step
}
