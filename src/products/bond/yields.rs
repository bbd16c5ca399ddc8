//! The rates that discount a bond's payments to its price, as if it could not default.

use super::Bond;
use crate::curves::DiscountCurve;
use crate::error::{Result, Short, ensure};
use crate::time::Date;

/// More than any bond is worth, and less than almost any price per 100.
const MAX_PRICE: f64 = 5.0;

pub fn check_price(clean: f64) -> Result<()> {
    ensure!(
        clean > 0.0 && clean < MAX_PRICE,
        "price {} must be above 0 and below {MAX_PRICE}; give a fraction of face, like 0.985 for 98.5",
        Short(clean)
    );
    Ok(())
}

struct Flow {
    time: f64,
    amount: f64,
}

/// A continuous rate, and the mean time of the flows under it.
pub struct Implied {
    pub rate: f64,
    pub duration: f64,
}

/// The logarithm of their value is convex and all but linear in the rate, so Newton needs no guard.
fn implied(flows: &[Flow], value: f64) -> Result<Implied> {
    const MAX_STEPS: usize = 100;
    let (mut rate, mut duration, mut step) = (0.0, 0.0, f64::NAN);
    for _ in 0..MAX_STEPS {
        let (mut sum, mut timed) = (0.0, 0.0);
        for Flow { time, amount } in flows {
            let discounted = amount * (-rate * time).exp();
            (sum, timed) = (sum + discounted, timed + time * discounted);
        }
        duration = timed / sum;
        step = (sum / value).ln() / duration;
        rate += step;
        // What a step leaves is of the order of its square.
        if step.abs() < 1e-10 {
            break;
        }
    }
    ensure!(step.abs() < 1e-10, "no rate gives a dirty price of {}; check it", Short(value));
    Ok(Implied { rate, duration })
}

impl Bond {
    /// The yield of a clean price of its trade date, compounded as often as it pays. In the last
    /// period it is simple interest.
    ///
    /// # Errors
    /// If the price is out of range, as when it is per 100, or the day count leaves no time.
    pub fn yield_to_maturity(&self, clean: f64) -> Result<f64> {
        self.yield_on(self.trade_date, clean)
    }

    pub(crate) fn yield_on(&self, today: Date, clean: f64) -> Result<f64> {
        check_price(clean)?;
        let settlement = self.settlement_on(today)?;
        let dirty = clean + self.accrued_on(today, settlement);
        let (periods, mut flows) = (self.schedule.after(settlement), Vec::new());
        let mut time = -self.schedule.accrued(&periods[0], settlement);
        for period in periods {
            time += period.fraction;
            let face = f64::from(period.end == self.maturity());
            flows.push(Flow { time, amount: face + self.coupon * period.fraction });
        }
        ensure!(
            time > 0.0,
            "by {}, no time is left after {settlement}, so there is no yield; use the Z-spread",
            self.terms().day_count
        );
        let per_year = self.schedule.per_year();
        let rate = match flows[..] {
            [Flow { time, amount }] => (amount / dirty - 1.0) / time,
            _ => per_year * (implied(&flows, dirty)?.rate / per_year).exp_m1(),
        };
        ensure!(rate.is_finite(), "no yield gives a price of {}; check it", Short(clean));
        Ok(rate)
    }

    /// What is added to every continuous zero rate to give a clean price of the curve's date.
    ///
    /// # Errors
    /// If the price is out of range, or on that date the bond has matured or is not yet traded.
    pub fn z_spread(&self, clean: f64, discount: &DiscountCurve) -> Result<f64> {
        self.over(clean, discount).map(|it| it.rate)
    }

    /// The Z-spread, and the duration by it.
    pub(crate) fn over(&self, clean: f64, discount: &DiscountCurve) -> Result<Implied> {
        check_price(clean)?;
        let settlement = self.settlement_on(discount.date())?;
        let log_factor = |date: Date| discount.log_factor(date.years_since(discount.date()));
        let at_settlement = log_factor(settlement);
        let flows = self.payments_after(settlement).map(|it| Flow {
            time: it.date.years_since(settlement),
            amount: it.amount * (log_factor(it.date) - at_settlement).exp(),
        });
        implied(&flows.collect::<Vec<_>>(), clean + self.accrued_on(discount.date(), settlement))
    }
}
