//! A second core, for long plans.

use std::panic::resume_unwind;
use std::sync::Mutex;
use std::{iter, thread};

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

/// What `work` gives for each of `parts`, which have so many `items` together.
pub fn map<T: Send, U: Send>(
    items: usize,
    parts: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    // Parts differ in size, so each thread takes the next one when it is free.
    let parts = Mutex::new(parts.into_iter().enumerate());
    let share = || {
        let taken = iter::from_fn(|| parts.lock().ok()?.next());
        taken.map(|(index, it)| (index, work(it))).collect()
    };
    let (mut done, others): (Vec<_>, Vec<_>) = both(items, share, share);
    done.extend(others);
    done.sort_by_key(|it| it.0);
    done.into_iter().map(|it| it.1).collect()
}

/// Whether work on so many items is worth a thread.
pub fn pays(items: usize) -> bool {
    items >= FEWEST_ITEMS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_the_parts() {
        for items in [0, FEWEST_ITEMS] {
            let doubles = map(items, 0..100_000, |it| 2 * it);
            assert!(doubles.into_iter().eq((0..200_000).step_by(2)));
        }
    }
}
