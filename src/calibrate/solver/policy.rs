//! The status that a tenor gets, from where its solver ended and from the tenors before it.

use super::trial::Solution;
use crate::calibrate::settings::OnFailure;
use crate::calibrate::status::Status;
use crate::conic::Distortion;
use crate::error::{Reason, Result};
use crate::products::UPFRONT_TOLERANCE;

/// A hazard rate is ill-conditioned when `1e-12 · |∂λ/∂quote| > 1e-4 · max(λ, 0.01)`: when the
/// repricing tolerance does not fix its first four digits, or its first 0.01 bp.
const RELATIVE_PRECISION: f64 = 1e-4;
const SMALL_HAZARD_RATE: f64 = 0.01;
/// Ten earlier tenors, each repriced to tolerance, can put a quote this far below a rate of zero.
const BOUNDARY_TOLERANCE: f64 = 10.0 * UPFRONT_TOLERANCE;
/// The same after an ill-conditioned rate: a hundredth of a basis point, finer than any quote.
const ILL_CONDITIONED_TOLERANCE: f64 = 1e-6;
/// Below this survival, that tolerance is a sizeable part of all that a later tenor can add.
const NEGLIGIBLE_SURVIVAL: f64 = 10.0 * ILL_CONDITIONED_TOLERANCE;

#[derive(Clone)]
pub struct Policy<'a> {
    distortion: &'a Distortion,
    on_failure: OnFailure,
    /// Survival up to the first ill-conditioned segment.
    ill_conditioned_from: Option<f64>,
    /// Whether any tenor so far might have a second root, or has a root for each side.
    pub is_ambiguous: bool,
}

impl<'a> Policy<'a> {
    pub fn new(distortion: &'a Distortion, on_failure: OnFailure) -> Self {
        Self { distortion, on_failure, ill_conditioned_from: None, is_ambiguous: false }
    }

    /// `cumulative_hazard` is that up to the tenor's own segment. A doubt about one tenor holds for
    /// all later ones, which are built on it.
    #[inline]
    pub fn status(&mut self, solution: &Solution, cumulative_hazard: f64) -> Result<Status> {
        let survival = || (-cumulative_hazard).exp();
        let mismatch = solution.mismatch.filter(|it| it.residual > UPFRONT_TOLERANCE);
        let precision = RELATIVE_PRECISION * solution.at.hazard_rate.max(SMALL_HAZARD_RATE);
        let residual = mismatch.map_or(UPFRONT_TOLERANCE, |it| it.residual);
        let is_ill_conditioned = match residual <= BOUNDARY_TOLERANCE {
            true => solution.condition_number * residual > precision,
            false => survival() < NEGLIGIBLE_SURVIVAL,
        };
        self.ill_conditioned_from = self.ill_conditioned_from.or(is_ill_conditioned.then(survival));
        if let Some(mismatch) = mismatch
            && mismatch.residual > self.inherited_tolerance(solution.at.gamma)?
        {
            return Ok(match (mismatch.reason, self.on_failure) {
                (Reason::NegativeHazardRate, OnFailure::Floor) => Status::Floored,
                _ => Status::Failed,
            });
        }
        let is_in_doubt = self.ill_conditioned_from.is_some() || self.is_ambiguous;
        Ok(if is_in_doubt { Status::Undetermined } else { Status::Ok })
    }

    /// The residual that earlier tenors can account for. A later, larger γ feels an ill-conditioned
    /// hazard rate, but by no more than the distorted probability of surviving to it. At the
    /// largest γ that is no bound, and the quotes are simply too wide.
    fn inherited_tolerance(&self, gamma: f64) -> Result<f64> {
        Ok(match self.ill_conditioned_from {
            Some(survival)
                if survival < NEGLIGIBLE_SURVIVAL && gamma < self.distortion.max_gamma() =>
            {
                self.distortion.distort(&[survival], gamma)?[0].max(ILL_CONDITIONED_TOLERANCE)
            }
            Some(_) => ILL_CONDITIONED_TOLERANCE,
            None => BOUNDARY_TOLERANCE,
        })
    }
}
