//! Shares a list of jobs between threads that live for one call.
//!
//! With no pool there is nothing to go stale in a forked child.

use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

/// How often the calling thread asks whether to go on.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// More than any machine has cores; it only stops a mistaken count from exhausting the system.
const MAX_THREADS: usize = 1024;

/// The cores that this process may use.
fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on every job. The calling thread works too, and between jobs calls `poll` with the
/// fraction of them that has been started. An error from either stops all threads.
pub fn for_each<Job: Send, E: Send + Sync>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    threads: Option<usize>,
    work: impl Fn(Job) -> Result<(), E> + Sync,
    mut poll: impl FnMut(f64) -> Result<(), E>,
) -> Result<(), E> {
    let count = jobs.len();
    let threads = if count < 2 { 1 } else { threads.unwrap_or_else(all_cores).min(count) };
    let (queue, failure) = (Mutex::new(jobs), OnceLock::new());
    let next = || if failure.get().is_some() { None } else { queue.lock().ok()?.next() };
    let drain = |after_job: &mut dyn FnMut() -> Result<(), E>| {
        while let Some(job) = next() {
            if let Err(error) = work(job).and_then(|()| after_job()) {
                failure.get_or_init(|| error);
            }
        }
    };
    let mut polled = Instant::now();
    let mut poll_if_due = || {
        if polled.elapsed() > POLL_INTERVAL {
            let left = queue.lock().map_or(0, |jobs| jobs.len());
            poll(1.0 - left as f64 / count as f64)?;
            polled = Instant::now();
        }
        Ok(())
    };
    on_threads(threads, &|| drain(&mut || Ok(())), &mut || drain(&mut poll_if_due));
    failure.into_inner().map_or(Ok(()), Err)
}

/// Runs `own` here and `helper` on each of the other threads. It is not generic, as the code that
/// starts a thread is slow to compile.
fn on_threads(threads: usize, helper: &(dyn Fn() + Sync), own: &mut dyn FnMut()) {
    std::thread::scope(|scope| {
        for _ in 1..threads.min(MAX_THREADS) {
            // If the system has no thread to give, the others do the work.
            if std::thread::Builder::new().spawn_scoped(scope, helper).is_err() {
                break;
            }
        }
        own();
    });
}
