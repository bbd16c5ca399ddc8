//! What each line of a book costs to leave on its own.

use super::book::{Book, Line};
use crate::conic::{Hazard, Integration, LegAmounts, PanelCache, Pricer, Prices, Sides};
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
}

impl<'a> StandaloneCosts<'a> {
    pub fn new(book: &'a Book) -> Self {
        let grids = vec![None; book.lines.len().min(MAX_GRIDS)];
        Self { book, grids, gammas: vec![None; book.lines.len()] }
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

    /// What `price` gives at the γ of each side.
    fn at_each<T: Copy>(
        &mut self,
        line: usize,
        gammas: Sides,
        price: impl Fn(&mut Pricer<'a>, f64) -> Result<T>,
    ) -> Result<Sides<T>> {
        self.on_grid(line, |pricer| {
            let bid = price(pricer, gammas.bid)?;
            let ask = if gammas.ask == gammas.bid { bid } else { price(pricer, gammas.ask)? };
            Ok(Sides { bid, ask })
        })
    }

    /// Each line at its own γ, unless one is chosen.
    pub fn standalone(&mut self, chosen: Option<f64>) -> Result<Vec<Standalone>> {
        let book = self.book;
        book.fit.check_gamma(chosen)?;
        let spans = book.fit.curve().spans();
        let has_closed_form = book.fit.settings().model.integration == Integration::Quadrature;
        let lines = book.lines.iter().enumerate().map(|(index, line)| {
            let gammas = chosen.map_or_else(|| self.own_gammas(index), |it| Ok(Sides::both(it)))?;
            let resolved = &book.resolved[line.schedule];
            let fair = has_closed_form.then(|| resolved.legs(spans).value(line.amounts));
            let Sides { bid: bought, ask: sold } =
                self.at_each(index, gammas, |pricer, gamma| pricer.bid_ask(spans, gamma, fair))?;
            Ok(Standalone {
                fair: bought.fair - line.amounts.coupon * resolved.accrued(),
                costs: Sides { bid: bought.fair - bought.bid, ask: sold.ask - sold.fair },
            })
        });
        lines.collect()
    }

    /// One unit of a line at its own γ.
    pub fn own_prices(&mut self, line: usize, hazard: Hazard) -> Result<Prices> {
        let gammas = self.own_gammas(line)?;
        let prices = self.at_each(line, gammas, |pricer, gamma| pricer.accurate(hazard, gamma))?;
        Ok(Prices { bid: prices.bid.bid, ask: prices.ask.ask })
    }
}
