//! Whole quote files at a time: their calibration, and the text of their numbers.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyBytes, PyList};

use super::arrays::Numbers;
use super::dates;
use super::discount::PyDiscountCurve;
use super::fit::settings;
use super::support::{self, Object, poll};
use crate::calibrate::{self, Curve, Quote, Row, Settings};
use crate::error::{Result, invalid};

/// Each row's source and maturity (as a day number), its six results, and its status and message.
type Results<'py> = (
    Bound<'py, PyArray1<i64>>,
    Bound<'py, PyArray1<i64>>,
    Object<'py>,
    Bound<'py, PyList>,
    Bound<'py, PyList>,
);

/// `curves` holds each curve's number of rows, discount curve (or why it cannot be fitted), kind
/// and recovery. `rows` is an array with each row's index into `tenors`, bid, ask and coupon.
#[pyfunction]
pub fn calibrate_table<'py>(
    curves: Vec<(usize, Object<'py>, String, f64)>,
    rows: &Object<'py>,
    tenors: &Object,
    roll: Option<&str>,
    calendar: Option<&Object>,
    #[pyo3(from_py_with = settings)] options: Settings,
    threads: Option<&Object>,
) -> PyResult<Results<'py>> {
    let (py, tenors) = (rows.py(), dates::maturities(tenors, "tenors")?);
    let curves = curves.iter().map(|(rows, discount, kind, recovery)| {
        Ok(Curve {
            rows: *rows,
            discount: discount
                .cast::<PyDiscountCurve>()
                .map(|it| &it.get().0)
                .map_err(|_| invalid!("{discount}")),
            kind: kind.parse()?,
            recovery: *recovery,
        })
    });
    let curves = curves.collect::<Result<Vec<_>>>()?;
    let numbers = Numbers::new(rows, "rows")?;
    let rows = numbers.values.as_chunks().0.iter().enumerate().map(
        |(source, &[tenor, bid, ask, coupon])| {
            let tenor =
                tenors.get(tenor as usize).ok_or_else(|| invalid!("row {source} has no tenor"))?;
            Ok(Row::new(source, *tenor, Quote { bid, ask, coupon }))
        },
    );
    let mut rows = rows.collect::<Result<Vec<_>>>()?;
    let (roll, calendar, threads) =
        (roll.map(str::parse).transpose()?, dates::calendar(calendar)?, support::threads(threads)?);
    py.detach(|| {
        calibrate::calibrate_table(&curves, &mut rows, (roll, &calendar), &options, threads, poll)
    })?;

    let values = rows.iter().flat_map(|it| {
        [
            it.hazard_rate,
            it.gamma,
            it.survival,
            it.default_probability,
            it.fair,
            it.mid_default_probability,
        ]
    });
    let not_a_time = i64::MIN;
    Ok((
        PyArray1::from_iter(py, rows.iter().map(|row| row.source as i64)),
        PyArray1::from_iter(
            py,
            rows.iter().map(|row| row.maturity.map_or(not_a_time, |date| date.unix_days().into())),
        ),
        Numbers { values: values.collect(), shape: vec![rows.len(), 6] }.into_python(py)?,
        PyList::new(py, rows.iter().map(|row| row.outcome.python_status(py)))?,
        PyList::new(py, rows.iter().map(|row| row.outcome.message.as_deref().unwrap_or_default()))?,
    ))
}

/// Floats, or codes into a list of texts.
#[derive(FromPyObject)]
pub enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(PyReadonlyArray1<'py, i64>, Vec<PyBackedStr>),
}

/// Rows as UTF-8: each cell after its column's prefix, numbers at full precision, and then `end`.
#[pyfunction]
pub fn format_rows<'py>(
    py: Python<'py>,
    columns: Vec<(String, Column<'py>)>,
    rows: usize,
    missing: &str,
    end: &str,
) -> Result<Bound<'py, PyBytes>> {
    let (mut text, mut digits) = (String::new(), ryu::Buffer::new());
    for row in 0..rows {
        for (prefix, column) in &columns {
            let cell = match column {
                Column::Numbers(values) => values.get(row).map(|&value| {
                    if value.is_finite() { digits.format_finite(value) } else { missing }
                }),
                Column::Texts(codes, texts) => {
                    codes.get(row).and_then(|&code| texts.get(code as usize)).map(|it| &**it)
                }
            };
            text.push_str(prefix);
            text.push_str(cell.ok_or_else(|| invalid!("a column has no cell in row {row}"))?);
        }
        text.push_str(end);
    }
    Ok(PyBytes::new(py, text.as_bytes()))
}
