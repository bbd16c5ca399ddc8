//! One γ for several payoffs: the `γ*` that solves `Σ C(Xᵢ; γ*) = Σ C(Xᵢ; γᵢ)`, where `C` is the mean
//! less the bid.

use super::model::Model;
use super::quadrature::Hazard;
use super::sides::ValueAndGradient;
use crate::curves::Span;
use crate::error::Result;
use crate::numerics::roots::{Sample, Search};

/// Payoffs that are each left on their own.
pub trait Pieces {
    /// One's price less its mean, in money, with the derivatives of the price.
    fn margin(&mut self, piece: usize, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient>;

    /// The size of each, negative for a seller.
    fn sizes(&self) -> Vec<f64>;

    /// The sum of the margins at one γ; it is never positive.
    fn total(&mut self, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        (0..self.sizes().len()).try_fold(ValueAndGradient::default(), |sum, piece| {
            Ok(sum + self.margin(piece, hazard, gamma)?)
        })
    }

    /// Every `C` rises with γ, so `γ*` lies between the smallest of `own` and the largest.
    fn equivalent_gamma(&mut self, own: &[f64], model: &Model, spans: &[Span]) -> Result<f64> {
        let lowest = own.iter().copied().fold(f64::MAX, f64::min);
        let range = own.iter().copied().fold(lowest, f64::max) - lowest;
        if range == 0.0 {
            return Ok(lowest);
        }
        // If the costs were linear in γ, the root would be the mean of the γᵢ by their slopes.
        let hazard = Hazard::fixed(spans);
        let (mut target, mut weighted) = (ValueAndGradient::default(), 0.0);
        for (piece, &gamma) in own.iter().enumerate() {
            let margin = self.margin(piece, hazard, gamma)?;
            (target, weighted) = (target + margin, weighted + margin.by_gamma * (gamma - lowest));
        }
        let guess = if target.by_gamma < 0.0 { weighted / target.by_gamma } else { 0.0 };
        // Newton's error is O(step²) if ψ is smooth, and O(step) at a kink.
        let step_tolerance = if model.distortion.is_smooth() { 1e-6 } else { 1e-11 };
        let gross: f64 = self.sizes().iter().map(|size| size.abs()).sum();
        let search = Search { limit: range, tolerance: f64::EPSILON * gross, step_tolerance };
        // Only γ moves from here on.
        let hazard = hazard.unchanged();
        let found = search.run(guess, |excess| {
            let total = self.total(hazard, lowest + excess)?;
            let slope = (-total.by_gamma).max(f64::MIN_POSITIVE);
            Ok(Sample { value: target.value - total.value, slope })
        })?;
        Ok(lowest + found.at)
    }

    /// How `γ*` moves along `hazard`, if each piece's `own` γ moves by its `changes`: so that the
    /// prices at `γ*` change by as much as those at their own.
    fn gamma_change(
        &mut self,
        hazard: Hazard,
        gamma: f64,
        own: &[f64],
        changes: &[f64],
    ) -> Result<f64> {
        let mut change = 0.0;
        for (piece, (&own, own_change)) in own.iter().zip(changes).enumerate() {
            let margin = self.margin(piece, hazard, own)?;
            change += margin.by_hazard + margin.by_gamma * own_change;
        }
        let sum = self.total(hazard, gamma)?;
        Ok(if sum.by_gamma < 0.0 { (change - sum.by_hazard) / sum.by_gamma } else { 0.0 })
    }
}
