//! A bond's value while its hazard rates are constant between maturities.
//!
//! A timeline gives the same to rounding. This builds none, which takes a third off a price.

use super::Bond;
use crate::curves::{CreditCurve, DiscountCurve};
use crate::numerics::elementary::mean_decay;
use crate::time::Date;

/// The curves from one date on, given survival to it.
struct Walk<'a> {
    curve: &'a CreditCurve,
    discount: &'a DiscountCurve,
    date: Date,
    node: usize,
    knot: usize,
    /// Survival times discount, up to `date`.
    factor: f64,
    /// Of what has been paid up to `date`.
    value: f64,
}

impl<'a> Walk<'a> {
    fn new(curve: &'a CreditCurve, discount: &'a DiscountCurve) -> Self {
        Self { curve, discount, date: discount.date(), node: 0, knot: 0, factor: 1.0, value: 0.0 }
    }

    /// Adds the recovery on a default up to `end`, and the `amount` that survival to it gets.
    #[inline(always)]
    fn pay(&mut self, end: Date, amount: f64) {
        let (forwards, knots) = (self.discount.forwards(), self.curve.knots());
        let nodes = &self.discount.dates()[..forwards.len() - 1];
        while self.date < end {
            let next_node = nodes.get(self.node).copied().unwrap_or(Date::NEVER);
            let next_knot = knots.get(self.knot).copied().unwrap_or(Date::NEVER);
            let next = end.min(next_node).min(next_knot);
            let (years, rate) = (next.years_since(self.date), self.curve.hazard_rates()[self.knot]);
            let exponent = (rate + forwards[self.node].rate) * years;
            let (mean, decay) = mean_decay(exponent);
            self.value += self.factor * (self.curve.recovery() * rate * years * mean);
            (self.factor, self.date) = (self.factor * decay, next);
            self.node += usize::from(next == next_node);
            self.knot += usize::from(next == next_knot);
        }
        self.value += self.factor * amount;
    }
}

/// Those of one unit.
pub struct Values {
    pub dirty: f64,
    /// On the curves' date.
    pub held: f64,
}

impl Bond {
    pub(super) fn at_constant_rates(
        &self,
        settlement: Date,
        curve: &CreditCurve,
        discount: &DiscountCurve,
    ) -> Values {
        let mut before = Walk::new(curve, discount);
        let mut payments = self.payments_after(discount.date().max(self.held_since)).peekable();
        while let Some(payment) = payments.next_if(|it| it.date <= settlement) {
            before.pay(payment.date, payment.amount);
        }
        before.pay(settlement, 0.0);
        let mut after = Walk { factor: 1.0, value: 0.0, ..before };
        payments.for_each(|payment| after.pay(payment.date, payment.amount));
        Values { dirty: after.value, held: before.value + before.factor * after.value }
    }
}
