//! The discounted payoff of contracts, as a function of the default time.
//!
//! It is what the paper's equations (4) to (6) take the mean of: the loss (1), less the coupons (2)
//! and the coupon accrued at default (3).

use super::slice::Slice;
use super::timeline::{ACCRUAL_RATE, Timeline};
use crate::curves::Span;
use crate::time::DAY;

/// More than any standard coupon period accrues: a quarter, and the longest run of holidays allowed.
pub const MAX_ACCRUAL: f64 = 0.4;

/// The loss given default and the coupon, which a payoff is linear in; or a factor for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, derive_more::Mul)]
pub struct LegAmounts<T = f64> {
    pub loss: T,
    pub coupon: T,
}

impl LegAmounts {
    pub const PROTECTION: Self = Self { loss: 1.0, coupon: 0.0 };
    pub const PREMIUM: Self = Self { loss: 0.0, coupon: 1.0 };

    /// Leg by leg.
    pub fn times(self, other: Self) -> Self {
        Self { loss: self.loss * other.loss, coupon: self.coupon * other.coupon }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.loss * other.loss + self.coupon * other.coupon
    }
}

/// Whether the payoff falls with the default time, but for its tiny steps at coupon dates.
///
/// Its slope is `−DF · (coupon · 365/360 + forward · (loss − accrued))`. Survival is its lowest
/// outcome while the loss exceeds the accrued coupon: the paper's condition (28).
#[inline]
pub fn falls(timeline: &Timeline, LegAmounts { loss, coupon }: LegAmounts) -> bool {
    loss >= MAX_ACCRUAL * coupon
        && coupon * ACCRUAL_RATE + timeline.lowest_forward.min(0.0) * loss >= 0.0
}

/// How a payoff runs with the default time, where that needs no sorting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trend {
    /// Down to its value on survival. The premium leg alone goes on below that, and from
    /// `excess_from` its panels are of [`Trend::ExcessPremium`].
    Falling { excess_from: Option<f64> },
    /// Up to maturity, and survival is its lowest outcome.
    Rising,
    /// The rest of the premium leg: in about the last half day, a default owes more than survival.
    ExcessPremium,
}

impl Trend {
    const FALLING: Self = Self::Falling { excess_from: None };

    /// That of a net payoff, or with no coupon of the protection leg; `None` if it may turn.
    #[inline]
    pub fn of(timeline: &Timeline, amounts: LegAmounts) -> Option<Self> {
        let LegAmounts { loss, coupon } = amounts;
        let least_payout = loss - MAX_ACCRUAL * coupon;
        let rises = least_payout >= 0.0
            && coupon * ACCRUAL_RATE + timeline.highest_forward * least_payout <= 0.0;
        falls(timeline, amounts).then_some(Self::FALLING).or(rises.then_some(Self::Rising))
    }

    /// That of the premium leg alone. It is `None` only at forward rates of tens of percent.
    pub fn of_premium(timeline: &Timeline) -> Option<Self> {
        let last = timeline.last();
        if timeline.highest_forward * MAX_ACCRUAL > ACCRUAL_RATE {
            return None;
        }
        if last.excess_at(last.end) <= 0.0 {
            return Some(Self::FALLING);
        }
        // The excess is a line but for a day's discounting, so Newton's error squares from 1e-6.
        let from = (0..3).fold(last.end, |time, _| {
            let slope =
                last.factor_at(time) * (ACCRUAL_RATE - last.forward * last.accrual_at(time));
            time - last.excess_at(time) / slope
        });
        let is_in_last_day = last.end - DAY <= from && from < last.end;
        is_in_last_day.then_some(Self::Falling { excess_from: Some(from) })
    }

    /// The payoff's lowest value, per unit of loss and of coupon.
    pub fn lowest(self, timeline: &Timeline) -> LegAmounts {
        let excess = match self {
            Self::Falling { excess_from: Some(_) } => {
                timeline.last().excess_at(timeline.last().end)
            }
            _ => 0.0,
        };
        LegAmounts { loss: 0.0, coupon: -(timeline.riskless_annuity() + excess) }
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
    pub fn new(timeline: &Timeline, LegAmounts { loss, coupon }: LegAmounts) -> Self {
        let mut offset = coupon * timeline.accrued;
        let slices = timeline.pieces().map(|piece| {
            let factor = piece.log_factor.exp();
            let slice = Slice {
                start: piece.start,
                end: piece.end,
                forward: piece.forward,
                amount: factor * (loss - coupon * piece.accrual),
                drift: factor * coupon * piece.accrual_rate,
                offset,
            };
            offset -= coupon * piece.coupon_at_end * factor * slice.decay(piece.end);
            slice
        });
        let slices = timeline.idle.iter().copied().chain(slices).collect();
        Self { slices, on_survival: offset }
    }

    /// Runs the slices on each side of a tiny step, such as a coupon date's, on to its middle. That
    /// halves the bands of its levels.
    ///
    /// What one side adds to a probability the other takes away. For a step `h` that the two take
    /// times `δ₁` and `δ₂` to close, a price moves by `h (δ₁ − δ₂) λ / 4`, and by terms in `h δ² λ²`.
    pub fn without_small_steps(mut self, spans: &[Span]) -> Self {
        // An hour is well inside the shortest slice; the other two keep each error near 1e-14 λ.
        const MAX_TIME: f64 = DAY / 24.0;
        const MAX_FIRST_ORDER: f64 = 5e-14;
        const MAX_SECOND_ORDER: f64 = 5e-16;
        let mut knots = spans[1..].iter().map(|span| span.start).peekable();
        // Each step is taken from the slices as they came, so that none waits for the one before.
        let mut previous = self.slices[0];
        for index in 1..self.slices.len() {
            let after = self.slices[index];
            let before = std::mem::replace(&mut previous, after);
            if knots.next_if(|&knot| knot <= after.start).is_some() {
                continue;
            }
            let continued = before.starting(before.end);
            let step = (after.amount + after.offset) - (continued.amount + continued.offset);
            let (later, earlier) = (continued.time_to(0.5 * step), after.time_to(-0.5 * step));
            if later.abs() < MAX_TIME
                && (later + earlier).abs() < 0.5 * later.abs()
                && (step * (later + earlier)).abs() < MAX_FIRST_ORDER
                && (step * later * later).abs() < MAX_SECOND_ORDER
            {
                self.slices[index - 1].end += later;
                self.slices[index] = after.starting(after.start + earlier);
            }
        }
        self
    }

    /// The sum of payoffs that are all cut at the rate nodes. They are added in pairs of like
    /// counts, as in a merge sort, so each slice is copied only `log n` times.
    pub fn sum(payoffs: impl Iterator<Item = Self>) -> Self {
        let mut sums: Vec<Self> = Vec::new();
        for (count, mut payoff) in (1usize..).zip(payoffs) {
            for _ in 0..count.trailing_zeros() {
                payoff = sums.pop().unwrap_or_default().plus(&payoff);
            }
            sums.push(payoff);
        }
        sums.into_iter().rev().reduce(|later, earlier| earlier.plus(&later)).unwrap_or_default()
    }

    /// It is cut wherever either is, and has this one's forward rates.
    pub fn plus(&self, other: &Self) -> Self {
        let mut slices = Vec::with_capacity(self.slices.len().max(other.slices.len()) + 8);
        let (mut own, mut others, mut start) = (&self.slices[..], &other.slices[..], 0.0);
        let rest =
            |slice: &Slice, start| if slice.start < start { slice.starting(start) } else { *slice };
        while let ([first, ..], [second, ..]) = (own, others) {
            let (first, second) = (rest(first, start), rest(second, start));
            let end = first.end.min(second.end);
            slices.push(Slice {
                end,
                amount: first.amount + second.amount,
                drift: first.drift + second.drift,
                offset: first.offset + second.offset,
                ..first
            });
            (own, others) =
                (&own[usize::from(first.end == end)..], &others[usize::from(second.end == end)..]);
            start = end;
        }
        let (left, settled) =
            if own.is_empty() { (others, self.on_survival) } else { (own, other.on_survival) };
        slices
            .extend(left.iter().map(|it| Slice { offset: it.offset + settled, ..rest(it, start) }));
        Self { slices, on_survival: self.on_survival + other.on_survival }
    }
}
