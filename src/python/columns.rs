//! Quote sets and fit sets as the columns that `_types.py` describes. Pickles hold these, so every
//! key must keep its meaning.

use std::collections::BTreeMap;
use std::iter::repeat;
use std::sync::Arc;

use super::discount::PyDiscountCurve;
use super::prelude::*;
use super::quotes::strip;
use super::settings::{options, settings};
use super::{dates, text::DictionaryColumn, text::Encoder};
use crate::calibrate::{Provenance, Quote};

/// The arguments of `Quotes` that many curves share.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct SharedTerms<'py> {
    tenors: Object<'py>,
    kind: String,
    roll: Option<String>,
    calendar: Option<Object<'py>>,
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct QuoteColumns<'py> {
    strips: Vec<SharedTerms<'py>>,
    /// This and `recovery` have an item for each curve, and the rest one for each quote.
    strip: Array<'py, i64>,
    recovery: Array<'py, f64>,
    bid: Array<'py, f64>,
    ask: Array<'py, f64>,
    coupon: Array<'py, f64>,
    /// Old pickles have neither.
    #[pyo3(default)]
    source: Option<DictionaryColumn<'py>>,
    #[pyo3(default)]
    dealers: Option<Array<'py, i64>>,
}

/// Quotes without their contracts.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct SideColumns<'py> {
    bid: Array<'py, f64>,
    ask: Array<'py, f64>,
    source: DictionaryColumn<'py>,
    dealers: Array<'py, i64>,
}

impl<'py> SideColumns<'py> {
    pub fn new(py: Python<'py>, quotes: impl Iterator<Item = Quote> + Clone) -> Self {
        let provenance = quotes.clone().map(|quote| quote.provenance);
        Self {
            bid: PyArray1::from_iter(py, quotes.clone().map(|quote| quote.bid)),
            ask: PyArray1::from_iter(py, quotes.map(|quote| quote.ask)),
            source: Encoder::all(py, provenance.clone().map(|it| it.origin.name())),
            dealers: PyArray1::from_iter(py, provenance.map(|it| it.dealers.into())),
        }
    }

    pub fn to_quotes(&self) -> PyResult<Vec<Quote>> {
        let mut quotes = plain_quotes(&self.bid, &self.ask, repeat(f64::NAN))?;
        mark(&mut quotes, &self.source, &self.dealers)?;
        Ok(quotes)
    }
}

fn plain_quotes(
    bid: &Array<f64>,
    ask: &Array<f64>,
    coupons: impl IntoIterator<Item = f64>,
) -> PyResult<Vec<Quote>> {
    let rows = bid.to_vec()?.into_iter().zip(ask.to_vec()?).zip(coupons);
    let provenance = Provenance::QUOTED;
    Ok(rows.map(|((bid, ask), coupon)| Quote { bid, ask, coupon, provenance }).collect())
}

fn mark(quotes: &mut [Quote], source: &DictionaryColumn, dealers: &Array<i64>) -> Result<()> {
    let origins = source.1.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
    let (codes, dealers) = (source.0.readonly(), dealers.readonly());
    for ((quote, &code), &dealers) in
        quotes.iter_mut().zip(codes.as_array()).zip(dealers.as_array())
    {
        let &origin = origins.get(code as usize).ok_or_else(damaged)?;
        quote.provenance = Provenance { origin, dealers: dealers as u32 };
    }
    Ok(())
}

fn damaged() -> Error {
    invalid!("the quote columns are damaged")
}

impl<'py> QuoteColumns<'py> {
    fn new(py: Python<'py>, set: &QuoteSet) -> PyResult<Self> {
        let (mut strips, mut known, mut codes) = (Vec::new(), FxHashMap::default(), Vec::new());
        for curve in &set.curves {
            codes.push(*known.entry((&curve.strip, curve.kind)).or_insert(strips.len() as i64));
            if known.len() > strips.len() {
                strips.push(SharedTerms {
                    tenors: labels(&curve.strip.tenors).into_bound_py_any(py)?,
                    kind: curve.kind.to_string(),
                    roll: curve.strip.roll.map(|roll| roll.to_string()),
                    calendar: Some(dates::holidays(&curve.strip.calendar).into_bound_py_any(py)?),
                });
            }
        }
        let SideColumns { bid, ask, source, dealers } =
            SideColumns::new(py, set.quotes.iter().copied());
        Ok(Self {
            strips,
            strip: PyArray1::from_vec(py, codes),
            recovery: PyArray1::from_iter(py, set.curves.iter().map(|curve| curve.recovery)),
            bid,
            ask,
            coupon: PyArray1::from_iter(py, set.quotes.iter().map(|quote| quote.coupon)),
            source: Some(source),
            dealers: Some(dealers),
        })
    }

    pub fn len(&self) -> usize {
        self.bid.len()
    }

    pub fn to_set(&self) -> PyResult<QuoteSet> {
        let strips = self.strips.iter().map(|SharedTerms { tenors, kind, roll, calendar }| {
            Ok((Arc::new(strip(tenors, roll.as_deref(), calendar.as_ref())?), kind.parse()?))
        });
        let (strips, mut set) = (strips.collect::<Result<Vec<_>>>()?, QuoteSet::default());
        let mut quotes = plain_quotes(&self.bid, &self.ask, self.coupon.to_vec()?)?;
        if let (Some(source), Some(dealers)) = (&self.source, &self.dealers) {
            mark(&mut quotes, source, dealers)?;
        }
        set.quotes.reserve_exact(quotes.len());
        let mut quotes = quotes.into_iter();
        for (code, recovery) in self.strip.to_vec()?.into_iter().zip(self.recovery.to_vec()?) {
            let found = strips.get(code as usize).filter(|it| it.0.tenors.len() <= quotes.len());
            let (strip, kind) = found.ok_or_else(damaged)?;
            set.push(strip, *kind, recovery, quotes.by_ref().take(strip.tenors.len()));
        }
        Ok(set)
    }
}

/// Each curve's discount curve, or the exception that fails it.
pub fn discounts(objects: &[Object]) -> PyResult<Vec<Result<DiscountCurve>>> {
    let discount = |object: &Object| match object.cast::<PyDiscountCurve>() {
        Ok(curve) => Ok(Ok(curve.get().0.clone())),
        Err(_) => to_error(object).map(Err),
    };
    objects.iter().map(discount).collect()
}

pub fn exceptions<'py>(py: Python<'py>, set: &FitSet) -> BTreeMap<usize, Object<'py>> {
    let raised = set.errors.iter().map(|(&curve, error)| (curve, PyErr::from(error.clone())));
    raised.map(|(curve, error)| (curve, error.into_value(py).into_bound(py).into_any())).collect()
}

/// One field of each quote's pillar; NaN where there is none.
pub fn parameter(set: &FitSet, field: fn(Pillar) -> f64) -> Vec<f64> {
    set.pillars().iter().map(|pillar| pillar.map_or(f64::NAN, field)).collect()
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct FitColumns<'py> {
    quotes: QuoteColumns<'py>,
    options: Object<'py>,
    discounts: Vec<Object<'py>>,
    errors: BTreeMap<usize, Object<'py>>,
    hazard_rate: Array<'py, f64>,
    gamma: Array<'py, f64>,
    /// Empty text where there is no pillar.
    status: DictionaryColumn<'py>,
    iterations: Array<'py, u32>,
}

impl<'py> FitColumns<'py> {
    pub fn new(py: Python<'py>, set: &FitSet) -> PyResult<Self> {
        // One object for each distinct curve, so that a pickle holds it once.
        let (errors, mut known) = (exceptions(py, set), FxHashMap::<usize, Object>::default());
        let discounts = set.discounts.iter().enumerate().map(|(curve, discount)| match discount {
            None => Ok(errors[&curve].clone()),
            Some(discount) => {
                let object = PyDiscountCurve(discount.clone()).into_bound_py_any(py)?;
                Ok(known.entry(discount.id()).or_insert(object).clone())
            }
        });
        let pillars = set.pillars().iter();
        let statuses = pillars.clone().map(|it| it.map_or("", |it| it.status.name()));
        Ok(Self {
            quotes: QuoteColumns::new(py, &set.quotes)?,
            options: options(py, &set.settings)?.into_any(),
            discounts: discounts.collect::<PyResult<_>>()?,
            errors,
            hazard_rate: PyArray1::from_vec(py, parameter(set, |it| it.hazard_rate)),
            gamma: PyArray1::from_vec(py, parameter(set, |it| it.gamma)),
            status: Encoder::all(py, statuses),
            iterations: PyArray1::from_iter(py, pillars.map(|it| it.map_or(0, |it| it.iterations))),
        })
    }

    pub fn to_set(&self) -> Result<FitSet> {
        let (quotes, discounts) = (self.quotes.to_set()?, discounts(&self.discounts)?);
        let mut set = FitSet::unsolved(quotes, discounts, &settings(&self.options)?)?;
        for (&curve, exception) in &self.errors {
            set.errors.insert(curve, to_error(exception)?);
        }
        let statuses: Vec<_> = self.status.1.iter().map(|text| text.parse().ok()).collect();
        let (rates, gammas) = (self.hazard_rate.readonly(), self.gamma.readonly());
        let (codes, iterations) = (self.status.0.readonly(), self.iterations.readonly());
        let pillars = (0..set.quotes.quotes.len()).map_while(|at| {
            let (hazard_rate, gamma) = (*rates.get(at)?, *gammas.get(at)?);
            let (status, iterations) =
                (statuses.get(*codes.get(at)? as usize)?, *iterations.get(at)?);
            Some(status.map(|status| Pillar { hazard_rate, gamma, status, iterations }))
        });
        set.pillars = pillars.collect();
        ensure!(set.pillars.len() == set.quotes.quotes.len(), "the result columns are damaged");
        Ok(set)
    }
}
