//! The numbers of `risk_table` and of `cva_table`, for many books at a time.

use std::convert::identity;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::exposure::PyExposure;
use super::fit::PyFit;
use super::prelude::*;
use super::risk::{chosen_gamma, hedge_tenors};
use super::trades::TradeSet;
use crate::error::unless_interrupted;
use crate::risk::portfolio::{Column, Prepared, Report};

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
    hedge_tenors: Option<Object<'py>>,
}

impl<'py> Books<'py> {
    /// On all cores, for `count` positions in all. A book that fails stops no other.
    fn report<'a, Shared: Send + Sync>(
        &'a self,
        py: Python<'py>,
        count: usize,
        prepare: impl Fn(&'a Fit) -> Shared + Sync,
        report: impl Fn(Range<usize>, &Shared, Option<f64>) -> Result<Report> + Sync,
    ) -> Result<Reports<'py>> {
        let gamma = chosen_gamma(self.gamma.as_ref())?;
        let threads = thread_count(self.threads.as_ref())?;
        let fits: Vec<_> = self.fits.iter().map(|fit| &*fit.get().0).collect();
        fits.iter().try_for_each(|fit| fit.check_gamma(gamma))?;
        let shared = map_many(py, "fit", &fits, 16, threads, |&fit| Ok(prepare(fit)))?;
        let rows = [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| start..end);
        let books: Vec<_> = self.curves.iter().copied().zip(rows).collect();
        let results = map_many(py, "book", &books, 1, threads, |(curve, rows)| {
            let found = shared.get(*curve).filter(|_| rows.start < rows.end && rows.end <= count);
            let shared = found.ok_or_else(|| invalid!("the books are damaged"))?;
            unless_interrupted(report(rows.clone(), shared, gamma))
        })?;

        let (mut by_book, mut by_trade) = (Table::default(), Table::default());
        let [mut errors, mut notes] = [(); 2].map(|()| vec![String::new(); books.len()]);
        for (book, result) in results.into_iter().enumerate() {
            match result {
                Ok(report) => {
                    fill(&mut by_book, books.len(), book..book + 1, report.book);
                    fill(&mut by_trade, count, books[book].1.clone(), report.trades);
                    let mut seen = FxHashSet::default();
                    let parts = report.notes.iter().flat_map(|note| note.split(" | "));
                    notes[book] = Vec::from_iter(parts.filter(|&it| seen.insert(it))).join(" | ");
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
    let tenors = hedge_tenors(books.hedge_tenors.as_ref())?;
    let prepare = |fit| Prepared::new(fit, tenors.as_deref());
    books.report(py, exposures.len(), prepare, |rows, prepared, gamma| {
        Report::of_exposure(exposures[rows.start], prepared, gamma)
    })
}

#[pyfunction]
pub fn report_trades<'py>(
    py: Python<'py>,
    books: Books<'py>,
    trades: TradeSet<'py>,
    is_by_name: bool,
) -> Result<Reports<'py>> {
    let (trades, tenors) = (trades.parsed(), hedge_tenors(books.hedge_tenors.as_ref())?);
    books.report(py, trades.row.len(), identity, |rows, fit, gamma| {
        let contracts = trades.contracts(rows, fit)?;
        match is_by_name {
            true => Report::by_name(&contracts, fit, gamma, tenors.as_deref()),
            false => Report::by_trade(&contracts, fit, gamma),
        }
    })
}
