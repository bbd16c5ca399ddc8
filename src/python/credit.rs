//! `CreditCurve`.

use super::prelude::*;
use super::{arrays, dates};

/// Hazard rates per Act/365F year up to each of `maturities` (dates or CDS tenors, in any order).
///
/// The last rate continues. `recovery` is the fraction of notional recovered on default. With
/// `shape="linear"` the rate runs in a line between maturities, except on the first and last
/// segments.
#[pyclass(frozen, eq, hash, name = "CreditCurve", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyCreditCurve(pub CreditCurve);

hash_by!(PyCreditCurve, |it| (it.date(), it.maturities()));

/// For `from_py_with`.
pub fn curve<'a>(object: &'a Object) -> PyResult<&'a CreditCurve> {
    let wanted = "a CreditCurve, such as fit.curve or CreditCurve(date, ['5Y'], [hazard_rate])";
    Ok(&instance::<PyCreditCurve>(object, "curve", wanted)?.0)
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
        let date = dates::date(date, "date")?;
        let maturities = dates::maturities(maturities, "maturities")?;
        let rates = arrays::list(hazard_rates, "hazard_rates")?;
        CreditCurve::new(date, &maturities, &rates, recovery, shape.parse()?).map(Self)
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
    fn hazard_rates(&self) -> ReadOnly {
        ReadOnly(self.0.hazard_rates().into())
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
        dates::at_times(when, self.0.date(), |years| self.0.survival(years))
    }

    /// The probability of default by the end of `when`: dates or Act/365F years, one or many.
    fn default_probability<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        dates::at_times(when, self.0.date(), |years| self.0.default_probability(years))
    }

    /// The hazard rate per Act/365F year at `when`: dates or years, one or many. At a maturity,
    /// that maturity's.
    fn hazard_rate<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        dates::at_times(when, self.0.date(), |years| self.0.hazard_rate(years))
    }

    fn __repr__(&self) -> String {
        let (date, rates) = (self.date(), self.0.hazard_rates());
        let maturities = labels(self.0.maturities()).join("', '");
        let (recovery, shape) = (self.recovery(), self.shape());
        format!(
            "CreditCurve('{date}', ['{maturities}'], {rates:?}, recovery={recovery}, shape='{shape}')"
        )
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        let keywords = [("recovery", self.recovery())].into_py_dict(py)?;
        keywords.set_item("shape", self.shape())?;
        let arguments = (self.date(), self.maturities(), self.0.hazard_rates());
        reduce(py.get_type::<Self>().into_any(), arguments, keywords)
    }
}
