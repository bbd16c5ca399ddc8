//! What an index is made of.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::scaled::Scales;
use crate::calibrate::{Fit, QuoteConventions};
use crate::curves::{CreditCurve, DiscountCurve};
use crate::error::{Result, Short, ensure, invalid};
use crate::time::Date;

/// Published weights are rounded, so that 97 of 1.031% add up to a little more than 1.
const MAX_TOTAL_WEIGHT: f64 = 1.005;

/// One name of a [`CreditIndex`], which has an example. Its weight is of the original notional.
#[derive(Clone, Debug)]
pub struct Constituent {
    pub(super) name: String,
    pub(super) weight: f64,
    pub(super) curve: CreditCurve,
    pub(super) fit: Option<Arc<Fit>>,
    pub(super) has_defaulted: bool,
}

impl Constituent {
    /// A name that has one price.
    pub fn new(name: impl Into<String>, weight: f64, curve: CreditCurve) -> Self {
        Self { name: name.into(), weight, curve, fit: None, has_defaulted: false }
    }

    /// A name that also has a bid and an ask.
    pub fn fitted(name: impl Into<String>, weight: f64, fit: impl Into<Arc<Fit>>) -> Self {
        let fit: Arc<Fit> = fit.into();
        let curve = fit.curve().clone();
        Self { fit: Some(fit), ..Self::new(name, weight, curve) }
    }

    pub(super) fn fit(&self) -> Result<&Arc<Fit>> {
        let name = &self.name;
        let missing = || invalid!("{name} has a curve alone, and so no bid or ask; give its fit");
        self.fit.as_ref().ok_or_else(missing)
    }

    fn currency(&self) -> Option<&str> {
        self.fit.as_ref()?.discount().currency()
    }
}

/// Names that share one contract, each with its own weight, curve and recovery.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
/// let name = |name, rate| {
///     Ok(Constituent::new(name, 0.5, CreditCurve::new(today, &[tenor], &[rate], 0.4, Shape::Constant)?))
/// };
/// let index = CreditIndex::new([name("A", 0.01), name("B", 0.03)].into_iter().collect::<Result<_>>()?)?;
/// let (cds, discount) = (Cds::new(today, tenor, 0.01)?, DiscountCurve::flat(today, 0.04)?);
///
/// let quoted = Quotes::new(&[tenor], &[0.005], &[0.005], QuoteKind::Upfront, &[0.01], 0.4)?;
/// let adjusted = index.adjusted(&quoted, &discount)?;
/// assert!((adjusted.price(&cds, &discount)?.upfront - 0.005).abs() < 1e-12);
/// assert_eq!(index.after_default("B")?.factor(), 0.5);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CreditIndex {
    pub(super) constituents: Vec<Constituent>,
    pub(super) scales: Scales,
    /// Those of the quotes that it was adjusted to.
    pub(super) quoted: Option<QuoteConventions>,
}

impl CreditIndex {
    /// Weights that add up to less than 1 leave out names that have defaulted before.
    ///
    /// # Errors
    /// If there is no name or one comes twice, a weight is negative or they add up to more than 1,
    /// or the curves differ in date or currency.
    pub fn new(constituents: Vec<Constituent>) -> Result<Self> {
        ensure!(!constituents.is_empty(), "the index is empty; give at least one constituent");
        let (first, mut names) = (&constituents[0], FxHashSet::default());
        for Constituent { name, weight, curve, .. } in &constituents {
            ensure!(
                names.insert(name),
                "{name} is in the index twice; give it once, with both weights"
            );
            ensure!(
                weight.is_finite() && *weight >= 0.0,
                "the weight of {name} is {}; give its fraction of the original notional",
                Short(*weight)
            );
            ensure!(
                curve.date() == first.curve.date(),
                "{} is of {} but {name} is of {}; give curves of one date",
                first.name,
                first.curve.date(),
                curve.date()
            );
        }
        let total: f64 = constituents.iter().map(|it| it.weight).sum();
        ensure!(
            total > 0.0 && total <= MAX_TOTAL_WEIGHT,
            "the weights add up to {}; give fractions of the original notional, which add up to 1, \
             or to less after defaults",
            Short(total)
        );
        let index = Self { constituents, scales: Scales::default(), quoted: None };
        let mut labelled = index.constituents.iter().filter_map(|it| Some((it, it.currency()?)));
        if let Some((first, currency)) = labelled.next() {
            index.check_currency(currency, &first.name)?;
        }
        Ok(index)
    }

    /// `holder` is what has that currency.
    fn check_currency(&self, currency: &str, holder: &str) -> Result<()> {
        for it in &self.constituents {
            let own = it.currency().unwrap_or(currency);
            ensure!(
                own == currency,
                "{holder} is in {currency} but {} is in {own}; an index has one currency",
                it.name
            );
        }
        Ok(())
    }

    pub(super) fn check_discount(&self, discount: &DiscountCurve) -> Result<()> {
        ensure!(
            self.date() == discount.date(),
            "the index's date is {} but the discount curve's is {}; use curves of one date",
            self.date(),
            discount.date()
        );
        discount.currency().map_or(Ok(()), |it| self.check_currency(it, "the discount curve"))
    }

    /// The valuation date.
    pub fn date(&self) -> Date {
        self.constituents[0].curve.date()
    }

    pub(crate) fn live(&self) -> impl Iterator<Item = &Constituent> {
        self.constituents.iter().filter(|it| !it.has_defaulted)
    }

    /// The weight of the names that have not defaulted: what is left of the original notional.
    pub fn factor(&self) -> f64 {
        // Compensated, so that 125 weights of 1/125 make 1.
        let (mut total, mut lost) = (0.0, 0.0);
        for weight in self.live().map(|it| it.weight) {
            let sum = total + weight;
            lost += if total >= weight { (total - sum) + weight } else { (weight - sum) + total };
            total = sum;
        }
        total + lost
    }

    /// The same index once this name has defaulted, at its curve's recovery.
    ///
    /// # Errors
    /// If the name is unknown, has defaulted already, or is the last.
    pub fn after_default(&self, name: &str) -> Result<Self> {
        let mut index = self.clone();
        let found = index.constituents.iter_mut().find(|it| it.name == name);
        let found =
            found.ok_or_else(|| invalid!("{name} is not in the index; check its spelling"))?;
        ensure!(!found.has_defaulted, "{name} has defaulted already; name it once");
        found.has_defaulted = true;
        ensure!(
            index.factor() > 0.0,
            "after {name} the index is empty; leave a name with a weight"
        );
        Ok(index)
    }

    /// The factor on the hazard rates up to each term of [`CreditIndex::adjusted`], in time order.
    /// Empty if it was not adjusted.
    pub fn scales(&self) -> &[f64] {
        &self.scales.factors
    }

    /// The maturity of each of those terms.
    pub fn maturities(&self) -> &[Date] {
        &self.scales.terms
    }

    /// The curves of the names that have not defaulted, in their order, with any adjustment.
    ///
    /// # Errors
    /// If a curve of the linear shape was adjusted at several terms.
    pub fn curves(&self) -> Result<Vec<CreditCurve>> {
        self.live().map(|it| self.scales.curve(&it.curve).map_err(|e| e.at(&it.name))).collect()
    }

    /// With the scales that were found before.
    #[cfg(feature = "python")]
    pub(crate) fn with_scales(
        self,
        terms: Vec<Date>,
        factors: Vec<f64>,
        quoted: Option<QuoteConventions>,
    ) -> Result<Self> {
        let is_in_order =
            terms.is_sorted_by(|a, b| a < b) && terms.iter().all(|&it| it > self.date());
        let is_whole =
            terms.len() == factors.len() && factors.iter().all(|it| (0.0..f64::MAX).contains(it));
        ensure!(is_in_order && is_whole, "the index's scales are damaged; adjust it again");
        Ok(Self { scales: Scales { terms, factors }, quoted, ..self })
    }
}
