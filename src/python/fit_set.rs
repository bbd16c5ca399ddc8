//! A fit set, which the package shows as a `Batch`, as `Fits` or as a table.

use std::collections::BTreeMap;

use super::columns::{self, FitColumns, QuoteColumns, parameter};
use super::fit::PyFit;
use super::prelude::*;
use super::scenario::scenario;
use super::settings::settings;
use super::text::{DictionaryColumn, Encoder};
use super::threads::poll;
use crate::calibrate::Row;

/// What a quote takes with its results. As a row and in columns, it takes three times as much.
const BYTES_PER_QUOTE: usize = 100;

#[pyclass(frozen, name = "FitSet", module = "conic_cds._core")]
pub struct PyFitSet(pub FitSet);

/// Answers Ctrl-C, and tells `progress` the fraction that is done.
fn reporting(progress: &Option<Py<PyAny>>) -> impl FnMut(f64) -> Result<()> + Send {
    move |done| {
        if let Some(progress) = progress {
            Python::attach(|py| progress.call1(py, (done,)).map(drop))?;
        }
        poll(done)
    }
}

fn effort(quotes: &QuoteSet, settings: &Settings) -> Effort {
    Effort::of_bid_ask(&settings.model).times(quotes.quotes.len())
}

#[pyfunction]
pub fn calibrate_all(
    py: Python<'_>,
    quotes: QuoteColumns,
    discounts: Vec<Object>,
    #[pyo3(from_py_with = settings)] options: Settings,
    threads: Option<&Object>,
    progress: Option<Py<PyAny>>,
) -> Result<PyFitSet> {
    check_memory(BYTES_PER_QUOTE * quotes.len())?;
    let (quotes, discounts) = (quotes.to_set()?, columns::discounts(&discounts)?);
    let (threads, progress) = (thread_count(threads)?, reporting(&progress));
    effort(&quotes, &options).share(py, threads, |threads| {
        crate::calibrate_all(quotes, discounts, &options, threads, progress).map(PyFitSet)
    })
}

#[pymethods]
impl PyFitSet {
    #[new]
    fn new(columns: FitColumns) -> Result<Self> {
        columns.to_set().map(Self)
    }

    #[staticmethod]
    fn from_fits(fits: Vec<Bound<'_, PyFit>>) -> Result<Self> {
        FitSet::from_fits(&fits.iter().map(|fit| &*fit.get().0).collect::<Vec<_>>()).map(Self)
    }

    /// With a scenario for each curve.
    fn shifted(
        &self,
        py: Python<'_>,
        scenarios: Vec<Object>,
        threads: Option<&Object>,
    ) -> Result<Self> {
        let scenarios = scenarios.iter().map(scenario).collect::<PyResult<Vec<_>>>()?;
        let (threads, effort) = (thread_count(threads)?, effort(&self.0.quotes, &self.0.settings));
        effort.share(py, threads, |threads| self.0.shifted(&scenarios, threads, poll)).map(Self)
    }

    fn columns<'py>(&self, py: Python<'py>) -> PyResult<FitColumns<'py>> {
        FitColumns::new(py, &self.0)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn fit(&self, curve: usize) -> Result<PyFit> {
        Ok(PyFit(self.0.fit(curve)?.into()))
    }

    fn errors<'py>(&self, py: Python<'py>) -> BTreeMap<usize, Object<'py>> {
        columns::exceptions(py, &self.0)
    }

    fn statuses<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, (0..self.0.len()).map(|it| PyString::intern(py, self.0.status(it).name())))
    }

    /// Of each curve's discount curve; empty if it has none.
    fn currencies(&self) -> Vec<&str> {
        let discounts = self.0.discounts.iter();
        discounts.map(|it| it.as_ref().and_then(|it| it.currency()).unwrap_or("")).collect()
    }

    /// Each quote's.
    fn tenors<'py>(&self, py: Python<'py>) -> DictionaryColumn<'py> {
        let tenors = self.0.quotes.curves.iter().flat_map(|curve| &curve.strip.tenors);
        let (mut known, mut labels) = (FxHashMap::default(), Vec::new());
        let codes = tenors.map(|tenor| {
            *known.entry(tenor).or_insert_with(|| {
                labels.push(tenor.to_string());
                labels.len() as i64 - 1
            })
        });
        (PyArray1::from_iter(py, codes), labels)
    }

    fn message(&self, curve: usize) -> String {
        self.0.message(curve)
    }

    /// The tenors that had matured, by curve.
    fn expired(&self) -> Vec<(usize, String)> {
        self.0.expired().iter().map(|it| (it.curve, it.tenor.to_string())).collect()
    }

    fn hazard_rates(&self) -> ReadOnly {
        ReadOnly(parameter(&self.0, |it| it.hazard_rate))
    }

    fn gammas(&self) -> ReadOnly {
        ReadOnly(parameter(&self.0, |it| it.gamma))
    }

    fn survival(&self, py: Python<'_>) -> ReadOnly {
        ReadOnly(
            Effort::microseconds(0.05).times(self.0.pillars.len()).run(py, || self.0.survival()),
        )
    }

    /// The table's columns by name, for up to `count` curves from `first`. Text is coded, and a maturity is a day number or else NaT's.
    fn rows<'py>(
        &self,
        py: Python<'py>,
        first: usize,
        count: usize,
        threads: Option<&Object>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let curves = first..self.0.len().min(first + count);
        let quotes: usize =
            self.0.quotes.curves[curves.clone()].iter().map(|it| it.rows().len()).sum();
        check_memory(3 * BYTES_PER_QUOTE * quotes)?;
        let (threads, set) = (thread_count(threads)?, &self.0.quotes);
        let rows = effort(set, &self.0.settings)
            .share(py, threads, |threads| self.0.rows_of(curves, threads, reporting(&progress)))?;
        let floats = |field: &dyn Fn(&Row) -> f64| PyArray1::from_iter(py, rows.iter().map(field));
        let integers = |field: fn(&Row) -> i64| PyArray1::from_iter(py, rows.iter().map(field));
        let table = [("curve", integers(|row| row.curve as i64))].into_py_dict(py)?;
        table.set_item("quote", integers(|row| row.quote as i64))?;
        let day = |row: &Row| row.maturity.map_or(i64::MIN, |date| date.unix_days().into());
        table.set_item("maturity", integers(day))?;
        let kinds = rows.iter().map(|row| set.curves[row.curve].kind.name());
        table.set_item("kind", Encoder::all(py, kinds))?;
        let quote = |row: &Row| set.quotes[row.quote].as_given();
        table.set_item("bid", floats(&|row| quote(row).bid))?;
        table.set_item("ask", floats(&|row| quote(row).ask))?;
        table.set_item("hazard_rate", floats(&|row| row.hazard_rate))?;
        table.set_item("gamma", floats(&|row| row.gamma))?;
        table.set_item("survival", floats(&|row| row.survival))?;
        table.set_item("default_probability", floats(&|row| row.default_probability))?;
        table.set_item("fair", floats(&|row| row.fair))?;
        table.set_item("mid_default_probability", floats(&|row| row.mid_default_probability))?;
        table.set_item("status", Encoder::all(py, rows.iter().map(|row| row.status.name())))?;
        let messages = rows.iter().map(|row| row.message.as_deref().unwrap_or_default());
        table.set_item("message", Encoder::all(py, messages))?;
        let provenance = rows.iter().map(|row| quote(row).provenance);
        let sources = provenance.clone().map(|it| it.origin.source().name());
        table.set_item("source", Encoder::all(py, sources))?;
        let dealers = provenance.map(|it| i64::from(it.dealers));
        table.set_item("dealers", PyArray1::from_iter(py, dealers))?;
        Ok(table)
    }
}
