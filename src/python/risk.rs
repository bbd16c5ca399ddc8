//! `risk`, and the numbers of `close_out`.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::arrays::{self, frozen};
use super::cds::{PyCds, contracts};
use super::fit::PyFit;
use super::quotes::labels;
use super::support::Object;
use crate::error::Result;
use crate::risk::Risk;

/// One contract's sensitivities, in money and signed for its holder.
///
/// Each is a derivative times the size of its move, with the curve fitted again to the moved
/// quotes. A spread is the quoted spread, or the par spread where that is what is quoted.
#[pyclass(frozen, name = "Risk", module = "conic_cds")]
pub struct PyRisk {
    risk: Risk,
    inputs: (Py<PyCds>, Py<PyFit>),
}

impl PyRisk {
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (&self.inputs.0, &self.inputs.1).into_pyobject(py)
    }
}

#[pymethods]
impl PyRisk {
    /// The fit's tenors, in time order.
    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(self.inputs.1.get().0.tenors())
    }

    /// The change in `pv` when every bid and ask spread rises by 1 bp; positive for a buyer.
    #[getter]
    fn cs01(&self) -> f64 {
        self.risk.cs01()
    }

    /// The change in `pv` when one tenor's bid and ask spreads rise by 1 bp; these add up to
    /// `cs01`.
    #[getter]
    fn cs01_by_tenor<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        frozen(py, self.risk.cs01_by_tenor())
    }

    /// The change in `pv` when one tenor's bid spread alone rises by 1 bp.
    #[getter]
    fn bid01<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        frozen(py, self.risk.bid01())
    }

    /// The change in `pv` when one tenor's ask spread alone rises by 1 bp.
    #[getter]
    fn ask01<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        frozen(py, self.risk.ask01())
    }

    /// The change in the close-out value when every quote widens by 1 bp about its mid; a loss is
    /// negative.
    #[getter]
    fn widen01(&self) -> Result<f64> {
        self.risk.widen01()
    }

    /// The change in `pv` when all continuous zero rates rise by 1 bp and the quotes stay as given.
    #[getter]
    fn ir01(&self) -> Result<f64> {
        self.risk.ir01()
    }

    /// The change in `pv` when recovery rises by 0.01 and the quotes stay as given.
    #[getter]
    fn recovery01(&self) -> Result<f64> {
        self.risk.recovery01()
    }

    /// The gain on a default now: the loss given default, less the accrued coupon and the `pv`
    /// given up.
    #[getter]
    fn jump_to_default(&self) -> f64 {
        self.risk.jump_to_default()
    }

    fn __repr__(&self) -> Result<String> {
        let figures = [
            self.cs01(),
            self.widen01()?,
            self.ir01()?,
            self.recovery01()?,
            self.jump_to_default(),
        ];
        let [cs01, widen01, ir01, recovery01, jump] = figures.map(crate::error::Short);
        Ok(format!(
            "Risk(cs01={cs01}, widen01={widen01}, ir01={ir01}, recovery01={recovery01}, \
             jump_to_default={jump})"
        ))
    }

    fn __eq__(&self, py: Python<'_>, other: &Bound<'_, Self>) -> PyResult<bool> {
        self.inputs(py)?.eq(other.get().inputs(py)?)
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<isize> {
        self.inputs(py)?.hash()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, Bound<'py, PyTuple>)> {
        Ok((py.import("conic_cds._core")?.getattr("risk")?, self.inputs(py)?))
    }
}

/// The sensitivities of a contract to the quotes, rates and recovery of a fit, in money and signed
/// for its holder.
#[pyfunction]
pub fn risk(cds: Bound<'_, PyCds>, fit: Bound<'_, PyFit>) -> Result<PyRisk> {
    Ok(PyRisk {
        risk: crate::risk(&cds.get().0, &fit.get().0)?,
        inputs: (cds.unbind(), fit.unbind()),
    })
}

#[derive(IntoPyObject)]
pub struct CloseOut<'py> {
    fair: f64,
    exit: f64,
    cost: f64,
    standalone_cost: f64,
    shares: Bound<'py, PyArray1<f64>>,
    gamma: f64,
}

#[pyfunction]
pub fn close_out<'py>(
    book: &Object<'py>,
    fit: &Bound<'py, PyFit>,
    gamma: Option<&Object>,
) -> Result<CloseOut<'py>> {
    let (py, fit, gamma) =
        (book.py(), &fit.get().0, gamma.map(|it| arrays::number(it, "gamma")).transpose()?);
    let book = contracts(book, "book")?;
    let crate::CloseOut { fair, exit, cost, standalone_cost, shares, gamma } =
        py.detach(|| crate::close_out(&book, fit, gamma))?;
    Ok(CloseOut { fair, exit, cost, standalone_cost, shares: frozen(py, shares), gamma })
}
