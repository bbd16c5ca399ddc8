//! The extension module `conic_cds._core`: conversions to and from Python, and no mathematics.

mod arrays;
mod bond;
mod bond_fits;
mod calibrator;
mod cds;
mod columns;
mod credit;
mod dates;
mod discount;
mod distortion;
mod exposure;
mod fit;
mod fit_set;
mod index;
mod one_or_many;
mod partial;
mod portfolio;
mod prelude;
mod pricing;
mod quotes;
mod results;
mod risk;
mod saved;
mod saved_file;
mod scenario;
mod settings;
mod text;
mod threads;
mod trades;
mod workbook;

use pyo3::prelude::*;

// Every class is frozen or borrow-checked, and every cache is behind a lock.
#[pymodule(gil_used = false)]
mod _core {
    #[pymodule_export]
    use super::{
        arrays::list,
        bond::PyBond,
        bond_fits::{bond_figures, calibrate_bonds},
        calibrator::PyCalibrator,
        cds::{PyCds, check_coupon},
        credit::PyCreditCurve,
        dates::{as_date, as_holidays, as_tenor},
        discount::PyDiscountCurve,
        distortion::{acceptability, choquet, distort},
        exposure::{PyExposure, cva},
        fit::{PyFit, bootstrap, calibrate},
        fit_set::{PyFitSet, calibrate_all},
        index::PyIndex,
        partial::{check_width, combine_quotes, complete_quotes, fill_quotes, proxy_quotes},
        portfolio::{report_exposures, report_steps, report_trades},
        pricing::{
            bid_ask, implied_gamma, period_values, price, settlement, spread_to_upfront,
            upfront_to_spread,
        },
        quotes::PyQuotes,
        results::{PyBidAsk, PyBondPrice, PyPrice},
        risk::{PyRisk, close_out, hedge, risk},
        saved_file::PySavedFile,
        scenario::check_scenario,
        text::{format_rows, split_columns},
        workbook::PyWorkbook,
    };
    use pyo3::prelude::*;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("TENOR_UNITS", crate::time::UNITS.map(|unit| unit.words).concat())?;
        module.add("SIMD_LEVEL", crate::numerics::dispatch::InstructionSet::current().name())
    }
}
