//! A name's hazard curve, times one factor for each term of an index.

use crate::curves::{CreditCurve, Shape, Span};
use crate::error::{Result, ensure};
use crate::time::Date;

/// A factor up to each term, in time order. The last continues, and none means 1 throughout.
#[derive(Clone, Debug, Default)]
pub struct Scales {
    pub terms: Vec<Date>,
    pub factors: Vec<f64>,
}

/// The dates of both lists, once each and in time order.
fn merged(first: &[Date], second: &[Date]) -> Vec<Date> {
    let mut dates = [first, second].concat();
    dates.sort_unstable();
    dates.dedup();
    dates
}

impl Scales {
    /// Where the curve's rate or the factor changes.
    pub fn knots(&self, curve: &CreditCurve) -> Vec<Date> {
        merged(curve.knots(), &self.terms[..self.terms.len().saturating_sub(1)])
    }

    /// One from today, and one from each knot. They are linear in the factors, so those of a unit
    /// vector are the derivative by that factor.
    pub fn spans(&self, curve: &CreditCurve, knots: &[Date]) -> Vec<Span> {
        let mut spans = Vec::<Span>::with_capacity(knots.len() + 1);
        for &date in [curve.date()].iter().chain(knots) {
            let start = date.years_since(curve.date());
            let own = &curve.spans()[curve.knots().partition_point(|&knot| knot <= date)];
            let term = self.terms.partition_point(|&term| term <= date);
            let factor = *self.factors.get(term).or(self.factors.last()).unwrap_or(&1.0);
            spans.push(Span {
                start,
                cumulative: spans.last().map_or(0.0, |last| last.cumulative_at(start)),
                rate: factor * own.rate_at(start),
                slope: factor * own.slope,
            });
        }
        spans
    }

    /// The scaled curve, with the terms among its maturities.
    pub fn curve(&self, curve: &CreditCurve) -> Result<CreditCurve> {
        let (date, recovery, shape) = (curve.date(), curve.recovery(), curve.shape());
        if self.factors.is_empty() {
            return Ok(curve.clone());
        }
        if shape == Shape::Linear {
            ensure!(
                self.factors.len() == 1,
                "a linear hazard rate that is scaled at several terms has jumps, which no curve of \
                 that shape can hold; calibrate with the constant shape, or price the index itself"
            );
            let rates = curve.hazard_rates().iter().map(|rate| rate * self.factors[0]).collect();
            let maturities = curve.maturities().into();
            return Ok(CreditCurve::from_checked(date, maturities, rates, recovery, shape));
        }
        let maturities = merged(curve.maturities(), &self.terms);
        let spans = self.spans(curve, &maturities[..maturities.len() - 1]);
        let rates = spans.iter().map(|span| span.rate).collect();
        Ok(CreditCurve::from_checked(date, maturities, rates, recovery, shape))
    }
}
