//! One bond's two equations: a multiple of a hazard curve, and a γ, that give its bid and its ask.

use crate::conic::{Hazard, Model, Parameters, Payoff, Pricer, Prices, Sides};
use crate::curves::{DiscountCurve, MAX_HAZARD_RATE, Span, span_at};
use crate::error::{Result, Short, ensure, unless_interrupted};
use crate::numerics::roots::{Sample, Search, Termination};
use crate::products::{Bond, Settled, check_price};

/// What rounding leaves in the price of a long bond.
const PRICE_TOLERANCE: f64 = 1e-13;
/// A Newton step this small, relative to its unknown, leaves an error of about its square.
const STEP_TOLERANCE: f64 = 1e-6;

/// A bond with its clean prices, as fractions of face.
#[derive(Clone, Debug, PartialEq)]
pub struct BondQuote {
    /// Its size and side do not count.
    pub bond: Bond,
    /// What the market pays.
    pub bid: f64,
    /// What it charges.
    pub ask: f64,
}

impl BondQuote {
    pub(super) fn prices(&self) -> Result<Sides> {
        check_price(self.bid)?;
        check_price(self.ask)?;
        ensure!(
            self.bid <= self.ask,
            "its prices are crossed: bid {} is above ask {}; swap them if they are mislabelled",
            Short(self.bid),
            Short(self.ask)
        );
        Ok(Sides { bid: self.bid, ask: self.ask })
    }

    pub(super) fn duration(&self, settled: &Settled, discount: &DiscountCurve) -> Result<Duration> {
        let mid = self.prices()?.mid();
        Ok(Duration {
            years: self.bond.over(mid, discount)?.duration,
            dirty: mid + settled.accrued(),
        })
    }
}

/// A bond's, by its Z-spread at the mid.
#[derive(Clone, Copy)]
pub struct Duration {
    pub years: f64,
    dirty: f64,
}

impl Duration {
    /// The rise in the Z-spread that lowers the price by this much.
    pub fn spread_of(self, fall: f64) -> f64 {
        fall / (self.dirty * self.years)
    }
}

/// A solution. Its hazard rate is the mean over the bond's life.
#[derive(Clone, Copy, Debug)]
pub struct Solution {
    pub parameters: Parameters,
    /// The clean price with no distortion.
    pub fair: f64,
    /// Of the curve that was given.
    #[cfg_attr(not(feature = "python"), expect(dead_code, reason = "only tables show it"))]
    pub multiple: f64,
}

pub fn scaled(spans: &[Span], by: f64) -> Vec<Span> {
    let scaled = |it: &Span| Span {
        start: it.start,
        cumulative: by * it.cumulative,
        rate: by * it.rate,
        slope: by * it.slope,
    };
    spans.iter().map(scaled).collect()
}

pub struct Equations<'a> {
    pub settled: &'a Settled,
    model: &'a Model,
    /// Made when it is first needed, and kept for every curve on the same knots.
    pricer: Option<Pricer<'a>>,
    /// The curve whose mean hazard rate is 1.
    unit: Vec<Span>,
}

impl<'a> Equations<'a> {
    pub fn new(settled: &'a Settled, model: &'a Model) -> Self {
        Self { settled, model, pricer: None, unit: Vec::new() }
    }

    fn prices(&mut self, at: Parameters) -> Result<Prices> {
        let spans = scaled(&self.unit, at.hazard_rate);
        let pricer = self.pricer.get_or_insert_with(|| self.settled.pricer(self.model, &spans));
        pricer.accurate(Hazard { spans: &spans, direction: &self.unit, first_changed: 0 }, at.gamma)
    }

    fn hazard_search(&self) -> Search {
        let live = self.unit.iter().filter(|span| span.start < self.settled.life());
        let limit = MAX_HAZARD_RATE / live.map(|span| span.rate).fold(1.0, f64::max);
        Search { limit, tolerance: PRICE_TOLERANCE, step_tolerance: STEP_TOLERANCE }
    }

    /// The lowest hazard rate that gives one price.
    fn of_one_price(&self, price: f64) -> Result<f64> {
        let found = self.hazard_search().run(0.0, |rate| {
            let spans = scaled(&self.unit, rate);
            let slope = -self.settled.slope(&spans, &self.unit);
            Ok(Sample { value: price - self.settled.clean(&spans), slope })
        })?;
        ensure!(
            found.termination != Termination::AlwaysNegative,
            "no hazard rate makes it worth less than {}, and its price is {}; lower the recovery",
            Short(price - found.residual),
            Short(price)
        );
        Ok(found.at)
    }

    /// Newton's method in both unknowns, as long as it stays where both prices fall with the rate.
    fn newton(&mut self, mut at: Parameters, quotes: Sides) -> Result<Option<Parameters>> {
        // It takes three or four steps for an ordinary bond.
        for _ in 0..10 {
            let prices = self.prices(at)?;
            let step = prices.step_for(quotes - prices.values());
            at = at + step;
            let is_inside = (0.0..=self.hazard_search().limit).contains(&at.hazard_rate)
                && (0.0..=self.model.distortion.max_gamma()).contains(&at.gamma);
            if !(is_inside && prices.determinant() < 0.0) {
                break;
            }
            let tolerance = if self.model.distortion.is_smooth() { STEP_TOLERANCE } else { 1e-11 };
            if step.hazard_rate.abs() <= tolerance * at.hazard_rate
                && step.gamma.abs() <= tolerance * at.gamma
            {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// A search in γ for the ask, with a search in the hazard rate for the bid inside it.
    fn nested(&mut self, mut hazard_rate: f64, quotes: Sides) -> Result<Parameters> {
        // Newton's error is of the order of its step at a kink.
        let inner = Search { step_tolerance: 1e-10, ..self.hazard_search() };
        let outer = Search { limit: self.model.distortion.max_gamma(), ..inner };
        let mut residual = 0.0;
        let found = outer.run(0.0, |gamma| {
            let mut prices = Prices::default();
            // A grid that extreme trials have refined would slow every later one.
            self.pricer = None;
            let found = inner.run(hazard_rate, |hazard_rate| {
                prices = self.prices(Parameters { hazard_rate, gamma })?;
                Ok(Sample { value: quotes.bid - prices.bid.value, slope: -prices.bid.by_hazard })
            })?;
            (hazard_rate, residual) = (found.at, found.residual);
            let slope = prices.determinant() / prices.bid.by_hazard;
            Ok(Sample { value: prices.ask.value - quotes.ask, slope: slope.max(f64::MIN_POSITIVE) })
        })?;
        // The accuracy that the quadrature promises.
        ensure!(
            found.residual.abs().max(residual.abs()) < 1e-9,
            "no hazard rate and gamma give its bid {} and its ask {}; check them, or lower the recovery",
            Short(quotes.bid),
            Short(quotes.ask)
        );
        Ok(Parameters { hazard_rate, gamma: found.at })
    }

    /// Survival is the best outcome, so no ask is higher, unless each leg is distorted apart.
    fn check_below_riskless(&self, quotes: Sides) -> Result<()> {
        let (riskless, is_net) = (self.settled.riskless(), self.model.payoff == Payoff::Net);
        let (verb, price) = if is_net { ("offered", quotes.ask) } else { ("bid", quotes.bid) };
        ensure!(
            price <= riskless + PRICE_TOLERANCE,
            "it is {verb} at {}, above its riskless value of {}; check its terms and the rates",
            Short(price),
            Short(riskless)
        );
        ensure!(
            quotes.width() == 0.0 || price < riskless - PRICE_TOLERANCE,
            "it is {verb} at its riskless value, {}, which determines no gamma; check the price",
            Short(price)
        );
        Ok(())
    }

    /// On a multiple of `curve`.
    pub fn solve(&mut self, curve: &[Span], quotes: Sides) -> Result<Solution> {
        self.check_below_riskless(quotes)?;
        let mean = self.take(curve)?;
        let parameters = if quotes.width() == 0.0 {
            Parameters { hazard_rate: self.of_one_price(quotes.bid)?, gamma: 0.0 }
        } else {
            let start = Parameters { hazard_rate: self.of_one_price(quotes.mid())?, gamma: 0.0 };
            match self.newton(start, quotes)? {
                Some(found) => found,
                None => self.nested(start.hazard_rate, quotes)?,
            }
        };
        Ok(self.solution(parameters, mean))
    }

    /// The same from a solution on a similar curve, which it keeps if Newton's method finds none.
    pub fn solve_again(
        &mut self,
        curve: &[Span],
        quotes: Sides,
        near: Solution,
    ) -> Result<Solution> {
        let Ok(mean) = self.take(curve) else { return Ok(near) };
        if quotes.width() == 0.0 {
            return Ok(near);
        }
        let found = unless_interrupted(self.newton(near.parameters, quotes))?.ok().flatten();
        Ok(found.map_or(near, |it| self.solution(it, mean)))
    }

    /// Gives the curve's mean hazard rate.
    fn take(&mut self, curve: &[Span]) -> Result<f64> {
        let (spans, life) = (self.settled.given_survival(curve), self.settled.life());
        let mean = span_at(&spans, life).cumulative_at(life) / life;
        ensure!(mean > 0.0, "its issuer's curve has no default risk before it matures");
        self.unit = scaled(&spans, 1.0 / mean);
        Ok(mean)
    }

    fn solution(&self, parameters: Parameters, mean: f64) -> Solution {
        let fair = self.settled.clean(&scaled(&self.unit, parameters.hazard_rate));
        Solution { parameters, fair, multiple: parameters.hazard_rate / mean }
    }
}
