//! A contract's value, period by period.

use super::Cds;
use super::price::timeline_on;
use crate::conic::Timeline;
use crate::curves::{CreditCurve, DiscountCurve, span_at};
use crate::error::Result;
use crate::products::Product;

/// Values are money of the valuation date, for the holder.
pub struct PeriodValue {
    /// Of its payment date.
    pub discount_factor: f64,
    /// To its last day, which its coupon needs.
    pub survival: f64,
    /// With the coupon that has accrued on a default.
    pub premium_leg: f64,
    pub protection_leg: f64,
}

/// Of the periods that are not over. They add up to the legs of [`price`](crate::price).
pub fn period_values(
    cds: &Cds,
    curve: &CreditCurve,
    discount: &DiscountCurve,
) -> Result<Vec<PeriodValue>> {
    let today = discount.date();
    let size = cds.size() * timeline_on(cds, curve, discount)?.settlement_log_factor.exp();
    let values = cds.schedule.remaining(today).iter().map(|&period| {
        let timeline = Timeline::new(&cds.schedule.of_one(period), discount, curve.knots());
        let (legs, end) = (timeline.legs(curve.spans()), period.last_day.years_since(today));
        PeriodValue {
            discount_factor: discount.log_factor(period.payment.years_since(today)).exp(),
            survival: span_at(curve.spans(), end).survival(end),
            premium_leg: -size * cds.coupon * (legs.annuity + timeline.accrued),
            protection_leg: size * curve.loss() * legs.protection,
        }
    });
    Ok(values.collect())
}
