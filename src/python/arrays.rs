//! Numbers in and out: one, or an array of any shape.

use numpy::{PyArrayDyn, PyUntypedArray};

use super::prelude::*;

pub fn numpy(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import(intern!(py, "numpy"))
}

/// One real number. Text, truth values and complex numbers are refused rather than converted.
pub fn number(object: &Object, name: &str) -> Result<f64> {
    if let Ok(float) = object.cast::<PyFloat>() {
        return Ok(float.value());
    }
    let is_real = match object.getattr_opt(intern!(object.py(), "dtype"))? {
        Some(dtype) => dtype
            .getattr("kind")
            .and_then(|kind| kind.extract())
            .is_ok_and(|kind| matches!(kind, 'f' | 'i' | 'u')),
        None => !object.is_instance_of::<PyBool>(),
    };
    let value = is_real.then(|| object.extract().ok()).flatten();
    value.ok_or_else(|| wrong_type(name, object, "one real number"))
}

/// Declares extractors, for `from_py_with`, whose errors name the argument.
macro_rules! named_numbers {
    ($($name:ident),+) => {$(
        pub fn $name(object: &Object) -> PyResult<f64> {
            Ok(number(object, stringify!($name))?)
        }
    )+};
}
named_numbers!(coupon, gamma, notional, rate, recovery);

/// Row-major values; the shape of a single number is empty.
pub struct Numbers {
    pub values: Vec<f64>,
    pub shape: Vec<usize>,
}

impl Numbers {
    pub fn one(value: f64) -> Self {
        Self { values: vec![value], shape: Vec::new() }
    }

    pub fn new(object: &Object, name: &str) -> Result<Self> {
        if object.is_instance_of::<PyFloat>() || object.is_instance_of::<PyInt>() {
            return number(object, name).map(Self::one);
        }
        if let Some(values) = plain_floats(object) {
            return Ok(Self { shape: vec![values.len()], values });
        }
        if object.is_exact_instance_of::<PyUntypedArray>()
            && let Ok(array) = object.cast::<PyArrayDyn<f64>>()
            && array.is_c_contiguous()
            && let Ok(values) = array.to_vec()
        {
            return Ok(Self { values, shape: array.shape().into() });
        }
        let array = as_array(object, name)?;
        if matches!(array.dtype().kind(), b'f' | b'i' | b'u') {
            let floats = array.call_method1("astype", ("float64", "C"))?.call_method0("ravel")?;
            let values = floats.cast_into::<PyArray1<f64>>().map_err(PyErr::from)?.to_vec();
            return Ok(Self { values: values.map_err(PyErr::from)?, shape: array.shape().into() });
        }
        ensure!(array.dtype().kind() == b'O', "{}", wrong_type(name, object, "real numbers"));
        Self::from_items(&array, |item| number(item, &format!("an item of {name}")))
    }

    pub fn from_items(
        array: &Bound<'_, PyUntypedArray>,
        convert: impl Fn(&Object) -> Result<f64>,
    ) -> Result<Self> {
        let items = array.call_method0("ravel")?.try_iter()?;
        let values = items.map(|item| convert(&item?)).collect::<Result<_>>()?;
        Ok(Self { values, shape: array.shape().into() })
    }

    /// Python's own notation for the shape.
    pub fn shape_text(&self) -> String {
        let sizes: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        format!("({}{})", sizes.join(", "), if sizes.len() == 1 { "," } else { "" })
    }

    /// A float for one number, and an array of the same shape for many.
    pub fn into_python(self, py: Python<'_>) -> PyResult<Object<'_>> {
        match self.shape[..] {
            [] => self.values[0].into_bound_py_any(py),
            _ => Ok(PyArray1::from_vec(py, self.values).reshape(self.shape)?.into_any()),
        }
    }

    pub fn map(mut self, function: impl Fn(f64) -> Result<f64>) -> Result<Self> {
        for value in &mut self.values {
            *value = function(*value)?;
        }
        Ok(self)
    }
}

fn plain_floats(object: &Object) -> Option<Vec<f64>> {
    fn collect<'py>(items: impl ExactSizeIterator<Item = Object<'py>>) -> Option<Vec<f64>> {
        let mut values = Vec::with_capacity(items.len());
        for item in items {
            values.push(item.cast::<PyFloat>().ok()?.value());
        }
        Some(values)
    }
    match object.cast_exact::<PyList>() {
        Ok(list) => collect(list.iter()),
        Err(_) => collect(object.cast_exact::<PyTuple>().ok()?.iter()),
    }
}

/// Masked entries become NaN or NaT, which is then refused or read as missing.
pub fn as_array<'py>(object: &Object<'py>, name: &str) -> Result<Bound<'py, PyUntypedArray>> {
    let array = object.py().import("conic_cds._model.arrays")?.call_method1("as_array", (object,));
    let array = array.ok().and_then(|it| it.cast_into().ok());
    array.ok_or_else(|| wrong_type(name, object, "an array, or rows of one length"))
}

/// A flat list of numbers; a single number is a list of one.
#[pyfunction(name = "as_floats")]
pub fn list(object: &Object, name: &str) -> Result<Vec<f64>> {
    if let Some(values) = plain_floats(object) {
        return Ok(values);
    }
    let numbers = Numbers::new(object, name)?;
    let is_flat = numbers.shape.len() <= 1;
    ensure!(is_flat, "{name} has shape {}; give a flat list of numbers", numbers.shape_text());
    Ok(numbers.values)
}
