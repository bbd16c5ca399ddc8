//! Positions on one name, with identical contracts netted.

use rustc_hash::FxHashMap;

use super::position::{Position, Resolved};
use crate::calibrate::Fit;
use crate::conic::Timeline;
use crate::curves::{DiscountCurve, Span};
use crate::error::{Result, ensure};
use crate::products::{Cds, Profile};
use crate::time::{Date, Schedule};

/// The positions in contracts with the same cash flows, or one exposure.
#[derive(Clone, Debug)]
pub(super) struct Line {
    /// The first of them; a contract's size and side do not count.
    pub first: Position,
    /// An index into the book's distinct schedules, of which each exposure has its own.
    pub schedule: usize,
    pub coupon: f64,
    /// For an exposure, the last date that has one.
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

    pub fn contract(&self) -> Option<&Cds> {
        if let Position::Contract(cds) = &self.first { Some(cds) } else { None }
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
    pub resolved: Vec<Resolved>,
}

impl Book {
    pub fn new(given: &[impl Clone + Into<Position>], fit: &Fit) -> Result<Self> {
        Self::of_positions(given.iter().cloned().map(Into::into).collect(), fit)
    }

    fn of_positions(positions: Vec<Position>, fit: &Fit) -> Result<Self> {
        ensure!(!positions.is_empty(), "the book is empty; give at least one contract");
        let (mut lines, mut first_lines) = (Vec::<Line>::new(), Vec::<usize>::new());
        let (mut holdings, today) = (Vec::with_capacity(positions.len()), fit.discount().date());
        let mut by_maturity = FxHashMap::<Date, Vec<usize>>::default();
        let mut by_terms = FxHashMap::default();
        for (index, first) in positions.into_iter().enumerate() {
            let at = |error: crate::Error| error.at(format_args!("book[{index}]"));
            let (schedule, coupon, maturity, size) = match &first {
                Position::Contract(cds) => {
                    cds.check_alive(today).map_err(at)?;
                    let alike = by_maturity.entry(cds.maturity()).or_default();
                    let calendar = |it: usize| lines[first_lines[it]].contract().map(Cds::calendar);
                    let known =
                        alike.iter().copied().find(|&it| calendar(it) == Some(cds.calendar()));
                    alike.extend(known.is_none().then_some(first_lines.len()));
                    (known.unwrap_or(first_lines.len()), cds.coupon, cds.maturity(), cds.position())
                }
                Position::Exposure(exposure) => {
                    exposure.check_alive(today).map_err(at)?;
                    (
                        first_lines.len(),
                        0.0,
                        Profile::new(exposure, today).last_date(),
                        exposure.size(),
                    )
                }
            };
            if schedule == first_lines.len() {
                first_lines.push(lines.len());
            }
            let line = *by_terms.entry((schedule, coupon.to_bits())).or_insert_with(|| {
                lines.push(Line { first, schedule, coupon, maturity, bought: 0.0, sold: 0.0 });
                lines.len() - 1
            });
            lines[line].bought += size.max(0.0);
            lines[line].sold -= size.min(0.0);
            holdings.push(Holding { line, size });
        }
        let mut book = Self { fit: fit.clone(), holdings, lines, first_lines, resolved: vec![] };
        book.resolved = book.resolved_on(fit.discount(), fit.curve().knots());
        Ok(book)
    }

    /// The first line of each distinct schedule.
    pub fn schedules(&self) -> impl Iterator<Item = &Line> {
        self.first_lines.iter().map(|&line| &self.lines[line])
    }

    /// For each distinct schedule.
    pub fn resolved_on(&self, discount: &DiscountCurve, knots: &[Date]) -> Vec<Resolved> {
        let contracts = self.schedules().filter_map(Line::contract);
        let last = contracts.max_by_key(|cds| cds.maturity());
        let longest =
            last.map(|cds| (cds.calendar(), Timeline::new(&cds.schedule, discount, knots)));
        let timeline = |schedule: &Schedule| match &longest {
            Some((calendar, longest)) if **calendar == schedule.calendar => {
                longest.shortened(schedule, discount, knots)
            }
            _ => Timeline::new(schedule, discount, knots),
        };
        let resolve = |line: &Line| match &line.first {
            Position::Contract(cds) => Resolved::Contract(timeline(&cds.schedule)),
            Position::Exposure(exposure) => Resolved::Exposure {
                profile: Profile::new(exposure, discount.date()),
                settlement: discount.log_factor(self.fit.settlement_time()).exp(),
            },
        };
        self.schedules().map(resolve).collect()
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

    /// For each line, the derivative of its upfront by each hazard rate.
    pub fn gradients(&self, directions: &[Vec<Span>]) -> Vec<Vec<f64>> {
        let curve = self.fit.curve();
        let slopes: Vec<_> =
            self.resolved.iter().map(|it| it.slopes(curve.spans(), directions)).collect();
        let of_line = |line: &Line| {
            let by_rate = slopes[line.schedule].iter();
            by_rate.map(|legs| legs.upfront(curve.loss(), line.coupon)).collect()
        };
        self.lines.iter().map(of_line).collect()
    }
}
