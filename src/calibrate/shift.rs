//! The one place where the market of a fit moves.

use super::calibrator::fit;
use super::fit::Fit;
use super::instruments::Instruments;
use super::quotes::Quote;
use super::settings::OnFailure;
use crate::curves::{DiscountCurve, check_rate};
use crate::error::{Result, Short, ensure, unit_hint};

/// A move of the market, in fractions. By default nothing moves.
///
/// First each tenor's mid spread `m` goes to `m · spread_scale + spread`, and its width to
/// `width · width_scale`. Upfronts and prices move by their quoted spreads. Then the rates and the
/// recovery move, and the quotes stay as they are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// Added to every mid spread.
    pub spread: f64,
    /// Multiplies every mid spread.
    pub spread_scale: f64,
    /// Multiplies every width.
    pub width_scale: f64,
    /// Added to every continuous zero rate.
    pub rate: f64,
    /// Added to the recovery rate.
    pub recovery: f64,
}

impl Default for Scenario {
    fn default() -> Self {
        Self { spread: 0.0, spread_scale: 1.0, width_scale: 1.0, rate: 0.0, recovery: 0.0 }
    }
}

impl Scenario {
    pub(crate) fn check(&self) -> Result<()> {
        for (name, shift) in
            [("spread", self.spread), ("rate", self.rate), ("recovery", self.recovery)]
        {
            ensure!(
                shift.abs() < 1.0,
                "a shift of {} in the {name} is not between -1 and 1; {}",
                Short(shift),
                unit_hint(shift)
            );
        }
        for (name, scale) in
            [("spread_scale", self.spread_scale), ("width_scale", self.width_scale)]
        {
            ensure!(
                scale >= 0.0 && scale.is_finite(),
                "{name} is {}; give a factor of 0 or more, like 2 to double it",
                Short(scale)
            );
        }
        Ok(())
    }

    /// On the rates and the recovery as they were.
    pub(super) fn of_quotes(&self, before: &Instruments) -> Result<Vec<Quote>> {
        if (self.spread, self.spread_scale, self.width_scale) == (0.0, 1.0, 1.0) {
            return Ok(before.quotes.clone());
        }
        let moved = (0..before.quotes.len()).map(|tenor| {
            let spreads = before.spreads(tenor)?;
            let mid = spreads.mid() * self.spread_scale + self.spread;
            before.quote_at(tenor, mid, spreads.width() * self.width_scale)
        });
        moved.collect()
    }

    pub(super) fn of_recovery(&self, before: f64) -> Result<f64> {
        let after = before + self.recovery;
        ensure!(
            (0.0..1.0).contains(&after),
            "the recovery would go from {} to {}, and must stay from 0 to below 1; move it less",
            Short(before),
            Short(after)
        );
        Ok(after)
    }

    pub(super) fn of_discount(self, before: &DiscountCurve) -> Result<DiscountCurve> {
        before.zero_rates().iter().try_for_each(|rate| check_rate(rate + self.rate))?;
        Shift::from(self).of_discount(before)
    }
}

/// A scenario, and what sensitivities need beside it. The quotes stay those of the same contracts,
/// so that no tenor rolls.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shift {
    pub scenario: Scenario,
    /// The discount curve's nodes before this one keep their rates.
    pub first_node: usize,
    /// Calendar days that pass. Each time to maturity keeps its zero rate.
    pub days: i32,
}

impl From<Scenario> for Shift {
    fn from(scenario: Scenario) -> Self {
        Self { scenario, ..Self::default() }
    }
}

impl Shift {
    pub fn of_days(days: i32) -> Self {
        Self { days, ..Self::default() }
    }

    pub fn of_discount(self, before: &DiscountCurve) -> Result<DiscountCurve> {
        if self.days == 0 && self.scenario.rate == 0.0 {
            return Ok(before.clone());
        }
        let dates = before.dates().iter().map(|&date| date + self.days).collect();
        let mut rates = before.zero_rates().to_vec();
        rates[self.first_node..].iter_mut().for_each(|rate| *rate += self.scenario.rate);
        let moved = DiscountCurve::from_sorted(before.date() + self.days, dates, rates)?;
        Ok(moved.in_currency_of(before))
    }

    fn of_instruments(self, before: &Instruments) -> Result<Instruments> {
        let (quotes, recovery) =
            (self.scenario.of_quotes(before)?, before.recovery + self.scenario.recovery);
        let moved = Instruments { plan: before.plan.clone(), kind: before.kind, recovery, quotes };
        moved.on(&self.of_discount(&before.plan.discount)?)
    }
}

impl Instruments {
    /// The same contracts on another discount curve, but for those that have matured by its date.
    pub fn on(mut self, discount: &DiscountCurve) -> Result<Self> {
        if *discount == self.plan.discount {
            return Ok(self);
        }
        let plan = self.plan.on(discount)?;
        self.quotes.drain(..self.plan.len() - plan.len());
        Ok(Self { plan, ..self })
    }
}

impl Fit {
    /// The moved quotes, calibrated again with the same settings.
    ///
    /// # Errors
    /// If a move is out of range, or the moved quotes fit no curve.
    ///
    /// # Example
    /// ```
    /// use conic_cds::*;
    ///
    /// let quotes = Quotes::new(&["5Y".parse()?], &[0.009], &[0.01], QuoteKind::Spread, &[0.01], 0.4)?;
    /// let fit = calibrate(&quotes, &DiscountCurve::flat("2024-05-14".parse()?, 0.04)?, &Settings::default())?;
    /// let mut illiquid = Scenario::default();
    /// illiquid.width_scale = 3.0;
    /// assert!((fit.shifted(&illiquid)?.quotes().ask()[0] - 0.011).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn shifted(&self, scenario: &Scenario) -> Result<Self> {
        scenario.check()?;
        let (before, discount) = (&self.instruments, scenario.of_discount(self.discount())?);
        let (quotes, recovery) =
            (scenario.of_quotes(before)?, scenario.of_recovery(before.recovery)?);
        let moved = Instruments { plan: before.plan.clone(), kind: before.kind, recovery, quotes };
        fit(moved.on(&discount)?, Some(self.settings().on_failure))
    }

    /// The quotes fitted again in the moved market, with a floor where a hazard rate needs one.
    pub(crate) fn refitted(&self, shift: Shift) -> Result<Self> {
        fit(shift.of_instruments(&self.instruments)?, Some(OnFailure::Floor))
    }

    /// The same hazard rates and gammas in the moved market, where they no longer fit the quotes.
    pub(crate) fn with_parameters_held(&self, shift: Shift) -> Result<Self> {
        let instruments = shift.of_instruments(&self.instruments)?;
        let matured = self.pillars().len() - instruments.quotes.len();
        Ok(Self::new(instruments, self.pillars()[matured..].into()))
    }
}
