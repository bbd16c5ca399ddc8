//! Many names on the same tenors and discount curve.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use super::{Calibrator, Fit, Pillar, Quote, Status, instruments::Instruments, plan::Plan, solver};
use crate::curves::check_recovery;
use crate::error::{Error, Result, ensure, invalid};
use crate::numerics::parallel;

/// Row-major tables of names by tenors, the tenors in the order that the calibrator was given.
#[derive(Debug)]
pub struct BatchQuotes {
    pub bid: Vec<f64>,
    pub ask: Vec<f64>,
    /// One for each name, or one for each quote; empty for the calibrator's own.
    pub coupons: Vec<f64>,
    /// One for each name; empty for the calibrator's own.
    pub recoveries: Vec<f64>,
}

/// How a name fared.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub status: &'static str,
    pub message: Option<Box<str>>,
}

impl Outcome {
    pub const OK: Self = Self { status: "ok", message: None };

    /// An interruption is no outcome, and is passed on.
    pub(super) fn of_error(error: Error) -> Result<Self> {
        let status = match error {
            Error::Input(_) => "invalid",
            Error::Calibration { .. } => "failed",
            Error::Interrupted(_) => return Err(error),
        };
        Ok(Self { status, message: Some(error.to_string().into()) })
    }

    pub(super) fn of_tenor(instruments: &Instruments, tenor: usize, pillars: &[Pillar]) -> Self {
        let status = match pillars[tenor].status {
            Status::Ok => return Self::OK,
            Status::Undetermined => "undetermined",
            _ => "floored",
        };
        Self { status, message: instruments.warning(tenor, pillars).map(Into::into) }
    }
}

/// Row-major tables of names by tenors in time order. NaN is a tenor that is not quoted, or not
/// reached.
#[derive(Debug)]
pub struct Batch {
    pub hazard_rates: Vec<f64>,
    pub gammas: Vec<f64>,
    pub survival: Vec<f64>,
    pub outcomes: Vec<Outcome>,
}

/// One thread's plans, by whatever tells them apart.
pub(super) struct Plans<Key>(HashMap<Key, Arc<Plan>>);

impl<Key> Default for Plans<Key> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<Key: Hash + Eq> Plans<Key> {
    /// Bounds the memory of a thread at a few tens of megabytes.
    const MAX_PLANS: usize = 512;

    pub fn get(&mut self, key: Key, build: impl FnOnce(&Key) -> Result<Plan>) -> Result<Arc<Plan>> {
        if let Some(plan) = self.0.get(&key) {
            return Ok(plan.clone());
        }
        if self.0.len() >= Self::MAX_PLANS {
            self.0.clear();
        }
        let plan = Arc::new(build(&key)?);
        self.0.insert(key, plan.clone());
        Ok(plan)
    }
}

/// One name's quoted tenors.
struct Name {
    /// `None` if they are all of the calibrator's.
    own_plan: Option<Arc<Plan>>,
    recovery: f64,
}

#[derive(Default)]
struct Scratch {
    plans: Plans<Vec<usize>>,
    /// The quoted tenors' columns in the results, and their quotes.
    columns: Vec<usize>,
    quotes: Vec<Quote>,
}

impl Calibrator {
    fn gather(&self, quotes: &BatchQuotes, name: usize, scratch: &mut Scratch) -> Result<Name> {
        let (plan, width) = (&self.plan, self.plan.len());
        let Scratch { plans, columns, quotes: row, .. } = scratch;
        columns.clear();
        row.clear();
        for (column, &position) in plan.positions.iter().enumerate() {
            let index = name * width + position;
            let coupon = match quotes.coupons.len() {
                0 => self.conventions.coupons[position],
                count if count == quotes.bid.len() => quotes.coupons[index],
                _ => quotes.coupons[name],
            };
            if !(quotes.bid[index].is_nan() && quotes.ask[index].is_nan()) {
                columns.push(column);
                row.push(Quote { bid: quotes.bid[index], ask: quotes.ask[index], coupon });
            }
        }
        let recovery = quotes.recoveries.get(name).copied().unwrap_or(self.conventions.recovery);
        check_recovery(recovery)?;
        let own_plan = match columns.len() {
            0 => return Err(invalid!("no tenor is quoted; give at least one bid and ask")),
            count if count == width => None,
            _ => Some(plans.get(columns.clone(), |columns| {
                Plan::new(&plan.strip.select(columns), &plan.discount, &plan.settings)
            })?),
        };
        Ok(Name { own_plan, recovery })
    }

    /// Fits one name into its rows of hazard rates, gammas and survival probabilities.
    fn fit_name(
        &self,
        quotes: &BatchQuotes,
        name: usize,
        scratch: &mut Scratch,
        rows: [&mut [f64]; 3],
    ) -> Result<Outcome> {
        let [hazard_rates, gammas, survival] = rows;
        for row in [&mut *hazard_rates, gammas, survival] {
            row.fill(f64::NAN);
        }
        let Name { own_plan, recovery } = self.gather(quotes, name, scratch)?;
        let plan = own_plan.unwrap_or_else(|| self.plan.clone());
        let Scratch { columns, quotes, .. } = scratch;
        let instruments = Instruments {
            plan: plan.clone(),
            kind: self.conventions.kind,
            recovery,
            quotes: quotes.clone(),
        };
        let solved = solver::solve(&instruments, plan.settings.on_failure);
        let pillars = &solved.pillars;
        let spans = plan.settings.shape.spans(&plan.times, pillars.iter().map(|it| it.hazard_rate));
        for (tenor, (pillar, &column)) in pillars.iter().zip(&*columns).enumerate() {
            (hazard_rates[column], gammas[column]) = (pillar.hazard_rate, pillar.gamma);
            survival[column] = spans[tenor].survival(plan.times[tenor]);
        }
        if let Some(failure) = solved.failure {
            return Err(failure.explain(&instruments, pillars, true));
        }
        let flagged = pillars.iter().position(|pillar| pillar.status != Status::Ok);
        Ok(flagged.map_or(Outcome::OK, |tenor| Outcome::of_tenor(&instruments, tenor, pillars)))
    }

    /// Fits every name on its own, so the results do not depend on the number of threads.
    pub(crate) fn calibrate_many(
        &self,
        quotes: &BatchQuotes,
        threads: Option<usize>,
        poll: impl FnMut() -> Result<()>,
    ) -> Result<Batch> {
        let (width, per_job) = (self.plan.len(), self.plan.settings.model.curves_per_job());
        let [mut hazard_rates, mut gammas, mut survival] =
            [(); 3].map(|()| vec![0.0; quotes.bid.len()]);
        let mut outcomes = vec![Outcome::OK; quotes.bid.len() / width];
        let size = per_job * width;
        let tables = hazard_rates
            .chunks_mut(size)
            .zip(gammas.chunks_mut(size))
            .zip(survival.chunks_mut(size));
        let jobs = outcomes.chunks_mut(per_job).zip(tables).enumerate();
        type Job<'a> =
            (usize, (&'a mut [Outcome], ((&'a mut [f64], &'a mut [f64]), &'a mut [f64])));
        let work = |scratch: &mut Scratch,
                    (job, (outcomes, ((hazard_rates, gammas), survival))): Job| {
            for (offset, outcome) in outcomes.iter_mut().enumerate() {
                let rows = [&mut *hazard_rates, gammas, survival]
                    .map(|table| &mut table[offset * width..][..width]);
                *outcome = self
                    .fit_name(quotes, job * per_job + offset, scratch, rows)
                    .or_else(Outcome::of_error)?;
            }
            Ok(())
        };
        parallel::for_each(jobs, threads, work, poll)?;
        Ok(Batch { hazard_rates, gammas, survival, outcomes })
    }

    /// One name's full fit, or its error. Fitting it again is quicker than keeping every fit.
    pub(crate) fn fit_one(&self, quotes: &BatchQuotes, name: usize) -> Result<Fit> {
        ensure!(name < quotes.bid.len() / self.plan.len(), "the batch has no name {name}");
        let mut scratch = Scratch::default();
        let Name { own_plan, recovery } = self.gather(quotes, name, &mut scratch)?;
        let plan = own_plan.unwrap_or_else(|| self.plan.clone());
        let instruments =
            Instruments { plan, kind: self.conventions.kind, recovery, quotes: scratch.quotes };
        super::calibrator::fit(instruments, Some(self.settings().on_failure))
    }
}
