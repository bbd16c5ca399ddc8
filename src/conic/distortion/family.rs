//! A family of concave distortions, built in or the user's own.

use std::str::FromStr;
use std::sync::Arc;

use derive_more::Display;

use super::custom::{self, Custom, DistortionFunction};
use super::formulas::{Family, MAX_GAMMA, with_family};
use crate::error::{Error, Result, Short, ensure};
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{LANES, Lanes, Pair, Vector};

/// A family `ψ_γ`: one of the constants, its name in lower case, or [`Distortion::custom`].
///
/// # Example
/// ```
/// use conic_cds::Distortion;
///
/// assert_eq!("wang".parse::<Distortion>()?, Distortion::WANG);
/// let root = Distortion::custom(|u: f64, gamma: f64| u.powf(1.0 / (1.0 + gamma)))?;
/// assert_eq!(root.distort(&[0.25], 1.0)?, [0.5]);
/// # Ok::<(), conic_cds::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Display)]
pub struct Distortion(pub(in crate::conic) Kind);

#[derive(Clone, Debug, Display)]
pub enum Kind {
    Named(Family),
    #[display("this distortion function")]
    Custom(Arc<Custom>),
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Named(a), Self::Named(b)) => a == b,
            (Self::Custom(a), Self::Custom(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Distortion {
    /// `1 − (1 − u^(1/(1+γ)))^(1+γ)`, the default.
    pub const MINMAXVAR: Self = Self(Kind::Named(Family::MinMaxVar));
    /// `(1 − (1 − u)^(1+γ))^(1/(1+γ))`.
    pub const MAXMINVAR: Self = Self(Kind::Named(Family::MaxMinVar));
    /// `1 − (1 − u)^(1+γ)`.
    pub const MINVAR: Self = Self(Kind::Named(Family::MinVar));
    /// `u^(1/(1+γ))`.
    pub const MAXVAR: Self = Self(Kind::Named(Family::MaxVar));
    /// `Φ(Φ⁻¹(u) + γ)`.
    pub const WANG: Self = Self(Kind::Named(Family::Wang));
    /// `u^(1−γ)`, for γ below 1.
    pub const PROPORTIONAL_HAZARD: Self = Self(Kind::Named(Family::ProportionalHazard));
    /// `min(1, (1+γ)u)`.
    pub const TVAR: Self = Self(Kind::Named(Family::Tvar));

    /// `ψ_γ(u)` for each probability `u`.
    ///
    /// # Errors
    /// If a probability is outside 0 to 1, or γ outside the family's range.
    pub fn distort(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<f64>> {
        self.check_gamma(gamma)?;
        for &u in probabilities {
            ensure!((0.0..=1.0).contains(&u), "u {} is not a probability; give 0 to 1", Short(u));
        }
        let family = match &self.0 {
            Kind::Named(family) => *family,
            Kind::Custom(custom) => return custom.call(probabilities, gamma),
        };
        // Whole pairs of vectors, whose instructions interleave.
        let padded = probabilities.len().next_multiple_of(2 * LANES);
        let mut distorted = Vec::with_capacity(padded);
        distorted.extend_from_slice(probabilities);
        distorted.resize(padded, 0.0);
        with_family!(family, |FAMILY| vectorize!(|zero| {
            for [first, second] in distorted.as_chunks_mut::<LANES>().0.as_chunks_mut().0 {
                let u = Pair(zero.load(first), zero.load(second));
                let point = FAMILY.point(u, u.subtracted_from(1.0), u.splat(0.0));
                let psi = FAMILY.distort(point, gamma).value;
                (*first, *second) = (psi.0.store(), psi.1.store());
            }
        }));
        distorted.truncate(probabilities.len());
        Ok(distorted)
    }

    /// The user's own family. It is much slower than a built-in one.
    ///
    /// # Errors
    /// Unless it runs from 0 to 1, is concave, returns `u` at γ = 0 and rises with γ.
    pub fn custom(function: impl DistortionFunction) -> Result<Self> {
        Ok(Self(Kind::Custom(Arc::new(Custom::new(Box::new(function))?))))
    }

    /// The function of a [`Distortion::custom`].
    pub fn function(&self) -> Option<&dyn DistortionFunction> {
        match &self.0 {
            Kind::Named(_) => None,
            Kind::Custom(custom) => Some(&*custom.function),
        }
    }

    /// `ask − mean` or `mean − bid` of a payoff of about this size. A concave ψ makes both positive,
    /// which is the paper's inequality (22), so only rounding may be set to zero.
    pub(crate) fn checked_margin(&self, margin: f64, size: f64, gamma: f64) -> Result<f64> {
        // Ten times the error allowed in a cell of the quadrature, or in a user's ψ.
        let rounding = if self.function().is_some() { 10.0 * custom::ROUNDING } else { 1e-12 };
        ensure!(
            margin >= -rounding * size.abs().max(1.0),
            "{self} puts a price {} on the wrong side of the fair value at gamma {}; \
             use a distortion that is concave everywhere",
            Short(-margin),
            Short(gamma)
        );
        Ok(margin.max(0.0))
    }

    pub(crate) fn max_gamma(&self) -> f64 {
        match &self.0 {
            // At 1 it is no distortion: ψ(0) would be 1.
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
            "gamma {} is out of range for {self}; give at least 0 and {} {}",
            Short(gamma),
            if matches!(self.0, Kind::Named(Family::ProportionalHazard)) {
                "less than"
            } else {
                "at most"
            },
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
        Self::MINMAXVAR
    }
}

impl FromStr for Distortion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        name.parse().map(|family| Self(Kind::Named(family)))
    }
}
