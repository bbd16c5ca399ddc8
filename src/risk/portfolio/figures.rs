//! Every figure of a risk table, and of a CVA table.

use std::sync::Arc;

use super::report::{Column, Report, Rows, column};
use crate::calibrate::{Doubt, Fit};
use crate::conic::Sides;
use crate::error::{Error, Result};
use crate::products::{Exposure, Position, Product};
use crate::risk::book::{Book, Holding};
use crate::risk::close_out::CloseOut;
use crate::risk::hedge::Quoted;
use crate::risk::standalone::StandaloneCosts;
use crate::risk::unit_risk::{Responses, Theta, UnitRisk};
use crate::time::Maturity;

/// Each tenor's CS01 by line, per unit bought.
fn by_tenor(risk: &UnitRisk) -> impl Iterator<Item = Column> {
    let tenors = risk.book.fit.tenors().iter().enumerate();
    tenors.map(|(index, tenor)| {
        column(format!("cs01_{tenor}"), risk.by_spread(index).map(Sides::sum))
    })
}

/// What all the netting sets on one fit share, or why it cannot be had.
pub struct Prepared<'a> {
    fit: &'a Fit,
    responses: Result<Arc<Responses>>,
    quoted: Result<Quoted>,
}

impl<'a> Prepared<'a> {
    pub fn new(fit: &'a Fit, hedge_tenors: Option<&[Maturity]>) -> Self {
        Self { fit, responses: Responses::new(fit), quoted: Quoted::new(fit, hedge_tenors) }
    }
}

impl Report {
    /// Every figure of the book, and its hedge.
    pub fn by_name(
        positions: &[Position],
        fit: &Fit,
        gamma: Option<f64>,
        hedge_tenors: Option<&[Maturity]>,
    ) -> Result<Self> {
        let (risk, mut report) = (UnitRisk::new(Book::new(positions, fit)?)?, Self::new(fit));
        let (book, mut lines) = (&risk.book, StandaloneCosts::new(&risk.book));
        let (standalone, book_gamma) = (lines.standalone(gamma)?, lines.book_gamma(gamma)?);
        let closed = book.totals(&standalone, book.netted_cost(book_gamma)?, book_gamma);
        report.add_close_out(&closed);
        for Column { name, values } in report.additive_figures(&risk)? {
            report.book.push(column(name, [book.total(values)]));
        }
        report.add_values(book, gamma, &[closed.cost], Rows::Book)?;
        let quoted = Quoted::new(fit, hedge_tenors);
        let hedge = report.add_hedge(book, &quoted, book_gamma)?;
        report.notes.extend(book.caveat(gamma, &hedge));
        Ok(report)
    }

    /// An exposure's CVA, its CS01 as a position, and its reserve before and after its hedge.
    pub fn of_exposure(
        exposure: &Exposure,
        prepared: &Prepared,
        gamma: Option<f64>,
    ) -> Result<Self> {
        let Prepared { fit, responses, quoted } = prepared;
        exposure.check_alive(fit.curve().date())?;
        let book = Book::new(std::slice::from_ref(exposure), fit)?;
        let (mut report, chosen) = (Self::new(fit), gamma);
        report.notes.extend(exposure.warning(fit.curve().date()));
        let gamma = gamma.map_or_else(|| fit.own_gammas(exposure).map(|it| it.bid), Ok)?;
        let loss = fit.cva(exposure, Some(gamma))?;
        report.book.extend([
            column("cva_bid", [loss.bid]),
            column("cva", [loss.fair]),
            column("cva_ask", [loss.ask]),
            column("gamma", [gamma]),
            column(
                "standalone_cost",
                [(loss.ask - loss.fair) / book.resolved[0].settlement_factor()],
            ),
        ]);
        let hedge = report.add_hedge(&book, quoted, gamma)?;
        report.notes.extend(book.caveat(chosen, &hedge));
        if let Some(responses) = report.ok_or_note(responses.clone())? {
            let risk = UnitRisk::sharing(book, responses);
            let figures = [column("cs01", risk.cs01())].into_iter().chain(by_tenor(&risk));
            for Column { name, values } in report.known(&risk.book, risk.fit.doubt(), figures) {
                report.book.push(column(name, [risk.book.total(values)]));
            }
        }
        Ok(report)
    }

    /// Gives its notionals, or none if there is no hedge.
    fn add_hedge(&mut self, book: &Book, quoted: &Result<Quoted>, gamma: f64) -> Result<Vec<f64>> {
        let hedge = quoted.as_ref().map_err(Error::clone).and_then(|it| book.hedge(it));
        let Some(hedge) = self.ok_or_note(hedge)? else { return Ok(Vec::new()) };
        let residual_cost = self.ok_or_note(book.residual_cost(&hedge.contracts, gamma))?;
        if book.floored_tenor(&hedge.notionals).is_none() {
            self.book.push(column("hedge_cost", [hedge.cost]));
        }
        self.book.extend(residual_cost.map(|cost| column("residual_cost", [cost])));
        for (tenor, &notional) in book.fit.tenors().iter().zip(&hedge.notionals) {
            self.book.push(column(format!("hedge_{tenor}"), [notional]));
        }
        self.notes.extend(hedge.warning);
        Ok(hedge.notionals)
    }

    /// Every figure of each trade, and the book's close-out.
    pub fn by_trade(positions: &[Position], fit: &Fit, gamma: Option<f64>) -> Result<Self> {
        let (risk, mut report) = (UnitRisk::new(Book::new(positions, fit)?)?, Self::new(fit));
        let (book, widening) = (&risk.book, risk.widening());
        let mut lines = StandaloneCosts::along(book, risk.along(&widening));
        report.notes.extend(book.caveat(gamma, &[]));
        let standalone = lines.standalone(gamma)?;
        let closed = book.close_out(&standalone, lines.book_gamma(gamma)?)?;
        let widen01 = risk.widen01(&widening, &mut lines)?;
        let is_known =
            |line: usize| risk.fit.doubt().is_none_or(|it| book.lines[line].maturity <= it.after);
        report.add_close_out(&closed);
        let each = |name: &str, figure: &dyn Fn(Holding) -> f64| {
            column(name, book.holdings.iter().map(|&holding| figure(holding)))
        };
        for Column { name, values } in report.additive_figures(&risk)? {
            report.trades.push(column(name, book.of_rows(Rows::Trades, &values)));
        }
        report.add_values(book, gamma, &closed.shares, Rows::Trades)?;
        report.trades.extend([
            each("maturity", &|it| book.lines[it.line].maturity.unix_days().into()),
            each("widen01", &|it| {
                if is_known(it.line) { it.size * widen01[it.line].exit(it.size) } else { f64::NAN }
            }),
            each("standalone_cost", &|it| it.size.abs() * standalone[it.line].costs.exit(it.size)),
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
        let refitted = [
            column("cs01", risk.cs01()),
            column("ir01", risk.ir01(0)?),
            column("recovery01", risk.recovery01()?),
        ];
        let refitted = refitted.into_iter().chain(by_tenor(risk));
        let mut figures = self.known(&risk.book, risk.fit.doubt(), refitted);
        figures.push(column("jump_to_default", risk.jump_to_default()));
        if let Some(Theta { values, doubt }) = self.ok_or_note(risk.theta())? {
            figures.extend(self.known(&risk.book, doubt.as_ref(), [column("theta", values)]));
        }
        Ok(figures)
    }

    /// Figures by line, with NaN for the lines that run into the doubt.
    fn known(
        &mut self,
        book: &Book,
        doubt: Option<&Doubt>,
        figures: impl IntoIterator<Item = Column>,
    ) -> Vec<Column> {
        let mut figures = Vec::from_iter(figures);
        if let (Err(error), Some(doubt)) = (book.check(doubt), doubt) {
            self.notes.push(error.to_string());
            for (index, _) in book.lines.iter().enumerate().filter(|it| it.1.maturity > doubt.after)
            {
                figures.iter_mut().for_each(|figure| figure.values[index] = f64::NAN);
            }
        }
        figures
    }
}
