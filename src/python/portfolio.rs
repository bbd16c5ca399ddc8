//! The numbers of `risk_table` and of `cva_table`, for many books at a time.

use std::convert::identity;
use std::ops::Range;

use numpy::PyReadonlyArray1;

use super::exposure::PyExposure;
use super::fit::PyFit;
use super::prelude::*;
use super::risk::chosen_gamma;
use crate::error::unless_interrupted;
use crate::products::Product;
use crate::risk::portfolio::{Column, Prepared, Report};

#[derive(FromPyObject)]
struct DictionaryColumn<'py> {
    codes: PyReadonlyArray1<'py, i64>,
    values: Vec<String>,
}

/// The attributes of the package's `TradeSet` that a contract is made of.
#[derive(FromPyObject)]
pub struct TradeSet<'py> {
    row: PyReadonlyArray1<'py, i64>,
    date: DictionaryColumn<'py>,
    maturity: DictionaryColumn<'py>,
    coupon: PyReadonlyArray1<'py, f64>,
    position: PyReadonlyArray1<'py, f64>,
}

struct Trade {
    row: i64,
    /// `None` for the fit's.
    date: Option<Result<Date>>,
    maturity: Result<Maturity>,
    coupon: f64,
    position: f64,
}

impl TradeSet<'_> {
    fn trades(&self) -> Vec<Trade> {
        let dates = self.date.values.iter().map(|it| (!it.is_empty()).then(|| it.parse()));
        let dates: Vec<_> = dates.collect();
        let maturities: Vec<_> = self.maturity.values.iter().map(|it| it.parse()).collect();
        let trades = (0..).map_while(|at| {
            Some(Trade {
                row: *self.row.get(at)?,
                date: dates.get(*self.date.codes.get(at)? as usize)?.clone(),
                maturity: maturities.get(*self.maturity.codes.get(at)? as usize)?.clone(),
                coupon: *self.coupon.get(at)?,
                position: *self.position.get(at)?,
            })
        });
        trades.collect()
    }
}

impl Trade {
    fn contract(&self, fit: &Fit) -> Result<Cds> {
        let today = fit.discount().date();
        let traded = self.date.clone().unwrap_or(Ok(today))?;
        let side = if self.position < 0.0 { Side::Sell } else { Side::Buy };
        let cds = fit.contract(traded, self.maturity.clone()?, self.coupon, Default::default())?;
        cds.check_alive(today)?;
        cds.held(side, self.position.abs())
    }
}

/// The error has the causes of the first few rows that are at fault, and a count of the others.
fn contracts(trades: &[Trade], fit: &Fit) -> Result<Vec<Cds>> {
    const EXPLAINED: usize = 3;
    let (mut contracts, mut causes) = (Vec::with_capacity(trades.len()), Vec::new());
    for trade in trades {
        match trade.contract(fit) {
            Ok(cds) => contracts.push(cds),
            Err(error) if causes.len() < EXPLAINED => {
                causes.push(format!("row {}: {error}", trade.row));
            }
            Err(_) => {}
        }
    }
    if let more @ 1.. = trades.len() - contracts.len() - causes.len() {
        causes.push(format!("{more} more of its rows cannot be valued"));
    }
    ensure!(causes.is_empty(), "{}", causes.join(" | "));
    Ok(contracts)
}

/// Columns by name, with NaN wherever a book gave none.
type Table = FxHashMap<String, Vec<f64>>;

fn fill(table: &mut Table, length: usize, rows: Range<usize>, columns: Vec<Column>) {
    for Column { name, values } in columns {
        let column = table.entry(name).or_insert_with(|| vec![f64::NAN; length]);
        column[rows.clone()].copy_from_slice(&values);
    }
}

#[derive(IntoPyObject)]
pub struct Reports<'py> {
    books: FxHashMap<String, Array<'py, f64>>,
    trades: FxHashMap<String, Array<'py, f64>>,
    /// This and `notes` have an item for each book, which is empty if all is well.
    errors: Vec<String>,
    notes: Vec<String>,
}

/// What `risk_table` and `cva_table` share: `curves` has each book's place among `fits`, and
/// `ends` where its positions end.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Books<'py> {
    fits: Vec<Bound<'py, PyFit>>,
    curves: Vec<usize>,
    ends: Vec<usize>,
    gamma: Option<Object<'py>>,
    threads: Option<Object<'py>>,
}

impl<'py> Books<'py> {
    /// On all cores. A book that fails stops no other.
    fn report<'a, Shared: Send + Sync, Position: Sync>(
        &'a self,
        py: Python<'py>,
        positions: &[Position],
        prepare: impl Fn(&'a Fit) -> Shared + Sync,
        report: impl Fn(&[Position], &Shared, Option<f64>) -> Result<Report> + Sync,
    ) -> Result<Reports<'py>> {
        let gamma = chosen_gamma(self.gamma.as_ref())?;
        let threads = thread_count(self.threads.as_ref())?;
        let fits: Vec<_> = self.fits.iter().map(|fit| &*fit.get().0).collect();
        fits.iter().try_for_each(|fit| fit.check_gamma(gamma))?;
        let shared = map_many(py, "fit", &fits, 16, threads, |&fit| Ok(prepare(fit)))?;
        let rows = [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| start..end);
        let books: Vec<_> = self.curves.iter().copied().zip(rows).collect();
        let results = map_many(py, "book", &books, 1, threads, |(curve, rows)| {
            let found = positions.get(rows.clone()).zip(shared.get(*curve));
            let (positions, shared) = found.ok_or_else(|| invalid!("the books are damaged"))?;
            unless_interrupted(report(positions, shared, gamma))
        })?;

        let (mut by_book, mut by_trade) = (Table::default(), Table::default());
        let [mut errors, mut notes] = [(); 2].map(|()| vec![String::new(); books.len()]);
        for (book, result) in results.into_iter().enumerate() {
            match result {
                Ok(report) => {
                    fill(&mut by_book, books.len(), book..book + 1, report.book);
                    fill(&mut by_trade, positions.len(), books[book].1.clone(), report.trades);
                    notes[book] = report.notes.join(" | ");
                }
                Err(error) => errors[book] = error.to_string(),
            }
        }
        let [books, trades] = [by_book, by_trade].map(|table| {
            table.into_iter().map(|(name, it)| (name, PyArray1::from_vec(py, it))).collect()
        });
        Ok(Reports { books, trades, errors, notes })
    }
}

/// Each book is one exposure.
#[pyfunction]
pub fn report_exposures<'py>(
    py: Python<'py>,
    books: Books<'py>,
    exposures: Vec<Bound<'py, PyExposure>>,
) -> Result<Reports<'py>> {
    let exposures: Vec<_> = exposures.iter().map(|it| &it.get().0).collect();
    books.report(py, &exposures, Prepared::new, |exposures, prepared, gamma| {
        let exposure = exposures.first().ok_or_else(|| invalid!("the book is empty"))?;
        Report::of_exposure(exposure, prepared, gamma)
    })
}

#[pyfunction]
pub fn report_trades<'py>(
    py: Python<'py>,
    books: Books<'py>,
    trades: TradeSet<'py>,
    is_by_name: bool,
) -> Result<Reports<'py>> {
    let report = if is_by_name { Report::by_name } else { Report::by_trade };
    books.report(py, &trades.trades(), identity, |trades, fit, gamma| {
        report(&contracts(trades, fit)?, fit, gamma)
    })
}
