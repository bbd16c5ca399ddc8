//! The Choquet integral as a weighted sum.
//!
//! Over the levels `y` of a payoff, the paper's equation (13) reads
//! `ask = min X + ∫ ψ(P(X > y)) dy`. Every rule here turns that into `ask = base + Σ wᵢ ψ(pᵢ)` and
//! `bid = base + Σ wᵢ (1 − ψ(1 − pᵢ))`. A grid ([`panels`], [`levels`] or [`outcomes`]) supplies the
//! weights and the probabilities in [`cells`] of eight nodes, and an [`Integral`] refines it.

mod by_ramps;
mod cells;
mod error_estimate;
mod integral;
mod inverse;
mod levels;
mod marginals;
mod merged;
mod outcomes;
mod panel;
mod panel_cache;
mod panels;
mod reached;
mod series;
mod sums;
#[cfg(test)]
mod tests;

pub use cells::Hazard;
pub(super) use cells::{Cell, Step};
pub(super) use error_estimate::PROMISED;
pub(super) use integral::{Grid, Integral};
pub(super) use levels::{Levels, Ramp};
pub(super) use outcomes::Outcomes;
pub use panel_cache::{PanelCache, TenorPanels};
pub use series::LOG_PROBABILITY;
pub(super) use sums::distort_and_sum;
