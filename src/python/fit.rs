//! `calibrate`, `bootstrap`, and the numbers of a fit. The package adds its tables, plots and
//! files.

use std::sync::Arc;

use super::arrays::{self, Numbers};
use super::credit::PyCreditCurve;
use super::dates;
use super::discount::{self, PyDiscountCurve};
use super::one_or_many::Priced;
use super::prelude::*;
use super::quotes::PyQuotes;
use super::results::PyBidAsk;
use super::settings::{options, settings};
use crate::Diagnosis;

#[pyclass(frozen, subclass, name = "Fit", module = "conic_cds._core")]
pub struct PyFit(pub Arc<Fit>);

impl PyFit {
    /// Warns of a hazard rate that the quotes do not determine. A floored one was asked for.
    pub fn with_warning(py: Python<'_>, fit: Fit) -> PyResult<Self> {
        warn(py, fit.curve().warning(), 1)?;
        Ok(Self(Arc::new(fit)))
    }

    /// That of its calibration.
    pub fn effort(&self) -> Effort {
        Effort::of_curve(&self.0.settings().model, self.0.tenors().len())
    }
}

#[pyfunction]
pub fn calibrate(
    quotes: &Bound<'_, PyQuotes>,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    #[pyo3(from_py_with = settings)] options: Settings,
) -> PyResult<PyFit> {
    let (py, quotes) = (quotes.py(), &quotes.get().0);
    let effort = Effort::of_curve(&options.model, quotes.tenors().len());
    PyFit::with_warning(py, effort.run(py, || crate::calibrate(quotes, discount, &options))?)
}

/// The one-price `CreditCurve` that reprices the mid of each quote, as in the ISDA Standard Model.
///
/// Raises `CalibrationError` if no curve does.
#[pyfunction]
#[pyo3(signature = (quotes, discount, *, shape="constant"))]
pub fn bootstrap(
    quotes: &Bound<'_, PyQuotes>,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    shape: &str,
) -> PyResult<PyCreditCurve> {
    let curve = crate::bootstrap(&quotes.get().0, discount, shape.parse()?)?;
    warn(quotes.py(), curve.warning(), 0)?;
    Ok(PyCreditCurve(curve))
}

/// A fit's pillars as lists, under the names that pickles give them.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Pillars {
    #[pyo3(from_py_with = floats)]
    hazard_rates: Vec<f64>,
    #[pyo3(from_py_with = floats)]
    gammas: Vec<f64>,
    status: Vec<String>,
    iterations: Vec<u32>,
}

fn floats(object: &Object) -> PyResult<Vec<f64>> {
    object.try_iter()?.map(|item| Ok(arrays::number(&item?, "a result")?)).collect()
}

#[pymethods]
impl PyFit {
    #[new]
    fn new(core: &Bound<'_, Self>) -> Self {
        Self(core.get().0.clone())
    }

    /// Itself, after the warning that its calibration gave, if any.
    fn _warn(this: Bound<'_, Self>) -> PyResult<Bound<'_, Self>> {
        warn(this.py(), this.get().0.curve().warning(), 1)?;
        Ok(this)
    }

    #[staticmethod]
    fn _from_pillars(
        quotes: &Bound<'_, PyQuotes>,
        #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
        #[pyo3(from_py_with = settings)] options: Settings,
        pillars: Pillars,
    ) -> Result<Self> {
        let Pillars { hazard_rates, gammas, status, iterations } = pillars;
        let lengths = [gammas.len(), status.len(), iterations.len()];
        ensure!(lengths == [hazard_rates.len(); 3], "its results differ in length");
        let pillars = (0..gammas.len()).map(|at| {
            let (hazard_rate, gamma, iterations) = (hazard_rates[at], gammas[at], iterations[at]);
            Ok(Pillar { hazard_rate, gamma, status: status[at].parse()?, iterations })
        });
        let pillars = pillars.collect::<Result<_>>()?;
        Ok(Self(Arc::new(Fit::from_pillars(&quotes.get().0, discount, &options, pillars)?)))
    }

    /// As an entry of a saved file, without its name.
    fn _to_json(&self) -> Result<String> {
        super::saved::to_json(&self.0)
    }

    fn _pillars(&self) -> Pillars {
        Pillars {
            hazard_rates: self.0.curve().hazard_rates().into(),
            gammas: self.0.gammas(),
            status: self.status(),
            iterations: self.0.pillars().iter().map(|it| it.iterations).collect(),
        }
    }

    /// For each tenor, the rates and then the conditions of the package's `Diagnostics`.
    fn _diagnostics(&self, py: Python<'_>) -> Result<Vec<([f64; 2], [bool; 3])>> {
        let fields = |it: Diagnosis| {
            ([it.lambda_bid, it.lambda_ask], [it.assumption_1, it.assumption_2, it.monotone])
        };
        Ok(self
            .effort()
            .times(5)
            .run(py, || self.0.diagnostics())?
            .into_iter()
            .map(fields)
            .collect())
    }

    fn _shifted(this: &Bound<'_, Self>, scenario: &Object) -> PyResult<Self> {
        let (py, fit, scenario) = (this.py(), this.get(), super::scenario::scenario(scenario)?);
        Self::with_warning(py, fit.effort().run(py, || fit.0.shifted(&scenario))?)
    }

    /// The quotes that were fitted, in time order.
    #[getter]
    fn quotes(&self) -> PyQuotes {
        PyQuotes(self.0.quotes())
    }

    /// The discount curve, whose date is the valuation date.
    #[getter]
    fn discount(&self) -> PyDiscountCurve {
        PyDiscountCurve(self.0.discount().clone())
    }

    /// The keyword arguments of `calibrate` that made this fit, as a new dictionary.
    #[getter]
    fn options<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        options(py, self.0.settings())
    }

    /// The risk-neutral credit curve.
    #[getter]
    fn curve(&self) -> PyCreditCurve {
        PyCreditCurve(self.0.curve().clone())
    }

    /// The quoted tenors as text, in time order, like every list of the fit.
    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(self.0.tenors())
    }

    /// The maturity date of each tenor.
    #[getter]
    fn maturities(&self) -> Vec<Date> {
        self.0.curve().maturities().into()
    }

    /// The hazard rate of each tenor, per Act/365F year.
    #[getter]
    fn hazard_rates(&self) -> ReadOnly {
        ReadOnly(self.0.curve().hazard_rates().into())
    }

    /// The implied liquidity of each tenor: 0 for one price, and larger for a wider market.
    #[getter]
    fn gammas(&self) -> ReadOnly {
        ReadOnly(self.0.gammas())
    }

    /// For each tenor `ok`, `floored` (its hazard rate was set to zero) or `undetermined` (another
    /// hazard rate fits as well, or could not be ruled out).
    #[getter]
    fn status(&self) -> Vec<String> {
        labels(&self.0.statuses())
    }

    /// The risk-neutral quote of each tenor: a fraction, of the same kind as the quotes.
    #[getter]
    fn fair(&self) -> Result<ReadOnly> {
        self.0.fair().map(ReadOnly)
    }

    /// Each tenor priced again: the larger of its bid and ask errors, model less quote, as an
    /// upfront.
    #[getter]
    fn residuals(&self) -> Result<ReadOnly> {
        self.0.residuals().map(ReadOnly)
    }

    /// Gamma at `when`: dates or Act/365F years, one or many. It is linear in time between the
    /// maturities, and flat outside them.
    fn gamma<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        dates::at_times(when, self.0.curve().date(), |years| self.0.gamma(years))
    }

    /// The bid, fair and ask of any contract on this name, or of each in a list, at the gamma of
    /// its maturity.
    ///
    /// They are clean upfronts of protection per unit notional, or quotes of another `kind`. For a
    /// `Bond` they are clean prices per unit of face.
    #[pyo3(signature = (cds, *, kind="upfront", threads=None))]
    fn bid_ask(&self, cds: &Object, kind: &str, threads: Option<&Object>) -> Result<PyBidAsk> {
        let (kind, effort) = (kind.parse()?, Effort::of_bid_ask(&self.0.settings().model));
        match Priced::new(cds)? {
            Priced::Contracts(contracts) => {
                contracts.price(cds.py(), effort, threads, |cds| self.0.bid_ask_as(cds, kind))
            }
            Priced::Bonds(bonds) => {
                ensure!(!kind.is_spread(), "a bond has prices, and no {kind}; see Bond.z_spread");
                bonds.price(cds.py(), effort, threads, |bond| self.0.bond_bid_ask(bond))
            }
        }
    }

    /// The derivatives of the parameters by the quotes, per unit of the quotes' own kind.
    ///
    /// For `n` tenors the shape is `(2n, 2n)`. Rows are the hazard rates, then the gammas; columns
    /// are the bids, then the asks.
    fn jacobian<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let values = self.effort().times(2).run(py, || self.0.jacobian())?;
        Numbers { values, shape: vec![2 * self.0.tenors().len(); 2] }.into_python(py)
    }
}
