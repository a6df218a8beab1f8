//! Lower bounds on the makespan: the longest forced path, the one-machine bound (Carlier, 1982), and the
//! work on each capacity. The forced paths also bound the tardiness.

use std::cmp::Reverse;

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Mode, ResourceId};
use htnflex_proof::steps::Quantity;
use num_integer::gcd;

use super::opening::Cost;
use super::part::{Margins, Part};
use crate::graph::Edges;
use crate::ids::{ByNode, NodeId};
use crate::pairwise::forced::Forced;

/// The orderings and times that hold for every schedule of a part.
pub(super) struct Bounds {
    pub forced: Forced,
    /// The head and the tail of each node in the forced order.
    pub paths: ByNode<Margins>,
    /// No schedule has less tardiness or a shorter makespan than this. If it does not fit, none does.
    pub cost: Cost,
}

impl Bounds {
    pub fn new(part: &Part, reorder: bool, limits: Limits) -> Self {
        let mut given = Edges::hierarchy(&part.subplan);
        if !reorder {
            part.add_exclusions(&mut given, part.subplan.actions());
        }
        let forced = Forced::beyond(given, &part.subplan, true, limits);
        let dag = forced.edges.finish();
        let paths = part.longest_paths(&dag);
        let cost = Cost::of(part, &part.earliest_ends(&dag, &[]));
        let mut makespan = part.makespan(&paths).max(cost.makespan);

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
        for quantity in &part.subplan.quantities {
            makespan = makespan.max(by_capacity(part, quantity, &paths).unwrap_or_default());
        }
        Self {
            forced,
            paths,
            cost: Cost { makespan, ..cost },
        }
    }
}

/// A lower bound for the actions that borrow from one capacity, if `quantity` is one: the time that their
/// work takes if it is always full, between their least head and their least tail.
fn by_capacity(part: &Part, quantity: &Quantity, paths: &ByNode<Margins>) -> Option<Time> {
    let borrowers = quantity.users.iter().filter(|user| user.at_start != 0);
    let borrowers = borrowers.map(|user| (NodeId::of(user), user.at_start.unsigned_abs()));
    // The capacity is only ever filled in multiples of the amounts, and for multiples of the durations.
    let unit = borrowers.clone().map(|(_, amount)| amount).reduce(gcd)?;
    let step = borrowers
        .clone()
        .map(|(node, _)| part.duration(node).ticks())
        .fold(0, gcd)
        .max(1);
    let work = borrowers.clone().try_fold(0_u128, |sum, (node, amount)| {
        sum.checked_add((part.duration(node).ticks() / step).checked_mul(amount / unit)?)
    })?;
    let steps = work.div_ceil((quantity.capacity()?.unsigned_abs() / unit).max(1));
    let head = borrowers.clone().map(|(node, _)| paths[node].head).min()?;
    let tail = borrowers.map(|(node, _)| paths[node].tail).min()?;
    Some(head + Time::from_ticks(steps.checked_mul(step)?) + tail)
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
