//! Discount factors, log-linear between nodes.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Span, check_lengths, check_years, in_time_order, span_at};
use crate::error::{Result, Short, ensure, unit_hint};
use crate::time::{Date, MAX_YEARS, Maturity};

/// Wider than any market's rates, and narrow enough to catch most percentages given as fractions.
const RATES: RangeInclusive<f64> = -0.2..=1.0;
const FORWARDS: RangeInclusive<f64> = -1.0..=3.0;

/// A risk-free curve. The first rate holds back to its date, and the last forward rate continues.
#[derive(Clone, Debug, PartialEq)]
pub struct DiscountCurve(Arc<Nodes>);

#[derive(Clone, Debug, PartialEq)]
struct Nodes {
    date: Date,
    currency: Option<String>,
    dates: Vec<Date>,
    zero_rates: Vec<f64>,
    forwards: Vec<Span>,
}

pub fn check_rate(rate: f64) -> Result<()> {
    let (low, high) = (RATES.start(), RATES.end());
    ensure!(
        RATES.contains(&rate),
        "rate {} must be from {low} to {high}; {}",
        Short(rate),
        unit_hint(rate)
    );
    Ok(())
}

impl DiscountCurve {
    /// One continuously compounded Act/365F rate for all dates.
    ///
    /// # Errors
    /// If the rate is outside −0.2 to 1, as when it is in percent.
    ///
    /// # Example
    /// ```
    /// use conic_cds::*;
    ///
    /// let curve = DiscountCurve::flat("2024-05-14".parse()?, 0.04)?;
    /// assert!((curve.discount_factor(2.0)? - (-0.08f64).exp()).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn flat(date: Date, rate: f64) -> Result<Self> {
        check_rate(rate)?;
        Self::from_sorted(date, vec![date + 365], vec![rate])
    }

    /// Continuously compounded Act/365F zero rates at dates or tenors, in any order.
    ///
    /// # Errors
    /// If the lengths differ, a node is past or comes twice, or a rate is out of range.
    pub fn from_zero_rates(date: Date, dates: &[Maturity], rates: &[f64]) -> Result<Self> {
        check_lengths((dates.len(), "dates"), (rates.len(), "rates"))?;
        Self::from_nodes(date, dates, |index, _| check_rate(rates[index]).map(|()| rates[index]))
    }

    /// Discount factors at dates or tenors, in any order.
    ///
    /// # Errors
    /// As for [`DiscountCurve::from_zero_rates`].
    pub fn from_discount_factors(date: Date, dates: &[Maturity], factors: &[f64]) -> Result<Self> {
        check_lengths((dates.len(), "dates"), (factors.len(), "factors"))?;
        Self::from_nodes(date, dates, |index, years| {
            let factor = factors[index];
            let rate = if factor == 1.0 { 0.0 } else { -factor.ln() / years };
            ensure!(
                RATES.contains(&rate),
                "discount factor {} is no rate from {} to {}; give the value today of 1 paid then",
                Short(factor),
                RATES.start(),
                RATES.end()
            );
            Ok(rate)
        })
    }

    fn from_nodes(
        date: Date,
        labels: &[Maturity],
        zero_rate: impl Fn(usize, f64) -> Result<f64>,
    ) -> Result<Self> {
        let (mut dates, mut rates) = (Vec::new(), Vec::new());
        for (node, index) in in_time_order(labels, |label| label.after(date).in_range())? {
            ensure!(
                (0..=2 * 365 * MAX_YEARS).contains(&(node - date)),
                "node {node} must be from the curve's date, {date}, to {} years later",
                2 * MAX_YEARS
            );
            let rate = zero_rate(index, node.years_since(date)).map_err(|e| e.at(labels[index]))?;
            // On the curve's own date the factor is 1, whatever the rate.
            if node > date {
                dates.push(node);
                rates.push(rate);
            }
        }
        ensure!(!dates.is_empty(), "the curve has no node after its date, {date}; add one");
        Self::from_sorted(date, dates, rates)
    }

    pub(crate) fn from_sorted(date: Date, dates: Vec<Date>, zero_rates: Vec<f64>) -> Result<Self> {
        let mut forwards = Vec::with_capacity(dates.len());
        let (mut start, mut cumulative) = (0.0, 0.0);
        for (node, zero_rate) in dates.iter().zip(&zero_rates) {
            let end = node.years_since(date);
            let rate = (zero_rate * end - cumulative) / (end - start);
            ensure!(
                FORWARDS.contains(&rate),
                "the forward rate up to {node} would be {}, outside {} to {}; \
                 check that node and the one before",
                Short(rate),
                FORWARDS.start(),
                FORWARDS.end()
            );
            forwards.push(Span { start, cumulative, rate, slope: 0.0 });
            (start, cumulative) = (end, zero_rate * end);
        }
        let date = date.in_range()?;
        Ok(Self(Arc::new(Nodes { date, currency: None, dates, zero_rates, forwards })))
    }

    pub(crate) fn in_currency_of(mut self, other: &Self) -> Self {
        Arc::make_mut(&mut self.0).currency.clone_from(&other.0.currency);
        self
    }

    /// The valuation date.
    pub fn date(&self) -> Date {
        self.0.date
    }

    /// The value on the curve's date of 1 paid after `years` (Act/365F).
    ///
    /// # Errors
    /// If `years` is not from 0 to 200.
    pub fn discount_factor(&self, years: f64) -> Result<f64> {
        check_years(years, self.0.date)?;
        Ok(self.log_factor(years).exp())
    }

    #[inline]
    pub(crate) fn log_factor(&self, years: f64) -> f64 {
        -span_at(self.forwards(), years).cumulative_at(years)
    }

    /// The same curve, labelled with a currency code.
    ///
    /// # Errors
    /// If the code is not three letters.
    pub fn in_currency(mut self, currency: Option<&str>) -> Result<Self> {
        let code = currency.map(|code| code.trim().to_ascii_uppercase());
        if let Some(code) = &code {
            ensure!(
                code.len() == 3 && code.bytes().all(|letter| letter.is_ascii_alphabetic()),
                "currency {code:?} is not a code of three letters, such as USD"
            );
        }
        Arc::make_mut(&mut self.0).currency = code;
        Ok(self)
    }

    /// The currency code, if the curve has one.
    pub fn currency(&self) -> Option<&str> {
        self.0.currency.as_deref()
    }

    /// The dates of the nodes, in time order.
    pub fn dates(&self) -> &[Date] {
        &self.0.dates
    }

    /// The continuously compounded Act/365F zero rate at each node.
    pub fn zero_rates(&self) -> &[f64] {
        &self.0.zero_rates
    }

    /// What a curve and its clones share, while any of them lives.
    pub(crate) fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The forward rate up to each of [`Self::dates`].
    pub(crate) fn forwards(&self) -> &[Span] {
        &self.0.forwards
    }
}
