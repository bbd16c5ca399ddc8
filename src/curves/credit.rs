//! The distribution of the default time: the paper's equations (7) and (8).

use super::{DiscountCurve, Shape, Span, check_lengths, check_years, in_time_order, span_at};
use crate::error::{Result, Short, ensure, unit_hint};
use crate::time::{Date, Maturity};

/// At this rate default is expected within nine hours.
pub const MAX_HAZARD_RATE: f64 = 1000.0;

/// Hazard rates by maturity, with the recovery rate they go with. The last rate continues.
#[derive(Clone, Debug)]
pub struct CreditCurve {
    date: Date,
    maturities: Vec<Date>,
    hazard_rates: Vec<f64>,
    recovery: f64,
    shape: Shape,
    spans: Vec<Span>,
    warning: Option<String>,
}

impl PartialEq for CreditCurve {
    /// A warning is about where a curve came from, and no part of its value.
    fn eq(&self, other: &Self) -> bool {
        (self.date, self.recovery, self.shape) == (other.date, other.recovery, other.shape)
            && (&self.maturities, &self.hazard_rates) == (&other.maturities, &other.hazard_rates)
    }
}

pub fn check_hazard_rate(rate: f64) -> Result<()> {
    ensure!(
        (0.0..=MAX_HAZARD_RATE).contains(&rate),
        "hazard rate {} must be from 0 to {MAX_HAZARD_RATE}; {}",
        Short(rate),
        if rate < 0.0 { "survival cannot rise".into() } else { unit_hint(rate) }
    );
    Ok(())
}

pub fn check_recovery(recovery: f64) -> Result<()> {
    ensure!(
        (0.0..1.0).contains(&recovery),
        "recovery {} must be at least 0 and below 1; {}",
        Short(recovery),
        if recovery > 1.0 && recovery < 100.0 {
            format!("give {} for {}%", Short(recovery / 100.0), Short(recovery))
        } else {
            "give a fraction, such as 0.4".into()
        }
    );
    Ok(())
}

impl CreditCurve {
    /// A curve from one hazard rate, per Act/365F year, for each maturity, in any order.
    ///
    /// # Errors
    /// If the lengths differ, a maturity is past or comes twice, or a number is out of range.
    pub fn new(
        date: Date,
        maturities: &[Maturity],
        hazard_rates: &[f64],
        recovery: f64,
        shape: Shape,
    ) -> Result<Self> {
        check_lengths((maturities.len(), "maturities"), (hazard_rates.len(), "hazard_rates"))?;
        check_recovery(recovery)?;
        for (maturity, &rate) in maturities.iter().zip(hazard_rates) {
            check_hazard_rate(rate).map_err(|error| error.at(maturity))?;
        }
        let nodes = in_time_order(maturities, |maturity| maturity.of_cds(date, None))?;
        let (dates, rates) = nodes.iter().map(|&(end, index)| (end, hazard_rates[index])).unzip();
        Ok(Self::from_checked(date, dates, rates, recovery, shape))
    }

    pub(crate) fn from_checked(
        date: Date,
        maturities: Vec<Date>,
        hazard_rates: Vec<f64>,
        recovery: f64,
        shape: Shape,
    ) -> Self {
        let times: Vec<f64> = maturities.iter().map(|end| end.years_since(date)).collect();
        let spans = shape.spans(&times, hazard_rates.iter().copied());
        Self { date, maturities, hazard_rates, recovery, shape, spans, warning: None }
    }

    pub(crate) fn with_warning(self, warning: Option<String>) -> Self {
        Self { warning, ..self }
    }

    /// For a calibrated curve that its quotes do not determine: from which tenor on, and why.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The valuation date: time 0 is the end of this day.
    pub fn date(&self) -> Date {
        self.date
    }

    /// The ends of the segments, in time order.
    pub fn maturities(&self) -> &[Date] {
        &self.maturities
    }

    /// The hazard rate of each maturity.
    pub fn hazard_rates(&self) -> &[f64] {
        &self.hazard_rates
    }

    /// The fraction of notional recovered on default.
    pub fn recovery(&self) -> f64 {
        self.recovery
    }

    /// The probability of no default within `years` (Act/365F).
    ///
    /// # Errors
    /// If `years` is not from 0 to 200.
    ///
    /// # Example
    /// ```
    /// use conic_cds::*;
    ///
    /// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
    /// let curve = CreditCurve::new(today, &[tenor], &[0.02], 0.4, Shape::Constant)?;
    /// assert!((curve.survival(3.0)? - (-0.06f64).exp()).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn survival(&self, years: f64) -> Result<f64> {
        Ok(self.span(years)?.survival(years))
    }

    /// The probability of default within `years` (Act/365F).
    ///
    /// # Errors
    /// If `years` is not from 0 to 200.
    pub fn default_probability(&self, years: f64) -> Result<f64> {
        Ok(self.span(years)?.default_probability(years))
    }

    /// The hazard rate after `years` (Act/365F); at a maturity, that maturity's.
    ///
    /// # Errors
    /// If `years` is not from 0 to 200.
    pub fn hazard_rate(&self, years: f64) -> Result<f64> {
        Ok(self.span(years)?.rate_at(years).max(0.0))
    }

    fn span(&self, years: f64) -> Result<&Span> {
        check_years(years, self.date)?;
        Ok(span_at(&self.spans, years))
    }

    /// How the hazard rate runs between maturities.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    #[inline]
    pub(crate) fn check_date(&self, discount: &DiscountCurve) -> Result<()> {
        ensure!(
            self.date == discount.date(),
            "the credit curve's date is {} but the discount curve's is {}; use curves of one date",
            self.date,
            discount.date()
        );
        Ok(())
    }

    pub(crate) fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// The dates where one span gives way to the next.
    pub(crate) fn knots(&self) -> &[Date] {
        &self.maturities[..self.maturities.len() - 1]
    }

    /// The loss given default.
    pub(crate) fn loss(&self) -> f64 {
        1.0 - self.recovery
    }
}
