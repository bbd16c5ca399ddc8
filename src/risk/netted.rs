//! A book as one payoff of the default time.

use super::book::{Book, Line};
use crate::conic::{Cashflows, LegAmounts, MeasureChange, Model, Pricer};
use crate::curves::Span;
use crate::error::Result;

/// A book's cost, and each line's share of it per unit bought.
pub struct Allocation {
    pub cost: f64,
    pub shares: Vec<f64>,
}

pub struct NettedPayoff<'a> {
    book: &'a Book,
    /// The sum of the open lines' sizes. The payoff is per unit of it, as the quadrature's
    /// tolerance is.
    pub gross: f64,
    /// How much of each schedule's legs the book holds.
    amounts: Vec<LegAmounts>,
}

impl<'a> NettedPayoff<'a> {
    /// `None` if the book nets to nothing.
    pub fn new(book: &'a Book) -> Option<Self> {
        let gross = book.open_lines().map(|line| line.net().abs()).reduce(|a, b| a + b)?;
        let mut amounts = vec![LegAmounts::default(); book.resolved.len()];
        for line in book.open_lines() {
            amounts[line.schedule].loss += line.net() / gross * line.amounts.loss;
            amounts[line.schedule].coupon += line.net() / gross * line.amounts.coupon;
        }
        Some(Self { book, gross, amounts })
    }

    /// The parts that are each distorted on their own, as 1 for the legs that are in them.
    fn parts(&self) -> impl Iterator<Item = LegAmounts> {
        self.book.fit.settings().model.payoff.parts(LegAmounts { loss: 1.0, coupon: 1.0 })
    }

    /// It is cut wherever any schedule's payoff is, even one that nets to nothing.
    fn cashflows(&self, part: LegAmounts) -> Cashflows {
        let schedules = self.book.resolved.iter().zip(&self.amounts);
        Cashflows::sum(schedules.map(|(resolved, amounts)| resolved.payoff(amounts.times(part))))
    }

    /// Its mean less its bid, in money.
    pub fn cost(&self, gamma: f64) -> Result<f64> {
        let (spans, model) = (self.book.fit.curve().spans(), &self.book.fit.settings().model);
        let cost = |part| MeasureChange::cost_alone(&self.cashflows(part), spans, model, gamma);
        self.parts().map(|part| Ok(self.gross * cost(part)?)).sum()
    }

    /// The Euler allocation: each payoff loses what it does under the measure of the book's bid.
    pub fn allocate(&self, gamma: f64) -> Result<Allocation> {
        let (spans, model) = (self.book.fit.curve().spans(), &self.book.fit.settings().model);
        let (mut cost, mut shares) = (0.0, vec![0.0; self.book.lines.len()]);
        for part in self.parts() {
            let change = MeasureChange::to_bid(&self.cashflows(part), spans, model, gamma)?;
            cost += self.gross * change.cost;
            for (share, Line { schedule, amounts, .. }) in shares.iter_mut().zip(&self.book.lines) {
                *share +=
                    change.cost_of(&self.book.resolved[*schedule].payoff(amounts.times(part)));
            }
        }
        Ok(Allocation { cost, shares })
    }

    /// For its clean prices, per unit of `gross`.
    pub fn pricer<'m>(&self, model: &'m Model, spans: &[Span]) -> Pricer<'m> {
        Pricer::of_payoffs(model, self.parts().map(|part| self.cashflows(part)), spans)
    }
}
