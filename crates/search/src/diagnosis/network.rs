//! The small ground task networks of the finite search. A network is a list of tasks in topological
//! order, and each task has its predecessors as a bit mask.

use crate::compile::Rule;
use crate::ground::GroundTaskId;
use crate::ids::{CallId, IdSlice, IdVec, id_vec};

const MAX_TASKS: usize = 63;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub task: GroundTaskId,
    /// A bit for each place in the list whose task must precede this one, directly or not.
    pub after: u64,
}

/// The network of the `chosen` calls of `rule`, whose ground forms are `tasks`. Returns `None` if
/// they are too many.
pub(super) fn of_calls(
    rule: &Rule,
    tasks: &IdSlice<CallId, GroundTaskId>,
    chosen: impl Fn(CallId) -> bool,
) -> Option<Vec<Entry>> {
    let mut masks: IdVec<CallId, u64> = id_vec![0; tasks.len()];
    let mut network = Vec::new();
    for (call, &task) in tasks.iter_enumerated() {
        let mut after = masks[call];
        if chosen(call) {
            if network.len() == MAX_TASKS {
                return None;
            }
            network.push(Entry { task, after });
            after |= 1 << (network.len() - 1);
        }
        (rule.successors[call].iter()).for_each(|&later| masks[later] |= after);
    }
    Some(network)
}

/// Returns `network` with `inner` in place of the task at `place`, and without the tasks that
/// precede that task. Returns `None` if the result may be too large.
pub(super) fn replace(network: &[Entry], place: usize, inner: &[Entry]) -> Option<Vec<Entry>> {
    if network.len() + inner.len() > MAX_TASKS {
        return None;
    }
    // For each old task, the new ones that stand for it.
    let (mut images, mut next) = (Vec::<u64>::new(), Vec::new());
    for (index, &Entry { task, after }) in network.iter().enumerate() {
        let first = next.len();
        if index == place {
            let shifted = |entry: &Entry| Entry {
                after: entry.after << first,
                ..*entry
            };
            next.extend(inner.iter().map(shifted));
        } else if network[place].after >> index & 1 == 0 {
            let earlier = (0..index).filter(|other| after >> other & 1 == 1);
            let after = earlier.fold(0, |mask, other| mask | images[other]);
            next.push(Entry { task, after });
        }
        images.push((1 << next.len()) - (1 << first));
    }
    Some(next)
}
