//! Races two planners, for `auto` where PANDA is installed. PANDA starts, and the built-in planner
//! joins it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use htnflex_store::status::{Failure, Status};

use crate::run::watch::Watch;

/// PANDA runs alone for this long.
const HEAD_START: Duration = Duration::from_secs(3);
/// Under a short time limit, the head start is at most the time left divided by this.
const HEAD_START_PARTS: u32 = 10;
const TICK: Duration = Duration::from_millis(5);
/// A planner's thread gets as much stack as a program's main thread has.
pub const STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    Panda,
    Builtin,
}

/// Returns the first plan, or the first proof that there is none. If neither planner has one, it
/// returns the built-in planner's failure.
///
/// `plan` runs one planner, and must return soon after its flag is set.
pub fn race<Plan: Send>(
    watch: &Watch,
    cancel: &AtomicBool,
    plan: impl Fn(Runner, &Arc<AtomicBool>) -> Result<Plan, Failure> + Sync,
) -> (Runner, Result<Plan, Failure>) {
    let joins_at = watch.elapsed() + HEAD_START.min(watch.time_left() / HEAD_START_PARTS);
    let (is_over, (sender, endings)) = (Arc::default(), mpsc::channel());
    thread::scope(|scope| {
        let start = |runner| {
            let (plan, is_over, sender) = (&plan, &is_over, sender.clone());
            let work = move || drop(sender.send((runner, plan(runner, is_over))));
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            builder.spawn_scoped(scope, work).ok()
        };
        let (panda, mut builtin) = (start(Runner::Panda), None);
        let mut failure = None;
        let ending = loop {
            let is_done = |it: &Option<thread::ScopedJoinHandle<()>>| {
                it.as_ref()
                    .is_none_or(thread::ScopedJoinHandle::is_finished)
            };
            let are_done = is_done(&panda) && builtin.as_ref().is_some_and(is_done);
            match endings.recv_timeout(TICK) {
                Ok((runner, Err(ending))) if ending.status != Status::Unsolvable => {
                    if runner == Runner::Builtin {
                        failure = Some(ending);
                    }
                }
                Ok(ending) => break ending,
                Err(_) if are_done => break (Runner::Builtin, Err(failure.unwrap_or_else(crash))),
                Err(_) if cancel.load(Ordering::Relaxed) => {
                    break (Runner::Panda, Err(watch.cause()));
                }
                Err(_) if is_done(&panda) || watch.elapsed() >= joins_at => {
                    builtin.get_or_insert_with(|| start(Runner::Builtin));
                }
                Err(_) => {}
            }
        };
        is_over.store(true, Ordering::SeqCst);
        ending
    })
}

fn crash() -> Failure {
    Failure::new(Status::PlannerError, "the built-in planner could not run")
}
