//! A book's value and its reserve from the mid, in money of the valuation date.

use super::report::{Report, Rows, column};
use crate::calibrate::Fit;
use crate::choice::choice;
use crate::error::{Result, invalid, unless_interrupted};
use crate::products::Position;
use crate::risk::book::{Book, Holding, Line};
use crate::risk::standalone::StandaloneCosts;

choice! {
    /// The reserve comes with the value that it needs.
    pub enum Figure as "figure" {
        Value = "pv",
        Reserve = "reserve",
    }
}

impl Book {
    /// From each line's figure per unit bought.
    pub(super) fn of_rows(&self, rows: Rows, per_unit: &[f64]) -> Vec<f64> {
        match rows {
            Rows::Book => vec![self.total(per_unit.iter().copied())],
            Rows::Trades => self.holdings.iter().map(|it| it.size * per_unit[it.line]).collect(),
        }
    }

    /// A trade's is rounded as `price` rounds it, so that the two reconcile exactly.
    fn pv(&self, rows: Rows) -> Vec<f64> {
        if rows == Rows::Book {
            return self.of_rows(rows, &self.present_values());
        }
        let value = |holding: &Holding| {
            let Line { schedule, amounts, .. } = self.lines[holding.line];
            let (resolved, legs) = (&self.resolved[schedule], self.legs()[schedule]);
            let today = holding.size * resolved.settlement_factor();
            today * amounts.loss * legs.protection
                - today * amounts.coupon * (legs.annuity + resolved.accrued())
        };
        self.holdings.iter().map(value).collect()
    }

    /// Each line's `pv` on the bootstrap of the mids.
    fn mid_values(&self) -> Result<Vec<f64>> {
        if !self.fit.has_width() {
            return Ok(self.present_values());
        }
        let lack = "it has no mid_pv or reserve, as its mids fit no curve";
        let mids =
            unless_interrupted(self.fit.of_mids())?.map_err(|it| invalid!("{lack}: {it}"))?;
        Ok(self.present_values_on(&mids))
    }
}

impl Report {
    /// With no sensitivities, which take most of the time of a risk table.
    pub fn of_values(
        positions: &[Position],
        fit: &Fit,
        gamma: Option<f64>,
        figure: Figure,
        rows: Rows,
    ) -> Result<Self> {
        let (book, mut report) = (Book::new(positions, fit)?, Self::new(fit));
        if figure == Figure::Value {
            report.columns(rows).push(column("pv", book.pv(rows)));
            report.notes.extend(book.curve_caveat());
            return Ok(report);
        }
        let book_gamma = StandaloneCosts::new(&book).book_gamma(gamma)?;
        let costs = match rows {
            Rows::Book => vec![book.netted_cost(book_gamma)?],
            Rows::Trades => book.netted_shares(book_gamma)?.shares,
        };
        report.add_values(&book, gamma, &costs, rows)?;
        report.notes.extend(book.caveat(gamma, &[]));
        Ok(report)
    }

    /// `costs` are those of the netted book, in money of the cash settlement date.
    pub(super) fn add_values(
        &mut self,
        book: &Book,
        chosen_gamma: Option<f64>,
        costs: &[f64],
        rows: Rows,
    ) -> Result<()> {
        let mid_pv = self.ok_or_note(book.mid_values())?.map(|it| book.of_rows(rows, &it));
        let accrued = |line: &Line| line.amounts.coupon * book.resolved[line.schedule].accrued();
        let accrued = book.of_rows(rows, &book.lines.iter().map(accrued).collect::<Vec<_>>());
        let (pv, columns) = (book.pv(rows), self.columns(rows));
        if book.has_reserve(chosen_gamma) {
            let factor = book.fit.settlement_factor();
            let exit = pv.iter().zip(costs).map(|(pv, cost)| pv - factor * cost);
            if let Some(mid_pv) = &mid_pv {
                let reserve = mid_pv.iter().zip(exit.clone()).map(|(mid, exit)| mid - exit);
                columns.push(column("reserve", reserve));
            }
            columns.push(column("exit", exit));
        }
        columns.extend(mid_pv.map(|values| column("mid_pv", values)));
        columns.push(column("clean_pv", pv.iter().zip(&accrued).map(|(pv, accrued)| pv + accrued)));
        columns.extend([column("pv", pv), column("accrued", accrued)]);
        Ok(())
    }
}
