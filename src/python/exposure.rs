//! `Exposure` and `cva`.

use super::credit::PyCreditCurve;
use super::fit::PyFit;
use super::prelude::*;
use super::results::{PyBidAsk, ResultClass};
use super::{arrays, dates, distortion};

#[pyclass(frozen, eq, hash, subclass, name = "Exposure", module = "conic_cds._core")]
#[derive(PartialEq)]
pub struct PyExposure(pub Exposure);

hash_by!(PyExposure, |it| it.dates());

#[pymethods]
impl PyExposure {
    #[new]
    fn new(dates: &Object, amounts: &Object) -> Result<Self> {
        Exposure::new(&dates::list(dates, "dates")?, &arrays::list(amounts, "amounts")?).map(Self)
    }

    /// In time order.
    #[getter]
    fn dates(&self) -> Vec<Date> {
        self.0.dates().into()
    }

    /// The exposure up to each of `dates`, in money of the valuation date.
    #[getter]
    fn amounts(&self) -> ReadOnly {
        ReadOnly(self.0.amounts().into())
    }

    fn __repr__(&self) -> String {
        let (dates, peak) = (self.0.dates(), self.0.amounts().iter().copied().fold(0.0, f64::max));
        let (first, last) = (dates[0], dates[dates.len() - 1]);
        format!("<Exposure of {} dates from {first} to {last}, peak {}>", dates.len(), Short(peak))
    }
}

/// The expected loss on an `exposure` as a positive amount of money, with the bid and the ask of
/// that loss. Default is independent of the exposure.
///
/// With a `Fit`, `gamma` is by default the one that `close_out` gives the exposure: a mean of the
/// gammas of the dates where it falls or rises. A `CreditCurve` gives one price unless `gamma` is
/// given, and only it takes a `distortion`.
#[pyfunction]
#[pyo3(signature = (exposure, fit, *, gamma=None, distortion=None))]
pub fn cva(
    exposure: &Object,
    fit: &Object,
    gamma: Option<&Object>,
    distortion: Option<&Object>,
) -> PyResult<PyBidAsk> {
    let wanted = "an Exposure; read_exposure gives a dictionary of them if a file has several";
    let exposure = &instance::<PyExposure>(exposure, "exposure", wanted)?.0;
    let gamma = gamma.map(arrays::gamma).transpose()?;
    let loss = match (fit.cast::<PyFit>(), fit.cast::<PyCreditCurve>()) {
        (Ok(fit), _) if distortion.is_none() => fit.get().0.cva(exposure, gamma),
        (Ok(_), _) => {
            Err(invalid!("a fit has its own distortion; for another, give fit.curve and gamma"))
        }
        (_, Ok(curve)) => {
            let distortion =
                distortion.map(distortion::distortion).transpose()?.unwrap_or_default();
            crate::cva(exposure, &curve.get().0, gamma.unwrap_or(0.0), &distortion)
        }
        _ => Err(wrong_type("fit", fit, "a Fit or a CreditCurve")),
    };
    Ok(PyBidAsk::one(loss?))
}
