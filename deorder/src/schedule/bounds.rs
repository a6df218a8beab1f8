//! Lower bounds on the makespan: the longest forced path, and the one-machine bound (Carlier, 1982).

use std::cmp::Reverse;

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;

use super::part::{Margins, Part};
use super::resources::{Mode, ResourceId};
use crate::graph::Edges;
use crate::ids::ByNode;
use crate::pairwise::forced::Forced;

/// What holds for every schedule of a part.
pub(super) struct Bounds {
    pub forced: Forced,
    /// The longest paths in the forced order.
    pub paths: ByNode<Margins>,
    pub makespan: Time,
}

impl Bounds {
    pub fn new(part: &Part, reorder: bool, limits: Limits) -> Self {
        let mut given = Edges::hierarchy(&part.subplan);
        if !reorder {
            part.add_exclusions(&mut given, part.subplan.actions());
        }
        let forced = Forced::beyond(given, &part.subplan, limits);
        let paths = part.longest_paths(&forced.edges.finish());
        let mut makespan = part.makespan(&paths);

        let users = part.users(part.subplan.actions());
        for resource in ResourceId::range(users.len()) {
            let sole = users[resource].iter().filter(|it| it.1 == Mode::Exclusive);
            let mut jobs: Vec<_> = sole
                .map(|&(action, _)| {
                    (
                        paths[action].head,
                        part.duration(action),
                        paths[action].tail,
                    )
                })
                .collect();
            makespan = makespan.max(one_machine(&mut jobs));
            for (head, _, tail) in &mut jobs {
                std::mem::swap(head, tail);
            }
            makespan = makespan.max(one_machine(&mut jobs));
        }
        Self {
            forced,
            paths,
            makespan,
        }
    }
}

/// Each job is a head, a duration and a tail. Those with at least a certain head run one after the
/// other from then on, and the last of them still has its tail.
fn one_machine(jobs: &mut [(Time, Time, Time)]) -> Time {
    jobs.sort_unstable_by_key(|job| Reverse(job.0));
    let (mut bound, mut work) = (Time::ZERO, Time::ZERO);
    let mut least_tail = jobs.first().map_or(Time::ZERO, |job| job.2);
    for &mut (head, duration, tail) in jobs {
        (work, least_tail) = (work + duration, least_tail.min(tail));
        bound = bound.max(head + work + least_tail);
    }
    bound
}
