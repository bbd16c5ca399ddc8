//! The prepared calibrator and its batches, which the package wraps.

use numpy::prelude::*;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use super::arrays::{self, Numbers, frozen};
use super::discount::PyDiscountCurve;
use super::fit::PyFit;
use super::quotes::{coupons, keywords, labels, strip};
use super::settings::{options, settings};
use super::support::{self, Object, poll};
use crate::calibrate::{BatchQuotes, Calibrator, Outcome, QuoteConventions, Settings};
use crate::error::{Result, ensure};
use crate::time::Date;

#[pyclass(frozen, name = "Calibrator", module = "conic_cds._core")]
pub struct PyCalibrator(Calibrator);

/// The quotes of a batch, from which any name can be fitted again.
#[pyclass(frozen, name = "Batch", module = "conic_cds._core")]
pub struct PyBatch(Calibrator, BatchQuotes);

/// One value for all names, or one for each; with `columns`, also one for each quote.
fn per_name(
    object: Option<&Object>,
    name: &str,
    names: usize,
    columns: Option<usize>,
) -> Result<Vec<f64>> {
    let Some(object) = object else { return Ok(Vec::new()) };
    let numbers = Numbers::new(object, name)?;
    if numbers.shape.is_empty() {
        return Ok(vec![numbers.values[0]; names]);
    }
    ensure!(
        numbers.shape == [names]
            || columns.is_some_and(|columns| numbers.shape == [names, columns]),
        "{name} has shape {} but there are {names} names; give one number, or one for each name",
        numbers.shape_text()
    );
    Ok(numbers.values)
}

#[pymethods]
impl PyCalibrator {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn new(
        tenors: &Object,
        discount: &Bound<'_, PyDiscountCurve>,
        kind: &str,
        #[pyo3(from_py_with = coupons)] coupon: Vec<f64>,
        #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
        roll: Option<&str>,
        calendar: Option<&Object>,
        #[pyo3(from_py_with = settings)] options: Settings,
    ) -> Result<Self> {
        Calibrator::from_conventions(
            QuoteConventions::new(strip(tenors, roll, calendar)?, kind.parse()?, coupon, recovery)?,
            &discount.get().0,
            &options,
        )
        .map(Self)
    }

    /// The tenors, discount curve and keywords that build this calibrator again.
    fn arguments<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Vec<String>, PyDiscountCurve, Bound<'py, PyDict>)> {
        let keywords = keywords(py, &self.0.conventions)?;
        keywords.update(options(py, self.0.settings())?.as_mapping())?;
        Ok((
            labels(&self.0.conventions.strip.tenors),
            PyDiscountCurve(self.0.discount().clone()),
            keywords,
        ))
    }

    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(self.0.tenors())
    }

    #[getter]
    fn maturities(&self) -> Vec<Date> {
        self.0.maturities().into()
    }

    fn calibrate(&self, bid: &Object, ask: &Object) -> PyResult<PyFit> {
        PyFit::with_warning(
            bid.py(),
            self.0.calibrate(&arrays::list(bid, "bid")?, &arrays::list(ask, "ask")?)?,
        )
    }

    fn batch(
        &self,
        bid: &Object,
        ask: &Object,
        coupon: Option<&Object>,
        recovery: Option<&Object>,
    ) -> Result<PyBatch> {
        let (bid, ask, width) =
            (Numbers::new(bid, "bid")?, Numbers::new(ask, "ask")?, self.0.tenors().len());
        let names = bid.shape.first().copied().unwrap_or(0);
        ensure!(
            bid.shape == [names, width] && ask.shape == bid.shape,
            "bid has shape {} and ask {}; give each as names by tenors, (names, {width})",
            bid.shape_text(),
            ask.shape_text()
        );
        let (coupons, recoveries) = (
            per_name(coupon, "coupon", names, Some(width))?,
            per_name(recovery, "recovery", names, None)?,
        );
        Ok(PyBatch(
            self.0.clone(),
            BatchQuotes { bid: bid.values, ask: ask.values, coupons, recoveries },
        ))
    }
}

impl Outcome {
    /// One shared string for each status, however many names have it.
    fn python_status<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        if self.message.is_none() {
            pyo3::intern!(py, "ok").clone()
        } else {
            PyString::intern(py, self.status)
        }
    }
}

type Tables<'py> =
    (Object<'py>, Object<'py>, Object<'py>, Bound<'py, PyTuple>, Bound<'py, PyTuple>);

#[pymethods]
impl PyBatch {
    /// The hazard rates, gammas and survival probabilities, and each name's status and message.
    fn run<'py>(&self, py: Python<'py>, threads: Option<&Object>) -> PyResult<Tables<'py>> {
        let threads = support::threads(threads)?;
        let batch = py.detach(|| self.0.calibrate_many(&self.1, threads, poll))?;
        let shape = [batch.outcomes.len(), self.0.tenors().len()];
        let table = |values| frozen(py, values).reshape(shape).map(Bound::into_any);
        let statuses = batch.outcomes.iter().map(|it| it.python_status(py));
        let messages = batch.outcomes.iter().map(|it| it.message.as_deref().unwrap_or_default());
        Ok((
            table(batch.hazard_rates)?,
            table(batch.gammas)?,
            table(batch.survival)?,
            PyTuple::new(py, statuses)?,
            PyTuple::new(py, messages)?,
        ))
    }

    fn fit(&self, py: Python<'_>, name: usize) -> PyResult<PyFit> {
        PyFit::with_warning(py, self.0.fit_one(&self.1, name)?)
    }

    /// The arguments of `Calibrator.batch` that give this batch again.
    fn arguments<'py>(&self, py: Python<'py>) -> PyResult<Vec<Option<Object<'py>>>> {
        let BatchQuotes { bid, ask, coupons, recoveries } = &self.1;
        let width = self.0.tenors().len();
        let names = bid.len() / width;
        let array = |values: &[f64], is_table: bool| {
            let shape = if is_table { vec![names, width] } else { vec![names] };
            (is_table || !values.is_empty())
                .then(|| Numbers { values: values.into(), shape }.into_python(py))
                .transpose()
        };
        [
            array(bid, true),
            array(ask, true),
            array(coupons, coupons.len() > names),
            array(recoveries, false),
        ]
        .into_iter()
        .collect()
    }
}
