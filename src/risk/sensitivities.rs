//! One contract's sensitivities, in money and signed for its holder.

use crate::calibrate::{Fit, Linearised};
use crate::cds::{Cds, Side, Timeline, timeline_on};
use crate::conic::{Contract, Hazard, Parameters, Sides};
use crate::error::Result;

const BASIS_POINT: f64 = 1e-4;
const PERCENTAGE_POINT: f64 = 1e-2;
/// Steps of central differences, near the cube root of the 1e-14 that rounding leaves in a price.
const RATE_STEP: f64 = 1e-5;
const RELATIVE_LOSS_STEP: f64 = 3e-5;

/// A contract's sensitivities, in money and signed for its holder; see [`risk`].
///
/// Each is a derivative times the size of its move, with the curve fitted again to the moved
/// quotes. A spread is the quoted spread, or the par spread where that is what is quoted. Those by
/// spread are ready; the others are computed when asked for.
#[derive(Clone, Debug)]
pub struct Risk {
    cds: Cds,
    fit: Fit,
    timeline: Timeline,
    linearised: Linearised,
    /// `pv` by each hazard rate.
    gradient: Vec<f64>,
    rise_per_spread: Vec<Sides>,
    /// The change in `pv` when a tenor's bid, or its ask, rises by 1 bp of spread.
    by_side: Vec<Sides>,
}

/// The sensitivities of a contract to the quotes, rates and recovery of a fit.
///
/// # Errors
/// If the contract cannot be valued on the fit's date, or a tenor is undetermined.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
/// let quotes = Quotes::new(&[tenor], &[0.0098], &[0.0102], QuoteKind::Spread, &[0.01], 0.4)?;
/// let fit = calibrate(&quotes, &DiscountCurve::flat(today, 0.04)?, &Settings::default())?;
/// let cds = Cds::new(today, tenor, 0.01)?.held(Side::Buy, 10e6)?;
///
/// // At par, CS01 is a basis point of the risky annuity.
/// let annuity = price(&cds, fit.curve(), fit.discount())?.risky_annuity;
/// assert!((risk(&cds, &fit)?.cs01() / (1e3 * annuity) - 1.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
pub fn risk(cds: &Cds, fit: &Fit) -> Result<Risk> {
    let timeline = timeline_on(cds, fit.curve(), fit.discount())?;
    let linearised = Linearised::new(fit)?;
    let today = cds.position() * timeline.settlement_log_factor.exp();
    let by_rate = |direction: &Vec<_>| timeline.legs_and_slope(&linearised.spans, direction).1;
    let gradient: Vec<_> = (linearised.directions.iter())
        .map(|direction| today * by_rate(direction).upfront(fit.curve().loss(), cds.coupon))
        .collect();
    let rise_per_spread: Vec<_> = (0..gradient.len())
        .map(|tenor| linearised.rise_per_spread(fit, tenor))
        .collect::<Result<_>>()?;
    let by_side = rise_per_spread.iter().enumerate().map(|(tenor, rise)| {
        let Sides { bid, ask } = linearised.responses_to(tenor, rise.map(|it| it * BASIS_POINT));
        Sides { bid: pv_change(&gradient, &bid), ask: pv_change(&gradient, &ask) }
    });
    let (cds, fit, by_side) = (cds.clone(), fit.clone(), by_side.collect());
    Ok(Risk { cds, fit, timeline, linearised, gradient, rise_per_spread, by_side })
}

fn pv_change(gradient: &[f64], changes: &[Parameters]) -> f64 {
    gradient.iter().zip(changes).map(|(slope, change)| slope * change.hazard_rate).sum()
}

impl Risk {
    /// The change in `pv` when every bid and ask spread rises by 1 bp.
    pub fn cs01(&self) -> f64 {
        self.by_side.iter().flat_map(|it| [it.bid, it.ask]).sum()
    }

    /// The change in `pv` when one tenor's bid and ask spreads rise by 1 bp.
    pub fn cs01_by_tenor(&self) -> Vec<f64> {
        self.by_side.iter().map(|it| it.bid + it.ask).collect()
    }

    /// The change in `pv` when one tenor's bid spread alone rises by 1 bp.
    pub fn bid01(&self) -> Vec<f64> {
        self.by_side.iter().map(|it| it.bid).collect()
    }

    /// The change in `pv` when one tenor's ask spread alone rises by 1 bp.
    pub fn ask01(&self) -> Vec<f64> {
        self.by_side.iter().map(|it| it.ask).collect()
    }

    /// The change in the close-out value when every bid falls and every ask rises by ½ bp.
    ///
    /// # Errors
    /// If a user's distortion function fails.
    pub fn widen01(&self) -> Result<f64> {
        let changes = self.linearised.response(|tenor| {
            let Sides { bid, ask } = self.rise_per_spread[tenor];
            Sides { bid: -0.5 * BASIS_POINT * bid, ask: 0.5 * BASIS_POINT * ask }
        });
        let (fit, cds) = (&self.fit, &self.cds);
        let direction = fit.spans_of(changes.iter().map(|change| change.hazard_rate));
        let gamma_change = fit.interpolate(self.timeline.last().end, |tenor| changes[tenor].gamma);
        let hazard =
            Hazard { spans: &self.linearised.spans, direction: &direction, first_changed: 0 };
        let contract = Contract::new(cds, fit.curve(), &self.timeline, &fit.settings().model);
        let prices = contract.pricer().accurate(hazard, fit.gamma_on(cds.maturity()))?;
        let exit = if cds.side == Side::Buy { prices.bid } else { prices.ask };
        Ok(cds.position() * (exit.by_hazard + exit.by_gamma * gamma_change))
    }

    /// The change in `pv` when all zero rates rise by 1 bp, and the quotes stay.
    ///
    /// # Errors
    /// If a rate or a quote is at the very end of its range.
    pub fn ir01(&self) -> Result<f64> {
        Ok(BASIS_POINT * self.derivative(RATE_STEP, 0.0)?)
    }

    /// The change in `pv` when the recovery rises by one percentage point, and the quotes stay.
    ///
    /// # Errors
    /// As for [`Risk::ir01`].
    pub fn recovery01(&self) -> Result<f64> {
        Ok(PERCENTAGE_POINT * self.derivative(0.0, RELATIVE_LOSS_STEP * self.fit.curve().loss())?)
    }

    /// The gain on a default now: the loss is paid, less the accrued coupon, and the contract is
    /// gone.
    pub fn jump_to_default(&self) -> f64 {
        let loss = self.fit.curve().loss();
        self.cds.position() * (loss - self.cds.coupon * self.timeline.accrued)
            - self.pv(&self.timeline, loss)
    }

    fn pv(&self, timeline: &Timeline, loss: f64) -> f64 {
        let upfront = timeline.legs(self.fit.curve().spans()).upfront(loss, self.cds.coupon);
        self.cds.position()
            * timeline.settlement_log_factor.exp()
            * (upfront - self.cds.coupon * timeline.accrued)
    }

    /// The derivative of `pv` by the zero rates or the recovery, whichever step is not zero. The
    /// direct effects are central differences at fixed parameters; the parameters then respond as
    /// linearised.
    fn derivative(&self, rate_step: f64, recovery_step: f64) -> Result<f64> {
        let moved = |sign: f64| -> Result<_> {
            let (curve, discount) =
                (self.fit.curve(), self.fit.discount().shifted(sign * rate_step)?);
            let recovery = curve.recovery() + sign * recovery_step;
            let pv = self.pv(&timeline_on(&self.cds, curve, &discount)?, 1.0 - recovery);
            Ok((pv, self.fit.residuals_in(&discount, recovery)?))
        };
        let ((pv_up, up), (pv_down, down)) = (moved(1.0)?, moved(-1.0)?);
        let changes = self.linearised.response(|tenor| down[tenor] - up[tenor]);
        let rise = pv_up - pv_down + pv_change(&self.gradient, &changes);
        Ok(rise / (2.0 * (rate_step + recovery_step)))
    }
}
