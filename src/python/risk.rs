//! `risk`, and the numbers of `close_out` and `hedge`.

use std::sync::Arc;

use super::bond::PyBond;
use super::cds::PyCds;
use super::exposure::PyExposure;
use super::fit::PyFit;
use super::prelude::*;
use super::{arrays, dates, index};
use crate::products::Position;
use crate::risk::{CloseOut, Risk, Trades, hedge_trades, residual_cost};

fn position(object: &Object) -> Option<Position> {
    let contract = object.cast::<PyCds>().ok().map(|it| it.get().0.clone().into());
    let bond = || Some(object.cast::<PyBond>().ok()?.get().0.clone().into());
    let exposure = || Some(object.cast::<PyExposure>().ok()?.get().0.clone().into());
    contract.or_else(bond).or_else(exposure)
}

/// The items of a book; a single position is a book of one.
fn items<'py>(book: &Object<'py>, name: &str) -> Result<Vec<Object<'py>>> {
    let wrong = |object: &Object| {
        wrong_type(name, object, "a Bond, a CDS or an Exposure, or a list of them")
    };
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
    /// That of one figure.
    effort: Effort,
    /// A `CDS`, or a tuple of positions.
    book: Py<PyAny>,
    /// A `Fit`, or a `CreditIndex`.
    fit: Py<PyAny>,
}

impl PyRisk {
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (&self.book, &self.fit).into_pyobject(py)
    }
}

#[pymethods]
impl PyRisk {
    /// The fit's tenors, or all that an index's names have, in time order.
    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(&self.risk.tenors())
    }

    /// The change in `pv` when every bid and ask spread rises by 1 bp; positive for a buyer.
    #[getter]
    fn cs01(&self) -> f64 {
        self.risk.cs01()
    }

    /// The change in `pv` when one tenor's bid and ask spreads rise by 1 bp; these add up to
    /// `cs01`.
    #[getter]
    fn cs01_by_tenor(&self) -> ReadOnly {
        ReadOnly(self.risk.cs01_by_tenor())
    }

    /// The change in `pv` when one tenor's bid spread alone rises by 1 bp.
    #[getter]
    fn bid01(&self) -> ReadOnly {
        ReadOnly(self.risk.bid01())
    }

    /// The change in `pv` when one tenor's ask spread alone rises by 1 bp.
    #[getter]
    fn ask01(&self) -> ReadOnly {
        ReadOnly(self.risk.ask01())
    }

    /// The change in `close_out`'s `exit` when every quote widens by 1 bp about its mid; a loss is
    /// negative. A book's is that of the netted book, not the sum of its positions'.
    #[getter]
    fn widen01(&self, py: Python<'_>) -> Result<f64> {
        self.effort.run(py, || self.risk.widen01())
    }

    /// The change in `pv` when all continuous zero rates rise by 1 bp and the quotes stay as given.
    #[getter]
    fn ir01(&self, py: Python<'_>) -> Result<f64> {
        self.effort.run(py, || self.risk.ir01())
    }

    /// The change in `pv` when the zero rate at one of `fit.discount.dates` rises by 1 bp; these
    /// add up to `ir01`.
    #[getter]
    fn ir01_by_node(&self, py: Python<'_>) -> Result<ReadOnly> {
        self.effort.times(4).run(py, || self.risk.ir01_by_node()).map(ReadOnly)
    }

    /// The change in `pv`, with any coupon that drops out of it, when one calendar day passes
    /// without default. Each quoted contract keeps its quotes as given, and each time to maturity
    /// its zero rate.
    #[getter]
    fn theta(&self, py: Python<'_>) -> Result<f64> {
        self.effort.run(py, || self.risk.theta())
    }

    /// The change in `pv` when recovery rises by 0.01 and the quotes stay as given.
    #[getter]
    fn recovery01(&self, py: Python<'_>) -> Result<f64> {
        self.effort.run(py, || self.risk.recovery01())
    }

    /// The gain on a default now: the loss given default, less the accrued coupon and the `pv`
    /// given up. On an index it is the lowest gain on the default of one name.
    #[getter]
    fn jump_to_default(&self) -> f64 {
        self.risk.jump_to_default()
    }

    fn __repr__(&self, py: Python<'_>) -> Result<String> {
        let [cs01, widen01, ir01] = [self.cs01(), self.widen01(py)?, self.ir01(py)?].map(Short);
        let [recovery01, jump] = [self.recovery01(py)?, self.jump_to_default()].map(Short);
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

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        Ok((py.import("conic_cds._core")?.getattr("risk")?, self.inputs(py)?.into_any()))
    }
}

/// The sensitivities of a contract, a bond or an exposure, or of a list of them on the fit's name, to its
/// quotes, rates and recovery, in money and signed for the holder.
///
/// On a `CreditIndex` they are the sums over its live names, each on its own fit.
#[pyfunction]
pub fn risk(cds: Object<'_>, fit: Object<'_>) -> PyResult<PyRisk> {
    let py = cds.py();
    if let (Ok(one), Ok(model)) = (cds.cast::<PyCds>(), fit.cast::<PyFit>()) {
        let (contract, model, effort) =
            (&one.get().0, &model.get().0, model.get().effort().times(2));
        let risk = effort.run(py, || crate::risk(contract, model))?;
        return Ok(PyRisk { risk, effort, book: cds.unbind(), fit: fit.unbind() });
    }
    let items = items(&cds, "cds")?;
    let (risk, effort) = if let Some(index) = index::of_wrapper(&fit) {
        let contracts = items.iter().map(|it| Ok(instance::<PyCds>(it, "cds", "a CDS")?.0.clone()));
        let (book, index) = (contracts.collect::<PyResult<Vec<_>>>()?, &index.get().0);
        let effort =
            Effort::of_curve(&Model::default(), 8).times(book.len() * index.live().count());
        (effort.run(py, || crate::index_risk(&book, index))?, effort)
    } else {
        let model = &instance::<PyFit>(&fit, "fit", "a Fit or a CreditIndex")?.0;
        let book = positions(&items);
        let effort = Effort::of_book(&book, model);
        (effort.run(py, || crate::book_risk(&book, model))?, effort)
    };
    let book = PyTuple::new(py, items)?.into_any().unbind();
    Ok(PyRisk { risk, effort, book, fit: fit.unbind() })
}

pub fn hedge_tenors(tenors: Option<&Object>) -> Result<Option<Vec<Maturity>>> {
    let tenors = tenors.map(|it| dates::maturities(it, "tenors")).transpose()?;
    ensure!(tenors != Some(Vec::new()), "tenors is empty; give at least one to hedge in");
    Ok(tenors)
}

pub fn chosen_gamma(gamma: Option<&Object>) -> Result<Option<f64>> {
    gamma.map(|it| arrays::number(it, "gamma")).transpose()
}

/// The fields of the package's `CloseOut`, in order.
#[pyfunction]
pub fn close_out<'py>(
    book: &Object<'py>,
    fit: &PyFit,
    gamma: Option<&Object>,
) -> PyResult<Object<'py>> {
    let (py, gamma) = (book.py(), chosen_gamma(gamma)?);
    let book = positions(&items(book, "book")?);
    let CloseOut { fair, exit, cost, standalone_cost, shares, gamma, message } =
        Effort::of_book(&book, &fit.0).run(py, || crate::book_close_out(&book, &fit.0, gamma))?;
    (fair, exit, cost, standalone_cost, ReadOnly(shares), gamma, message.unwrap_or_default())
        .into_bound_py_any(py)
}

/// Call it for a hedge's residual cost.
#[pyclass(frozen, name = "ResidualCost", module = "conic_cds._core")]
struct PyResidualCost {
    book: Vec<Position>,
    contracts: Vec<Cds>,
    fit: Arc<Fit>,
    gamma: Option<f64>,
}

#[pymethods]
impl PyResidualCost {
    fn __call__(&self, py: Python<'_>) -> Result<f64> {
        let Self { book, contracts, fit, gamma } = self;
        Effort::of_book(book, fit).run(py, || residual_cost(book, contracts, fit, *gamma))
    }
}

/// The same of `Hedge`, whose residual cost is left until it is read.
#[pyfunction]
pub fn hedge<'py>(
    book: &Object<'py>,
    fit: &PyFit,
    gamma: Option<&Object>,
    tenors: Option<&Object>,
) -> PyResult<Object<'py>> {
    let (py, gamma, tenors) = (book.py(), chosen_gamma(gamma)?, hedge_tenors(tenors)?);
    let book = positions(&items(book, "book")?);
    let tenors = tenors.as_deref().unwrap_or(fit.0.tenors());
    let Trades { notionals, contracts, cost, warning, message } =
        Effort::of_book(&book, &fit.0).run(py, || hedge_trades(&book, &fit.0, tenors))?;
    fit.0.check_gamma(gamma)?;
    warn(py, warning.as_deref(), 1)?;
    let tenors = PyTuple::new(py, labels(fit.0.tenors()))?;
    let shown = PyTuple::new(py, contracts.iter().cloned().map(PyCds))?;
    let residual_cost = PyResidualCost { book, contracts, fit: fit.0.clone(), gamma };
    // A user's function may have changed by the time that the cost is read.
    let residual_cost = match fit.0.settings().model.distortion.function() {
        Some(_) => residual_cost.__call__(py)?.into_bound_py_any(py)?,
        None => residual_cost.into_bound_py_any(py)?,
    };
    (tenors, ReadOnly(notionals), shown, cost, residual_cost, message.unwrap_or_default())
        .into_bound_py_any(py)
}
