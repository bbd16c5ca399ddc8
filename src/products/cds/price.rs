//! The one-price value of a contract: the paper's equation (6), and as an upfront its (9).

use super::{Cds, Settlement};
use crate::conic::{Legs, Timeline};
use crate::curves::{CreditCurve, DiscountCurve};
use crate::error::{Result, ensure};
use crate::products::Product;

/// A contract's value in the ISDA Standard Model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// The clean upfront per unit notional, positive when the buyer of protection pays.
    pub upfront: f64,
    /// The coupon at which the upfront is zero.
    pub par_spread: f64,
    /// The clean value of a unit coupon: `upfront = (par_spread − coupon) · risky_annuity`.
    pub risky_annuity: f64,
    /// The dirty value to the holder on the valuation date, in money: the sum of the two legs.
    pub pv: f64,
    /// The value of the payment on default, in money; positive for a buyer.
    pub protection_leg: f64,
    /// The value of the coupons, in money; negative for a buyer.
    pub premium_leg: f64,
    /// The coupon accrued before the step-in date, in money; positive for a buyer, who is paid it.
    pub accrued: f64,
    /// What the holder pays on the cash settlement date to enter the contract, in money.
    pub cash_settlement: f64,
}

impl Price {
    #[inline]
    pub(crate) fn new(cds: &Cds, timeline: &Timeline, legs: Legs, loss: f64) -> Self {
        let upfront = legs.upfront(loss, cds.coupon);
        let Settlement { accrued, cash_settlement, .. } = Settlement::new(cds, timeline, upfront);
        let today = cds.size() * timeline.settlement_log_factor.exp();
        let protection_leg = today * loss * legs.protection;
        let premium_leg = -today * cds.coupon * (legs.annuity + timeline.accrued);
        Self {
            upfront,
            par_spread: legs.par_spread(loss),
            risky_annuity: legs.annuity,
            pv: protection_leg + premium_leg,
            protection_leg,
            premium_leg,
            accrued,
            cash_settlement,
        }
    }
}

/// The contract's timeline, after checking that it can be valued on these curves.
pub fn timeline_on(cds: &Cds, curve: &CreditCurve, discount: &DiscountCurve) -> Result<Timeline> {
    curve.check_date(discount)?;
    cds.check_alive(discount.date())?;
    Ok(Timeline::new(&cds.schedule, discount, curve.knots()))
}

/// Values a contract on the curves' date, which may be after its trade date.
///
/// # Errors
/// If the curves' dates differ, or on that date the contract has matured or is not yet traded.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
/// let curve = CreditCurve::new(today, &[tenor], &[0.02], 0.4, Shape::Constant)?;
/// let value = price(&Cds::new(today, tenor, 0.01)?, &curve, &DiscountCurve::flat(today, 0.04)?)?;
/// assert!((value.par_spread - 0.02 * 0.6 * 360.0 / 365.0).abs() < 1e-4);
/// # Ok::<(), Error>(())
/// ```
pub fn price(cds: &Cds, curve: &CreditCurve, discount: &DiscountCurve) -> Result<Price> {
    let timeline = timeline_on(cds, curve, discount)?;
    let legs = timeline.legs(curve.spans());
    ensure!(
        legs.annuity != 0.0,
        "the name is certain to default before the contract pays a coupon, so it has no par spread; \
         check the hazard rates"
    );
    Ok(Price::new(cds, &timeline, legs, curve.loss()))
}
