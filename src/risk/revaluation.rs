//! What a book is worth when rates, recovery or the date move, and the quotes stay as given.

use super::book::{Book, Line};
use super::position::{Position, Resolved};
use crate::calibrate::{Fit, OnFailure, Quotes, Settings, calibrate};
use crate::conic::{Legs, Timeline};
use crate::curves::DiscountCurve;
use crate::error::{Result, ensure, invalid};
use crate::products::Profile;
use crate::time::{Maturity, Schedule};

impl Book {
    fn by_line(&self, legs: impl Iterator<Item = Legs>, loss: f64) -> Vec<f64> {
        let legs: Vec<_> = legs.collect();
        let value = |line: &Line| legs[line.schedule].upfront(loss, line.coupon);
        self.lines.iter().map(value).collect()
    }

    /// Each line's `pv` per unit bought.
    pub fn present_values(&self) -> Vec<f64> {
        self.present_values_in(self.fit.discount(), self.fit.curve().recovery())
    }

    /// The same on other rates or another recovery, with the hazard rates as they are.
    pub fn present_values_in(&self, discount: &DiscountCurve, recovery: f64) -> Vec<f64> {
        let fit = &self.fit;
        let moved =
            (discount != fit.discount()).then(|| self.resolved_on(discount, fit.curve().knots()));
        let resolved = moved.as_ref().unwrap_or(&self.resolved);
        self.by_line(resolved.iter().map(|it| it.present_legs(fit.curve().spans())), 1.0 - recovery)
    }

    /// The same on the next day, with any coupon that has been earned in full by then.
    pub fn present_values_tomorrow(&self) -> Result<Vec<f64>> {
        let fit = next_day(&self.fit).map_err(|error| match error {
            crate::Error::Interrupted(_) => error,
            _ => invalid!("there is no theta, as the same quotes fit no curve tomorrow: {error}"),
        })?;
        let (discount, tomorrow) = (fit.discount(), fit.discount().date());
        let (spans, knots) = (fit.curve().spans(), fit.curve().knots());
        let of_contract = |schedule: &Schedule| {
            let mut legs = match schedule.maturity > tomorrow {
                true => {
                    Resolved::Contract(Timeline::new(schedule, discount, knots)).present_legs(spans)
                }
                false => Legs::default(),
            };
            if let Some(earned) = schedule.periods.iter().find(|it| it.last_day == tomorrow) {
                let factor = discount.log_factor(earned.payment.years_since(tomorrow)).exp();
                legs.annuity += factor * earned.fraction();
            }
            legs
        };
        let legs = |line: &Line| match &line.first {
            Position::Contract(cds) => of_contract(&cds.schedule),
            Position::Exposure(exposure) => {
                Legs { protection: -Profile::new(exposure, tomorrow).mean(spans), annuity: 0.0 }
            }
        };
        Ok(self.by_line(self.schedules().map(legs), fit.curve().loss()))
    }
}

/// The fit of the same quotes a day later. They stay those of the same contracts, so that no tenor
/// rolls.
fn next_day(fit: &Fit) -> Result<Fit> {
    let (quotes, discount) = (fit.quotes(), fit.discount().a_day_later()?);
    let maturities = fit.curve().maturities();
    let first = maturities.partition_point(|&maturity| maturity <= discount.date());
    ensure!(first < maturities.len(), "they have all matured; add a longer tenor");
    let tenors: Vec<_> = maturities[first..].iter().copied().map(Maturity::from).collect();
    let (bid, ask, coupons) = (quotes.bid(), quotes.ask(), &quotes.coupons()[first..]);
    let left = Quotes::new(
        &tenors,
        &bid[first..],
        &ask[first..],
        quotes.kind(),
        coupons,
        quotes.recovery(),
    )?
    .with_conventions(quotes.roll(), quotes.calendar().clone());
    let settings = Settings { on_failure: OnFailure::Floor, ..fit.settings().clone() };
    let later = calibrate(&left, &discount, &settings)?;
    later.curve().warning().map_or(Ok(()), |warning| Err(invalid!("{warning}")))?;
    Ok(later)
}
