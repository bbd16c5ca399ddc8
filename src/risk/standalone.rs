//! Stand-alone close-out costs, and the book's γ* that keeps their sum.

use super::book::Book;
use crate::conic::{
    Hazard, Integration, PanelCache, Pieces, Pricer, Prices, Sides, ValueAndGradient,
};
use crate::error::Result;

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
    /// Each line's own, once it is known.
    gammas: Vec<Option<Sides>>,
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
        let grids = vec![None; book.lines.len().min(MAX_GRIDS)];
        Self { book, grids, gammas: vec![None; book.lines.len()], exits: exits.collect() }
    }

    fn on_grid<T>(&mut self, line: usize, price: impl FnOnce(&mut Pricer<'a>) -> T) -> T {
        let (Book { fit, resolved, .. }, own) = (self.book, &self.book.lines[line]);
        let new = || {
            let schedule = own.first.product().schedule();
            let cache = schedule.map_or(PanelCache::default(), |it| fit.cache_for(it));
            let (model, spans) = (&fit.settings().model, fit.curve().spans());
            resolved[own.schedule].pricer(model, cache, spans, own.amounts)
        };
        match self.grids.get_mut(line) {
            Some(kept) => price(kept.get_or_insert_with(new)),
            None => price(&mut new()),
        }
    }

    fn own_gammas(&mut self, line: usize) -> Result<Sides> {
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

    /// The γ that distorts the whole book, unless one is chosen.
    pub fn book_gamma(&mut self, chosen: Option<f64>) -> Result<f64> {
        let fit = &self.book.fit;
        let gamma = match chosen {
            Some(gamma) => gamma,
            None => {
                let exits = self.exits.clone().into_iter();
                let own = exits.map(|exit| Ok(self.own_gammas(exit.line)?.exit(exit.size)));
                let own: Vec<_> = own.collect::<Result<_>>()?;
                self.equivalent_gamma(&own, &fit.settings().model, fit.curve().spans())?
            }
        };
        fit.check_gamma(Some(gamma))?;
        Ok(gamma)
    }
}

impl Pieces for StandaloneCosts<'_> {
    fn margin(&mut self, piece: usize, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        let Exit { line, size } = self.exits[piece];
        self.on_grid(line, |pricer| pricer.margin(hazard, gamma, size))
    }

    fn sizes(&self) -> Vec<f64> {
        self.exits.iter().map(|exit| exit.size).collect()
    }
}
