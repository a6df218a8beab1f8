//! Lower bounds on the makespan: the longest forced path, and the one-machine bound (Carlier, 1982).

use std::cmp::Reverse;

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Mode, ResourceId};

use super::part::{Margins, Part};
use crate::graph::Edges;
use crate::ids::ByNode;
use crate::pairwise::forced::Forced;

/// The orderings and times that hold for every schedule of a part.
pub(super) struct Bounds {
    pub forced: Forced,
    /// The head and the tail of each node in the forced order.
    pub paths: ByNode<Margins>,
    /// No schedule is shorter than this.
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
            let is_exclusive = |(_, mode): &&(_, Mode)| *mode == Mode::Exclusive;
            let sole = users[resource].iter().filter(is_exclusive);
            let jobs = sole.map(|&(action, _)| (paths[action], part.duration(action)));
            let forward = jobs.map(|(Margins { head, tail }, duration)| (head, duration, tail));
            let backward = forward.clone().map(|(head, work, tail)| (tail, work, head));
            makespan = makespan.max(one_machine(forward.collect()));
            makespan = makespan.max(one_machine(backward.collect()));
        }
        Self {
            forced,
            paths,
            makespan,
        }
    }
}

/// A lower bound for jobs that cannot overlap, each given as its head, its duration and its tail. The
/// jobs with at least a certain head run one after the other from then on, and the last of them still
/// has its tail.
fn one_machine(mut jobs: Vec<(Time, Time, Time)>) -> Time {
    jobs.sort_unstable_by_key(|&(head, ..)| Reverse(head));
    let (mut bound, mut work) = (Time::ZERO, Time::ZERO);
    let mut least_tail = jobs.first().map_or(Time::ZERO, |&(.., tail)| tail);
    for (head, duration, tail) in jobs {
        (work, least_tail) = (work + duration, least_tail.min(tail));
        bound = bound.max(head + work + least_tail);
    }
    bound
}
