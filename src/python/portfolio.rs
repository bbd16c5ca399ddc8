//! The numbers of `risk_table` and of `conic-cds cva`, for many books at a time.

use std::ops::Range;

use numpy::PyArray1;
use numpy::prelude::*;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::exposure::PyExposure;
use super::fit::PyFit;
use super::risk::chosen_gamma;
use super::support::{self, Object, map_many};
use crate::calibrate::Fit;
use crate::error::{Error, Result, ensure};
use crate::products::{Cds, Product, Side};
use crate::risk::portfolio::{Column, Prepared, Report};
use crate::time::{Date, Maturity};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// NumPy's NaT.
const NO_DAY: i64 = i64::MIN;

/// The trades of the books, one book after another, as `_types.py` describes them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TradeColumns<'py> {
    ends: Vec<usize>,
    maturities: Vec<String>,
    row: Array<'py, i64>,
    trade_day: Array<'py, i64>,
    maturity: Array<'py, i64>,
    coupon: Array<'py, f64>,
    position: Array<'py, f64>,
}

struct Trade<'a> {
    row: i64,
    trade_day: i64,
    maturity: &'a Result<Maturity>,
    coupon: f64,
    position: f64,
}

impl TradeColumns<'_> {
    fn trades<'a>(&self, maturities: &'a [Result<Maturity>]) -> Result<Vec<Trade<'a>>> {
        let (rows, days, codes) =
            (self.row.readonly(), self.trade_day.readonly(), self.maturity.readonly());
        let (coupons, positions) = (self.coupon.readonly(), self.position.readonly());
        let trades: Vec<_> = (0..)
            .map_while(|at| {
                Some(Trade {
                    row: *rows.get(at)?,
                    trade_day: *days.get(at)?,
                    maturity: maturities.get(*codes.get(at)? as usize)?,
                    coupon: *coupons.get(at)?,
                    position: *positions.get(at)?,
                })
            })
            .collect();
        let is_whole = self.ends.is_sorted() && self.ends.last() == Some(&trades.len());
        ensure!(is_whole, "the trade columns are damaged");
        Ok(trades)
    }
}

impl Trade<'_> {
    fn contract(&self, fit: &Fit) -> Result<Cds> {
        let today = fit.discount().date();
        let traded =
            if self.trade_day == NO_DAY { today } else { Date::from_unix_days(self.trade_day)? };
        let side = if self.position < 0.0 { Side::Sell } else { Side::Buy };
        let cds = fit.contract(traded, self.maturity.clone()?, self.coupon)?;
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
struct Table {
    length: usize,
    columns: FxHashMap<String, Vec<f64>>,
}

impl Table {
    fn new(length: usize) -> Self {
        Self { length, columns: FxHashMap::default() }
    }

    fn fill(&mut self, rows: Range<usize>, columns: Vec<Column>) {
        for Column { name, values } in columns {
            let column = self.columns.entry(name).or_insert_with(|| vec![f64::NAN; self.length]);
            column[rows.clone()].copy_from_slice(&values);
        }
    }

    fn into_arrays(self, py: Python<'_>) -> FxHashMap<String, Array<'_, f64>> {
        self.columns.into_iter().map(|(name, it)| (name, PyArray1::from_vec(py, it))).collect()
    }
}

#[derive(IntoPyObject)]
pub struct Reports<'py> {
    books: FxHashMap<String, Array<'py, f64>>,
    trades: FxHashMap<String, Array<'py, f64>>,
    maturity_day: Array<'py, i64>,
    /// This and `notes` have an item for each book, which is empty if all is well.
    errors: Vec<String>,
    notes: Vec<String>,
}

/// Any other error is that book's alone.
fn unless_interrupted<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error @ Error::Interrupted(_)) => Err(error),
        result => Ok(result),
    }
}

#[derive(IntoPyObject)]
pub struct ExposureReports<'py> {
    figures: FxHashMap<String, Array<'py, f64>>,
    errors: Vec<String>,
    notes: Vec<String>,
}

/// Each exposure on the fit at its item of `curves`, on all cores. One that fails stops no other.
#[pyfunction]
pub fn report_exposures<'py>(
    py: Python<'py>,
    fits: Vec<Bound<'py, PyFit>>,
    curves: Vec<usize>,
    exposures: Vec<Bound<'py, PyExposure>>,
    gamma: Option<&Object>,
    threads: Option<&Object>,
) -> Result<ExposureReports<'py>> {
    let (gamma, threads) = (chosen_gamma(gamma)?, support::threads(threads)?);
    let fits: Vec<_> = fits.iter().map(|fit| &*fit.get().0).collect();
    fits.iter().try_for_each(|fit| fit.check_gamma(gamma))?;
    ensure!(curves.iter().all(|&curve| curve < fits.len()), "an exposure has no fit");
    let prepared = map_many(py, "fit", &fits, 1, threads, |&fit| Ok(Prepared::new(fit)))?;
    let sets: Vec<_> = exposures.iter().map(|it| &it.get().0).zip(curves).collect();
    let results = map_many(py, "exposure", &sets, 4, threads, |&(exposure, curve)| {
        unless_interrupted(Report::of_exposure(exposure, &prepared[curve], gamma))
    })?;
    let mut figures = Table::new(sets.len());
    let [mut errors, mut notes] = [(); 2].map(|()| vec![String::new(); sets.len()]);
    for (row, result) in results.into_iter().enumerate() {
        match result {
            Ok(report) => {
                figures.fill(row..row + 1, report.book);
                notes[row] = report.notes.join(" | ");
            }
            Err(error) => errors[row] = error.to_string(),
        }
    }
    Ok(ExposureReports { figures: figures.into_arrays(py), errors, notes })
}

/// Each book on its own fit, on all cores. One that fails stops no other.
#[pyfunction]
pub fn report_books<'py>(
    py: Python<'py>,
    fits: Vec<Bound<'py, PyFit>>,
    columns: TradeColumns<'py>,
    is_by_name: bool,
    gamma: Option<&Object>,
    threads: Option<&Object>,
) -> Result<Reports<'py>> {
    let (gamma, threads) = (chosen_gamma(gamma)?, support::threads(threads)?);
    let maturities: Vec<_> = columns.maturities.iter().map(|it| it.parse()).collect();
    let trades = columns.trades(&maturities)?;
    let starts = [0].iter().chain(&columns.ends);
    let ranges = starts.zip(&columns.ends).map(|(&start, &end)| start..end);
    let books: Vec<_> = fits.iter().map(|fit| &*fit.get().0).zip(ranges).collect();

    for (fit, _) in &books {
        fit.check_gamma(gamma)?;
    }

    let report = if is_by_name { Report::by_name } else { Report::by_trade };
    let value = |fit: &Fit, trades: &[Trade]| -> Result<_> {
        let contracts = contracts(trades, fit)?;
        let days = contracts.iter().map(|cds| i64::from(cds.maturity().unix_days()));
        Ok((report(&contracts, fit, gamma)?, days.collect::<Vec<_>>()))
    };
    let results = map_many(py, "book", &books, 1, threads, |(fit, rows)| {
        unless_interrupted(value(fit, &trades[rows.clone()]))
    })?;

    let (mut by_book, mut by_trade) = (Table::new(books.len()), Table::new(trades.len()));
    let mut maturity_day = vec![NO_DAY; trades.len()];
    let [mut errors, mut notes] = [(); 2].map(|()| vec![String::new(); books.len()]);
    for (book, ((_, rows), result)) in books.into_iter().zip(results).enumerate() {
        match result {
            Ok((report, days)) => {
                by_book.fill(book..book + 1, report.book);
                by_trade.fill(rows.clone(), report.trades);
                maturity_day[rows].copy_from_slice(&days);
                notes[book] = report.notes.join(" | ");
            }
            Err(error) => errors[book] = error.to_string(),
        }
    }
    let (books, trades) = (by_book.into_arrays(py), by_trade.into_arrays(py));
    Ok(Reports { books, trades, maturity_day: PyArray1::from_vec(py, maturity_day), errors, notes })
}
