//! Distortions by name or as Python functions, and the functions of any discrete payoff.

use std::any::Any;

use pyo3::exceptions::PyException;

use super::arrays::{self, Numbers};
use super::prelude::*;
use super::results::{PyBidAsk, ResultClass};
use crate::conic::{self, DistortionFunction};

struct PyFunction(Py<PyAny>);

impl DistortionFunction for PyFunction {
    fn call(&self, probabilities: &[f64], gamma: f64) -> Result<Vec<f64>> {
        Python::attach(|py| {
            // Formulas meet 0 and 1, and gammas beyond their range; the results are checked
            // instead.
            let keywords = [("all", "ignore")].into_py_dict(py)?;
            let quiet = arrays::numpy(py)?.call_method("errstate", (), Some(&keywords))?;
            let function = quiet.call1((&self.0,))?;
            match function.call1((PyArray1::from_slice(py, probabilities), gamma)) {
                Ok(values) => arrays::list(&values, "the result of psi"),
                Err(error) if error.is_instance_of::<PyException>(py) => Err(invalid!(
                    "psi(u, {gamma}) raised {error}; it must take an array u and a float gamma"
                )),
                Err(error) => Err(error.into()),
            }
        })
    }
}

pub fn distortion(object: &Object) -> PyResult<Distortion> {
    if let Ok(name) = object.cast::<PyString>() {
        return Ok(name.to_str()?.parse()?);
    }
    let wanted = "a name such as minmaxvar, or a function psi(u, gamma)";
    if !object.is_callable() {
        return Err(wrong_type("distortion", object, wanted).into());
    }
    Ok(Distortion::custom(PyFunction(object.clone().unbind()))?)
}

/// The name or the function that was given.
pub fn to_python<'py>(py: Python<'py>, distortion: &Distortion) -> PyResult<Object<'py>> {
    let function = distortion.function();
    match function.and_then(|it| (it as &dyn Any).downcast_ref::<PyFunction>()) {
        Some(function) => Ok(function.0.bind(py).clone()),
        None => distortion.to_string().into_bound_py_any(py),
    }
}

pub fn model(distortion: Distortion, payoff: &str, integration: &str) -> Result<Model> {
    Ok(Model { distortion, payoff: payoff.parse()?, integration: integration.parse()? })
}

/// The distorted probability of each `u` from 0 to 1: one number or many. At `gamma` 0 it is `u`.
#[pyfunction]
#[pyo3(
    signature = (u, gamma, *, distortion=Distortion::default()),
    text_signature = "(u, gamma, *, distortion='minmaxvar')"
)]
pub fn distort<'py>(
    u: &Object<'py>,
    #[pyo3(from_py_with = arrays::gamma)] gamma: f64,
    #[pyo3(from_py_with = self::distortion)] distortion: Distortion,
) -> PyResult<Object<'py>> {
    let Numbers { values, shape } = Numbers::new(u, "u")?;
    let effort = Effort::of_outcomes(&distortion, values.len() / 8);
    Numbers { values: effort.run(u.py(), || distortion.distort(&values, gamma))?, shape }
        .into_python(u.py())
}

/// The bid, mean and ask of a payoff that takes each of `values` with its probability, in the
/// values' unit.
///
/// The probabilities must sum to 1 within 1e-6, and are scaled to sum to it exactly.
#[pyfunction]
#[pyo3(
    signature = (values, probabilities, gamma, *, distortion=Distortion::default()),
    text_signature = "(values, probabilities, gamma, *, distortion='minmaxvar')"
)]
pub fn choquet(
    py: Python<'_>,
    values: &Object,
    probabilities: &Object,
    #[pyo3(from_py_with = arrays::gamma)] gamma: f64,
    #[pyo3(from_py_with = self::distortion)] distortion: Distortion,
) -> Result<PyBidAsk> {
    let (values, probabilities) =
        (arrays::list(values, "values")?, arrays::list(probabilities, "probabilities")?);
    let effort = Effort::of_outcomes(&distortion, values.len());
    effort
        .run(py, || conic::choquet(&values, &probabilities, gamma, &distortion))
        .map(PyBidAsk::one)
}

/// The largest gamma at which a payoff's bid is not negative; gains are positive `values`.
///
/// It is 0 if the mean is not positive, and infinite if the payoff cannot lose.
#[pyfunction]
#[pyo3(
    signature = (values, probabilities, *, distortion=Distortion::default()),
    text_signature = "(values, probabilities, *, distortion='minmaxvar')"
)]
pub fn acceptability(
    py: Python<'_>,
    values: &Object,
    probabilities: &Object,
    #[pyo3(from_py_with = self::distortion)] distortion: Distortion,
) -> Result<f64> {
    let (values, probabilities) =
        (arrays::list(values, "values")?, arrays::list(probabilities, "probabilities")?);
    // A search takes about ten evaluations.
    let effort = Effort::of_outcomes(&distortion, values.len()).times(10);
    effort.run(py, || conic::acceptability(&values, &probabilities, &distortion))
}
