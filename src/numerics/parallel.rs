//! Shares a list of jobs between threads that live for one call.
//!
//! With no pool there is nothing to go stale in a forked child.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::interrupt::{self, INTERVAL};
use crate::error::{Error, Result};

/// More than any machine has cores; it only stops a mistaken count from exhausting the system.
const MAX_THREADS: usize = 1024;

/// The cores that this process may use.
fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on every job. The calling thread works too, and between jobs calls `poll` with the
/// fraction of them that has been started. An error from either stops all threads.
pub fn for_each<Job: Send>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    threads: Option<usize>,
    work: impl Fn(Job) -> Result<()> + Sync,
    mut poll: impl FnMut(f64) -> Result<()>,
) -> Result<()> {
    let count = jobs.len();
    let threads = if count < 2 { 1 } else { threads.unwrap_or_else(all_cores).min(count) };
    let queue = Mutex::new(jobs);
    let next = || queue.lock().ok()?.next();
    let mut report = || poll(1.0 - queue.lock().map_or(0, |jobs| jobs.len()) as f64 / count as f64);
    on_threads(threads, &|| next().map(&work), &mut report)
}

/// Takes jobs on each thread until `run_next` has none. It is not generic, as the code that starts a
/// thread is slow to compile.
fn on_threads(
    threads: usize,
    run_next: &(dyn Fn() -> Option<Result<()>> + Sync),
    poll: &mut dyn FnMut() -> Result<()>,
) -> Result<()> {
    let failure = Arc::new(OnceLock::<Error>::new());
    let keep = |result: Result<()>| {
        if let Err(error) = result {
            failure.get_or_init(|| error);
        }
    };
    let has_run_one = || failure.get().is_none() && run_next().map(keep).is_some();
    std::thread::scope(|scope| {
        let (working, all_done) = channel::<()>();
        for _ in 1..threads.min(MAX_THREADS) {
            let (working, failure) = (working.clone(), failure.clone());
            let helper = move || {
                let has_failed = move || failure.get().cloned().map_or(Ok(()), Err);
                interrupt::watching(has_failed, || while has_run_one() {});
                drop(working);
            };
            // If the system has no thread to give, the others do the work.
            if std::thread::Builder::new().spawn_scoped(scope, helper).is_err() {
                break;
            }
        }
        drop(working);
        let mut polled = Instant::now();
        while has_run_one() {
            if polled.elapsed() > INTERVAL {
                keep(poll());
                polled = Instant::now();
            }
        }
        // A helper may be in the middle of a long job.
        while all_done.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if failure.get().is_none() {
                keep(poll());
            }
        }
    });
    failure.get().cloned().map_or(Ok(()), Err)
}
