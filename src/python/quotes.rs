//! `Quotes`.

use std::hash::{Hash, Hasher};

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyTuple};

use super::support::{Object, reduce};
use super::{arrays, dates};
use crate::calibrate::{QuoteConventions, Quotes};
use crate::error::{Result, invalid};
use crate::time::Date;

/// One name's quotes at `tenors` (tenors or maturity dates, in any order): `bid` and `ask`, or
/// `mid`.
///
/// All are fractions. `kind` is `upfront` (clean, positive when the buyer pays), `price` (1 −
/// upfront), `spread` (the quoted spread) or `par_spread`. In every kind the bid is the lower
/// number. `coupon` is one rate or one for each tenor. `roll` and `calendar` are those of `CDS`.
#[pyclass(frozen, eq, hash, name = "Quotes", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyQuotes(pub Quotes);

impl Hash for PyQuotes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.market.tenors.hash(state);
    }
}

pub const STANDARD_COUPON: f64 = 0.01;

pub fn coupons(object: &Object) -> PyResult<Vec<f64>> {
    Ok(arrays::list(object, "coupon")?)
}

pub fn market(
    tenors: &Object,
    kind: &str,
    coupons: Vec<f64>,
    recovery: f64,
    roll: Option<&str>,
    calendar: Option<&Object>,
) -> Result<QuoteConventions> {
    let market = QuoteConventions::new(
        dates::maturities(tenors, "tenors")?,
        kind.parse()?,
        coupons,
        recovery,
    )?;
    Ok(QuoteConventions {
        roll: roll.map(str::parse).transpose()?,
        calendar: dates::calendar(calendar)?,
        ..market
    })
}

/// The keyword arguments that give this market again.
pub fn market_keywords<'py>(
    py: Python<'py>,
    market: &QuoteConventions,
) -> PyResult<Bound<'py, PyDict>> {
    let keywords = [("kind", market.kind.to_string())].into_py_dict(py)?;
    keywords.set_item("coupon", &market.coupons)?;
    keywords.set_item("recovery", market.recovery)?;
    keywords.set_item("roll", market.roll.map(|roll| roll.to_string()))?;
    keywords.set_item("calendar", dates::holidays(&market.calendar))?;
    Ok(keywords)
}

pub fn labels<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(T::to_string).collect()
}

#[pymethods]
impl PyQuotes {
    #[new]
    #[pyo3(
        signature = (
            tenors, bid=None, ask=None, *, mid=None, kind="upfront",
            coupon=vec![STANDARD_COUPON], recovery=0.4, roll=None, calendar=None,
        ),
        text_signature = "(tenors, bid=None, ask=None, *, mid=None, kind='upfront', coupon=0.01, \
            recovery=0.4, roll=None, calendar=None)"
    )]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn new(
        tenors: &Object,
        bid: Option<&Object>,
        ask: Option<&Object>,
        mid: Option<&Object>,
        kind: &str,
        #[pyo3(from_py_with = coupons)] coupon: Vec<f64>,
        #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
        roll: Option<&str>,
        calendar: Option<&Object>,
    ) -> Result<Self> {
        let market = market(tenors, kind, coupon, recovery, roll, calendar)?;
        let (bid, ask) = match (bid, ask, mid) {
            (Some(bid), Some(ask), None) => (arrays::list(bid, "bid")?, arrays::list(ask, "ask")?),
            (None, None, Some(mid)) => {
                let mid = arrays::list(mid, "mid")?;
                market.check_length(&mid, "mid")?;
                (mid.clone(), mid)
            }
            _ => return Err(invalid!("give both bid and ask, or else mid alone")),
        };
        Quotes::in_market(market, bid, ask).map(Self)
    }

    /// The tenors or ISO maturity dates, as text, in the order given.
    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(&self.0.market.tenors)
    }

    /// The lower quote of each tenor, as a fraction.
    #[getter]
    fn bid<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        arrays::frozen(py, self.0.bid.clone())
    }

    /// The higher quote of each tenor, as a fraction.
    #[getter]
    fn ask<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        arrays::frozen(py, self.0.ask.clone())
    }

    /// The average of each tenor's bid and ask.
    #[getter]
    fn mid<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        let Quotes { market, bid, ask } = &self.0;
        arrays::frozen(
            py,
            (0..bid.len()).map(|index| market.quote(index, bid, ask).mid().bid).collect(),
        )
    }

    /// `upfront`, `price`, `spread` or `par_spread`.
    #[getter]
    fn kind(&self) -> String {
        self.0.market.kind.to_string()
    }

    /// The coupon of each tenor, as a fraction a year.
    #[getter]
    fn coupon<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        arrays::frozen(py, self.0.market.coupons.clone())
    }

    /// The fraction of notional recovered on default.
    #[getter]
    fn recovery(&self) -> f64 {
        self.0.market.recovery
    }

    /// The roll rule, or `None` for that of the valuation date.
    #[getter]
    fn roll(&self) -> Option<String> {
        self.0.market.roll.map(|roll| roll.to_string())
    }

    /// The holidays that fall on weekdays, or `None` if there are none.
    #[getter]
    fn calendar(&self) -> Option<Vec<Date>> {
        dates::holidays(&self.0.market.calendar)
    }

    fn __repr__(&self) -> String {
        let Quotes { market: QuoteConventions { kind, coupons, recovery, .. }, bid, ask } = &self.0;
        let sides =
            if bid == ask { format!("mid={bid:?}") } else { format!("bid={bid:?}, ask={ask:?}") };
        let coupon = if coupons.iter().all(|&it| it == coupons[0]) {
            coupons[0].to_string()
        } else {
            format!("{coupons:?}")
        };
        format!(
            "Quotes(['{}'], {sides}, kind='{kind}', coupon={coupon}, recovery={recovery})",
            self.tenors().join("', '")
        )
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, Bound<'py, PyTuple>)> {
        let arguments = (self.tenors(), &self.0.bid, &self.0.ask).into_pyobject(py)?;
        reduce(py.get_type::<Self>().into_any(), arguments, market_keywords(py, &self.0.market)?)
    }
}
