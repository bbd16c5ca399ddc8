//! What every binding needs: the usual types, errors, warnings and pickling.

use std::ffi::CString;
use std::sync::Arc;

pub use numpy::PyArray1;
pub use numpy::prelude::*;
use pyo3::PyClass;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyUserWarning};
pub use pyo3::prelude::*;
use pyo3::pyclass::boolean_struct::True;
pub use pyo3::types::{
    IntoPyDict, PyBool, PyBytes, PyDate, PyDict, PyFloat, PyInt, PyList, PyMapping, PyString,
    PyTuple, PyType,
};
pub use pyo3::{IntoPyObjectExt, intern};
pub use rustc_hash::FxHashMap;

pub use super::threads::{Effort, thread_count};
pub(super) use crate::error::{Error, Result, Short, ensure, invalid};
pub use crate::{
    BidAsk, Bond, BondPrice, Calendar, Cds, CreditCurve, Date, DiscountCurve, Distortion, Exposure,
    Fit, FitSet, Maturity, Model, Pillar, Price, QuoteKind, QuoteSet, Quotes, Settings, Side,
    Tenor,
};

pyo3::import_exception!(conic_cds.errors, InputError);
pyo3::import_exception!(conic_cds.errors, CalibrationError);
pyo3::import_exception!(conic_cds.errors, _WrongTypeError);

pub type Object<'py> = Bound<'py, PyAny>;
pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// A function, and the arguments with which it builds an object again.
pub type Reduced<'py> = (Object<'py>, Object<'py>);

/// Hashes a class by the part of its value that holds no float.
macro_rules! hash_by {
    ($class:ty, |$value:ident| $key:expr) => {
        impl std::hash::Hash for $class {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                let $value = &self.0;
                std::hash::Hash::hash(&$key, state);
            }
        }
    };
}
pub(super) use hash_by;

/// The array of an attribute of an immutable object.
pub struct ReadOnly(pub Vec<f64>);

impl<'py> IntoPyObject<'py> for ReadOnly {
    type Target = PyArray1<f64>;
    type Output = Array<'py, f64>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let array = PyArray1::from_vec(py, self.0);
        array.readwrite().make_nonwriteable();
        Ok(array)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(message) => InputError::new_err(message),
            Error::Calibration { tenor, reason, message } => {
                CalibrationError::new_err((message, tenor, reason.to_string()))
            }
            Error::Interrupted(cause) => match cause.downcast_ref::<PyErr>() {
                Some(error) => Python::attach(|py| error.clone_ref(py)),
                None => PyRuntimeError::new_err(cause.to_string()),
            },
        }
    }
}

/// Carries a Python exception through the core unchanged.
impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Python::attach(|py| match error.is_instance_of::<InputError>(py) {
            true => Self::Input(error.value(py).to_string()),
            false => Self::Interrupted(Arc::new(error)),
        })
    }
}

/// One of the package's own exceptions, as the error that it stands for.
pub fn to_error(exception: &Object) -> PyResult<Error> {
    let message = exception.to_string();
    let Some(tenor) = exception.getattr_opt("tenor")? else { return Ok(Error::Input(message)) };
    let reason = exception.getattr("reason")?.to_string().parse()?;
    Ok(Error::Calibration { tenor: tenor.to_string(), reason, message })
}

/// Rust ends the process if an allocation fails, so a large job first asks for all that it needs.
pub fn check_memory(bytes: usize) -> PyResult<()> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(bytes).map_err(|_| PyMemoryError::new_err(()))?;
    std::hint::black_box(room);
    Ok(())
}

pub fn labels<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(T::to_string).collect()
}

/// The error for an argument of the wrong type.
pub fn wrong_type(name: &str, object: &Object, wanted: &str) -> Error {
    let text = object.repr().map_or_else(|_| "?".into(), |text| text.to_string());
    invalid!("{name} is {text:.60}; give {wanted}")
}

/// The object inside an argument that must be of this class.
pub fn instance<'a, T: PyClass<Frozen = True> + Sync>(
    object: &'a Object,
    name: &str,
    wanted: &str,
) -> PyResult<&'a T> {
    let wrong = |_| _WrongTypeError::new_err(wrong_type(name, object, wanted).to_string());
    Ok(object.cast::<T>().map_err(wrong)?.get())
}

/// `frames` counts the Python frames between the user's call and this one.
pub fn warn(py: Python<'_>, message: Option<&str>, frames: i32) -> PyResult<()> {
    match message {
        Some(message) => {
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(message)?, frames + 1)
        }
        None => Ok(()),
    }
}

/// The value of `__reduce__` that calls a public constructor, so that old pickles keep loading.
pub fn reduce<'py>(
    constructor: Object<'py>,
    arguments: impl IntoPyObject<'py>,
    keywords: Bound<'py, PyDict>,
) -> PyResult<Reduced<'py>> {
    let partial = constructor.py().import("functools")?.getattr("partial")?;
    let arguments = arguments.into_bound_py_any(keywords.py())?;
    Ok((partial.call((constructor,), Some(&keywords))?, arguments))
}
