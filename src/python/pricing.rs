//! Prices and quote conversions, for one contract or many.

use super::arrays::{self, Numbers};
use super::cds::PyCds;
use super::distortion::model;
use super::one_or_many::Priced;
use super::prelude::*;
use super::results::{PyBidAsk, PyBondPrice, PyPrice};
use super::{credit, discount, index};
use crate::products::{self, Converter, OneSided};

/// The ISDA Standard Model's value of a contract, or of each in a list, on the curves' date.
///
/// A `Bond` gives a `BondPrice`.
///
/// On a `CreditIndex` it is the intrinsic value: money scales with the index's factor, and the
/// upfront and the annuity are per unit of remaining notional.
///
/// A list is priced on all cores, unless `threads` says otherwise, and gives arrays.
#[pyfunction]
#[pyo3(signature = (cds, curve, discount, *, threads=None))]
pub fn price<'py>(
    cds: &Object<'py>,
    curve: &Object,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    threads: Option<&Object>,
) -> PyResult<Object<'py>> {
    let py = cds.py();
    let curve = match credit::curve(curve) {
        Ok(curve) => curve,
        Err(error) => {
            let index = index::of_wrapper(curve).ok_or(error)?;
            let (index, contracts) = (&index.get().0, Priced::of_index(cds)?);
            let price = |cds: &Cds| index.price(cds, discount);
            return contracts
                .price::<PyPrice>(py, Effort::ONE_PRICE, threads, price)?
                .into_bound_py_any(py);
        }
    };
    match Priced::new(cds)? {
        Priced::Contracts(contracts) => {
            let price = |cds: &Cds| products::price(cds, curve, discount);
            contracts.price::<PyPrice>(py, Effort::ONE_PRICE, threads, price)?.into_bound_py_any(py)
        }
        Priced::Bonds(bonds) => {
            let price = |bond: &Bond| bond.price(curve, discount);
            bonds.price::<PyBondPrice>(py, Effort::ONE_PRICE, threads, price)?.into_bound_py_any(py)
        }
    }
}

/// The bid, fair and ask clean upfronts of protection, per unit notional, at liquidity `gamma`.
///
/// For a `Bond` they are clean prices per unit of face.
///
/// They do not depend on the contract's side or notional. A list of contracts gives arrays.
/// `payoff="legs"` distorts each leg apart; `integration="daily"` is the paper's first-order grid.
#[pyfunction]
#[pyo3(
    signature = (
        cds, curve, discount, *, gamma, distortion=Distortion::default(), payoff="net",
        integration="quadrature", threads=None,
    ),
    text_signature = "(cds, curve, discount, *, gamma, distortion='minmaxvar', payoff='net', \
        integration='quadrature', threads=None)"
)]
#[expect(clippy::too_many_arguments, reason = "Python keywords")]
pub fn bid_ask(
    cds: &Object,
    #[pyo3(from_py_with = credit::curve)] curve: &CreditCurve,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    #[pyo3(from_py_with = arrays::gamma)] gamma: f64,
    #[pyo3(from_py_with = super::distortion::distortion)] distortion: Distortion,
    payoff: &str,
    integration: &str,
    threads: Option<&Object>,
) -> Result<PyBidAsk> {
    let model = model(distortion, payoff, integration)?;
    let (py, effort) = (cds.py(), Effort::of_bid_ask(&model));
    match Priced::new(cds)? {
        Priced::Contracts(contracts) => contracts.price(py, effort, threads, |cds| {
            products::bid_ask(cds, curve, discount, gamma, &model)
        }),
        Priced::Bonds(bonds) => {
            bonds.price(py, effort, threads, |bond| bond.bid_ask(curve, discount, gamma, &model))
        }
    }
}

/// The gamma at which a contract's `bid`, or else its `ask`, is this clean upfront per unit
/// notional.
#[pyfunction]
#[pyo3(
    signature = (
        cds, curve, discount, *, bid=None, ask=None, distortion=Distortion::default(),
        payoff="net", integration="quadrature",
    ),
    text_signature = "(cds, curve, discount, *, bid=None, ask=None, distortion='minmaxvar', \
        payoff='net', integration='quadrature')"
)]
#[expect(clippy::too_many_arguments, reason = "Python keywords")]
pub fn implied_gamma(
    cds: &Bound<'_, PyCds>,
    #[pyo3(from_py_with = credit::curve)] curve: &CreditCurve,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    bid: Option<&Object>,
    ask: Option<&Object>,
    #[pyo3(from_py_with = super::distortion::distortion)] distortion: Distortion,
    payoff: &str,
    integration: &str,
) -> Result<f64> {
    let quote = match (bid, ask) {
        (Some(bid), None) => OneSided::Bid(arrays::number(bid, "bid")?),
        (None, Some(ask)) => OneSided::Ask(arrays::number(ask, "ask")?),
        _ => return Err(invalid!("give either bid or ask; to fit both, use calibrate")),
    };
    let model = model(distortion, payoff, integration)?;
    products::implied_gamma(&cds.get().0, curve, discount, quote, &model)
}

fn map_quotes<'py>(
    quotes: &Object<'py>,
    name: &str,
    function: impl Fn(&f64) -> Result<f64> + Sync,
) -> PyResult<Object<'py>> {
    let py = quotes.py();
    if let Ok(one) = quotes.cast::<PyFloat>() {
        return function(&one.value())?.into_bound_py_any(py);
    }
    let Numbers { values, shape } = Numbers::new(quotes, name)?;
    let values = match shape[..] {
        [] => vec![function(&values[0])?],
        _ => Effort::ONE_PRICE.map(py, name, &values, None, function)?,
    };
    Numbers { values, shape }.into_python(py)
}

/// The clean upfront per unit notional, positive when the buyer pays, of a quoted `spread`: one or
/// many.
///
/// Spreads are fractions: 0.0058 is 58 bp. This is the market's conversion through a flat hazard
/// rate.
#[pyfunction]
#[pyo3(signature = (cds, spread, discount, *, recovery=0.4))]
pub fn spread_to_upfront<'py>(
    cds: &Bound<'py, PyCds>,
    spread: &Object<'py>,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
) -> PyResult<Object<'py>> {
    let converter = Converter::new(&cds.get().0, discount, recovery)?;
    map_quotes(spread, "spread", |&spread| converter.upfront(spread))
}

/// The quoted spread, as a fraction, of a clean `upfront` per unit notional: one or many.
#[pyfunction]
#[pyo3(signature = (cds, upfront, discount, *, recovery=0.4))]
pub fn upfront_to_spread<'py>(
    cds: &Bound<'py, PyCds>,
    upfront: &Object<'py>,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
) -> PyResult<Object<'py>> {
    let converter = Converter::new(&cds.get().0, discount, recovery)?;
    map_quotes(upfront, "upfront", |&upfront| converter.spread(upfront))
}

/// The price, the accrued and the cash settlement of a clean upfront.
#[pyfunction]
pub fn settlement(
    cds: &Bound<'_, PyCds>,
    upfront: &Object,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
) -> Result<[f64; 3]> {
    let upfront = arrays::number(upfront, "upfront")?;
    QuoteKind::Upfront.check(upfront)?;
    // No amount depends on the recovery.
    let amounts = Converter::new(&cds.get().0, discount, 0.0)?.settlement(upfront);
    Ok([amounts.price, amounts.accrued, amounts.cash_settlement])
}

/// For each period that is not over: its discount factor, its survival, and the values of its
/// premium and its protection.
#[pyfunction]
pub fn period_values(
    cds: &Bound<'_, PyCds>,
    #[pyo3(from_py_with = credit::curve)] curve: &CreditCurve,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
) -> Result<Vec<[f64; 4]>> {
    let periods = products::period_values(&cds.get().0, curve, discount)?.into_iter();
    Ok(periods
        .map(|it| [it.discount_factor, it.survival, it.premium_leg, it.protection_leg])
        .collect())
}
