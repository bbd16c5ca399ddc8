//! The one place where the market of a fit moves.

use std::sync::Arc;

use super::calibrator::fit;
use super::fit::Fit;
use super::instruments::Instruments;
use super::plan::Plan;
use super::quotes::Strip;
use super::settings::OnFailure;
use crate::curves::DiscountCurve;
use crate::error::{Result, ensure};

/// A move of the market. The quotes stay as they are, and stay those of the same contracts, so that
/// no tenor rolls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shift {
    /// Calendar days that pass. Each time to maturity keeps its zero rate.
    pub days: i32,
    /// Added to the zero rates of the discount curve's nodes, from `first_node` on.
    pub rate: f64,
    pub first_node: usize,
    /// Added to the recovery rate.
    pub recovery: f64,
}

impl Shift {
    fn of_discount(self, discount: &DiscountCurve) -> Result<DiscountCurve> {
        let dates = discount.dates().iter().map(|&date| date + self.days).collect();
        let mut rates = discount.zero_rates().to_vec();
        rates[self.first_node..].iter_mut().for_each(|rate| *rate += self.rate);
        DiscountCurve::from_sorted(discount.date() + self.days, dates, rates)
    }

    /// Without the contracts that mature in the meantime.
    fn of_instruments(self, before: &Instruments) -> Result<Instruments> {
        let (plan, recovery) = (&before.plan, before.recovery + self.recovery);
        if self.days == 0 && self.rate == 0.0 {
            return Ok(Instruments { recovery, ..before.clone() });
        }
        let discount = self.of_discount(&plan.discount)?;
        let matured = plan.maturities.partition_point(|&maturity| maturity <= discount.date());
        ensure!(matured < plan.len(), "they have all matured; add a longer tenor");
        let tenors = plan.maturities[matured..].iter().map(|&maturity| maturity.into()).collect();
        let strip = Strip { tenors, roll: plan.strip.roll, calendar: plan.strip.calendar.clone() };
        let plan = Arc::new(Plan::new(&strip, &discount, &plan.settings)?);
        let quotes = before.quotes[matured..].into();
        Ok(Instruments { plan, kind: before.kind, recovery, quotes })
    }
}

impl Fit {
    /// The quotes fitted again in the moved market, with a floor where a hazard rate needs one.
    pub(crate) fn refitted(&self, shift: Shift) -> Result<Self> {
        fit(shift.of_instruments(&self.instruments)?, Some(OnFailure::Floor))
    }

    /// The one-price fit of its mids.
    pub(crate) fn of_mids(&self) -> Result<Self> {
        fit(self.instruments.clone().mids(), Some(self.settings().on_failure))
    }

    /// The same hazard rates and gammas in the moved market, where they no longer fit the quotes.
    pub(crate) fn with_parameters_held(&self, shift: Shift) -> Result<Self> {
        let instruments = shift.of_instruments(&self.instruments)?;
        let matured = self.pillars().len() - instruments.quotes.len();
        Ok(Self::new(instruments, self.pillars()[matured..].into()))
    }
}
