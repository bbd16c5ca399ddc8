//! Positions on one name, with identical contracts netted.

use rustc_hash::FxHashMap;

use crate::calibrate::Fit;
use crate::cds::{Cds, Legs, Schedule, Timeline};
use crate::conic::Contract;
use crate::curves::{DiscountCurve, Span};
use crate::error::{Result, ensure};
use crate::time::Date;

/// The positions in contracts with the same cash flows.
#[derive(Clone, Debug)]
pub struct Line {
    /// The first of them; its size and side do not count.
    pub cds: Cds,
    /// An index into the book's distinct schedules.
    pub schedule: usize,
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

#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub line: usize,
    /// The notional, negative for a seller.
    pub size: f64,
}

#[derive(Clone, Debug)]
pub struct Book {
    pub fit: Fit,
    /// In the order given.
    pub positions: Vec<Position>,
    pub lines: Vec<Line>,
    /// For each distinct schedule, the first line that has it.
    first_lines: Vec<usize>,
    /// For each distinct schedule, on the fit's curves.
    pub timelines: Vec<Timeline>,
}

impl Book {
    pub fn new(contracts: &[Cds], fit: &Fit) -> Result<Self> {
        ensure!(!contracts.is_empty(), "the book is empty; give at least one contract");
        let (mut lines, mut first_lines) = (Vec::<Line>::new(), Vec::<usize>::new());
        let mut positions = Vec::with_capacity(contracts.len());
        let mut by_maturity = FxHashMap::<Date, Vec<usize>>::default();
        let mut by_terms = FxHashMap::default();
        for (index, cds) in contracts.iter().enumerate() {
            cds.check_alive(fit.discount().date())
                .map_err(|error| error.at(format_args!("book[{index}]")))?;
            let alike = by_maturity.entry(cds.maturity()).or_default();
            let is_same = |&it: &usize| lines[first_lines[it]].cds.calendar() == cds.calendar();
            let schedule = alike.iter().copied().find(is_same).unwrap_or_else(|| {
                alike.push(first_lines.len());
                first_lines.push(lines.len());
                first_lines.len() - 1
            });
            let line = *by_terms.entry((schedule, cds.coupon.to_bits())).or_insert_with(|| {
                lines.push(Line { cds: cds.clone(), schedule, bought: 0.0, sold: 0.0 });
                lines.len() - 1
            });
            let size = cds.position();
            lines[line].bought += size.max(0.0);
            lines[line].sold -= size.min(0.0);
            positions.push(Position { line, size });
        }
        let mut book = Self { fit: fit.clone(), positions, lines, first_lines, timelines: vec![] };
        book.timelines = book.timelines_on(fit.discount(), fit.curve().knots());
        Ok(book)
    }

    /// For each distinct schedule.
    pub fn timelines_on(&self, discount: &DiscountCurve, knots: &[Date]) -> Vec<Timeline> {
        let Some(last) = self.schedules().max_by_key(|it| it.maturity) else { return Vec::new() };
        let longest = Timeline::new(last, discount, knots);
        let timeline = |it: &Schedule| match it.calendar == last.calendar {
            true => longest.shortened(it, discount, knots),
            false => Timeline::new(it, discount, knots),
        };
        self.schedules().map(timeline).collect()
    }

    pub fn schedules(&self) -> impl Iterator<Item = &Schedule> {
        self.first_lines.iter().map(|&line| &*self.lines[line].cds.schedule)
    }

    /// The lines that do not net to nothing.
    pub fn open_lines(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.net() != 0.0)
    }

    /// One unit of a line, bought.
    pub fn contract(&self, line: &Line) -> Contract<'_> {
        self.fit.resolved(&line.cds, &self.timelines[line.schedule])
    }

    /// The book's figure, from each line's per unit bought.
    pub fn total(&self, per_unit: impl IntoIterator<Item = f64>) -> f64 {
        // From +0, so that a book with nothing open does not show −0.
        self.lines.iter().zip(per_unit).fold(0.0, |sum, (line, unit)| sum + line.net() * unit)
    }

    /// For each line, the derivative of its upfront by each hazard rate.
    pub fn gradients(&self, directions: &[Vec<Span>]) -> Vec<Vec<f64>> {
        let curve = self.fit.curve();
        let of_legs = |timeline: &Timeline| -> Vec<Legs> {
            let by_rate = directions.iter().zip(curve.spans()).map(|(direction, span)| {
                match span.start < timeline.last().end {
                    true => timeline.legs_and_slope(curve.spans(), direction).1,
                    false => Legs::default(),
                }
            });
            by_rate.collect()
        };
        let slopes: Vec<_> = self.timelines.iter().map(of_legs).collect();
        let of_line = |line: &Line| {
            let by_rate = slopes[line.schedule].iter();
            by_rate.map(|legs| legs.upfront(curve.loss(), line.cds.coupon)).collect()
        };
        self.lines.iter().map(of_line).collect()
    }
}
