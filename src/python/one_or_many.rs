//! A pricer applied to one contract, or to each in a list on all cores.

use super::cds::PyCds;
use super::prelude::*;
use super::results::ResultClass;

/// Closed-form jobs take well under a microsecond each.
pub const PRICES_PER_JOB: usize = 512;

pub fn bid_asks_per_job(model: &Model) -> usize {
    4 * model.curves_per_job()
}

pub fn price_each<Class: ResultClass>(
    cds: &Object,
    per_job: usize,
    threads: Option<&Object>,
    price: impl Fn(&Cds) -> Result<Class::Core> + Sync,
) -> Result<Class> {
    let threads = thread_count(threads)?;
    if let Ok(one) = cds.cast::<PyCds>() {
        return price(&one.get().0).map(Class::one);
    }
    let wrong = |object: &Object| wrong_type("cds", object, "a CDS, or a list of them");
    let mut contracts = Vec::new();
    for item in cds.try_iter().map_err(|_| wrong(cds))? {
        let item = item?;
        contracts.push(item.cast::<PyCds>().map_err(|_| wrong(&item))?.get().0.clone());
    }
    let prices = map_many(cds.py(), "cds", &contracts, per_job, threads, price)?;
    Ok(Class::many(cds.py(), &prices)?)
}
