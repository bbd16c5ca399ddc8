//! When a call lets go of the interpreter, and how it shares its work between threads.
//!
//! Beside a busy Python thread, getting the interpreter back takes 5 ms or more. So a call keeps it
//! unless it expects to take over a millisecond.

use rustc_hash::FxHashSet;

use super::prelude::*;
use crate::Integration;
use crate::numerics::{interrupt, parallel};
use crate::products::Position;

const LONG_CALL: f64 = 1000.0;
/// Long enough that taking a job costs nothing, and short enough to share the work evenly.
const JOB: f64 = 200.0;

/// Roughly how long some work takes on one core.
#[derive(Clone, Copy)]
pub struct Effort {
    microseconds: f64,
    /// A user's distortion takes the interpreter back for each of its calls.
    calls_python: bool,
}

impl Effort {
    /// A price or a conversion in closed form.
    pub const ONE_PRICE: Self = Self::microseconds(0.4);

    pub const fn microseconds(microseconds: f64) -> Self {
        Self { microseconds, calls_python: false }
    }

    /// A 5Y contract's bid and ask.
    pub fn of_bid_ask(model: &Model) -> Self {
        let calls_python = model.distortion.function().is_some();
        let microseconds = match model.integration {
            _ if calls_python => 300.0,
            Integration::Daily => 60.0,
            Integration::Quadrature if model.distortion.is_smooth() => 1.5,
            Integration::Quadrature => 8.0,
        };
        Self { microseconds, calls_python }
    }

    /// The probabilities of a payoff with this many outcomes, sorted and distorted.
    pub fn of_outcomes(distortion: &Distortion, count: usize) -> Self {
        Self { microseconds: 0.03 * count as f64, calls_python: distortion.function().is_some() }
    }

    /// A calibration, or anything else that prices each tenor a few times.
    #[inline]
    pub fn of_curve(model: &Model, tenors: usize) -> Self {
        Self::of_bid_ask(model).times(tenors + tenors * tenors / 16)
    }

    /// A close-out: four prices of each distinct contract, which take longer the longer it is.
    pub fn of_book(book: &[Position], fit: &Fit) -> Self {
        let (today, mut lines) = (fit.curve().date(), FxHashSet::default());
        let mut prices = book.len() / 8;
        for product in book.iter().map(Position::product) {
            let maturity = product.maturity(today);
            if lines.insert((maturity, product.amounts(0.0).coupon.to_bits())) {
                prices += 2 + maturity.years_since(today) as usize / 2;
            }
        }
        Self::of_bid_ask(&fit.settings().model).times(prices)
    }

    pub fn times(self, count: usize) -> Self {
        Self { microseconds: self.microseconds * count as f64, ..self }
    }

    /// On this thread. A long call answers Ctrl-C.
    #[inline]
    pub fn run<T: Send>(self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
        if self.microseconds < LONG_CALL || self.calls_python {
            return work();
        }
        py.detach(|| interrupt::watching(check_signals, work))
    }

    /// `work` is given the threads that it may use: one for a short call, and else those asked for.
    pub fn share<T: Send>(
        self,
        py: Python<'_>,
        threads: Option<usize>,
        work: impl FnOnce(Option<usize>) -> T + Send,
    ) -> T {
        if self.microseconds < LONG_CALL {
            return work(Some(1));
        }
        py.detach(|| interrupt::watching(check_signals, || work(threads)))
    }

    /// With this effort for each item. The error is that of the first to fail.
    pub fn map<Item: Sync, T: Send>(
        self,
        py: Python<'_>,
        name: &str,
        items: &[Item],
        threads: Option<usize>,
        function: impl Fn(&Item) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let per_job = (JOB / self.microseconds).clamp(1.0, 512.0) as usize;
        let mut parts: Vec<Result<Vec<T>>> =
            items.chunks(per_job).map(|_| Ok(Vec::new())).collect();
        let jobs = parts.iter_mut().zip(items.chunks(per_job)).enumerate();
        let work = |(job, (part, items)): (usize, (&mut Result<Vec<T>>, &[Item]))| {
            let at = |index, error: Error| error.at(format_args!("{name}[{index}]"));
            *part = (job * per_job..)
                .zip(items)
                .map(|(index, item)| function(item).map_err(|error| at(index, error)))
                .collect();
            match part {
                Err(error @ Error::Interrupted(_)) => Err(error.clone()),
                _ => Ok(()),
            }
        };
        let all = self.times(items.len());
        all.share(py, threads, |threads| parallel::for_each(jobs, threads, work, poll))?;
        let mut results = Vec::with_capacity(items.len());
        for part in parts {
            results.extend(part?);
        }
        Ok(results)
    }
}

/// Answers Ctrl-C from a thread that has released the interpreter.
fn check_signals() -> Result<()> {
    Ok(Python::attach(|py| py.check_signals())?)
}

/// For work that tells no one of its progress.
pub fn poll(_done: f64) -> Result<()> {
    interrupt::check()
}

pub fn thread_count(object: Option<&Object>) -> Result<Option<usize>> {
    let Some(object) = object else { return Ok(None) };
    let count: i64 = object
        .extract()
        .map_err(|_| wrong_type("threads", object, "a whole number, or None for all cores"))?;
    ensure!(count >= 1, "threads is {count}; give at least 1, or None for all cores");
    Ok(Some(count as usize))
}
