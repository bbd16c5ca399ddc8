//! What each line of a book costs to leave on its own.

use super::book::{Book, Line};
use crate::conic::{Hazard, Integration, LegAmounts, PanelCache, Priced, Pricer, Sides};
use crate::error::Result;
use crate::numerics::interrupt;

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

impl Book {
    /// For a line's schedule, with these amounts.
    pub fn pricer(&self, line: &Line, amounts: LegAmounts) -> Pricer<'_> {
        let (fit, schedule) = (&self.fit, line.first.product().schedule());
        let cache = schedule.map_or(PanelCache::default(), |it| fit.cache_for(it));
        let (model, spans) = (&fit.settings().model, fit.curve().spans());
        self.resolved[line.schedule].pricer(model, cache, spans, amounts)
    }
}

pub struct StandaloneCosts<'a> {
    pub book: &'a Book,
    grids: Vec<Option<Pricer<'a>>>,
    /// Each line's own, once it is known.
    gammas: Vec<Option<Sides>>,
    /// Each line at those, for a buyer and for a seller, once it is known.
    own: Vec<Option<Sides<Priced>>>,
    /// The fit's curve, and the direction that all derivatives are taken in.
    hazard: Hazard<'a>,
}

impl<'a> StandaloneCosts<'a> {
    pub fn new(book: &'a Book) -> Self {
        Self::along(book, Hazard::fixed(book.fit.curve().spans()))
    }

    pub fn along(book: &'a Book, hazard: Hazard<'a>) -> Self {
        let (count, grids) = (book.lines.len(), vec![None; book.lines.len().min(MAX_GRIDS)]);
        Self { book, grids, gammas: vec![None; count], own: vec![None; count], hazard }
    }

    pub fn on_grid<T>(
        &mut self,
        line: usize,
        price: impl FnOnce(&mut Pricer<'a>) -> Result<T>,
    ) -> Result<T> {
        interrupt::check()?;
        let (book, own) = (self.book, &self.book.lines[line]);
        let new = || book.pricer(own, own.amounts);
        match self.grids.get_mut(line) {
            Some(kept) => price(kept.get_or_insert_with(new)),
            None => price(&mut new()),
        }
    }

    pub fn own_gammas(&mut self, line: usize) -> Result<Sides> {
        let gammas = match self.gammas[line] {
            Some(gammas) => gammas,
            None => self.book.fit.own_gammas(self.book.lines[line].first.product())?,
        };
        Ok(*self.gammas[line].insert(gammas))
    }

    /// One unit of a line at the γ of each side.
    fn at_each(&mut self, line: usize, gammas: Sides) -> Result<Sides<Priced>> {
        let hazard = self.hazard;
        self.on_grid(line, |pricer| {
            let bid = pricer.priced(hazard, gammas.bid)?;
            let ask =
                if gammas.ask == gammas.bid { bid } else { pricer.priced(hazard, gammas.ask)? };
            Ok(Sides { bid, ask })
        })
    }

    /// The same at its own.
    pub fn own(&mut self, line: usize) -> Result<Sides<Priced>> {
        let own = match self.own[line] {
            Some(own) => own,
            None => self.own_gammas(line).and_then(|gammas| self.at_each(line, gammas))?,
        };
        Ok(*self.own[line].insert(own))
    }

    /// That of the side that this size is left at, if it is known and is at `gamma`.
    pub fn own_if_at(&self, line: usize, size: f64, gamma: f64) -> Option<Priced> {
        self.own[line].map(|own| own.exit(size)).filter(|own| own.gamma == gamma)
    }

    /// Each line at its own γ, unless one is chosen.
    pub fn standalone(&mut self, chosen: Option<f64>) -> Result<Vec<Standalone>> {
        let (book, model) = (self.book, &self.book.fit.settings().model);
        book.fit.check_gamma(chosen)?;
        let has_closed_form = model.integration == Integration::Quadrature;
        let lines = book.lines.iter().enumerate().map(|(index, line)| {
            let priced = match chosen {
                Some(gamma) => self.at_each(index, Sides::both(gamma))?,
                None => self.own(index)?,
            };
            let fair = has_closed_form.then(|| book.legs()[line.schedule].value(line.amounts));
            let bought = priced.bid.bid_ask(&model.distortion, fair)?;
            let sold = priced.ask.bid_ask(&model.distortion, fair)?;
            Ok(Standalone {
                fair: bought.fair - line.amounts.coupon * book.resolved[line.schedule].accrued(),
                costs: Sides { bid: bought.fair - bought.bid, ask: sold.ask - sold.fair },
            })
        });
        lines.collect()
    }
}
