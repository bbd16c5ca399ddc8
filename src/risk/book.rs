//! Positions on one name, with identical contracts netted.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::calibrate::{Doubt, Fit};
use crate::conic::{LegAmounts, Legs};
use crate::curves::Span;
use crate::error::{Result, ensure};
use crate::numerics::interrupt;
use crate::products::{Position, Product, ResolvedProduct};
use crate::time::Date;

/// The positions with the same cash flows.
#[derive(Clone, Debug)]
pub(super) struct Line {
    /// The first of them; its size and side do not count.
    pub first: Position,
    /// An index into the book's distinct schedules. An exposure has its own.
    pub schedule: usize,
    /// At the fit's recovery.
    pub amounts: LegAmounts,
    pub maturity: Date,
    pub bought: f64,
    pub sold: f64,
}

impl Line {
    pub fn net(&self) -> f64 {
        // Notionals that cancel leave a rounding error, of about 1e-16 for each of them.
        let net = self.bought - self.sold;
        if net.abs() <= 1e-13 * self.bought { 0.0 } else { net }
    }
}

/// One position as it was given.
#[derive(Clone, Copy, Debug)]
pub(super) struct Holding {
    pub line: usize,
    /// The notional, negative for a seller.
    pub size: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Book {
    pub fit: Fit,
    /// In the order given.
    pub holdings: Vec<Holding>,
    pub lines: Vec<Line>,
    /// For each distinct schedule, the first line that has it.
    first_lines: Vec<usize>,
    /// For each distinct schedule, on the fit's curves.
    pub resolved: Vec<Arc<dyn ResolvedProduct>>,
    /// The value of each one's legs, which many figures need.
    legs: OnceLock<Vec<Legs>>,
}

impl Book {
    pub fn new(given: &[impl Clone + Into<Position>], fit: &Fit) -> Result<Self> {
        let positions = given.iter().cloned().map(Into::<Position>::into);
        Self::of_sizes(positions.map(|it| (it.product().size(), it)).collect(), fit)
    }

    /// Each position in the size beside it, in place of its own.
    pub fn of_sizes(positions: Vec<(f64, Position)>, fit: &Fit) -> Result<Self> {
        ensure!(!positions.is_empty(), "the book is empty; give at least one contract");
        let (mut lines, mut first_lines) = (Vec::<Line>::new(), Vec::new());
        let (mut holdings, today) = (Vec::with_capacity(positions.len()), fit.discount().date());
        let (mut schedules, mut by_coupon) = (FxHashMap::default(), FxHashMap::default());
        let mut identities = FxHashMap::default();
        for (index, (size, first)) in positions.into_iter().enumerate() {
            if index % 1024 == 1023 {
                interrupt::check()?;
            }
            let product = first.product();
            product.check_alive(today).map_err(|error| error.at(format_args!("book[{index}]")))?;
            let schedule = match product.schedule() {
                Some(it) => *schedules.entry(it.terms_on(today)).or_insert(first_lines.len()),
                None => match product.identity(today) {
                    Some(it) => *identities.entry(it).or_insert(first_lines.len()),
                    None => first_lines.len(),
                },
            };
            if schedule == first_lines.len() {
                first_lines.push(lines.len());
            }
            let amounts = product.amounts(fit.curve().recovery());
            let line =
                *by_coupon.entry((schedule, amounts.coupon.to_bits())).or_insert(lines.len());
            if line == lines.len() {
                let maturity = product.maturity(today);
                lines.push(Line { first, schedule, amounts, maturity, bought: 0.0, sold: 0.0 });
            }
            lines[line].bought += size.max(0.0);
            lines[line].sold -= size.min(0.0);
            holdings.push(Holding { line, size });
        }
        let mut book = Self {
            fit: fit.clone(),
            holdings,
            lines,
            first_lines,
            resolved: vec![],
            legs: OnceLock::new(),
        };
        book.resolved = book.products().map(|it| fit.resolve(it)).collect();
        Ok(book)
    }

    /// One for each distinct schedule.
    pub fn products(&self) -> impl Iterator<Item = &dyn Product> {
        self.first_lines.iter().map(|&line| self.lines[line].first.product())
    }

    /// For each distinct schedule.
    pub fn legs(&self) -> &[Legs] {
        let spans = self.fit.curve().spans();
        self.legs.get_or_init(|| self.resolved.iter().map(|it| it.legs(spans)).collect())
    }

    /// The lines that do not net to nothing.
    pub fn open_lines(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.net() != 0.0)
    }

    /// The book's figure, from each line's per unit bought.
    pub fn total(&self, per_unit: impl IntoIterator<Item = f64>) -> f64 {
        // From +0, so that a book with nothing open does not show −0.
        self.lines.iter().zip(per_unit).fold(0.0, |sum, (line, unit)| sum + line.net() * unit)
    }

    /// Fails if any line runs into the doubt.
    pub fn check(&self, doubt: Option<&Doubt>) -> Result<()> {
        let reached = doubt.filter(|it| self.lines.iter().any(|line| line.maturity > it.after));
        reached.map_or(Ok(()), |doubt| Err(doubt.error.clone()))
    }

    /// Each line's `pv` per unit bought.
    pub fn present_values(&self) -> Vec<f64> {
        self.present_values_on(&self.fit)
    }

    /// The same on the book's fit after a [`Shift`](crate::calibrate::Shift), with any coupon that
    /// has been earned in full in the meantime.
    pub fn present_values_on(&self, fit: &Fit) -> Vec<f64> {
        let (curve, discount) = (fit.curve(), fit.discount());
        let present = |it: &Arc<dyn ResolvedProduct>| it.present(it.legs(curve.spans()));
        let has_same_rates = discount == self.fit.discount();
        let legs: Vec<_> = if has_same_rates && curve.spans() == self.fit.curve().spans() {
            self.resolved.iter().zip(self.legs()).map(|(it, &legs)| it.present(legs)).collect()
        } else if has_same_rates {
            self.resolved.iter().map(present).collect()
        } else {
            let legs = self.products().map(|product| {
                let mut legs = Legs::default();
                if product.maturity(curve.date()) > curve.date() {
                    legs = present(&fit.resolve(product));
                }
                legs.annuity += product.earned_since(self.fit.discount().date(), discount);
                legs
            });
            legs.collect()
        };
        let value =
            |line: &Line| legs[line.schedule].value(line.first.product().amounts(curve.recovery()));
        self.lines.iter().map(value).collect()
    }

    /// For each line, the derivative of its upfront by each hazard rate.
    pub fn gradients(&self, directions: &[Vec<Span>]) -> Vec<Vec<f64>> {
        let spans = self.fit.curve().spans();
        let slopes: Vec<_> = self.resolved.iter().map(|it| it.slopes(spans, directions)).collect();
        let of_line =
            |line: &Line| slopes[line.schedule].iter().map(|it| it.value(line.amounts)).collect();
        self.lines.iter().map(of_line).collect()
    }
}
