//! A second core, for long plans.

use std::panic::resume_unwind;
use std::sync::Mutex;
use std::thread;

/// With fewer items than this, starting a thread takes about as long as the work.
const FEWEST_ITEMS: usize = 10_000;

/// Both results. They are worked out at once where that pays for so many `items`.
pub fn both<A, B: Send>(
    items: usize,
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if !pays(items) {
        return (first(), second());
    }
    // It falls to whichever thread comes first: the other may start late, or not at all.
    let second = Mutex::new(Some(second));
    let attempt = || {
        let work = second.lock().ok()?.take()?;
        Some(work())
    };
    thread::scope(|scope| {
        let other = thread::Builder::new().spawn_scoped(scope, attempt).ok();
        let (first, here) = (first(), attempt());
        let there = other.and_then(|it| it.join().unwrap_or_else(|panic| resume_unwind(panic)));
        let Some(second) = here.or(there) else {
            unreachable!("one of the two threads took the work")
        };
        (first, second)
    })
}

/// Whether work on so many items is worth a thread.
pub fn pays(items: usize) -> bool {
    items >= FEWEST_ITEMS
}
