//! `CreditCurve`.

use std::hash::{Hash, Hasher};

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyTuple};

use super::support::{Object, instance, reduce};
use super::{arrays, dates};
use crate::curves::CreditCurve;
use crate::error::Result;
use crate::time::Date;

/// Hazard rates per Act/365F year up to each of `maturities` (dates or CDS tenors, in any order).
///
/// The last rate continues. `recovery` is the fraction of notional recovered on default. With
/// `shape="linear"` the rate runs in a line between maturities, except on the first and last
/// segments.
#[pyclass(frozen, eq, hash, name = "CreditCurve", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyCreditCurve(pub CreditCurve);

impl Hash for PyCreditCurve {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.date(), self.0.maturities()).hash(state);
    }
}

/// For `from_py_with`.
pub fn curve<'a>(object: &'a Object) -> PyResult<&'a CreditCurve> {
    let wanted = "a CreditCurve, such as fit.curve or CreditCurve(date, ['5Y'], [hazard_rate])";
    Ok(&instance::<PyCreditCurve>(object, "curve", wanted)?.0)
}

impl PyCreditCurve {
    fn read<'py>(
        &self,
        when: &Object<'py>,
        function: fn(&CreditCurve, f64) -> Result<f64>,
    ) -> PyResult<Object<'py>> {
        dates::years(when, self.0.date())?
            .map(|years| function(&self.0, years))?
            .into_python(when.py())
    }
}

#[pymethods]
impl PyCreditCurve {
    #[new]
    #[pyo3(signature = (date, maturities, hazard_rates, *, recovery=0.4, shape="constant"))]
    fn new(
        date: &Object,
        maturities: &Object,
        hazard_rates: &Object,
        #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
        shape: &str,
    ) -> Result<Self> {
        let (date, maturities) =
            (dates::date(date, "date")?, dates::maturities(maturities, "maturities")?);
        CreditCurve::new(
            date,
            &maturities,
            &arrays::list(hazard_rates, "hazard_rates")?,
            recovery,
            shape.parse()?,
        )
        .map(Self)
    }

    /// The valuation date.
    #[getter]
    fn date(&self) -> Date {
        self.0.date()
    }

    /// The end of each segment, in time order.
    #[getter]
    fn maturities(&self) -> Vec<Date> {
        self.0.maturities().into()
    }

    /// The hazard rate of each maturity, per Act/365F year.
    #[getter]
    fn hazard_rates<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        arrays::frozen(py, self.0.hazard_rates().into())
    }

    /// The fraction of notional recovered on default.
    #[getter]
    fn recovery(&self) -> f64 {
        self.0.recovery()
    }

    /// How the hazard rate runs between maturities: `constant` or `linear`.
    #[getter]
    fn shape(&self) -> String {
        self.0.shape().to_string()
    }

    /// The probability of no default by the end of `when`: dates or Act/365F years, one or many.
    fn survival<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        self.read(when, CreditCurve::survival)
    }

    /// The probability of default by the end of `when`: dates or Act/365F years, one or many.
    fn default_probability<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        self.read(when, CreditCurve::default_probability)
    }

    /// The hazard rate per Act/365F year at `when`: dates or years, one or many. At a maturity,
    /// that maturity's.
    fn hazard_rate<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        self.read(when, CreditCurve::hazard_rate)
    }

    fn __repr__(&self) -> String {
        let maturities: Vec<_> =
            self.0.maturities().iter().map(|date| format!("'{date}'")).collect();
        format!(
            "CreditCurve('{}', [{}], {:?}, recovery={}, shape='{}')",
            self.date(),
            maturities.join(", "),
            self.0.hazard_rates(),
            self.recovery(),
            self.shape()
        )
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, Bound<'py, PyTuple>)> {
        let keywords = [("recovery", self.recovery())].into_py_dict(py)?;
        keywords.set_item("shape", self.shape())?;
        let arguments =
            (self.date(), self.maturities(), self.0.hazard_rates()).into_pyobject(py)?;
        reduce(py.get_type::<Self>().into_any(), arguments, keywords)
    }
}
