//! The numbers of a credit index, which the package wraps with its names.

use super::credit::PyCreditCurve;
use super::fit::PyFit;
use super::one_or_many::Priced;
use super::prelude::*;
use super::quotes::PyQuotes;
use super::results::PyBidAsk;
use super::{arrays, cds::PyCds, dates, discount};
use crate::curves::check_lengths;
use crate::index::{Constituent, CreditIndex};

#[pyclass(frozen, name = "CreditIndex", module = "conic_cds._core")]
pub struct PyIndex(pub CreditIndex);

/// The numbers behind the package's `CreditIndex`, if the object is one.
pub fn of_wrapper<'py>(object: &Object<'py>) -> Option<Bound<'py, PyIndex>> {
    object.getattr(intern!(object.py(), "_numbers")).ok()?.cast_into().ok()
}

fn constituent(name: String, weight: f64, object: &Object) -> Result<Constituent> {
    match (object.cast::<PyFit>(), object.cast::<PyCreditCurve>()) {
        (Ok(fit), _) => Ok(Constituent::fitted(name, weight, fit.get().0.clone())),
        (_, Ok(curve)) => Ok(Constituent::new(name, weight, curve.get().0.clone())),
        _ => Err(wrong_type(&name, object, "a Fit or a CreditCurve")),
    }
}

#[pymethods]
impl PyIndex {
    #[new]
    fn new(names: Vec<String>, constituents: Vec<Object>, weights: Vec<f64>) -> Result<Self> {
        if !names.is_empty() {
            check_lengths((names.len(), "constituents"), (weights.len(), "weights"))?;
        }
        let all = names.into_iter().zip(weights).zip(&constituents);
        let all = all.map(|((name, weight), object)| constituent(name, weight, object));
        CreditIndex::new(all.collect::<Result<_>>()?).map(Self)
    }

    fn after_default(&self, name: &str) -> Result<Self> {
        self.0.after_default(name).map(Self)
    }

    fn adjusted(
        &self,
        quotes: &Object,
        #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    ) -> PyResult<Self> {
        let (py, wanted) = (quotes.py(), "the index's own Quotes");
        let quotes = &instance::<PyQuotes>(quotes, "quotes", wanted)?.0;
        // A few trials of every name, for each term.
        let effort = Effort::ONE_PRICE.times(4 * quotes.tenors().len() * self.0.live().count());
        Ok(Self(effort.run(py, || self.0.adjusted(quotes, discount))?))
    }

    fn with_scales(
        &self,
        maturities: Vec<Object>,
        scales: Vec<f64>,
        quotes: Option<&PyQuotes>,
    ) -> Result<Self> {
        let terms = maturities.iter().map(|it| dates::date(it, "a maturity"));
        let quoted = quotes.map(|it| it.0.conventions.clone());
        self.0.clone().with_scales(terms.collect::<Result<_>>()?, scales, quoted).map(Self)
    }

    #[getter]
    fn date(&self) -> Date {
        self.0.date()
    }

    #[getter]
    fn factor(&self) -> f64 {
        self.0.factor()
    }

    #[getter]
    fn scales(&self) -> Vec<f64> {
        self.0.scales().into()
    }

    #[getter]
    fn maturities(&self) -> Vec<Date> {
        self.0.maturities().into()
    }

    fn curves(&self) -> Result<Vec<PyCreditCurve>> {
        Ok(self.0.curves()?.into_iter().map(PyCreditCurve).collect())
    }

    /// Of the live names, after any adjustment.
    fn fits(&self) -> Result<Vec<PyFit>> {
        Ok(self.0.members()?.into_iter().map(|member| PyFit(member.fit)).collect())
    }

    fn expected_loss<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        dates::at_times(when, self.0.date(), |years| self.0.expected_loss(years))
    }

    fn jump_to_default(
        &self,
        cds: &Object,
        #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    ) -> PyResult<Vec<f64>> {
        Ok(self.0.jump_to_default(&instance::<PyCds>(cds, "cds", "a CDS")?.0, discount)?)
    }

    fn bid_ask(
        &self,
        cds: &Object,
        kind: &str,
        #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
    ) -> Result<PyBidAsk> {
        let kind = kind.parse()?;
        let effort = Effort::of_bid_ask(&Model::default()).times(self.0.live().count());
        Priced::of_index(cds)?
            .price(cds.py(), effort, None, |cds| self.0.bid_ask_as(cds, kind, recovery))
    }
}
