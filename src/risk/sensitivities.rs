//! One contract's sensitivities, in money and signed for its holder.

use super::jacobian::Linearised;
use crate::calibrate::Fit;
use crate::cds::{Cds, Schedule, Side, Timeline, timeline_on};
use crate::conic::{Contract, Hazard};
use crate::error::Result;

const BASIS_POINT: f64 = 1e-4;
const PERCENTAGE_POINT: f64 = 1e-2;

/// Each figure is a derivative times the size of its move. Those by spread are ready; the others
/// are computed when asked for.
#[derive(Clone, Debug)]
pub struct Risk {
    pub cds: Cds,
    pub fit: Fit,
    /// The change in `pv` when a tenor's bid, or its ask, rises by 1 bp of spread.
    pub by_side: Vec<[f64; 2]>,
    timeline: Timeline,
    linearised: Linearised,
    /// `pv` by each hazard rate.
    gradient: Vec<f64>,
    rise_per_spread: Vec<[f64; 2]>,
}

impl Risk {
    pub fn new(cds: &Cds, fit: &Fit) -> Result<Self> {
        let timeline = timeline_on(cds, fit.curve(), &fit.plan.discount)?;
        let linearised = Linearised::new(fit)?;
        let today = cds.position() * timeline.settlement_log_factor.exp();
        let by_rate = |direction: &Vec<_>| timeline.legs_and_slope(&linearised.spans, direction).1;
        let gradient = (linearised.directions.iter())
            .map(|direction| today * by_rate(direction).upfront(fit.curve().loss(), cds.coupon))
            .collect();
        let rise_per_spread = (0..fit.plan.len())
            .map(|tenor| linearised.rise_per_spread(fit, tenor))
            .collect::<Result<_>>()?;
        let mut risk = Self {
            cds: cds.clone(),
            fit: fit.clone(),
            by_side: Vec::new(),
            timeline,
            linearised,
            gradient,
            rise_per_spread,
        };
        let by_side = risk.rise_per_spread.iter().enumerate().map(|(tenor, rise)| {
            [0, 1].map(|side| {
                risk.pv_change(&risk.linearised.response_to_side(
                    tenor,
                    side,
                    rise[side] * BASIS_POINT,
                ))
            })
        });
        risk.by_side = by_side.collect();
        Ok(risk)
    }

    fn pv_change(&self, changes: &[(f64, f64)]) -> f64 {
        self.gradient.iter().zip(changes).map(|(slope, (rate, _))| slope * rate).sum()
    }

    fn pv(&self, timeline: &Timeline, loss: f64) -> f64 {
        let upfront = timeline.legs(self.fit.curve().spans()).upfront(loss, self.cds.coupon);
        self.cds.position()
            * timeline.settlement_log_factor.exp()
            * (upfront - self.cds.coupon * timeline.accrued)
    }

    /// The change in the close-out value when every bid falls and every ask rises by half a basis
    /// point.
    pub fn widen01(&self) -> Result<f64> {
        let changes = self.linearised.response(|tenor| {
            let [bid, ask] = self.rise_per_spread[tenor];
            [-0.5 * BASIS_POINT * bid, 0.5 * BASIS_POINT * ask]
        });
        let (fit, plan) = (&self.fit, &self.fit.plan);
        let years = self.timeline.last().end;
        let direction =
            plan.settings.shape.spans(&plan.times, changes.iter().map(|change| change.0));
        let gamma_change: f64 =
            fit.gamma_weights(years).iter().map(|&(tenor, weight)| weight * changes[tenor].1).sum();
        let hazard =
            Hazard { spans: &self.linearised.spans, direction: &direction, first_changed: 0 };
        let contract = Contract::new(&self.cds, fit.curve(), &self.timeline, &plan.settings.model);
        let totals = contract.pricer().accurate(hazard, fit.gamma_at(years))?;
        let exit = if self.cds.side == Side::Buy { totals.bid } else { totals.ask };
        Ok(self.cds.position() * (exit.by_hazard + exit.by_gamma * gamma_change))
    }

    /// The change in `pv` when all zero rates rise by 1 bp, and the quotes stay.
    pub fn ir01(&self) -> Result<f64> {
        Ok(BASIS_POINT * self.derivative(1e-5, 0.0)?)
    }

    /// The change in `pv` when the recovery rises by one percentage point, and the quotes stay.
    pub fn recovery01(&self) -> Result<f64> {
        Ok(PERCENTAGE_POINT * self.derivative(0.0, 3e-5 * self.fit.curve().loss())?)
    }

    /// The gain on a default now: the loss is paid, less the accrued coupon, and the contract is
    /// gone.
    pub fn jump_to_default(&self) -> f64 {
        let loss = self.fit.curve().loss();
        self.cds.position() * (loss - self.cds.coupon * self.timeline.accrued)
            - self.pv(&self.timeline, loss)
    }

    /// The derivative of `pv` by the zero rates or the recovery, whichever step is not zero. The
    /// direct effects are central differences at fixed parameters; the parameters then respond as
    /// linearised.
    fn derivative(&self, rate_step: f64, recovery_step: f64) -> Result<f64> {
        let (fit, plan) = (&self.fit, &self.fit.plan);
        let moved = |sign: f64| -> Result<_> {
            let discount = plan.discount.shifted(sign * rate_step)?;
            let loss = fit.curve().loss() - sign * recovery_step;
            let errors = plan.maturities.iter().enumerate().map(|(tenor, &maturity)| {
                let schedule = Schedule::new(discount.date(), maturity, &plan.calendar);
                fit.errors(
                    tenor,
                    &Timeline::new(&schedule, &discount, &plan.maturities[..tenor]),
                    loss,
                )
            });
            let errors = errors.collect::<Result<Vec<_>>>()?;
            Ok((self.pv(&timeline_on(&self.cds, fit.curve(), &discount)?, loss), errors))
        };
        let (up, down) = (moved(1.0)?, moved(-1.0)?);
        let changes = self
            .linearised
            .response(|tenor| [0, 1].map(|side| down.1[tenor][side] - up.1[tenor][side]));
        Ok((up.0 - down.0 + self.pv_change(&changes)) / (2.0 * (rate_step + recovery_step)))
    }
}
