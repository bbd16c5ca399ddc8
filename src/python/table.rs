//! The calibration of a whole quote file.

use numpy::PyArray1;
use pyo3::prelude::*;

use super::arrays::Numbers;
use super::dates;
use super::discount::PyDiscountCurve;
use super::settings::settings;
use super::support::{self, Object, poll};
use super::text::{Encoder, Texts};
use crate::calibrate::{self, Curve, Quote, Row, Settings};
use crate::error::{Result, invalid};

/// Each row's source and maturity (as a day number), its six results, and its status and message.
type Results<'py> =
    (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<i64>>, Object<'py>, Texts<'py>, Texts<'py>);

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
    let (mut statuses, mut messages) = (Encoder::default(), Encoder::default());
    for row in &rows {
        statuses.push(row.outcome.status);
        messages.push(row.outcome.message.as_deref().unwrap_or_default());
    }
    let not_a_time = i64::MIN;
    Ok((
        PyArray1::from_iter(py, rows.iter().map(|row| row.source as i64)),
        PyArray1::from_iter(
            py,
            rows.iter().map(|row| row.maturity.map_or(not_a_time, |date| date.unix_days().into())),
        ),
        Numbers { values: values.collect(), shape: vec![rows.len(), 6] }.into_python(py)?,
        statuses.finish(py),
        messages.finish(py),
    ))
}
