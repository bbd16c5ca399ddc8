//! One bond's row of a table.

use super::implied::{BondQuote, Equations, Solution, scaled};
use crate::calibrate::{Fit, Source};
use crate::conic::{Model, Sides, Timeline};
use crate::curves::{DiscountCurve, Span};
use crate::error::{Result, unless_interrupted};
use crate::products::{QuoteKind, Settled};
use crate::time::{Calendar, CouponTerms, Date, Schedule};

const BASIS_POINT: f64 = 1e-4;

#[derive(Default)]
pub struct BondFigures {
    /// By the name of their column. What cannot be had is missing.
    pub values: Vec<(&'static str, f64)>,
    /// Why it has no solution, if it has none.
    pub problem: String,
    /// Why it lacks another figure.
    pub notes: Vec<String>,
}

/// A bond, and a standard contract to its maturity, on the multiples of one curve.
struct Pair<'a> {
    settled: Settled,
    contract: Timeline,
    curve: &'a [Span],
    loss: f64,
}

impl<'a> Pair<'a> {
    fn new(quote: &BondQuote, market: &Market, curve: &'a [Span], knots: &[Date]) -> Result<Self> {
        let &Market { discount, recovery, .. } = market;
        let settled = Settled::new(&quote.bond, discount, knots, recovery)?;
        let schedule = Schedule::new(discount.date(), quote.bond.maturity(), &Calendar::default());
        let contract = Timeline::new(&schedule, discount, knots);
        Ok(Self { settled, contract, curve, loss: 1.0 - recovery })
    }

    fn solve(&self, prices: Sides, model: &Model) -> Result<Solution> {
        Equations::new(&self.settled, model).solve(self.curve, prices)
    }

    fn par_spread(&self, multiple: f64) -> f64 {
        self.contract.legs(&scaled(self.curve, multiple)).par_spread(self.loss)
    }
}

struct Market<'a> {
    discount: &'a DiscountCurve,
    recovery: f64,
    model: &'a Model,
}

impl BondFigures {
    /// The market is the fit's, if there is one.
    pub fn new(
        quote: &BondQuote,
        fit: Option<&Fit>,
        discount: &DiscountCurve,
        recovery: f64,
        model: &Model,
    ) -> Result<Self> {
        let (mut figures, market) = (Self::default(), Market { discount, recovery, model });
        if let Err(error) = unless_interrupted(figures.add(quote, fit, &market))? {
            figures.problem = error.to_string();
        }
        Ok(figures)
    }

    fn add(&mut self, quote: &BondQuote, fit: Option<&Fit>, market: &Market) -> Result<()> {
        let (bond, prices, flat) = (&quote.bond, quote.prices()?, [Span::flat(1.0)]);
        let alone = Pair::new(quote, market, &flat, &[])?;
        self.values.push(("accrued", alone.settled.accrued()));
        self.values.push(("z_spread", bond.z_spread(prices.mid(), market.discount)?));
        let rate = self.ok_or_note(bond.yield_on(market.discount.date(), prices.mid()))?;
        self.values.extend(rate.map(|rate| ("yield", rate)));
        let solution = alone.solve(prices, market.model)?;
        self.values.push(("hazard_rate", solution.parameters.hazard_rate));
        self.values.push(("gamma", solution.parameters.gamma));
        let Some(fit) = fit else {
            return self.add_spreads(&alone, solution, prices, market).map(drop);
        };

        let fitted = Pair::new(quote, market, fit.curve().spans(), fit.curve().knots())?;
        let price = fitted.settled.clean(&fitted.settled.given_survival(fitted.curve));
        let on_shape = unless_interrupted(fitted.solve(prices, market.model))?.ok();
        let error = price - on_shape.unwrap_or(solution).fair;
        let duration = quote.duration(&alone.settled, market.discount)?;
        let curve_spread = fitted.par_spread(1.0);
        self.values.extend([("curve_price", price), ("curve_spread", curve_spread)]);
        self.values.push(("error_bp", duration.spread_of(error) / BASIS_POINT));
        if fit.source(0) == Source::Bonds {
            return self.add_spreads(&alone, solution, prices, market).map(drop);
        }
        let (pair, solution) = on_shape.map_or((&alone, solution), |it| (&fitted, it));
        let at_ask = self.add_spreads(pair, solution, prices, market)?;
        self.values.push(("basis", curve_spread - pair.par_spread(solution.multiple)));
        let cds = fit.contract(
            market.discount.date(),
            bond.maturity().into(),
            0.0,
            CouponTerms::default(),
        );
        let protection =
            self.ok_or_note(cds.and_then(|it| fit.bid_ask_as(&it, QuoteKind::ParSpread)))?;
        self.values.extend(protection.zip(at_ask).map(|(cds, bond)| ("net_basis", cds.ask - bond)));
        Ok(())
    }

    /// The par-equivalent spreads of its fair value, its bid and its ask. It gives the last.
    fn add_spreads(
        &mut self,
        pair: &Pair,
        solution: Solution,
        prices: Sides,
        market: &Market,
    ) -> Result<Option<f64>> {
        self.values.push(("par_spread", pair.par_spread(solution.multiple)));
        let mut spread = None;
        for (name, price) in [("spread_at_bid", prices.bid), ("spread_at_ask", prices.ask)] {
            let solved = self.ok_or_note(pair.solve(Sides::both(price), market.model))?;
            spread = solved.map(|it| pair.par_spread(it.multiple));
            self.values.extend(spread.map(|spread| (name, spread)));
        }
        Ok(spread)
    }

    fn ok_or_note<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        Ok(unless_interrupted(result)?.map_err(|error| self.notes.push(error.to_string())).ok())
    }
}
