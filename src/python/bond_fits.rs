//! The numbers of `calibrate_bonds` and `bond_table`.

use std::sync::Arc;

use super::bond::PyBond;
use super::fit::PyFit;
use super::prelude::*;
use super::settings::settings;
use super::{arrays, dates, discount};
use crate::BondQuote;
use crate::calibrate::BondFigures;
use crate::curves::{check_lengths, check_recovery};

/// One issuer's bonds and their market, as the user gave them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Issuer<'py> {
    bonds: Vec<Bound<'py, PyBond>>,
    bid: Object<'py>,
    ask: Object<'py>,
    discount: Object<'py>,
    recovery: Object<'py>,
    options: Object<'py>,
}

impl Issuer<'_> {
    fn recovery(&self) -> Result<f64> {
        let recovery = arrays::number(&self.recovery, "recovery")?;
        check_recovery(recovery).map(|()| recovery)
    }

    fn quotes(&self) -> Result<Vec<BondQuote>> {
        let (bid, ask) = (arrays::list(&self.bid, "bid")?, arrays::list(&self.ask, "ask")?);
        check_lengths((self.bonds.len(), "bonds"), (bid.len(), "bid"))?;
        check_lengths((self.bonds.len(), "bonds"), (ask.len(), "ask"))?;
        let rows = self.bonds.iter().zip(bid).zip(ask);
        Ok(rows
            .map(|((bond, bid), ask)| BondQuote { bond: bond.get().0.clone(), bid, ask })
            .collect())
    }
}

#[derive(IntoPyObject)]
pub struct Fitted {
    fit: PyFit,
    /// Why each bond was left out; empty if it was not.
    problems: Vec<String>,
    empty_tenors: Vec<String>,
}

/// For one bond, whose searches price it many times.
fn effort(model: &Model) -> Effort {
    Effort::of_bid_ask(model).times(50)
}

#[pyfunction]
pub fn calibrate_bonds(py: Python<'_>, issuer: Issuer, tenors: Option<&Object>) -> Result<Fitted> {
    let tenors = tenors.map(|it| dates::maturities(it, "tenors")).transpose()?;
    let (quotes, discount) = (issuer.quotes()?, discount::discount(&issuer.discount)?);
    let (recovery, options) = (issuer.recovery()?, &settings(&issuer.options)?);
    let found = effort(&options.model).times(quotes.len()).run(py, || {
        crate::calibrate_bonds(&quotes, discount, tenors.as_deref(), recovery, options)
    })?;
    let problems = found.errors.iter().map(|it| it.as_ref().err().map(Error::to_string));
    Ok(Fitted {
        problems: problems.map(Option::unwrap_or_default).collect(),
        empty_tenors: labels(&found.empty_tenors),
        fit: PyFit(Arc::new(found.fit)),
    })
}

#[derive(IntoPyObject)]
pub struct Row {
    values: FxHashMap<&'static str, f64>,
    problem: String,
    notes: Vec<String>,
}

#[pyfunction]
pub fn bond_figures(py: Python<'_>, issuer: Issuer, fit: Option<&PyFit>) -> Result<Vec<Row>> {
    let (quotes, discount) = (issuer.quotes()?, discount::discount(&issuer.discount)?);
    let (fit, recovery, model) =
        (fit.map(|it| &*it.0), issuer.recovery()?, &settings(&issuer.options)?.model);
    effort(model).map(py, "bonds", &quotes, None, |quote| {
        let BondFigures { values, problem, notes } =
            BondFigures::new(quote, fit, discount, recovery, model)?;
        Ok(Row { values: values.into_iter().collect(), problem, notes })
    })
}
