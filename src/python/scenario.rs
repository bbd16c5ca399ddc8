//! The package's `Scenario`.

use super::arrays;
use super::prelude::*;
use crate::Scenario;

/// From any object with its attributes.
pub fn scenario(object: &Object) -> PyResult<Scenario> {
    let number = |name| PyResult::Ok(arrays::number(&object.getattr(name)?, name)?);
    let scenario = Scenario {
        spread: number("spread")?,
        spread_scale: number("spread_scale")?,
        width_scale: number("width_scale")?,
        rate: number("rate")?,
        recovery: number("recovery")?,
    };
    scenario.check()?;
    Ok(scenario)
}

#[pyfunction]
pub fn check_scenario(object: &Object) -> PyResult<()> {
    scenario(object).map(drop)
}
