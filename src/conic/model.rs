//! The choices that turn a payoff into a bid and an ask.

use super::distortion::Distortion;
use super::payoff::LegAmounts;
use crate::choice::choice;

choice! {
    /// What is distorted.
    #[derive(Default)]
    pub enum Payoff as "payoff" {
        /// Protection less premium, as one payoff: the paper's equations (15) and (16).
        #[default]
        Net = "net",
        /// Each leg apart, as in the paper's section 4.1. It is never narrower.
        Legs = "legs",
    }
}

choice! {
    /// How the Choquet integral is computed.
    #[derive(Default)]
    pub enum Integration as "integration" {
        /// Adaptive quadrature, to 1e-9 of notional or better.
        #[default]
        Quadrature = "quadrature",
        /// The paper's sorted daily grid, its equation (23), accurate to first order.
        Daily = "daily",
    }
}

impl Payoff {
    /// The parts of a contract that are each distorted on their own.
    pub(crate) fn parts(self, whole: LegAmounts) -> impl Iterator<Item = LegAmounts> {
        let (protection, premium) =
            (LegAmounts { coupon: 0.0, ..whole }, LegAmounts { loss: 0.0, ..whole });
        let parts = match self {
            Self::Net => [Some(whole), None],
            Self::Legs => [Some(protection), Some(premium)],
        };
        parts.into_iter().flatten()
    }
}

/// How a payoff gets its bid and ask. Start from `Model::default()`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The family of distortions.
    pub distortion: Distortion,
    /// What is distorted.
    pub payoff: Payoff,
    /// How the integral is computed.
    pub integration: Integration,
}

impl Model {
    /// Enough curves that taking a job costs nothing, and few enough that Ctrl-C is prompt.
    pub(crate) fn curves_per_job(&self) -> usize {
        if self.distortion.is_smooth() && self.integration == Integration::Quadrature {
            16
        } else {
            1
        }
    }
}
