//! The numbers of `risk_table`, `cva_table`, `stress` and `explain`, for many books at a time.

use std::convert::identity;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::exposure::PyExposure;
use super::fit::PyFit;
use super::prelude::*;
use super::risk::{chosen_gamma, hedge_tenors};
use super::scenario::scenario;
use super::trades::TradeSet;
use crate::Scenario;
use crate::error::unless_interrupted;
use crate::risk::portfolio::{Column, Figure, Prepared, Report, Rows};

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
    /// One for each of the fits, or none.
    scenarios: Vec<Object<'py>>,
}

/// One of [`Books`].
struct Book<'a> {
    index: usize,
    rows: Range<usize>,
    scenario: Option<&'a Scenario>,
}

const NO_CURVE: &str = "it has no curve in this scenario";

fn damaged() -> Error {
    invalid!("the books are damaged")
}

impl<'py> Books<'py> {
    /// On all cores, for `count` positions in all. A book that fails stops no other.
    fn report<'a, Shared: Send + Sync>(
        &'a self,
        py: Python<'py>,
        count: usize,
        prepare: impl Fn(&'a Fit) -> Shared + Sync,
        report: impl Fn(Book, &Shared, Option<f64>) -> Result<Report> + Sync,
    ) -> Result<Reports<'py>> {
        let gamma = chosen_gamma(self.gamma.as_ref())?;
        let threads = thread_count(self.threads.as_ref())?;
        let fits: Vec<_> = self.fits.iter().map(|fit| &*fit.get().0).collect();
        fits.iter().try_for_each(|fit| fit.check_gamma(gamma))?;
        let effort = self.fits.first().map_or(Effort::ONE_PRICE, |fit| fit.get().effort());
        let shared = effort.map(py, "fit", &fits, threads, |&fit| Ok(prepare(fit)))?;
        let rows = [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| start..end);
        let books: Vec<_> = self.curves.iter().copied().zip(rows).enumerate().collect();
        let scenarios = self.scenarios.iter().map(scenario).collect::<PyResult<Vec<_>>>()?;
        // A book's fit is moved and fitted again several times, and a trade is about as much as a fit.
        let of_book = effort.times(8 + count / books.len().max(1));
        let results = of_book.map(py, "book", &books, threads, |(index, (curve, rows))| {
            let found = shared.get(*curve).filter(|_| rows.start < rows.end && rows.end <= count);
            let book = Book { index: *index, rows: rows.clone(), scenario: scenarios.get(*curve) };
            unless_interrupted(report(book, found.ok_or_else(damaged)?, gamma))
        })?;

        let (mut by_book, mut by_trade) = (Table::default(), Table::default());
        let [mut errors, mut notes] = [(); 2].map(|()| vec![String::new(); books.len()]);
        for (&(book, (_, ref rows)), result) in books.iter().zip(results) {
            match result {
                Ok(report) => {
                    fill(&mut by_book, books.len(), book..book + 1, report.book);
                    fill(&mut by_trade, count, rows.clone(), report.trades);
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
    books.report(py, exposures.len(), prepare, |book, prepared, gamma| {
        Report::of_exposure(exposures[book.rows.start], prepared, gamma)
    })
}

/// Every figure of `risk_table`, unless one `figure` is asked for.
#[pyfunction]
pub fn report_trades<'py>(
    py: Python<'py>,
    books: Books<'py>,
    trades: TradeSet<'py>,
    is_by_name: bool,
    figure: Option<&str>,
) -> Result<Reports<'py>> {
    let (trades, tenors) = (trades.parsed(), hedge_tenors(books.hedge_tenors.as_ref())?);
    let figure: Option<Figure> = figure.map(str::parse).transpose()?;
    let by = if is_by_name { Rows::Book } else { Rows::Trades };
    books.report(py, trades.row.len(), identity, |book, fit, gamma| {
        let positions = trades.positions(book.rows, fit)?;
        let moved = book.scenario.map(|it| fit.shifted(it)).transpose();
        let moved = unless_interrupted(moved)?.map_err(|it| invalid!("{NO_CURVE}: {it}"))?;
        let fit = moved.as_ref().unwrap_or(fit);
        match (figure, by) {
            (Some(figure), _) => Report::of_values(&positions, fit, gamma, figure, by),
            (None, Rows::Book) => Report::by_name(&positions, fit, gamma, tenors.as_deref()),
            (None, Rows::Trades) => Report::by_trade(&positions, fit, gamma),
        }
    })
}

/// `later` has a fit for each book.
#[pyfunction]
pub fn report_steps<'py>(
    py: Python<'py>,
    books: Books<'py>,
    trades: TradeSet<'py>,
    later: Vec<Bound<'py, PyFit>>,
    figure: &str,
) -> Result<Reports<'py>> {
    let (trades, figure) = (trades.parsed(), figure.parse()?);
    let later: Vec<_> = later.iter().map(|fit| &*fit.get().0).collect();
    books.report(py, trades.row.len(), identity, |book, fit, gamma| {
        let after = later.get(book.index).ok_or_else(damaged)?;
        Report::of_steps(&trades.positions(book.rows, fit)?, fit, after, gamma, figure)
    })
}
