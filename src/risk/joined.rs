//! A book's `γ*`, from pieces that are net of one another.
//!
//! Contracts that differ only in their coupon are joined into one piece at their `γ*`. Then so are
//! those that end on one date, and then those nearest to each standard maturity. Otherwise a large
//! pair with almost no risk would decide the γ of the book. Each step keeps the sum of the costs or lowers it, as the cost is subadditive.

use std::collections::BTreeMap;

use super::book::{Book, Line};
use super::netted::NettedPayoff;
use super::standalone::StandaloneCosts;
use crate::conic::{Hazard, LegAmounts, Pieces, Pricer, ValueAndGradient};
use crate::error::Result;
use crate::numerics::interrupt;
use crate::products::Parts;
use crate::time::{Date, Quarter};

/// A position in one line, to be sold at its bid or bought back at its ask.
#[derive(Clone, Copy)]
struct Exit {
    line: usize,
    /// Negative for a seller.
    size: f64,
}

/// Positions that are left together, at one γ.
#[derive(Clone)]
pub struct Piece {
    exits: Vec<Exit>,
    pub gamma: f64,
    /// How γ moves along a [`Move`].
    pub gamma_change: f64,
}

/// A change in the fit's parameters.
pub struct Move<'a> {
    pub hazard: Hazard<'a>,
    pub gammas: &'a dyn Fn(usize) -> f64,
}

/// The net payoff of several lines, per unit of `size`.
struct Netted<'a> {
    pricer: Pricer<'a>,
    size: f64,
}

struct Joining<'a, 'b> {
    lines: &'b mut StandaloneCosts<'a>,
    pieces: &'b [Piece],
    /// `None` for a piece of one line, which has its grid already.
    netted: Vec<Option<Netted<'a>>>,
}

impl Pieces for Joining<'_, '_> {
    fn margin(&mut self, piece: usize, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        interrupt::check()?;
        let Exit { line, size } = self.pieces[piece].exits[0];
        Ok(match (&mut self.netted[piece], self.lines.own_if_at(line, size, gamma)) {
            (Some(Netted { pricer, size }), _) => pricer.priced(hazard, gamma)?.margin(*size),
            (None, Some(known)) => known.margin(size),
            (None, None) => self.lines.on_grid(line, |it| it.priced(hazard, gamma))?.margin(size),
        })
    }

    fn sizes(&self) -> Vec<f64> {
        let gross = |piece: &Piece| piece.exits.iter().map(|exit| exit.size.abs()).sum();
        self.pieces.iter().map(gross).collect()
    }
}

impl Book {
    /// On one schedule they are often one contract at a mean coupon, which needs no level sets.
    fn as_one_contract(&self, exits: &[Exit]) -> Option<Netted<'_>> {
        let first = &self.lines[exits[0].line];
        let size: f64 = exits.iter().map(|exit| exit.size).sum();
        let premium: f64 =
            exits.iter().map(|it| it.size * self.lines[it.line].amounts.coupon).sum();
        let amounts = LegAmounts { coupon: premium / size, ..first.amounts };
        let is_one = exits.iter().all(|exit| self.lines[exit.line].schedule == first.schedule);
        (is_one && (0.0..1.0).contains(&amounts.coupon))
            .then(|| Netted { pricer: self.pricer(first, amounts), size })
    }

    fn netted(&self, exits: &[Exit]) -> Result<Option<Netted<'_>>> {
        if exits.len() == 1 {
            return Ok(None);
        }
        if let Some(contract) = self.as_one_contract(exits) {
            return Ok(Some(contract));
        }
        let positions = exits.iter().map(|it| (it.size, self.lines[it.line].first.clone()));
        let part = Self::of_sizes(positions.collect(), &self.fit)?;
        let (model, spans) = (&self.fit.settings().model, self.fit.curve().spans());
        let payoff = NettedPayoff::new(&part);
        Ok(payoff.map(|it| Netted { pricer: it.pricer(model, spans), size: it.gross }))
    }
}

fn nearest_quarter(date: Date) -> Date {
    let quarter = Quarter::on_or_before(date);
    let (before, after) = (quarter.date(), Quarter(quarter.0 + 1).date());
    if date - before <= after - date { before } else { after }
}

impl StandaloneCosts<'_> {
    fn join(&mut self, pieces: &[Piece], moved: Option<&Move>) -> Result<Piece> {
        let (book, first) = (self.book, &pieces[0]);
        let exits = pieces.iter().flat_map(|piece| &piece.exits).copied().collect();
        if pieces.iter().all(|it| it.gamma == first.gamma && it.gamma_change == first.gamma_change)
        {
            return Ok(Piece { exits, ..*first });
        }
        let netted = pieces.iter().map(|piece| book.netted(&piece.exits)).collect::<Result<_>>()?;
        let mut priced = Joining { lines: self, pieces, netted };
        let own: Vec<_> = pieces.iter().map(|piece| piece.gamma).collect();
        let (model, spans) = (&book.fit.settings().model, book.fit.curve().spans());
        let (gamma, mut gamma_change) = (priced.equivalent_gamma(&own, model, spans)?, 0.0);
        if let Some(&Move { hazard, .. }) = moved {
            let changes: Vec<_> = pieces.iter().map(|piece| piece.gamma_change).collect();
            gamma_change = priced.gamma_change(hazard, gamma, &own, &changes)?;
        }
        Ok(Piece { exits, gamma, gamma_change })
    }

    /// Joins the contracts and bonds that have the same key.
    fn join_by<Key: Ord>(
        &mut self,
        pieces: Vec<Piece>,
        key: fn(&Line) -> Key,
        moved: Option<&Move>,
    ) -> Result<Vec<Piece>> {
        let (mut groups, mut joined) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for piece in pieces {
            let line = &self.book.lines[piece.exits[0].line];
            let (product, today) = (line.first.product(), self.book.fit.curve().date());
            // An exposure's risk is spread over its life, and belongs to no maturity.
            if product.schedule().is_none() && matches!(product.parts(today), Parts::Layers(_)) {
                joined.push(piece);
            } else {
                groups.entry(key(line)).or_default().push(piece);
            }
        }
        for group in groups.into_values() {
            joined.push(self.join(&group, moved)?);
        }
        Ok(joined)
    }

    /// The whole book. If it nets to nothing, its pieces are what was bought and what was sold.
    pub fn joined(&mut self, moved: Option<&Move>) -> Result<Piece> {
        let (book, mut pieces) = (self.book, Vec::new());
        let is_flat = book.open_lines().next().is_none();
        for (line, it) in book.lines.iter().enumerate() {
            let sizes = if is_flat { [it.bought, -it.sold] } else { [it.net(), 0.0] };
            for size in sizes.into_iter().filter(|&size| size != 0.0) {
                let changes = moved
                    .map(|by| book.fit.own_gamma_changes(it.first.product(), by.hazard, by.gammas));
                pieces.push(Piece {
                    exits: vec![Exit { line, size }],
                    gamma: self.own_gammas(line)?.exit(size),
                    gamma_change: changes.transpose()?.unwrap_or_default().exit(size),
                });
            }
        }
        if !is_flat && pieces.len() > 1 {
            pieces = self.join_by(pieces, |line| line.schedule, moved)?;
            pieces = self.join_by(pieces, |line| line.maturity, moved)?;
            pieces = self.join_by(pieces, |line| nearest_quarter(line.maturity), moved)?;
        }
        self.join(&pieces, moved)
    }

    /// The γ that distorts the whole book, unless one is chosen.
    pub fn book_gamma(&mut self, chosen: Option<f64>) -> Result<f64> {
        let gamma = chosen.map_or_else(|| self.joined(None).map(|it| it.gamma), Ok)?;
        self.book.fit.check_gamma(Some(gamma))?;
        Ok(gamma)
    }
}
