//! A pricer applied to one contract, or to each in a list on all cores.

use super::cds::{PyCds, contracts};
use super::results::{PyBidAsk, PyPrice};
use super::support::{self, Object, map_many};
use crate::conic::{BidAsk, Model};
use crate::error::Result;
use crate::products::{Cds, Price};

/// Closed-form jobs take well under a microsecond each.
pub const PRICES_PER_JOB: usize = 512;

/// The price of one contract, or of each in a list.
pub fn one_price(
    cds: &Object,
    threads: Option<&Object>,
    price: impl Fn(&Cds) -> Result<Price> + Sync,
) -> Result<PyPrice> {
    let threads = support::threads(threads)?;
    match cds.cast::<PyCds>() {
        Ok(one) => price(&one.get().0).map(PyPrice::one),
        Err(_) => {
            let prices =
                map_many(cds.py(), "cds", &contracts(cds, "cds")?, PRICES_PER_JOB, threads, price)?;
            Ok(PyPrice::many(cds.py(), &prices))
        }
    }
}

/// The two prices of one contract, or of each in a list.
pub fn two_prices(
    cds: &Object,
    model: &Model,
    threads: Option<&Object>,
    prices: impl Fn(&Cds) -> Result<BidAsk> + Sync,
) -> Result<PyBidAsk> {
    let threads = support::threads(threads)?;
    match cds.cast::<PyCds>() {
        Ok(one) => prices(&one.get().0).map(PyBidAsk::one),
        Err(_) => {
            let prices = map_many(
                cds.py(),
                "cds",
                &contracts(cds, "cds")?,
                4 * model.curves_per_job(),
                threads,
                prices,
            )?;
            Ok(PyBidAsk::many(cds.py(), &prices))
        }
    }
}
