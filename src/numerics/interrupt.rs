//! Lets the host program stop a long computation, from deep inside it.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::error::Result;

/// How often the host is asked whether to go on. Asking Python may take 5 ms, beside a busy thread.
pub const INTERVAL: Duration = Duration::from_millis(20);

struct Watch {
    ask: Box<dyn Fn() -> Result<()>>,
    asked: Instant,
}

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
}

/// Runs `work`, in which [`check`] fails if `ask` does.
pub fn watching<T>(ask: impl Fn() -> Result<()> + 'static, work: impl FnOnce() -> T) -> T {
    let outer = WATCH.replace(Some(Watch { ask: Box::new(ask), asked: Instant::now() }));
    let result = work();
    WATCH.set(outer);
    result
}

/// For each round of a loop that can be long.
pub fn check() -> Result<()> {
    // It is taken out, as the host may call this library while it is being asked.
    let Some(mut watch) = WATCH.take() else { return Ok(()) };
    let mut answer = Ok(());
    if watch.asked.elapsed() >= INTERVAL {
        answer = (watch.ask)();
        watch.asked = Instant::now();
    }
    WATCH.set(Some(watch));
    answer
}
