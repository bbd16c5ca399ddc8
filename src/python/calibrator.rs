//! The prepared calibrator, which the package wraps.

use super::arrays::{self, Numbers};
use super::discount::{self, PyDiscountCurve};
use super::fit::PyFit;
use super::fit_set::PyFitSet;
use super::prelude::*;
use super::quotes::{Coupons, by_tenor, check_labels, coupons, keywords, strip};
use super::settings::{options, settings};
use super::threads::poll;
use crate::calibrate::{Calibrator, NameQuotes};

#[pyclass(frozen, name = "Calibrator", module = "conic_cds._core")]
pub struct PyCalibrator(Calibrator);

/// A keyword's numbers by name: a single row serves every name.
struct PerName {
    values: Vec<f64>,
    width: usize,
}

impl PerName {
    /// One value for all names, or one for each; with `tenors`, also names by tenors. Either
    /// axis of a table may have length 1.
    fn new(object: &Object, name: &str, names: usize, tenors: Option<usize>) -> Result<Self> {
        let numbers = Numbers::new(object, name)?;
        let width = match numbers.shape[..] {
            [] => Some(1),
            [rows] => (rows == names).then_some(1),
            [rows, width] if [1, names].contains(&rows) => {
                (width == 1 || Some(width) == tenors).then_some(width)
            }
            _ => None,
        };
        ensure!(
            width.is_some(),
            "{name} has shape {} but there are {names} names; give one number, or one for each name",
            numbers.shape_text()
        );
        let is_square = numbers.shape == [names] && Some(names) == tenors;
        if is_square && numbers.values.iter().any(|&value| value != numbers.values[0]) {
            let message = format!(
                "there are {names} names and {names} tenors, and {name} was read as one for each \
                 name; give it the shape ({names}, 1) to say so, or (1, {names}) for each tenor"
            );
            warn(object.py(), Some(&message), 1)?;
        }
        Ok(Self { values: numbers.values, width: width.unwrap_or(1) })
    }

    fn row(&self, name: usize) -> &[f64] {
        self.values.chunks(self.width).nth(name).unwrap_or(&self.values)
    }
}

impl PyCalibrator {
    #[inline]
    fn effort(&self) -> Effort {
        Effort::of_curve(&self.0.settings().model, self.0.tenors().len())
    }

    fn quote_set(
        &self,
        bid: &Object,
        ask: &Object,
        coupon: Option<&Object>,
        recovery: Option<&Object>,
    ) -> Result<QuoteSet> {
        let (strip, today) = (&self.0.conventions.strip, Some(self.0.discount().date()));
        // A series of coupons is by name, so only a frame of them has tenors.
        let framed = coupon.filter(|it| it.hasattr("columns").unwrap_or(false));
        let tables = [("bid", bid), ("ask", ask)].into_iter();
        for (name, table) in tables.chain(framed.map(|it| ("coupon", it))) {
            check_labels(table, name, strip, today)?;
            for row in table.cast::<PyList>().into_iter().flatten() {
                check_labels(&row, name, strip, today)?;
            }
        }
        let (bid, ask) = (Numbers::new(bid, "bid")?, Numbers::new(ask, "ask")?);
        let (names, width) = (bid.shape.first().copied().unwrap_or(0), self.0.tenors().len());
        ensure!(
            bid.shape == [names, width] && ask.shape == bid.shape,
            "bid has shape {} and ask {}; give each as names by tenors, (names, {width})",
            bid.shape_text(),
            ask.shape_text()
        );
        let per_name = |object, name, tenors| PerName::new(object, name, names, tenors);
        let coupons = coupon.map(|it| per_name(it, "coupon", Some(width))).transpose()?;
        let recoveries = recovery.map(|it| per_name(it, "recovery", None)).transpose()?;
        let rows = bid.values.chunks(width).zip(ask.values.chunks(width)).enumerate();
        self.0.quote_set(rows.map(|(name, (bid, ask))| NameQuotes {
            bid,
            ask,
            coupons: coupons.as_ref().map(|it| it.row(name)),
            recovery: recoveries.as_ref().map(|it| it.row(name)[0]),
        }))
    }
}

#[pymethods]
impl PyCalibrator {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn new(
        tenors: &Object,
        #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
        kind: &str,
        #[pyo3(from_py_with = coupons)] coupon: Coupons,
        #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
        roll: Option<&str>,
        calendar: Option<&Object>,
        #[pyo3(from_py_with = settings)] options: Settings,
    ) -> Result<Self> {
        let conventions = coupon.conventions(strip(tenors, roll, calendar)?, kind, recovery)?;
        Calibrator::from_conventions(conventions, discount, &options).map(Self)
    }

    /// The tenors, discount curve and keywords that build this calibrator again.
    fn arguments<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Vec<String>, PyDiscountCurve, Bound<'py, PyDict>)> {
        let (conventions, discount) = (&self.0.conventions, self.0.discount().clone());
        let keywords = keywords(py, conventions)?;
        keywords.update(options(py, self.0.settings())?.as_mapping())?;
        Ok((labels(&conventions.strip.tenors), PyDiscountCurve(discount), keywords))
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
        let (strip, today) = (&self.0.conventions.strip, Some(self.0.discount().date()));
        let list = |values, name| by_tenor(values, name, strip, today);
        let (py, bid, ask) = (bid.py(), list(bid, "bid")?, list(ask, "ask")?);
        PyFit::with_warning(py, self.effort().run(py, || self.0.calibrate(&bid, &ask))?)
    }

    fn calibrate_many(
        &self,
        bid: &Object,
        ask: &Object,
        coupon: Option<&Object>,
        recovery: Option<&Object>,
        threads: Option<&Object>,
    ) -> Result<PyFitSet> {
        let quotes = self.quote_set(bid, ask, coupon, recovery)?;
        let (threads, effort) = (thread_count(threads)?, self.effort().times(quotes.curves.len()));
        effort
            .share(bid.py(), threads, |threads| self.0.calibrate_many(quotes, threads, poll))
            .map(PyFitSet)
    }
}
