//! The keywords of `calibrate`, as the dictionary that `_types.Options` describes.

use super::distortion;
use super::prelude::*;

pub fn settings(options: &Object) -> PyResult<Settings> {
    let py = options.py();
    let text = |name| options.get_item(name)?.str();
    let distortion = distortion::distortion(&options.get_item(intern!(py, "distortion"))?)?;
    let (payoff, integration) = (text(intern!(py, "payoff"))?, text(intern!(py, "integration"))?);
    let model = distortion::model(distortion, payoff.to_str()?, integration.to_str()?)?;
    let shape = text(intern!(py, "shape"))?.to_str()?.parse()?;
    Ok(Settings { model, shape, on_failure: text(intern!(py, "on_failure"))?.to_str()?.parse()? })
}

pub fn options<'py>(py: Python<'py>, settings: &Settings) -> PyResult<Bound<'py, PyDict>> {
    let Settings { model, shape, on_failure } = settings;
    let options =
        [("distortion", distortion::to_python(py, &model.distortion)?)].into_py_dict(py)?;
    options.set_item("shape", shape.to_string())?;
    options.set_item("payoff", model.payoff.to_string())?;
    options.set_item("integration", model.integration.to_string())?;
    options.set_item("on_failure", on_failure.to_string())?;
    Ok(options)
}
