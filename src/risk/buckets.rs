//! CS01 gathered into a few of a fit's tenors, for a hedge in those alone.

use std::sync::Arc;

use super::unit_risk::Responses;
use crate::calibrate::Fit;
use crate::error::{Result, ensure, invalid};
use crate::time::Maturity;

pub struct Buckets {
    /// Indices among the fit's tenors, in time order.
    chosen: Vec<usize>,
    /// For each tenor of the fit, the part of its CS01 that each chosen one takes.
    shares: Vec<Vec<f64>>,
    pub responses: Arc<Responses>,
}

impl Buckets {
    /// `None` if every tenor is chosen.
    pub fn new(fit: &Fit, tenors: &[Maturity]) -> Result<Option<Self>> {
        ensure!(!tenors.is_empty(), "tenors is empty; give at least one to hedge in");
        let maturities = fit.curve().maturities();
        let position = |&tenor: &Maturity| {
            let date = fit.maturity_of(tenor)?;
            maturities.binary_search(&date).map_err(|_| {
                let quoted: Vec<_> = fit.tenors().iter().map(Maturity::to_string).collect();
                invalid!(
                    "{tenor} is not quoted, so it is no hedge; choose from {}",
                    quoted.join(", ")
                )
            })
        };
        let mut chosen = tenors.iter().map(position).collect::<Result<Vec<_>>>()?;
        chosen.sort_unstable();
        chosen.dedup();
        if chosen.len() == maturities.len() {
            return Ok(None);
        }
        // Linear in the maturity date between two chosen tenors, and flat outside them.
        let shares = maturities.iter().map(|&date| {
            let mut shares = vec![0.0; chosen.len()];
            match chosen.partition_point(|&it| maturities[it] < date) {
                0 => shares[0] = 1.0,
                next if next == chosen.len() => shares[next - 1] = 1.0,
                next => {
                    let (start, end) = (maturities[chosen[next - 1]], maturities[chosen[next]]);
                    shares[next] = f64::from(date - start) / f64::from(end - start);
                    shares[next - 1] = 1.0 - shares[next];
                }
            }
            shares
        });
        Ok(Some(Self { shares: shares.collect(), chosen, responses: Responses::new(fit)? }))
    }

    pub fn has(&self, tenor: usize) -> bool {
        self.chosen.contains(&tenor)
    }

    /// From a value's derivative by each hazard rate to its CS01 by tenor, all in the chosen ones.
    pub fn gather(&self, gradient: Vec<f64>) -> Vec<f64> {
        let mut gathered = vec![0.0; gradient.len()];
        for (cs01, shares) in self.responses.cs01_by_tenor(gradient).zip(&self.shares) {
            for (&bucket, share) in self.chosen.iter().zip(shares) {
                gathered[bucket] += share * cs01;
            }
        }
        gathered
    }
}
