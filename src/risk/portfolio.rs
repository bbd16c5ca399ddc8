//! One name's part of a portfolio's risk table.

use super::book::{Book, Position};
use super::close_out::CloseOut;
use super::one_by_one::OneByOne;
use super::unit_risk::UnitRisk;
use crate::calibrate::Fit;
use crate::cds::{Cds, Price};
use crate::conic::Sides;
use crate::error::{Error, Result};

pub struct Column {
    pub name: String,
    pub values: Vec<f64>,
}

/// A figure that could not be had has no column, and a note says why.
#[derive(Default)]
pub struct Report {
    /// With one value each.
    pub book: Vec<Column>,
    /// With a value for each trade.
    pub trades: Vec<Column>,
    pub notes: Vec<String>,
}

fn column(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Column {
    // Adding zero turns −0 into 0.
    Column { name: name.into(), values: values.into_iter().map(|it| it + 0.0).collect() }
}

impl Report {
    /// With what the reader of any figure should know of the fit.
    fn new(fit: &Fit, gamma: Option<f64>) -> Self {
        let mut notes = fit.warnings();
        if gamma.is_none() && fit.pillars().iter().all(|pillar| pillar.gamma == 0.0) {
            notes.push("its quotes have no width, so its reserves are zero".into());
        }
        Self { notes, ..Self::default() }
    }

    /// Every figure of the book, and its hedge.
    pub fn by_name(contracts: &[Cds], fit: &Fit, gamma: Option<f64>) -> Result<Self> {
        let (risk, mut report) =
            (UnitRisk::new(Book::new(contracts, fit)?)?, Self::new(fit, gamma));
        let (book, mut lines) = (&risk.book, OneByOne::new(&risk.book));
        let (standalone, gamma) = (lines.standalone(gamma)?, lines.book_gamma(gamma)?);
        let closed = book.totals(&standalone, book.netted_cost(gamma)?, gamma);
        report.add_close_out(&closed);
        for Column { name, values } in report.additive_figures(&risk)? {
            report.book.push(column(name, [book.total(values)]));
        }
        report.book.push(column("pv", [book.total(book.present_values())]));
        if let Some(hedge) = report.unless_refused(book.hedge(closed.gamma))? {
            if book.floored_tenor(&hedge.notionals).is_none() {
                report.book.push(column("hedge_cost", [hedge.cost]));
            }
            report.book.push(column("residual_cost", [hedge.residual_cost]));
            for (tenor, notional) in fit.tenors().iter().zip(hedge.notionals) {
                report.book.push(column(format!("hedge_{tenor}"), [notional]));
            }
            report.notes.extend(hedge.warning);
        }
        Ok(report)
    }

    /// Every figure of each trade, and the book's close-out.
    pub fn by_trade(contracts: &[Cds], fit: &Fit, gamma: Option<f64>) -> Result<Self> {
        let (risk, mut report) =
            (UnitRisk::new(Book::new(contracts, fit)?)?, Self::new(fit, gamma));
        let (book, mut lines) = (&risk.book, OneByOne::new(&risk.book));
        let standalone = lines.standalone(gamma)?;
        let closed = book.close_out(&standalone, lines.book_gamma(gamma)?)?;
        let widen01 = risk.widen01(&risk.widening(), &mut lines)?;
        report.add_close_out(&closed);
        let each = |name, figure: &dyn Fn(Position) -> f64| {
            column(name, book.positions.iter().map(|&position| figure(position)))
        };
        for Column { name, values } in report.additive_figures(&risk)? {
            report.trades.push(each(name, &|it| it.size * values[it.line]));
        }
        let legs: Vec<_> = book.timelines.iter().map(|it| it.legs(fit.curve().spans())).collect();
        let values = contracts.iter().zip(&book.positions).map(|(cds, position)| {
            let schedule = book.lines[position.line].schedule;
            Price::new(cds, &book.timelines[schedule], legs[schedule], fit.curve().loss()).pv
        });
        report.trades.extend([
            column("pv", values),
            each("widen01".into(), &|it| it.size * widen01[it.line].exit(it.size)),
            each("standalone_cost".into(), &|it| {
                it.size.abs() * standalone[it.line].costs.exit(it.size)
            }),
            column("cost_share", closed.shares),
        ]);
        Ok(report)
    }

    fn add_close_out(&mut self, closed: &CloseOut) {
        self.book.extend([
            column("fair", [closed.fair]),
            column("standalone_cost", [closed.standalone_cost]),
            column("netted_cost", [closed.cost]),
            column("gamma", [closed.gamma]),
        ]);
    }

    /// By line, per unit bought.
    fn additive_figures(&mut self, risk: &UnitRisk) -> Result<Vec<Column>> {
        let mut figures = vec![
            column("cs01", risk.cs01()),
            column("ir01", risk.ir01(0)?),
            column("recovery01", risk.recovery01()?),
            column("jump_to_default", risk.jump_to_default()),
        ];
        figures.extend(self.unless_refused(risk.theta())?.map(|values| column("theta", values)));
        for (index, tenor) in risk.book.fit.tenors().iter().enumerate() {
            figures.push(column(format!("cs01_{tenor}"), risk.by_spread(index).map(Sides::sum)));
        }
        Ok(figures)
    }

    fn unless_refused<T>(&mut self, figure: Result<T>) -> Result<Option<T>> {
        match figure {
            Err(error @ Error::Interrupted(_)) => Err(error),
            figure => Ok(figure.map_err(|error| self.notes.push(error.to_string())).ok()),
        }
    }
}
