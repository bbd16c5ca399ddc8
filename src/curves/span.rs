//! A rate over one segment of time: the building block of both kinds of curve.

use crate::choice::choice;

/// A hazard or forward rate that is linear in time from `start` until the next span.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub start: f64,
    /// The rate's integral from 0 to `start`.
    pub cumulative: f64,
    /// The rate just after `start`.
    pub rate: f64,
    pub slope: f64,
}

impl Span {
    pub fn flat(rate: f64) -> Self {
        Self { rate, ..Self::default() }
    }

    #[inline]
    pub fn rate_at(&self, time: f64) -> f64 {
        self.rate + self.slope * (time - self.start)
    }

    #[inline]
    pub fn cumulative_at(&self, time: f64) -> f64 {
        let elapsed = time - self.start;
        self.cumulative + elapsed * (self.rate + 0.5 * self.slope * elapsed)
    }

    pub fn survival(&self, time: f64) -> f64 {
        (-self.cumulative_at(time)).exp()
    }

    pub fn default_probability(&self, time: f64) -> f64 {
        -(-self.cumulative_at(time)).exp_m1()
    }
}

/// The span that holds `time`. A knot belongs to the span that ends there.
#[inline]
pub fn span_at(spans: &[Span], time: f64) -> &Span {
    &spans[spans[1..].partition_point(|span| span.start < time)]
}

choice! {
    /// How the hazard rate runs between maturities.
    #[derive(Default)]
    pub enum Shape as "shape" {
        /// Constant on each segment, as in the ISDA Standard Model.
        #[default]
        Constant = "constant",
        /// Flat on the first and last segments; elsewhere a line from the previous rate to its own.
        Linear = "linear",
    }
}

impl Shape {
    /// The span after `earlier` whose parameter is `rate`, on a curve with these maturity times.
    #[inline]
    pub(crate) fn next_span(
        self,
        times: &[f64],
        earlier: &[Span],
        previous: f64,
        rate: f64,
    ) -> Span {
        let Some(last) = earlier.last() else { return Span::flat(rate) };
        let index = earlier.len();
        let start = times[index - 1];
        let flat = Span { start, cumulative: last.cumulative_at(start), rate, slope: 0.0 };
        if self == Self::Linear && index + 1 < times.len() {
            Span { rate: previous, slope: (rate - previous) / (times[index] - start), ..flat }
        } else {
            flat
        }
    }

    /// The spans of the first parameters. They are linear in the parameters, so the spans of a unit
    /// vector are the derivative of the curve in that direction.
    pub(crate) fn spans(self, times: &[f64], rates: impl IntoIterator<Item = f64>) -> Vec<Span> {
        let (mut spans, mut previous) = (Vec::with_capacity(times.len()), 0.0);
        for rate in rates {
            spans.push(self.next_span(times, &spans, previous, rate));
            previous = rate;
        }
        spans
    }
}
