//! Shares a search among threads.

use std::sync::Mutex;
use std::thread;

use htnflex_base::limits::Limits;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;

use super::worker::Settings;

/// A worker needs about this much memory, and some more for each item. An item is a line of the
/// plan, or four initial facts.
const WORKER_BYTES: u64 = 4 << 20;
const WORKER_BYTES_PER_ITEM: u64 = 1 << 10;
/// A worker's thread gets a large stack, because grounding recurses over formulas.
const STACK_BYTES: usize = 16 << 20;

/// The number of workers: one for each thread, as far as the memory allows.
pub(super) fn count(problem: &Problem, plan: &Plan, settings: &Settings) -> u64 {
    let facts: usize = problem
        .predicates
        .iter()
        .map(|predicate| predicate.init.len())
        .sum();
    let items = plan.actions.len() + plan.tasks.len() + facts / 4;
    let bytes = WORKER_BYTES + WORKER_BYTES_PER_ITEM * items as u64;
    let affordable = settings.limits.memory.unwrap_or(u64::MAX) / bytes;
    affordable.min(settings.threads.get() as u64)
}

pub(super) fn limits_of_each(limits: Limits, threads: u64) -> Limits {
    Limits {
        memory: limits.memory.map(|bytes| bytes / threads),
        ..limits
    }
}

/// Calls `job` on each of the `items`, each in a thread of its own. The results are in the order of the items.
pub(super) fn in_parallel<Item: Send, Result: Send>(
    items: Vec<Item>,
    job: impl Fn(Item) -> Option<Result> + Sync,
) -> Vec<Result> {
    let mut results: Vec<_> = items.iter().map(|_| None).collect();
    let helpers = items.len().saturating_sub(1);
    let jobs = Mutex::new(items.into_iter().zip(&mut results));
    let next_job = || jobs.lock().ok()?.next();
    let run_jobs = || {
        while let Some((item, result)) = next_job() {
            *result = job(item);
        }
    };
    thread::scope(|scope| {
        for _ in 0..helpers {
            // If the system has no thread to spare, the others take over its item.
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            drop(builder.spawn_scoped(scope, run_jobs));
        }
        run_jobs();
    });
    results.into_iter().flatten().collect()
}
