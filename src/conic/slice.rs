//! A stretch of default times on which a payoff is one closed formula.

use crate::curves::{DiscountCurve, span_at};
use crate::numerics::elementary::short_exp;
use crate::time::Date;

/// A default `s` years into the slice is worth `exp(−forward · s) (amount − drift · s) + offset`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slice {
    pub start: f64,
    pub end: f64,
    pub forward: f64,
    pub amount: f64,
    pub drift: f64,
    pub offset: f64,
}

impl Slice {
    /// Slices that pay nothing, from the curve's date to `end`, cut at its nodes and at `cuts`.
    pub fn blank_until(
        end: Date,
        discount: &DiscountCurve,
        cuts: &[Date],
    ) -> impl Iterator<Item = Self> {
        let nodes = discount.dates();
        let mut ends = [cuts, &nodes[..nodes.len() - 1], &[end]].concat();
        ends.retain(|&date| date <= end);
        ends.sort_unstable();
        ends.dedup();
        let mut previous_end = 0.0;
        ends.into_iter().map(move |date| {
            let (start, end) = (previous_end, date.years_since(discount.date()));
            previous_end = end;
            let forward = span_at(discount.forwards(), end).rate;
            Self { start, end, forward, ..Self::default() }
        })
    }

    pub(super) fn decay(&self, time: f64) -> f64 {
        short_exp(-self.forward * (time - self.start))
    }

    pub fn value_at(&self, time: f64) -> f64 {
        self.decay(time) * (self.amount - self.drift * (time - self.start)) + self.offset
    }

    pub fn slope_at(&self, time: f64) -> f64 {
        -self.decay(time)
            * (self.forward * (self.amount - self.drift * (time - self.start)) + self.drift)
    }

    /// The same function, from another start.
    pub(super) fn starting(self, start: f64) -> Self {
        let (decay, amount) = (self.decay(start), self.amount - self.drift * (start - self.start));
        Self { start, amount: decay * amount, drift: decay * self.drift, ..self }
    }

    pub fn first_slope(&self) -> f64 {
        -(self.forward * self.amount + self.drift)
    }

    /// How long after its start it has risen by `rise`, to second order.
    pub(super) fn time_to(&self, rise: f64) -> f64 {
        let (slope, time) = (self.first_slope(), rise / self.first_slope());
        time - 0.5 * self.forward * (self.drift - slope) * time * time / slope
    }

    /// The slice, cut in two if the payoff turns inside it.
    pub fn monotone_parts(self) -> impl Iterator<Item = Self> {
        let turn = self.start + self.amount / self.drift + 1.0 / self.forward;
        let parts = if self.start < turn && turn < self.end {
            [Some(Self { end: turn, ..self }), Some(self.starting(turn))]
        } else {
            [Some(self), None]
        };
        parts.into_iter().flatten()
    }
}
