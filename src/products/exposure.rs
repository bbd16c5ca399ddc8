//! What a counterparty's default would cost, by when it comes.

use std::sync::Arc;

use crate::conic::{Cashflows, Slice};
use crate::curves::{DiscountCurve, Span, check_lengths, span_at};
use crate::error::{Result, Short, ensure};
use crate::products::Cds;
use crate::time::{Date, MAX_YEARS};

/// Discounted expected positive exposures, in money. Default after one date and up to the next loses
/// the next one's amount, times the loss given default. [`cva`](crate::cva) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct Exposure {
    dates: Arc<[Date]>,
    amounts: Arc<[f64]>,
}

impl Exposure {
    const MAX_AMOUNT: f64 = Cds::MAX_NOTIONAL;

    /// One amount for each date, in any order.
    ///
    /// # Errors
    /// If the lengths differ, a date comes twice, or an amount is negative or not finite.
    pub fn new(dates: &[Date], amounts: &[f64]) -> Result<Self> {
        check_lengths((dates.len(), "dates"), (amounts.len(), "amounts"))?;
        let mut pairs = Vec::with_capacity(dates.len());
        for (&date, &amount) in dates.iter().zip(amounts) {
            ensure!(
                (0.0..=Self::MAX_AMOUNT).contains(&amount),
                "the exposure on {date} is {}; give the expected positive exposure, from 0 to 1e18",
                Short(amount)
            );
            // Adding zero turns −0 into 0.
            pairs.push((date.in_range()?, amount + 0.0));
        }
        pairs.sort_by_key(|&(date, _)| date);
        for pair in pairs.windows(2) {
            ensure!(
                pair[0].0 != pair[1].0,
                "{} comes twice; give each date one exposure",
                pair[0].0
            );
        }
        let dates = pairs.iter().map(|&(date, _)| date).collect();
        Ok(Self { dates, amounts: pairs.iter().map(|&(_, amount)| amount).collect() })
    }

    /// In time order.
    pub fn dates(&self) -> &[Date] {
        &self.dates
    }

    /// The exposure up to each of the dates.
    pub fn amounts(&self) -> &[f64] {
        &self.amounts
    }

    pub(crate) fn check_alive(&self, today: Date) -> Result<()> {
        let last = self.dates[self.dates.len() - 1];
        ensure!(
            last > today,
            "the exposure ends on {last}, so nothing is left on {today}; use a curve of its own date"
        );
        ensure!(
            last - today <= 366 * MAX_YEARS + 366,
            "the exposure's last date, {last}, is too far from {today}; the limit is {MAX_YEARS} years"
        );
        Ok(())
    }

    /// What stands for its notional: its peak, unless that is zero.
    pub(crate) fn size(&self) -> f64 {
        self.amounts.iter().copied().reduce(f64::max).filter(|&peak| peak > 0.0).unwrap_or(1.0)
    }
}

/// An exposure from a valuation date to its last amount above zero, per unit of its size.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    today: Date,
    pub dates: Vec<Date>,
    amounts: Vec<f64>,
}

struct Fall {
    time: f64,
    span: usize,
    size: f64,
}

impl Profile {
    /// With nothing left it is one day with no exposure.
    pub fn new(exposure: &Exposure, today: Date) -> Self {
        let first = exposure.dates.partition_point(|&date| date <= today);
        let Some(last) = exposure.amounts[first..].iter().rposition(|&amount| amount > 0.0) else {
            return Self { today, dates: vec![today + 1], amounts: vec![0.0] };
        };
        let (kept, size) = (first..=first + last, exposure.size());
        let amounts = exposure.amounts[kept.clone()].iter().map(|amount| amount / size).collect();
        Self { today, dates: exposure.dates[kept].into(), amounts }
    }

    pub fn last_date(&self) -> Date {
        self.dates[self.dates.len() - 1]
    }

    /// What a default now would lose.
    pub fn first_amount(&self) -> f64 {
        self.amounts[0]
    }

    /// Each date's time, its span, and how far the exposure falls there. Summed by parts, the
    /// expected exposure at default is `Σ (Eᵢ − Eᵢ₊₁) F(tᵢ)`.
    fn falls(&self, spans: &[Span]) -> impl Iterator<Item = Fall> {
        let (later, mut span) = (self.amounts[1..].iter().chain([&0.0]), 0);
        self.dates.iter().zip(&self.amounts).zip(later).map(move |((date, amount), later)| {
            let time = date.years_since(self.today);
            span += spans[span + 1..].iter().take_while(|it| it.start < time).count();
            Fall { time, span, size: amount - later }
        })
    }

    /// The expected exposure at default.
    pub fn mean(&self, spans: &[Span]) -> f64 {
        self.falls(spans).map(|it| it.size * spans[it.span].default_probability(it.time)).sum()
    }

    /// The derivative of that along each of `directions`, which have the knots of `spans`.
    pub fn slopes(&self, spans: &[Span], directions: &[Vec<Span>]) -> Vec<f64> {
        let mut slopes = vec![0.0; directions.len()];
        for Fall { time, span, size } in self.falls(spans) {
            let weight = size * spans[span].survival(time);
            for (slope, direction) in slopes.iter_mut().zip(directions) {
                *slope += weight * direction[span].cumulative_at(time);
            }
        }
        slopes
    }

    /// The payoff of `scale` times the exposure at default, with a slice for each date.
    pub fn steps(&self, scale: f64) -> Cashflows {
        self.slices(scale, self.dates.iter().copied(), |_| 0.0)
    }

    /// The same, cut like the timelines of these `cuts`, which must include its own dates.
    pub fn steps_like(&self, scale: f64, discount: &DiscountCurve, cuts: &[Date]) -> Cashflows {
        let mut ends = [cuts, &discount.dates()[..discount.dates().len() - 1]].concat();
        ends.retain(|&date| date <= self.last_date());
        ends.sort_unstable();
        ends.dedup();
        self.slices(scale, ends.into_iter(), |end| span_at(discount.forwards(), end).rate)
    }

    fn slices(
        &self,
        scale: f64,
        ends: impl Iterator<Item = Date>,
        forward: impl Fn(f64) -> f64,
    ) -> Cashflows {
        let (mut start, mut index) = (0.0, 0);
        let slices = ends.map(|date| {
            index += usize::from(self.dates[index] < date);
            let (end, offset) = (date.years_since(self.today), scale * self.amounts[index]);
            let start = std::mem::replace(&mut start, end);
            Slice { start, end, forward: forward(end), amount: 0.0, drift: 0.0, offset }
        });
        Cashflows { slices: slices.collect(), on_survival: 0.0 }
    }
}
