//! The bid and ask of a payoff of the default time, as distorted expectations.
//!
//! The ask is the Choquet integral of the payoff under `ψ_γ`, and the bid is `−ask(−X)`: the
//! paper's equations (13), (15) and (16). [`distortion`] holds the families `ψ_γ` and
//! [`quadrature`] the integral. A [`Pricer`] chooses the grids for a contract.

mod bid_ask;
mod choquet;
mod distortion;
mod measure_change;
mod model;
mod payoff;
mod pricer;
mod quadrature;
mod sides;

pub(crate) use bid_ask::{Contract, par_coupon};
pub use bid_ask::{OneSided, bid_ask, implied_gamma};
pub use choquet::{acceptability, choquet};
pub use distortion::{Distortion, DistortionFunction};
pub(crate) use measure_change::MeasureChange;
pub use model::{Integration, Model, Payoff};
pub(crate) use payoff::{Cashflows, LegAmounts, MAX_ACCRUAL, Slice, falls};
pub(crate) use pricer::{Pricer, prices_of};
pub(crate) use quadrature::{Hazard, PanelCache, TenorPanels};
pub use sides::BidAsk;
pub(crate) use sides::{Parameters, Prices, Sides, Terms, ValueAndGradient};
