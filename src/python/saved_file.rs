//! The fits of a saved file, read at once and checked as they are used.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::fit::PyFit;
use super::fit_set::PyFitSet;
use super::prelude::*;
use super::saved::{Parts, from_json};
use crate::Status;
use crate::calibrate::PlanCache;

/// Later releases may price a little differently, but an edited number is far further off.
const MAX_RESIDUAL: f64 = 1e-7;

type Raw<'a> = Option<&'a RawValue>;

#[derive(Serialize, Deserialize)]
struct Document<'a, Fits> {
    #[serde(borrow)]
    format: Raw<'a>,
    version: Raw<'a>,
    index: Raw<'a>,
    fits: Option<Fits>,
}

/// What an entry is picked by.
#[derive(Serialize, Deserialize)]
struct Head<'a> {
    #[serde(borrow)]
    name: Raw<'a>,
    date: Raw<'a>,
    seniority: Raw<'a>,
    currency: Raw<'a>,
    clause: Raw<'a>,
    weight: Raw<'a>,
}

#[pyclass(frozen, name = "SavedFile", module = "conic_cds._core")]
pub struct PySavedFile {
    /// The document as JSON, with only the head of each fit; `null` for what is not of its type.
    #[pyo3(get)]
    outline: String,
    entries: Vec<Result<Parts>>,
    /// For the entries that have these settings, which are the first one's.
    plans: PlanCache,
    settings: Option<Settings>,
}

/// Makes equal discount curves one, so that their names share a plan.
fn share_discounts(entries: &mut [Result<Parts>]) {
    let mut known = FxHashMap::<u64, DiscountCurve>::default();
    for Parts { discount, .. } in entries.iter_mut().flatten() {
        let rates: Vec<_> = discount.zero_rates().iter().map(|rate| rate.to_bits()).collect();
        let hash = FxBuildHasher.hash_one((discount.date(), discount.currency(), rates));
        let first = known.entry(hash).or_insert_with(|| discount.clone());
        if first == discount {
            *discount = first.clone();
        }
    }
}

impl PySavedFile {
    fn checked(&self, entry: &Result<Parts>) -> Result<Fit> {
        let Parts { quotes, discount, settings, pillars, maturities } =
            entry.as_ref().map_err(Error::clone)?;
        let fit = match self.settings.as_ref() == Some(settings) {
            true => self.plans.fit_of(quotes, discount, settings, pillars.clone())?,
            false => Fit::from_pillars(quotes, discount, settings, pillars.clone())?,
        };
        ensure!(
            fit.curve().maturities() == maturities,
            "its maturities are not those of its tenors"
        );
        for ((tenor, pillar), residual) in fit.tenors().iter().zip(pillars).zip(fit.residuals()?) {
            ensure!(
                pillar.status != Status::Ok || residual.abs() < MAX_RESIDUAL,
                "its result misses its {tenor} quotes by {residual:.1e}"
            );
        }
        Ok(fit)
    }
}

#[pymethods]
impl PySavedFile {
    /// Fails only if the text is not JSON.
    #[new]
    fn new(py: Python<'_>, text: &str) -> Result<Self> {
        check_memory(2 * text.len())?;
        let document: Document<&RawValue> = match serde_json::from_str(text) {
            Err(error) if error.is_data() => {
                Document { format: None, version: None, index: None, fits: None }
            }
            parsed => parsed.map_err(|error| invalid!("{error}"))?,
        };
        let fits = document.fits.and_then(|it| serde_json::from_str(it.get()).ok());
        let fits: Vec<&RawValue> = fits.unwrap_or_default();
        let read = Effort::microseconds(10.0).map(py, "fits", &fits, None, |&entry| {
            Ok((serde_json::from_str::<Head>(entry.get()).ok(), from_json(entry.get())))
        })?;
        let (heads, mut entries): (Vec<_>, Vec<_>) = read.into_iter().unzip();
        let Document { format, version, index, .. } = document;
        let outline =
            serde_json::to_string(&Document { format, version, index, fits: Some(heads) });

        share_discounts(&mut entries);
        Ok(Self {
            outline: outline.map_err(|error| invalid!("{error}"))?,
            plans: PlanCache::new(entries.iter().flatten().map(|it| &it.discount)),
            settings: entries.iter().flatten().next().map(|it| it.settings.clone()),
            entries,
        })
    }

    /// Of each entry's discount curve; empty if it has none.
    fn currencies(&self) -> Vec<&str> {
        let entries = self.entries.iter().map(|it| it.as_ref().ok());
        entries.map(|it| it.and_then(|it| it.discount.currency()).unwrap_or("")).collect()
    }

    fn fit(&self, entry: usize) -> Result<PyFit> {
        Ok(PyFit(self.checked(&self.entries[entry])?.into()))
    }

    /// Every entry, checked on all cores. There is one set for each run with the same options.
    fn fit_sets(&self, py: Python<'_>) -> Result<Vec<PyFitSet>> {
        let checked = Effort::microseconds(20.0).map(py, "fits", &self.entries, None, |entry| {
            Ok(self.checked(entry).map(|fit| fit.quotes()))
        })?;
        let in_time_order = checked.into_iter().collect::<Result<Vec<_>>>()?;
        let (parts, mut left) = (Vec::from_iter(self.entries.iter().flatten()), &in_time_order[..]);
        let runs = parts.chunk_by(|a, b| a.settings == b.settings).map(|run| {
            let quotes = left.split_off(..run.len()).unwrap_or_default();
            let discounts = run.iter().map(|it| it.discount.clone());
            let pillars = run.iter().flat_map(|it| &it.pillars);
            FitSet::of_parts(quotes, discounts, &run[0].settings, pillars).map(PyFitSet)
        });
        runs.collect()
    }
}
