//! Distortions, the Choquet integral, and the bid and ask of a CDS payoff.
//!
//! Every integral here has the form `ask = base + Σ wᵢ ψ(pᵢ)` and
//! `bid = base + Σ wᵢ (1 − ψ(1 − pᵢ))`, where `pᵢ` is the probability that the payoff is above some
//! level. A *grid* ([`panels`], [`levels`] or [`days`]) supplies the weights and probabilities in
//! [`cells`] of eight; a [`Pricer`] adds them up.

mod allocation;
mod bid_ask;
mod cells;
mod choquet;
mod custom;
mod days;
mod distortion;
mod formulas;
mod integral;
mod levels;
mod panels;
mod payoff;
mod pricer;

pub(crate) use allocation::MeasureChange;
pub use bid_ask::{BidAsk, bid_ask};
pub(crate) use bid_ask::{Contract, implied_gamma};
pub(crate) use cells::{Hazard, Prices};
pub use choquet::{acceptability, choquet};
pub(crate) use custom::Function;
pub use distortion::Distortion;
pub(crate) use panels::{Segment, falls};
pub(crate) use payoff::Cashflows;
pub use pricer::{Integration, Model, Payoff};
pub(crate) use pricer::{Pricer, Terms};
