//! Stand-alone close-out costs `C`, and the book's γ* that solves `Σ C(Xᵢ; γ*) = Σ C(Xᵢ; γᵢ)`.

use super::book::Book;
use crate::conic::{Hazard, Integration, PanelCache, Pricer, Prices, Sides, ValueAndGradient};
use crate::error::Result;
use crate::numerics::roots::{Sample, Search};

/// Grids that are kept from one price to the next. At up to 100 kB each, this bounds their memory
/// where every trade has a coupon of its own.
const MAX_GRIDS: usize = 512;

/// One unit of a line, on its own.
#[derive(Clone, Copy, Debug)]
pub struct Standalone {
    /// The dirty value to a buyer.
    pub fair: f64,
    /// What a buyer loses at the bid, and a seller at the ask.
    pub costs: Sides,
}

/// A position in one line, to be sold at its bid or bought back at its ask.
#[derive(Clone, Copy)]
struct Exit {
    line: usize,
    /// Negative for a seller.
    size: f64,
}

pub struct StandaloneCosts<'a> {
    book: &'a Book,
    grids: Vec<Option<Pricer<'a>>>,
    /// The open lines; or, if the book nets to nothing, what was bought and sold of each.
    exits: Vec<Exit>,
}

impl<'a> StandaloneCosts<'a> {
    pub fn new(book: &'a Book) -> Self {
        let is_flat = book.open_lines().next().is_none();
        let exits = book.lines.iter().enumerate().flat_map(|(line, it)| {
            let sizes = if is_flat { [it.bought, -it.sold] } else { [it.net(), 0.0] };
            sizes.into_iter().filter(|&size| size != 0.0).map(move |size| Exit { line, size })
        });
        Self { book, grids: vec![None; book.lines.len().min(MAX_GRIDS)], exits: exits.collect() }
    }

    fn on_grid<T>(&mut self, line: usize, price: impl FnOnce(&mut Pricer<'a>) -> T) -> T {
        let (Book { fit, resolved, .. }, own) = (self.book, &self.book.lines[line]);
        let new = || {
            let cache = own.terms().map_or(PanelCache::default(), |terms| fit.cache_for(terms));
            let (model, spans) = (&fit.settings().model, fit.curve().spans());
            resolved[own.schedule].pricer(model, cache, spans, own.amounts)
        };
        match self.grids.get_mut(line) {
            Some(kept) => price(kept.get_or_insert_with(new)),
            None => price(&mut new()),
        }
    }

    fn own_gamma(&self, line: usize) -> f64 {
        self.book.fit.gamma_on(self.book.lines[line].maturity)
    }

    /// Each line at its own γ, unless one is chosen.
    pub fn standalone(&mut self, chosen: Option<f64>) -> Result<Vec<Standalone>> {
        let book = self.book;
        book.fit.check_gamma(chosen)?;
        let spans = book.fit.curve().spans();
        let has_closed_form = book.fit.settings().model.integration == Integration::Quadrature;
        let lines = book.lines.iter().enumerate().map(|(index, line)| {
            let gamma = chosen.unwrap_or(self.own_gamma(index));
            let resolved = &book.resolved[line.schedule];
            let fair = has_closed_form.then(|| resolved.legs(spans).value(line.amounts));
            let prices = self.on_grid(index, |pricer| pricer.bid_ask(spans, gamma, fair))?;
            Ok(Standalone {
                fair: prices.fair - line.amounts.coupon * resolved.accrued(),
                costs: Sides { bid: prices.fair - prices.bid, ask: prices.ask - prices.fair },
            })
        });
        lines.collect()
    }

    /// One unit of a line at its own γ.
    pub fn own_prices(&mut self, line: usize, hazard: Hazard) -> Result<Prices> {
        let gamma = self.own_gamma(line);
        self.on_grid(line, |pricer| pricer.accurate(hazard, gamma))
    }

    /// An exit's price less its mean, in money, with the derivatives of the price.
    fn margin(&mut self, exit: Exit, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        self.on_grid(exit.line, |pricer| {
            let price = pricer.accurate(hazard, gamma)?.exit(exit.size);
            Ok(ValueAndGradient { value: price.value - pricer.mean(), ..price } * exit.size)
        })
    }

    /// The sum of the margins at one γ; it is never positive.
    pub fn total(&mut self, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        (0..self.exits.len()).try_fold(ValueAndGradient::default(), |sum, index| {
            Ok(sum + self.margin(self.exits[index], hazard, gamma)?)
        })
    }

    /// The γ that distorts the whole book, unless one is chosen.
    pub fn book_gamma(&mut self, chosen: Option<f64>) -> Result<f64> {
        let gamma = chosen.map_or_else(|| self.equivalent_gamma(), Ok)?;
        self.book.fit.check_gamma(Some(gamma))?;
        Ok(gamma)
    }

    /// The `γ*` of `Σ C(Xᵢ; γ*) = Σ C(Xᵢ; γᵢ)`, where `C` is the mean less the bid. Every `C` rises
    /// with γ, so it lies between the smallest `γᵢ` and the largest.
    fn equivalent_gamma(&mut self) -> Result<f64> {
        let fit = &self.book.fit;
        let own: Vec<_> = self.exits.iter().map(|exit| self.own_gamma(exit.line)).collect();
        let lowest = own.iter().copied().fold(f64::MAX, f64::min);
        let range = own.iter().copied().fold(lowest, f64::max) - lowest;
        if range == 0.0 {
            return Ok(lowest);
        }
        // If the costs were linear in γ, the root would be the mean of the γᵢ by their slopes.
        let hazard = Hazard::fixed(fit.curve().spans());
        let (mut target, mut weighted) = (ValueAndGradient::default(), 0.0);
        for (index, &gamma) in own.iter().enumerate() {
            let margin = self.margin(self.exits[index], hazard, gamma)?;
            (target, weighted) = (target + margin, weighted + margin.by_gamma * (gamma - lowest));
        }
        let guess = if target.by_gamma < 0.0 { weighted / target.by_gamma } else { 0.0 };
        // Newton's error is O(step²) if ψ is smooth, and O(step) at a kink.
        let step_tolerance = if fit.settings().model.distortion.is_smooth() { 1e-6 } else { 1e-11 };
        let gross: f64 = self.exits.iter().map(|it| it.size.abs()).sum();
        let search = Search { limit: range, tolerance: f64::EPSILON * gross, step_tolerance };
        // Only γ moves from here on.
        let hazard = hazard.unchanged();
        let found = search.run(guess, |excess| {
            let total = self.total(hazard, lowest + excess)?;
            let slope = (-total.by_gamma).max(f64::MIN_POSITIVE);
            Ok(Sample { value: target.value - total.value, slope })
        })?;
        Ok(lowest + found.at)
    }
}
