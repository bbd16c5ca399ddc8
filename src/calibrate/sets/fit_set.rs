//! The result of calibrating a quote set.

use std::collections::BTreeMap;
use std::iter::repeat;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::plan_cache::{PlanCache, Selection};
use super::quote_set::QuoteSet;
use crate::calibrate::calibrator::Calibrator;
use crate::calibrate::fit::Fit;
use crate::calibrate::instruments::Instruments;
use crate::calibrate::provenance::settle_one_price;
use crate::calibrate::quotes::{Quote, Quotes};
use crate::calibrate::settings::Settings;
use crate::calibrate::solver;
use crate::calibrate::status::{Pillar, Status};
use crate::curves::{DiscountCurve, check_recovery};
use crate::error::{Error, Result, ensure, invalid, unless_interrupted};
use crate::numerics::parallel;
use crate::time::Maturity;

/// Every curve of a [`QuoteSet`], fitted or with its error; see [`calibrate_all`].
///
/// It keeps the parameters alone, so that a million curves fit in memory. A [`Fit`] is put together
/// from them when it is asked for. Like a slice, it panics at a position that it does not have.
#[derive(Debug)]
pub struct FitSet {
    pub(crate) quotes: QuoteSet,
    pub(crate) settings: Settings,
    /// One for each curve. A curve without one has an error.
    pub(crate) discounts: Vec<Option<DiscountCurve>>,
    pub(crate) pillars: Vec<Option<Pillar>>,
    pub(crate) errors: BTreeMap<usize, Error>,
    plans: PlanCache,
}

/// A quote that was left out, because its contract had matured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expired {
    /// The curve's position.
    pub curve: usize,
    /// The quote's tenor or maturity date.
    pub tenor: Maturity,
}

/// One curve, ready to be solved or read.
pub(super) struct Prepared {
    pub instruments: Instruments,
    pub selection: Arc<Selection>,
}

/// Calibrates every curve on its own, so that none stops another, and the results are the same bits
/// for any number of threads.
///
/// `discounts` has each curve's discount curve, or the error that fails it. `threads` of `None` is
/// all cores. `progress` hears the fraction that is done, about fifty times a second.
///
/// # Errors
/// If `discounts` is too short, or with the error of `progress`, which stops the work.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let discount = DiscountCurve::flat("2024-05-14".parse()?, 0.04)?;
/// let quoted = |bid, ask| Quotes::new(&["5Y".parse()?], &[bid], &[ask], QuoteKind::Upfront, &[0.01], 0.4);
/// let quotes = [quoted(0.01, 0.012)?, quoted(0.7, 0.71)?].iter().collect();
///
/// let discounts = std::iter::repeat(Ok(discount));
/// let fits = calibrate_all(quotes, discounts, &Settings::default(), None, |_| Ok(()))?;
/// assert_eq!([fits.status(0), fits.status(1)], [Status::Ok, Status::Failed]);
/// assert!(fits.fit(0)?.residuals()?[0].abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
pub fn calibrate_all(
    quotes: QuoteSet,
    discounts: impl IntoIterator<Item = Result<DiscountCurve>>,
    settings: &Settings,
    threads: Option<usize>,
    progress: impl FnMut(f64) -> Result<()>,
) -> Result<FitSet> {
    FitSet::unsolved(quotes, discounts, settings)?.solve(threads, progress)
}

impl Calibrator {
    /// [`calibrate_all`] with this calibrator's discount curve, settings and prepared contracts.
    ///
    /// # Errors
    /// With the error of `progress`.
    pub fn calibrate_many(
        &self,
        quotes: QuoteSet,
        threads: Option<usize>,
        progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<FitSet> {
        let fits = FitSet::unsolved(quotes, repeat(Ok(self.discount().clone())), self.settings())?;
        fits.plans.seed(&self.plan);
        fits.solve(threads, progress)
    }
}

impl FitSet {
    pub(crate) fn unsolved(
        quotes: QuoteSet,
        given: impl IntoIterator<Item = Result<DiscountCurve>>,
        settings: &Settings,
    ) -> Result<Self> {
        let (count, mut errors) = (quotes.curves.len(), BTreeMap::new());
        let discounts: Vec<_> = (0..count)
            .zip(given)
            .map(|(curve, discount)| discount.map_err(|error| errors.insert(curve, error)).ok())
            .collect();
        ensure!(discounts.len() == count, "give a discount curve for each of the {count} curves");
        let (settings, plans) = (settings.clone(), PlanCache::new(discounts.iter().flatten()));
        Ok(Self { quotes, settings, discounts, pillars: Vec::new(), errors, plans })
    }

    pub(super) fn solve(
        mut self,
        threads: Option<usize>,
        mut progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        for curve in &self.quotes.curves {
            let quotes = &mut self.quotes.quotes[curve.rows()];
            if quotes.iter().any(|quote| quote.provenance.origin.is_lone()) {
                settle_one_price(quotes.iter_mut().map(|quote| &mut quote.provenance).collect());
            }
        }
        if self.quotes.quotes.iter().any(|quote| quote.provenance.origin.is_lone()) {
            let mut quotes = self.quotes.quotes.clone();
            self.run(&mut quotes, threads, |_| progress(0.0), Self::fill_curve)?;
            self.quotes.quotes = quotes;
        }
        let mut pillars = vec![None; self.quotes.quotes.len()];
        self.run(&mut pillars, threads, progress, Self::solve_curve)?;
        Ok(Self { pillars, ..self })
    }

    /// Runs `work` on each curve that has no error yet, and keeps the errors that it gives.
    pub(super) fn run<T: Send>(
        &mut self,
        slots: &mut [T],
        threads: Option<usize>,
        progress: impl FnMut(f64) -> Result<()>,
        work: impl Fn(&Self, usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let errors = Mutex::new(Vec::new());
        self.for_each_curve(0..self.len(), slots, threads, progress, |curve, slots| {
            if !self.errors.contains_key(&curve)
                && let Err(error) = unless_interrupted(work(self, curve, slots))?
            {
                errors.lock().unwrap_or_else(PoisonError::into_inner).push((curve, error));
            }
            Ok(())
        })?;
        self.errors.extend(errors.into_inner().unwrap_or_else(PoisonError::into_inner));
        Ok(())
    }

    fn fill_curve(&self, curve: usize, slots: &mut [Quote]) -> Result<()> {
        if slots.iter().any(|quote| quote.provenance.origin.is_lone()) {
            let Prepared { mut instruments, selection } = self.prepare(curve)?;
            instruments.fill()?;
            selection.place(instruments.quotes, slots);
        }
        Ok(())
    }

    fn solve_curve(&self, curve: usize, slots: &mut [Option<Pillar>]) -> Result<()> {
        let Prepared { instruments, selection } = self.prepare(curve)?;
        let solved = solver::solve(&instruments, self.settings.on_failure);
        selection.place(solved.pillars.iter().copied().map(Some), slots);
        solved.failure.map_or(Ok(()), |it| Err(it.explain(&instruments, &solved.pillars, true)))
    }

    /// Runs `work` on each of `curves`, with its part of `slots`, which has an item for each of their quotes.
    pub(super) fn for_each_curve<T: Send>(
        &self,
        curves: Range<usize>,
        mut slots: &mut [T],
        threads: Option<usize>,
        progress: impl FnMut(f64) -> Result<()>,
        work: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let parts = self.quotes.curves[curves.clone()]
            .iter()
            .map(|it| slots.split_off_mut(..it.rows().len()));
        let mut tasks: Vec<_> = curves.zip(parts.map(Option::unwrap_or_default)).collect();
        // Curves of one date share their plans, which stay in the cache if they come together.
        tasks.sort_by_key(|&(curve, _)| self.discounts[curve].as_ref().map(DiscountCurve::date));
        let jobs = tasks.chunks_mut(self.settings.model.curves_per_job());
        let run = |job: &mut [(usize, &mut [T])]| {
            job.iter_mut().try_for_each(|(curve, slots)| work(*curve, slots))
        };
        parallel::for_each(jobs, threads, run, progress)
    }

    pub(super) fn prepare(&self, index: usize) -> Result<Prepared> {
        let curve = &self.quotes.curves[index];
        let discount = self.discounts[index].as_ref().ok_or_else(|| self.errors[&index].clone())?;
        check_recovery(curve.recovery)?;
        let quotes = &self.quotes.quotes[curve.rows()];
        let is_unquoted = |&at: &usize| quotes[at].bid.is_nan() && quotes[at].ask.is_nan();
        let unquoted: Vec<_> = (0..quotes.len()).filter(is_unquoted).collect();
        ensure!(unquoted.len() < quotes.len(), "no tenor is quoted; give at least one bid and ask");
        let selection = self.plans.get(&curve.strip, unquoted, discount, &self.settings)?;
        let (plan, kind, recovery) = (selection.plan.clone(), curve.kind, curve.recovery);
        let quotes = selection.positions.iter().map(|&at| quotes[at]).collect();
        Ok(Prepared { instruments: Instruments { plan, kind, recovery, quotes }, selection })
    }

    /// The tenors that were fitted, in time order.
    pub(super) fn fitted(&self, curve: usize, selection: &Selection) -> Vec<Pillar> {
        let slots = &self.pillars[self.quotes.curves[curve].rows()];
        selection.positions.iter().map_while(|&position| slots[position]).collect()
    }

    /// A set of fits that were made before, such as those of a file. Nothing is calibrated again.
    ///
    /// # Errors
    /// If there is none, or their settings differ.
    pub fn from_fits(fits: &[&Fit]) -> Result<Self> {
        let settings = fits.first().ok_or_else(|| invalid!("give at least one fit"))?.settings();
        let are_alike = fits.iter().all(|fit| fit.settings() == settings);
        ensure!(are_alike, "the fits were made with different options; take them one at a time");
        let quotes: Vec<_> = fits.iter().map(|fit| fit.quotes()).collect();
        let discounts = fits.iter().map(|fit| fit.discount().clone());
        Self::of_parts(&quotes, discounts, settings, fits.iter().flat_map(|fit| fit.pillars()))
    }

    /// Each curve's quotes are in time order, and have a pillar each.
    pub(crate) fn of_parts<'a>(
        quotes: &[Quotes],
        discounts: impl Iterator<Item = DiscountCurve>,
        settings: &Settings,
        pillars: impl Iterator<Item = &'a Pillar>,
    ) -> Result<Self> {
        let set = Self::unsolved(quotes.iter().collect(), discounts.map(Ok), settings)?;
        Ok(Self { pillars: pillars.copied().map(Some).collect(), ..set })
    }

    /// The number of curves, fitted or not.
    pub fn len(&self) -> usize {
        self.discounts.len()
    }

    /// Whether there is no curve.
    pub fn is_empty(&self) -> bool {
        self.discounts.is_empty()
    }

    /// One curve's fit.
    ///
    /// # Errors
    /// With the curve's own error.
    pub fn fit(&self, curve: usize) -> Result<Fit> {
        self.errors.get(&curve).map_or(Ok(()), |error| Err(error.clone()))?;
        let Prepared { instruments, selection } = self.prepare(curve)?;
        Ok(Fit::new(instruments, self.fitted(curve, &selection)))
    }

    /// The status of a curve's worst tenor.
    pub fn status(&self, curve: usize) -> Status {
        let fitted = self.pillars[self.quotes.curves[curve].rows()].iter().flatten();
        let failed = self.errors.get(&curve).map(Status::of_error);
        Status::worst(fitted.map(|pillar| pillar.status).chain(failed))
    }

    /// All that went wrong with a curve: its error, each floored tenor, and the first undetermined
    /// one. Empty if nothing did.
    pub fn message(&self, curve: usize) -> String {
        let mut parts = Vec::from_iter(self.errors.get(&curve).map(Error::to_string));
        if self.status(curve) != Status::Ok
            && let Ok(Prepared { instruments, selection }) = self.prepare(curve)
        {
            parts.extend(instruments.warnings(&self.fitted(curve, &selection)));
        }
        parts.join(" | ")
    }

    /// The result at each quote, curve after curve; `None` where it was left out or not reached.
    pub fn pillars(&self) -> &[Option<Pillar>] {
        &self.pillars
    }

    /// The probability of surviving to each quote's maturity; NaN where there is no pillar.
    pub fn survival(&self) -> Vec<f64> {
        let mut survival = vec![f64::NAN; self.pillars.len()];
        for (index, curve) in self.quotes.curves.iter().enumerate() {
            let Ok(Prepared { selection, .. }) = self.prepare(index) else { continue };
            let Selection { plan, positions } = &*selection;
            let spans = plan.spans(self.fitted(index, &selection).iter().map(|it| it.hazard_rate));
            for ((span, &time), &position) in spans.iter().zip(&plan.times).zip(positions) {
                survival[curve.rows()][position] = span.survival(time);
            }
        }
        survival
    }

    /// The quotes that had matured, of the curves that had others to go on with.
    pub fn expired(&self) -> Vec<Expired> {
        let mut expired = Vec::new();
        for (index, curve) in self.quotes.curves.iter().enumerate() {
            if let Some(discount) = &self.discounts[index]
                && self.pillars[curve.rows()].contains(&None)
                && self.prepare(index).is_ok()
            {
                let (tenors, roll) = (curve.strip.tenors.iter(), curve.strip.roll);
                let matured = tenors.filter(|tenor| tenor.has_matured(discount.date(), roll));
                expired.extend(matured.map(|&tenor| Expired { curve: index, tenor }));
            }
        }
        expired
    }
}
