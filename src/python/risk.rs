//! `risk`, and the numbers of `close_out` and `hedge`.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use super::arrays::{self, frozen};
use super::cds::PyCds;
use super::exposure::PyExposure;
use super::fit::PyFit;
use super::quotes::labels;
use super::support::{Object, warn, wrong_type};
use crate::error::Result;
use crate::products::Position;
use crate::risk::Risk;

fn position(object: &Object) -> Option<Position> {
    let contract = object.cast::<PyCds>().ok().map(|it| it.get().0.clone().into());
    contract.or_else(|| Some(object.cast::<PyExposure>().ok()?.get().0.clone().into()))
}

/// The items of a book; a single position is a book of one.
fn items<'py>(book: &Object<'py>, name: &str) -> Result<Vec<Object<'py>>> {
    let wrong =
        |object: &Object| wrong_type(name, object, "a CDS or an Exposure, or a list of them");
    if position(book).is_some() {
        return Ok(vec![book.clone()]);
    }
    if book.is_instance_of::<PyDict>() {
        return Err(wrong_type(name, book, "one of its values, or a list of those on one name"));
    }
    let checked = |item: PyResult<Object<'py>>| {
        let item = item?;
        if position(&item).is_some() { Ok(item) } else { Err(wrong(&item)) }
    };
    book.try_iter().map_err(|_| wrong(book))?.map(checked).collect()
}

fn positions(items: &[Object]) -> Vec<Position> {
    items.iter().filter_map(position).collect()
}

/// The sensitivities of a contract or a book, in money and signed for its holder.
///
/// Each is a derivative times the size of its move, with the curve fitted again to the moved
/// quotes. A spread is the quoted spread, or the par spread where that is what is quoted.
#[pyclass(frozen, name = "Risk", module = "conic_cds")]
pub struct PyRisk {
    risk: Risk,
    /// A `CDS`, or a tuple of positions.
    book: Py<PyAny>,
    fit: Py<PyFit>,
}

impl PyRisk {
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (&self.book, &self.fit).into_pyobject(py)
    }
}

#[pymethods]
impl PyRisk {
    /// The fit's tenors, in time order.
    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(self.fit.get().0.tenors())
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

    /// The change in `close_out`'s `exit` when every quote widens by 1 bp about its mid; a loss is
    /// negative. A book's is that of the netted book, not the sum of its positions'.
    #[getter]
    fn widen01(&self) -> Result<f64> {
        self.risk.widen01()
    }

    /// The change in `pv` when all continuous zero rates rise by 1 bp and the quotes stay as given.
    #[getter]
    fn ir01(&self) -> Result<f64> {
        self.risk.ir01()
    }

    /// The change in `pv` when the zero rate at one of `fit.discount.dates` rises by 1 bp; these
    /// add up to `ir01`.
    #[getter]
    fn ir01_by_node<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyArray1<f64>>> {
        Ok(frozen(py, self.risk.ir01_by_node()?))
    }

    /// The change in `pv`, with any coupon that drops out of it, when one calendar day passes
    /// without default. Each quoted contract keeps its quotes as given, and each time to maturity
    /// its zero rate.
    #[getter]
    fn theta(&self) -> Result<f64> {
        self.risk.theta()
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

/// The sensitivities of a contract or an exposure, or of a list of them on the fit's name, to its
/// quotes, rates and recovery, in money and signed for the holder.
#[pyfunction]
pub fn risk(cds: Object<'_>, fit: Bound<'_, PyFit>) -> Result<PyRisk> {
    let (py, model) = (cds.py(), &fit.get().0);
    let (risk, book) = match cds.cast::<PyCds>() {
        Ok(one) => (crate::risk(&one.get().0, model)?, cds.unbind()),
        Err(_) => {
            let items = items(&cds, "cds")?;
            let book = positions(&items);
            let risk = py.detach(|| crate::book_risk(&book, model))?;
            (risk, PyTuple::new(py, items)?.into_any().unbind())
        }
    };
    Ok(PyRisk { risk, book, fit: fit.unbind() })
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
    let (py, fit, gamma) = (book.py(), &fit.get().0, chosen_gamma(gamma)?);
    let book = positions(&items(book, "book")?);
    let crate::CloseOut { fair, exit, cost, standalone_cost, shares, gamma } =
        py.detach(|| crate::book_close_out(&book, fit, gamma))?;
    Ok(CloseOut { fair, exit, cost, standalone_cost, shares: frozen(py, shares), gamma })
}

pub fn chosen_gamma(gamma: Option<&Object>) -> Result<Option<f64>> {
    gamma.map(|it| arrays::number(it, "gamma")).transpose()
}

#[derive(IntoPyObject)]
pub struct Hedge<'py> {
    _tenors: Bound<'py, PyTuple>,
    notionals: Bound<'py, PyArray1<f64>>,
    _contracts: Bound<'py, PyTuple>,
    cost: f64,
    residual_cost: f64,
}

#[pyfunction]
pub fn hedge<'py>(
    book: &Object<'py>,
    fit: &Bound<'py, PyFit>,
    gamma: Option<&Object>,
) -> Result<Hedge<'py>> {
    let (py, fit, gamma) = (book.py(), &fit.get().0, chosen_gamma(gamma)?);
    let book = positions(&items(book, "book")?);
    let hedge = py.detach(|| crate::hedge(&book, fit, gamma))?;
    warn(py, hedge.warning.as_deref(), 1)?;
    Ok(Hedge {
        _tenors: PyTuple::new(py, labels(fit.tenors()))?,
        notionals: frozen(py, hedge.notionals),
        _contracts: PyTuple::new(py, hedge.contracts.into_iter().map(PyCds))?,
        cost: hedge.cost,
        residual_cost: hedge.residual_cost,
    })
}
