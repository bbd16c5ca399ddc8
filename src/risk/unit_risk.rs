//! The sensitivities of each line of a book, per unit bought.

use std::sync::Arc;

use super::book::{Book, Line};
use super::standalone::StandaloneCosts;
use crate::calibrate::{Doubt, Fit, Linearised, Scenario, Shift, Status};
use crate::conic::{Hazard, Parameters, Prices, Sides};
use crate::curves::Span;
use crate::error::{Result, invalid, unless_interrupted};

const BASIS_POINT: f64 = 1e-4;
const PERCENTAGE_POINT: f64 = 1e-2;
/// Steps of central differences, near the cube root of the 1e-14 that rounding leaves in a price.
const RATE_STEP: f64 = 1e-5;
const RELATIVE_LOSS_STEP: f64 = 3e-5;

/// How the fit responds when every quote widens by 1 bp.
pub struct Widening {
    changes: Vec<Parameters>,
    direction: Vec<Span>,
}

impl Widening {
    pub fn gamma(&self, tenor: usize) -> f64 {
        self.changes[tenor].gamma
    }
}

/// Each line's, and which of them tomorrow's curve leaves in doubt.
pub struct Theta {
    pub values: Vec<f64>,
    pub doubt: Option<Doubt>,
}

/// A market that has moved while the fit's parameters have not.
struct Moved {
    /// Each line's `pv`.
    values: Vec<f64>,
    /// Each tenor's repricing errors.
    residuals: Vec<Sides>,
}

/// How a fit's parameters move with its spreads, which every book on it can share.
#[derive(Debug)]
pub struct Responses {
    linearised: Linearised,
    /// How far each tenor's model bid and ask must rise with 1 bp of spread.
    rises: Vec<Sides>,
}

impl Responses {
    pub fn new(fit: &Fit) -> Result<Arc<Self>> {
        let linearised = Linearised::new(fit)?;
        let rise = |tenor| Ok(linearised.rise_per_spread(fit, tenor)? * BASIS_POINT);
        let rises = (0..fit.tenors().len()).map(rise).collect::<Result<_>>()?;
        Ok(Arc::new(Self { linearised, rises }))
    }

    pub fn doubt(&self) -> Option<&Doubt> {
        self.linearised.doubt.as_ref()
    }

    /// A value's CS01 by tenor, from its derivative by each hazard rate.
    pub fn cs01_by_tenor(&self, by_rate: Vec<f64>) -> impl Iterator<Item = f64> {
        let pairs = self.linearised.by_rise(by_rate).into_iter().zip(&self.rises);
        pairs.map(|(slope, &rise)| slope.times(rise).sum())
    }
}

/// The figures of [`Risk`](crate::Risk), as lists by line, from one linearisation of the fit. Those
/// of a line that runs into its doubt mean nothing, but for the jump to default.
#[derive(Clone, Debug)]
pub(super) struct UnitRisk {
    pub book: Book,
    pub fit: Arc<Responses>,
    /// For each line, `pv` by each tenor's model bid and ask.
    by_rise: Vec<Vec<Sides>>,
}

fn pv_change(by_rise: &[Sides], rises: &[Sides]) -> f64 {
    by_rise.iter().zip(rises).map(|(slope, &rise)| slope.times(rise).sum()).sum()
}

impl UnitRisk {
    pub fn new(book: Book) -> Result<Self> {
        Responses::new(&book.fit).map(|fit| Self::sharing(book, fit))
    }

    pub fn sharing(book: Book, fit: Arc<Responses>) -> Self {
        let gradients = book.gradients(&fit.linearised.directions).into_iter().zip(&book.lines);
        let by_rise = gradients.map(|(mut gradient, line)| {
            let factor = book.resolved[line.schedule].settlement_factor();
            gradient.iter_mut().for_each(|slope| *slope *= factor);
            fit.linearised.by_rise(gradient)
        });
        Self { by_rise: by_rise.collect(), book, fit }
    }

    /// `bid01` and `ask01` of one tenor.
    pub fn by_spread(&self, tenor: usize) -> impl Iterator<Item = Sides> {
        self.by_rise.iter().map(move |line| line[tenor].times(self.fit.rises[tenor]))
    }

    pub fn cs01(&self) -> Vec<f64> {
        self.by_rise.iter().map(|line| pv_change(line, &self.fit.rises)).collect()
    }

    pub fn widening(&self) -> Widening {
        let apart = Sides { bid: -0.5, ask: 0.5 };
        let changes = self.fit.linearised.response(|tenor| self.fit.rises[tenor].times(apart));
        let direction = self.book.fit.spans_of(changes.iter().map(|change| change.hazard_rate));
        Widening { changes, direction }
    }

    pub fn along<'a>(&'a self, widening: &'a Widening) -> Hazard<'a> {
        let spans = &self.fit.linearised.spans;
        Hazard { spans, direction: &widening.direction, first_changed: 0 }
    }

    /// The change in each line's own bid and ask. `lines` must be [along](Self::along) the widening.
    pub fn widen01(&self, widening: &Widening, lines: &mut StandaloneCosts) -> Result<Vec<Sides>> {
        let book = &self.book;
        let changes = book.lines.iter().enumerate().map(|(index, line)| {
            let (product, hazard) = (line.first.product(), self.along(widening));
            let gamma = book.fit.own_gamma_changes(product, hazard, |it| widening.gamma(it))?;
            let own = lines.own(index)?;
            let prices = Prices { bid: own.bid.prices.bid, ask: own.ask.prices.ask };
            Ok(prices.by_hazard() + prices.by_gamma().times(gamma))
        });
        changes.collect()
    }

    /// For a rise of the zero rates from `first_node` on.
    pub fn ir01(&self, first_node: usize) -> Result<Vec<f64>> {
        let moved = |rate| {
            self.moved(Shift { first_node, ..Scenario { rate, ..Scenario::default() }.into() })
        };
        Ok(self.derivative(moved(RATE_STEP)?, moved(-RATE_STEP)?, BASIS_POINT / RATE_STEP))
    }

    pub fn recovery01(&self) -> Result<Vec<f64>> {
        let moved = |recovery| self.moved(Scenario { recovery, ..Scenario::default() }.into());
        let step = RELATIVE_LOSS_STEP * self.book.fit.curve().loss();
        Ok(self.derivative(moved(step)?, moved(-step)?, PERCENTAGE_POINT / step))
    }

    pub fn theta(&self) -> Result<Theta> {
        let refitted = self.book.fit.refitted(Shift::of_days(1));
        let no_curve = "there is no theta, as the same quotes fit no curve tomorrow";
        let tomorrow = unless_interrupted(refitted)?.map_err(|it| invalid!("{no_curve}: {it}"))?;
        let tenor = tomorrow.pillars().iter().position(|it| it.status == Status::Undetermined);
        let doubted = tenor.zip(tomorrow.curve().warning());
        let doubt =
            doubted.map(|(at, why)| Doubt::of(&tomorrow, at, invalid!("{no_curve}: {why}")));
        let later = self.book.present_values_on(&tomorrow);
        let values = later.iter().zip(self.book.present_values()).map(|(later, now)| later - now);
        Ok(Theta { values: values.collect(), doubt })
    }

    pub fn jump_to_default(&self) -> Vec<f64> {
        let book = &self.book;
        let paid = |line: &Line| book.resolved[line.schedule].on_default_now().dot(line.amounts);
        book.lines.iter().zip(book.present_values()).map(|(line, pv)| paid(line) - pv).collect()
    }

    fn moved(&self, shift: Shift) -> Result<Moved> {
        let fit = self.book.fit.with_parameters_held(shift)?;
        Ok(Moved { values: self.book.present_values_on(&fit), residuals: fit.repricing_errors()? })
    }

    /// The change in `pv` over this many steps, to first order, from one step up and one down.
    /// The direct effects are central differences; the parameters then respond as linearised.
    fn derivative(&self, up: Moved, down: Moved, steps: f64) -> Vec<f64> {
        let shortfalls: Vec<_> =
            down.residuals.iter().zip(&up.residuals).map(|(&a, &b)| a - b).collect();
        let changes = self.by_rise.iter().enumerate().map(|(line, by_rise)| {
            0.5 * steps * (up.values[line] - down.values[line] + pv_change(by_rise, &shortfalls))
        });
        changes.collect()
    }
}
