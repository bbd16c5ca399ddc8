//! The bid and ask of a payoff of the default time, as distorted expectations.
//!
//! The ask is the Choquet integral of the payoff under `ψ_γ`, and the bid is `−ask(−X)`: the
//! paper's equations (13), (15) and (16). [`distortion`] holds the families `ψ_γ` and
//! [`quadrature`] the integral. A [`Pricer`] chooses the grids for a contract, whose [`Timeline`]
//! also gives its one-price [`Legs`].

mod choquet;
mod distortion;
mod equivalent_gamma;
mod layers;
mod legs;
mod measure_change;
mod model;
mod payoff;
mod pricer;
mod quadrature;
mod sides;
mod slice;
mod timeline;

pub use choquet::{acceptability, choquet};
pub use distortion::{Distortion, DistortionFunction};
pub(crate) use equivalent_gamma::Pieces;
pub(crate) use layers::{Layer, Layers};
pub(crate) use legs::Legs;
pub(crate) use measure_change::MeasureChange;
pub use model::{Integration, Model, Payoff};
pub(crate) use payoff::{Cashflows, LegAmounts, MAX_ACCRUAL, falls};
pub(crate) use pricer::{Priced, Pricer};
pub(crate) use quadrature::{Hazard, LOG_PROBABILITY, PanelCache, TenorPanels};
pub use sides::BidAsk;
pub(crate) use sides::{Gradient, Parameters, Prices, Sides, Terms, ValueAndGradient};
pub(crate) use slice::Slice;
pub(crate) use timeline::{ACCRUAL_RATE, FlatGuess, Payment, Timeline};
