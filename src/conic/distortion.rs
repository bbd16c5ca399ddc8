//! A family of concave distortions, built in or the user's own.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::cells::{self, Cell, Scale};
use super::custom::{Custom, Function};
use super::formulas::Family;
use crate::error::{Error, Result, Short, ensure};
use crate::numerics::lanes::LANES;

/// Here every distortion is a step, for all practical purposes.
pub(super) const MAX_GAMMA: f64 = 1e6;

/// A family `ψ_γ`. Parse one from its name: `minmaxvar` (the default), `maxminvar`, `minvar`,
/// `maxvar`, `wang`, `proportional_hazard` or `tvar`.
#[derive(Clone, Debug)]
pub struct Distortion(pub(super) Kind);

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Named(Family),
    Custom(Arc<Custom>),
}

impl Distortion {
    /// `ψ_γ(u)` for each probability `u`.
    pub fn distort(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<f64>> {
        self.check_gamma(gamma)?;
        for &u in probabilities {
            ensure!((0.0..=1.0).contains(&u), "u {} is not a probability; give 0 to 1", Short(u));
        }
        if let Kind::Custom(custom) = &self.0 {
            return custom.call(probabilities, gamma);
        }
        let mut distorted = Vec::with_capacity(probabilities.len());
        for chunk in probabilities.chunks(cells::CHUNK) {
            let mut cells = Cell::from_steps(chunk.iter().map(|&u| (0.0, u, 1.0 - u)));
            cells::locate(self, &mut cells, 0);
            cells::add_up(self, &mut cells, Scale::UNIT, gamma)?;
            distorted.extend((0..chunk.len()).map(|i| cells[i / LANES].ask[i % LANES]));
        }
        Ok(distorted)
    }

    /// The user's own family, after checking that it is one.
    pub(crate) fn custom(function: Arc<dyn Function>) -> Result<Self> {
        Ok(Self(Kind::Custom(Arc::new(Custom::new(function)?))))
    }

    pub(crate) fn function(&self) -> Option<&dyn Function> {
        match &self.0 {
            Kind::Named(_) => None,
            Kind::Custom(custom) => Some(&*custom.function),
        }
    }

    pub(crate) fn max_gamma(&self) -> f64 {
        match &self.0 {
            Kind::Named(Family::ProportionalHazard) => 1.0 - 1e-12,
            Kind::Named(_) => MAX_GAMMA,
            Kind::Custom(custom) => custom.max_gamma,
        }
    }

    /// Whether ψ is known to have no kink, so that high-order error estimates hold.
    pub(crate) fn is_smooth(&self) -> bool {
        !matches!(self.0, Kind::Named(Family::Tvar) | Kind::Custom(_))
    }

    pub(crate) fn check_gamma(&self, gamma: f64) -> Result<()> {
        let limit = self.max_gamma();
        ensure!(
            (0.0..=limit).contains(&gamma),
            "gamma {} is out of range for {self}; give at least 0 and less than {}",
            Short(gamma),
            Short(limit)
        );
        if let Kind::Custom(custom) = &self.0 {
            custom.check_shape(gamma)?;
        }
        Ok(())
    }
}

impl Default for Distortion {
    fn default() -> Self {
        Self(Kind::Named(Family::MinMaxVar))
    }
}

impl FromStr for Distortion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        name.parse().map(|family| Self(Kind::Named(family)))
    }
}

impl fmt::Display for Distortion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Named(family) => family.fmt(f),
            Kind::Custom(_) => f.write_str("this distortion function"),
        }
    }
}
