//! The discounted payoff of contracts, as a function of the default time.

use crate::cds::{ACCRUAL_RATE, Timeline};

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
    fn decay(&self, time: f64) -> f64 {
        (-self.forward * (time - self.start)).exp()
    }

    pub fn value_at(&self, time: f64) -> f64 {
        self.decay(time) * (self.amount - self.drift * (time - self.start)) + self.offset
    }

    pub fn slope_at(&self, time: f64) -> f64 {
        -self.decay(time)
            * (self.forward * (self.amount - self.drift * (time - self.start)) + self.drift)
    }

    /// The slice, cut in two if the payoff turns inside it.
    pub fn monotone_parts(self) -> impl Iterator<Item = Self> {
        let turn = self.start + self.amount / self.drift + 1.0 / self.forward;
        let parts = if self.start < turn && turn < self.end {
            let (decay, amount) =
                (self.decay(turn), self.amount - self.drift * (turn - self.start));
            let rest =
                Self { start: turn, amount: decay * amount, drift: decay * self.drift, ..self };
            [Some(Self { end: turn, ..self }), Some(rest)]
        } else {
            [Some(self), None]
        };
        parts.into_iter().flatten()
    }
}

/// A clean payoff to the holder, in money of the cash settlement date.
#[derive(Clone, Debug, Default)]
pub struct Cashflows {
    pub slices: Vec<Slice>,
    pub on_survival: f64,
}

impl Cashflows {
    /// Receives `loss` on default and pays `coupon`; either may be negative.
    pub fn new(timeline: &Timeline, loss: f64, coupon: f64) -> Self {
        let mut offset = coupon * timeline.accrued;
        let slices = timeline.pieces().map(|piece| {
            let factor = piece.log_factor.exp();
            let slice = Slice {
                start: piece.start,
                end: piece.end,
                forward: piece.forward,
                amount: factor * (loss - coupon * piece.accrual),
                drift: factor * coupon * ACCRUAL_RATE,
                offset,
            };
            offset -= coupon * piece.coupon_value();
            slice
        });
        Self { slices: slices.collect(), on_survival: offset }
    }

    /// A weighted sum of payoffs that are cut at the same dates, though some may end earlier.
    pub fn sum<'a>(terms: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut total = Self::default();
        for (payoff, weight) in terms {
            let offset = total.on_survival;
            let later = payoff.slices.iter().skip(total.slices.len());
            total.slices.extend(later.map(|slice| Slice {
                amount: 0.0,
                drift: 0.0,
                offset,
                ..*slice
            }));
            let over = Slice { offset: payoff.on_survival, ..Slice::default() };
            for (index, slice) in total.slices.iter_mut().enumerate() {
                let more = payoff.slices.get(index).unwrap_or(&over);
                slice.amount += weight * more.amount;
                slice.drift += weight * more.drift;
                slice.offset += weight * more.offset;
            }
            total.on_survival += weight * payoff.on_survival;
        }
        total
    }
}
