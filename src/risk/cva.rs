//! The credit valuation adjustment of an exposure, with its bid and its ask.

use crate::calibrate::Fit;
use crate::conic::{BidAsk, Distortion, Model, Pricer};
use crate::curves::CreditCurve;
use crate::error::Result;
use crate::products::{Exposure, Product, Profile};

/// The expected loss on an exposure as a positive amount of money, with the bid and the ask of that
/// loss. Default is independent of the exposure, and dates up to the curve's own are left out.
///
/// # Errors
/// If the exposure has no later date, or γ is outside the distortion's range.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let curve = CreditCurve::new("2025-01-01".parse()?, &["5Y".parse()?], &[0.02], 0.4, Shape::Constant)?;
/// let exposure = Exposure::new(&["2026-01-01".parse()?], &[1e6])?;
/// let loss = cva(&exposure, &curve, 0.05, &Distortion::MINMAXVAR)?;
/// assert!((loss.fair - 0.6e6 * (1.0 - (-0.02f64).exp())).abs() < 1e-8);
/// assert!(loss.bid < loss.fair && loss.fair < loss.ask);
/// # Ok::<(), Error>(())
/// ```
pub fn cva(
    exposure: &Exposure,
    curve: &CreditCurve,
    gamma: f64,
    distortion: &Distortion,
) -> Result<BidAsk> {
    exposure.check_alive(curve.date())?;
    let (profile, size) = (Profile::new(exposure, curve.date()), exposure.size());
    distortion.check_gamma(gamma)?;
    let model = Model { distortion: distortion.clone(), ..Model::default() };
    let mut pricer = Pricer::of_steps(&model, &profile.steps(curve.loss()));
    let BidAsk { bid, fair, ask } = pricer.bid_ask(curve.spans(), gamma, None)?;
    Ok(BidAsk { bid: size * bid.max(0.0), fair: size * fair, ask: size * ask })
}

impl Fit {
    /// [`cva`] on this curve and with its distortion, by default at the `γ*` of the exposure's
    /// layers: the amounts by which it falls or rises at each date, each at that date's γ.
    ///
    /// # Errors
    /// As for that.
    pub fn cva(&self, exposure: &Exposure, gamma: Option<f64>) -> Result<BidAsk> {
        exposure.check_alive(self.curve().date())?;
        let gamma = gamma.map_or_else(|| self.own_gammas(exposure).map(|it| it.bid), Ok)?;
        cva(exposure, self.curve(), gamma, &self.settings().model.distortion)
    }
}
