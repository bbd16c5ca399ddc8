//! Quotes that are not yet a bid and an ask: `fill_quotes`, and the same rules on a table's columns.

use super::columns::SideColumns;
use super::fit::PyFit;
use super::prelude::*;
use super::quotes::{Coupons, PyQuotes, by_tenor, coupons, strip};
use super::{arrays, dates, discount};
use crate::calibrate::{Combine, CrossSection, PartialQuote, Peer, Strip};

/// Two-sided `Quotes` from any mix of `bid`, `ask`, `mid` and `width`, where NaN is missing.
///
/// Any two of a tenor's numbers fix the others. `width` is the ask less the bid, in the quotes' own
/// kind: one for all tenors, one for each, or a dictionary by tenor. A tenor that is left with one
/// number takes the width of the two-sided tenors: in spread, linear in the maturity date, flat
/// outside them, and at most its own mid spread. That tends to be too narrow, so give widths where
/// you have them. `sources` marks each tenor that was filled. Mids alone stay one price, and a tenor
/// with no quote is left out. The other keywords are those of `Quotes`.
#[pyfunction]
#[pyo3(
    signature = (
        tenors, discount, *, bid=None, ask=None, mid=None, width=None, kind="upfront",
        coupon=Coupons::standard(), recovery=0.4, roll=None, calendar=None,
    ),
    text_signature = "(tenors, discount, *, bid=None, ask=None, mid=None, width=None, \
        kind='upfront', coupon=0.01, recovery=0.4, roll=None, calendar=None)"
)]
#[expect(clippy::too_many_arguments, reason = "Python keywords")]
pub fn fill_quotes(
    tenors: &Object,
    #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    bid: Option<&Object>,
    ask: Option<&Object>,
    mid: Option<&Object>,
    width: Option<&Object>,
    kind: &str,
    #[pyo3(from_py_with = coupons)] coupon: Coupons,
    #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
    roll: Option<&str>,
    calendar: Option<&Object>,
) -> Result<PyQuotes> {
    let conventions = coupon.conventions(strip(tenors, roll, calendar)?, kind, recovery)?;
    let (strip, today) = (&conventions.strip, discount.date());
    let column = |values: Option<&Object>, name| {
        let Some(values) = values else { return Ok(vec![f64::NAN; strip.tenors.len()]) };
        if let ("width", Ok(grid)) = (name, values.cast::<PyMapping>()) {
            return on_grid(grid, strip, today);
        }
        let list = by_tenor(values, name, strip, Some(today))?;
        if name == "width" && list.len() == 1 {
            return Ok(list.repeat(strip.tenors.len()));
        }
        conventions.check_length(&list, name).map(|()| list)
    };
    let columns =
        [column(bid, "bid")?, column(ask, "ask")?, column(mid, "mid")?, column(width, "width")?];
    conventions.filled(&partial_quotes(&columns).collect::<Vec<_>>(), discount).map(PyQuotes)
}

/// Each tenor's width, or NaN.
fn on_grid(grid: &Bound<'_, PyMapping>, strip: &Strip, today: Date) -> Result<Vec<f64>> {
    let mut widths = FxHashMap::default();
    for item in grid.items()? {
        let (tenor, width): (Object, Object) = item.extract()?;
        let tenor = dates::maturity(&tenor, "a tenor of width")?;
        let width = arrays::number(&width, "width")?;
        let earlier = widths.insert(tenor.of_cds(today, strip.roll)?, width);
        ensure!(earlier.is_none(), "width has {tenor} twice; keep one");
    }
    let maturities = strip.tenors.iter().map(|tenor| tenor.of_cds(today, strip.roll));
    maturities.map(|maturity| Ok(*widths.get(&maturity?).unwrap_or(&f64::NAN))).collect()
}

fn partial_quotes(columns: &[Vec<f64>; 4]) -> impl Iterator<Item = PartialQuote> + Clone {
    let [bid, ask, mid, width] = columns;
    let rows = bid.iter().zip(ask).zip(mid).zip(width);
    rows.map(|(((&bid, &ask), &mid), &width)| PartialQuote { bid, ask, mid, width })
}

#[pyfunction]
pub fn check_width(width: &Object) -> Result<f64> {
    let width = arrays::number(width, "width")?;
    crate::calibrate::check_width(width).map(|()| width)
}

/// What follows from each quote's own numbers.
#[pyfunction]
pub fn complete_quotes<'py>(
    bid: Array<'py, f64>,
    ask: Array<'py, f64>,
    mid: Array<'py, f64>,
    width: Array<'py, f64>,
) -> PyResult<SideColumns<'py>> {
    let columns = [bid.to_vec()?, ask.to_vec()?, mid.to_vec()?, width.to_vec()?];
    Ok(SideColumns::new(bid.py(), partial_quotes(&columns).map(|it| it.to_quote(f64::NAN))))
}

/// One quote for each run of rows with the same contract.
#[pyfunction]
pub fn combine_quotes<'py>(
    quotes: SideColumns<'py>,
    contracts: Array<'py, i64>,
    combine: &str,
) -> PyResult<SideColumns<'py>> {
    let (combine, quotes): (Combine, _) = (combine.parse()?, quotes.to_quotes()?);
    let (mut rest, mut combined) = (&quotes[..], Vec::new());
    for run in contracts.to_vec()?.chunk_by(PartialEq::eq) {
        combined.extend(rest.split_off(..run.len()).map(|quotes| combine.of(quotes)));
    }
    Ok(SideColumns::new(contracts.py(), combined.into_iter()))
}

/// The regressions of one date, and what they give: `quotes` is by name, and then by tenor.
#[derive(IntoPyObject)]
pub struct Proxies<'py> {
    tenors: Vec<String>,
    names: Vec<usize>,
    spread_error: Vec<f64>,
    width_error: Vec<f64>,
    recovery: f64,
    quotes: SideColumns<'py>,
}

/// `known` has the categories of each of `fits`, and `wanted` those of each name without quotes.
#[pyfunction]
pub fn proxy_quotes<'py>(
    py: Python<'py>,
    fits: Vec<Bound<'py, PyFit>>,
    known: Vec<Vec<usize>>,
    wanted: Vec<Vec<usize>>,
) -> Result<Proxies<'py>> {
    let count = known.iter().chain(&wanted).flatten().max().map_or(0, |last| last + 1);
    let peers = fits.iter().zip(&known);
    let peers: Vec<_> =
        peers.map(|(fit, categories)| Peer { fit: &fit.get().0, categories }).collect();
    let section = Effort::microseconds(20.0)
        .times(peers.len())
        .run(py, || CrossSection::new(&peers, count))?;
    let partial = wanted.iter().flat_map(|categories| section.quotes(categories));
    let quotes: Vec<_> = partial.map(|quote| quote.to_quote(f64::NAN)).collect();
    let tenors = section.tenors.iter();
    Ok(Proxies {
        tenors: tenors.clone().map(|it| it.tenor.to_string()).collect(),
        names: tenors.clone().map(|it| it.names).collect(),
        spread_error: tenors.clone().map(|it| it.spread.leave_one_out_error).collect(),
        width_error: tenors.map(|it| it.width.leave_one_out_error).collect(),
        recovery: section.recovery,
        quotes: SideColumns::new(py, quotes.into_iter()),
    })
}
