//! `calibrate`, `bootstrap`, and the numbers of a fit. The package adds its tables, plots and
//! files.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use super::arrays::{self, Numbers, frozen};
use super::credit::PyCreditCurve;
use super::discount::PyDiscountCurve;
use super::pricing::two_prices;
use super::quotes::{PyQuotes, labels};
use super::results::PyBidAsk;
use super::support::{Object, warn};
use super::{dates, distortion};
use crate::calibrate::{Fit, Pillar, Settings};
use crate::error::Result;
use crate::time::Date;

/// `(distortion, shape, payoff, integration, on_failure)`.
pub fn settings(options: &Object) -> PyResult<Settings> {
    let (psi, shape, payoff, integration, on_failure): (Object, Object, Object, Object, Object) =
        options.extract()?;
    let text = |option: &Object| option.str()?.to_str().map(str::to_owned);
    let model =
        distortion::model(distortion::distortion(&psi)?, &text(&payoff)?, &text(&integration)?)?;
    Ok(Settings { model, shape: text(&shape)?.parse()?, on_failure: text(&on_failure)?.parse()? })
}

/// The keyword arguments that give these settings again, in the order of [`settings`].
pub fn settings_keywords<'py>(
    py: Python<'py>,
    settings: &Settings,
) -> PyResult<Bound<'py, PyDict>> {
    let Settings { model, shape, on_failure } = settings;
    let keywords =
        [("distortion", distortion::to_python(py, &model.distortion)?)].into_py_dict(py)?;
    keywords.set_item("shape", shape.to_string())?;
    keywords.set_item("payoff", model.payoff.to_string())?;
    keywords.set_item("integration", model.integration.to_string())?;
    keywords.set_item("on_failure", on_failure.to_string())?;
    Ok(keywords)
}

#[pyclass(frozen, subclass, name = "Fit", module = "conic_cds._core")]
pub struct PyFit(pub Arc<Fit>);

impl PyFit {
    /// Warns of a hazard rate that the quotes do not determine. A floored one was asked for.
    pub fn announce(py: Python<'_>, fit: Fit) -> PyResult<Self> {
        warn(py, fit.curve().warning(), 1)?;
        Ok(Self(Arc::new(fit)))
    }
}

#[pyfunction]
pub fn calibrate(
    quotes: &Bound<'_, PyQuotes>,
    discount: &Bound<'_, PyDiscountCurve>,
    #[pyo3(from_py_with = settings)] options: Settings,
) -> PyResult<PyFit> {
    PyFit::announce(quotes.py(), crate::calibrate(&quotes.get().0, &discount.get().0, &options)?)
}

/// The one-price `CreditCurve` that reprices the mid of each quote, as in the ISDA Standard Model.
///
/// Raises `CalibrationError` if no curve does.
#[pyfunction]
#[pyo3(signature = (quotes, discount, *, shape="constant"))]
pub fn bootstrap(
    quotes: &Bound<'_, PyQuotes>,
    discount: &Bound<'_, PyDiscountCurve>,
    shape: &str,
) -> PyResult<PyCreditCurve> {
    let curve = crate::bootstrap(&quotes.get().0, &discount.get().0, shape.parse()?)?;
    warn(quotes.py(), curve.warning(), 0)?;
    Ok(PyCreditCurve(curve))
}

/// Per tenor: `λ_b`, `λ_a`, the two assumptions, and the appendix's condition.
type Diagnosis = (f64, f64, bool, bool, bool);

#[pymethods]
impl PyFit {
    #[new]
    fn new(core: &Bound<'_, Self>) -> Self {
        Self(core.get().0.clone())
    }

    /// A fit from saved results: per tenor the hazard rate, gamma, status and iterations.
    #[staticmethod]
    fn _from_results(
        quotes: &Bound<'_, PyQuotes>,
        discount: &Bound<'_, PyDiscountCurve>,
        #[pyo3(from_py_with = settings)] options: Settings,
        results: Vec<(Object, Object, String, u32)>,
    ) -> Result<Self> {
        let pillars = results.into_iter().map(|(rate, gamma, status, iterations)| {
            let (hazard_rate, gamma) =
                (arrays::number(&rate, "hazard_rate")?, arrays::number(&gamma, "gamma")?);
            Ok(Pillar { hazard_rate, gamma, status: status.parse()?, iterations })
        });
        let pillars = pillars.collect::<Result<_>>()?;
        Ok(Self(Arc::new(Fit::from_pillars(
            &quotes.get().0,
            &discount.get().0,
            &options,
            pillars,
        )?)))
    }

    fn _results(&self) -> Vec<(f64, f64, String, u32)> {
        self.0
            .pillars()
            .iter()
            .map(|it| (it.hazard_rate, it.gamma, it.status.to_string(), it.iterations))
            .collect()
    }

    fn _diagnostics(&self) -> Result<Vec<Diagnosis>> {
        let rows = self.0.diagnostics()?.into_iter();
        Ok(rows
            .map(|it| (it.lambda_bid, it.lambda_ask, it.assumption_1, it.assumption_2, it.monotone))
            .collect())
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
        settings_keywords(py, self.0.settings())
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
    fn hazard_rates<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        frozen(py, self.0.curve().hazard_rates().into())
    }

    /// The implied liquidity of each tenor: 0 for one price, and larger for a wider market.
    #[getter]
    fn gammas<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        frozen(py, self.0.gammas())
    }

    /// For each tenor `ok`, `floored` (its hazard rate was set to zero) or `undetermined` (its
    /// quotes barely depend on its hazard rate).
    #[getter]
    fn status(&self) -> Vec<String> {
        labels(&self.0.statuses())
    }

    /// The risk-neutral quote of each tenor, of the same kind and unit as the quotes.
    #[getter]
    fn fair<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyArray1<f64>>> {
        Ok(frozen(py, self.0.fair()?))
    }

    /// Each tenor priced again: the larger of its bid and ask errors, model less quote, as an
    /// upfront.
    #[getter]
    fn residuals<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyArray1<f64>>> {
        Ok(frozen(py, self.0.residuals()?))
    }

    /// Gamma at `when`: dates or Act/365F years, one or many. It is linear in time between the
    /// maturities, and flat outside them.
    fn gamma<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        dates::years(when, self.0.curve().date())?
            .map(|years| self.0.gamma(years))?
            .into_python(when.py())
    }

    /// The bid, fair and ask of any contract on this name, or of each in a list, at the gamma of
    /// its maturity.
    ///
    /// They are clean upfronts of protection per unit notional, or quotes of another `kind`.
    #[pyo3(signature = (cds, *, kind="upfront", threads=None))]
    fn bid_ask(&self, cds: &Object, kind: &str, threads: Option<&Object>) -> Result<PyBidAsk> {
        let kind = kind.parse()?;
        two_prices(cds, &self.0.settings().model, threads, |cds| self.0.bid_ask_as(cds, kind))
    }

    /// The derivatives of the parameters by the quotes, per unit of the quotes' own kind.
    ///
    /// For `n` tenors the shape is `(2n, 2n)`. Rows are the hazard rates, then the gammas; columns
    /// are the bids, then the asks.
    fn jacobian<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        Numbers { values: self.0.jacobian()?, shape: vec![2 * self.0.tenors().len(); 2] }
            .into_python(py)
    }
}
