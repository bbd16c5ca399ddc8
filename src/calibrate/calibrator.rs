//! The entry points for one name.

use std::sync::Arc;

use super::fit::Fit;
use super::instruments::Instruments;
use super::plan::Plan;
use super::quotes::{QuoteConventions, Quotes};
use super::settings::{OnFailure, Settings};
use super::solver;
use crate::conic::Payoff;
use crate::curves::{CreditCurve, DiscountCurve, Shape};
use crate::error::Result;
use crate::products::QuoteKind;
use crate::time::{Date, Maturity};

/// Schedules and quadrature weights, worked out once and reused for every tick.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let discount = DiscountCurve::flat("2024-05-14".parse()?, 0.04)?;
/// let quotes = Quotes::new(&["5Y".parse()?], &[0.0092], &[0.0097], QuoteKind::Spread, &[0.01], 0.4)?;
/// let calibrator = Calibrator::new(&quotes, &discount, &Settings::default())?;
///
/// let (narrow, wide) = (calibrator.calibrate(&[0.0093], &[0.0096])?, calibrator.calibrate(&[0.009], &[0.01])?);
/// assert!(narrow.gammas()[0] < wide.gammas()[0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Calibrator {
    pub(crate) conventions: QuoteConventions,
    pub(super) plan: Arc<Plan>,
}

impl Calibrator {
    /// Prepares for quotes with the tenors, kind, coupons and recovery of `like`.
    ///
    /// # Errors
    /// If a tenor has matured or is no multiple of three months, or two have one maturity.
    pub fn new(like: &Quotes, discount: &DiscountCurve, settings: &Settings) -> Result<Self> {
        Self::from_conventions(like.conventions.clone(), discount, settings)
    }

    pub(crate) fn from_conventions(
        conventions: QuoteConventions,
        discount: &DiscountCurve,
        settings: &Settings,
    ) -> Result<Self> {
        let plan = Plan::new(&conventions.strip, discount, settings)?;
        // A par spread is its contract's coupon, so its payoff changes with every quote.
        let is_par =
            conventions.kind == QuoteKind::ParSpread && settings.model.payoff == Payoff::Net;
        Ok(Self { conventions, plan: Arc::new(if is_par { plan } else { plan.keeping_levels() }) })
    }

    /// Fits one bid and one ask for each tenor, in the order that the tenors were given in.
    ///
    /// # Errors
    /// As for [`Quotes::new`] and [`calibrate`].
    pub fn calibrate(&self, bid: &[f64], ask: &[f64]) -> Result<Fit> {
        self.conventions.check(bid, ask)?;
        let instruments = Instruments::new(self.plan.clone(), &self.conventions, bid, ask);
        fit(instruments, Some(self.settings().on_failure))
    }

    /// The tenors in time order, which is that of every result.
    pub fn tenors(&self) -> &[Maturity] {
        &self.plan.strip.tenors
    }

    /// The maturity date of each of [`Calibrator::tenors`].
    pub fn maturities(&self) -> &[Date] {
        &self.plan.maturities
    }

    /// The discount curve, whose date is the valuation date.
    pub fn discount(&self) -> &DiscountCurve {
        &self.plan.discount
    }

    /// The choices of every calibration.
    pub fn settings(&self) -> &Settings {
        &self.plan.settings
    }
}

/// `on_failure` is `None` where the caller has no such option.
pub(super) fn fit(instruments: Instruments, on_failure: Option<OnFailure>) -> Result<Fit> {
    let solved = solver::solve(&instruments, on_failure.unwrap_or_default());
    match solved.failure {
        None => Ok(Fit::new(instruments, solved.pillars)),
        Some(failure) => Err(failure.explain(&instruments, &solved.pillars, on_failure.is_some())),
    }
}

/// Finds the hazard rate and γ of each tenor that reprice its bid and its ask. The crate's front
/// page has an example. Check [`Fit::statuses`] before relying on the result.
///
/// # Errors
/// [`Error::Calibration`](crate::Error::Calibration) if no curve fits, and otherwise as for
/// [`Calibrator::new`].
pub fn calibrate(quotes: &Quotes, discount: &DiscountCurve, settings: &Settings) -> Result<Fit> {
    fit(Instruments::prepare(quotes, discount, settings)?, Some(settings.on_failure))
}

/// The one-price curve that reprices the mids: the paper's equations (9) and (10). If they do not
/// determine it, it has a [`CreditCurve::warning`].
///
/// # Errors
/// As for [`calibrate`].
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let discount = DiscountCurve::flat("2024-05-14".parse()?, 0.04)?;
/// let quotes = Quotes::new(&["5Y".parse()?], &[0.0058], &[0.0062], QuoteKind::Spread, &[0.01], 0.4)?;
/// let curve = bootstrap(&quotes, &discount, Shape::Constant)?;
/// assert!((curve.hazard_rates()[0] - 0.006 / 0.6).abs() < 1e-4);
/// assert_eq!(curve.warning(), None);
/// # Ok::<(), Error>(())
/// ```
pub fn bootstrap(quotes: &Quotes, discount: &DiscountCurve, shape: Shape) -> Result<CreditCurve> {
    let settings = Settings { shape, ..Settings::default() };
    Ok(fit(Instruments::prepare(quotes, discount, &settings)?.mids(), None)?.curve)
}
