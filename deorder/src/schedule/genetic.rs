//! A genetic search on lists of a part's nodes (Hartmann, 1998), for parts with capacities. A sequence goes
//! in, and a shorter one with the same links may come out.
//!
//! A list becomes a schedule by starting each node in turn as early as the capacities allow. Shifting all
//! nodes to the right and back to the left then closes gaps (Valls, Ballestín and Quintanilla, 2005).

use std::cmp::Reverse;

use fastrand::Rng;
use htnflex_base::dag::forward_pass;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;

use super::part::Part;
use super::project::{Project, ranks};
use super::sequence::Sequence;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};
use crate::lns::sequences::linearization;
use crate::subplan::Selection;

const POPULATION: usize = 60;
/// A turn makes this many children.
const CHILDREN_PER_TURN: u64 = 100;
/// The search starts afresh after this many children that do not beat the population's best.
const PATIENCE: u64 = 4_000;

/// The state that lasts from one turn on a part to the next.
pub(super) struct Genetic {
    /// The orderings that every list keeps, forward and backward.
    dags: [Precedences; 2],
    sizes: Vec<i128>,
    /// The units of each capacity that a node holds while it runs.
    demands: Lists<(usize, i128), NodeId>,
    /// Lists with their makespans, the shortest first.
    population: Vec<(Time, Vec<NodeId>)>,
    failures: u64,
    /// The alternatives that the fixed orderings rely on.
    selection: Selection,
    rng: Rng,
}

impl Genetic {
    /// Takes one turn, which may shorten `best`, and returns how many nodes it has placed. `kept` holds the
    /// state that later calls build on.
    pub fn improve(
        kept: &mut Option<Self>,
        part: &Part,
        best: &mut Sequence,
        floor: Time,
        limits: Limits,
    ) -> u64 {
        if (part.subplan.quantities.iter()).all(|quantity| quantity.capacity().is_none()) {
            return 0;
        }
        let search = kept.get_or_insert_with(|| Self::new(&part.relying_on(&best.selection), best));
        let part = &*part.relying_on(&search.selection);
        let (count, mut meter) = (search.dags[0].node_count(), Meter::new(limits));
        let mut children = 0;
        while children < CHILDREN_PER_TURN
            && best.cost.makespan > floor
            && meter.spend(count * count)
        {
            let list = search.breed();
            let (makespan, list) = search.justify(part, list);
            if makespan < best.cost.makespan {
                best.keep_better(Sequence::new(part, list.clone()));
            }
            search.admit(makespan, list);
            children += 1;
        }
        children * count as u64
    }

    fn new(part: &Part, best: &Sequence) -> Self {
        let Project {
            dag,
            sizes,
            demands,
        } = Project::new(part, best);
        Self {
            dags: [dag.clone(), dag.reversed()],
            demands,
            sizes,
            population: Vec::new(),
            failures: 0,
            selection: best.selection.clone(),
            rng: Rng::with_seed(0),
        }
    }

    /// A random list until the population is complete. After that, a member's list with one stretch in the
    /// order of another member, and a few nodes moved.
    fn breed(&mut self) -> Vec<NodeId> {
        let (rng, dag) = (&mut self.rng, &self.dags[0]);
        if self.population.len() < POPULATION {
            return linearization(dag, rng);
        }
        let [mother, father] = [(); 2].map(|()| &self.population[rng.usize(..POPULATION)].1);
        let (mut list, count) = (mother.clone(), mother.len());
        let cuts = [rng.usize(..count), rng.usize(..count)];
        let of_father = ranks(father);
        list[cuts[0].min(cuts[1])..=cuts[0].max(cuts[1])].sort_by_key(|&node| of_father[node]);
        let mut ranks = ranks(&list);
        for _ in 0..rng.usize(..4) {
            ranks[list[rng.usize(..count)]] = rng.usize(..count);
        }
        dag.order_by(|node| Reverse(ranks[node]))
    }

    /// Schedules `list` forward, backward and forward again. Returns the makespan, and the nodes by their starts.
    fn justify(&self, part: &Part, mut list: Vec<NodeId>) -> (Time, Vec<NodeId>) {
        for dag in &self.dags {
            let ends = self.ends(part, dag, &list);
            list.sort_by_key(|&node| ends[node]);
            list.reverse();
        }
        let ends = self.ends(part, &self.dags[0], &list);
        list.sort_by_key(|&node| (ends[node] - part.duration(node), ends[node]));
        (ends.into_iter().max().unwrap_or_default(), list)
    }

    /// When each node ends, if those of `list` start one by one as early as they fit.
    fn ends(&self, part: &Part, dag: &Precedences, list: &[NodeId]) -> ByNode<Time> {
        let mut profile = Profile {
            times: vec![Time::ZERO],
            free: self.sizes.clone(),
        };
        let place = |node, ready| profile.book(&self.demands[node], ready, part.duration(node));
        let predecessors = |node| &dag.predecessors[node];
        forward_pass(list.len(), list.iter().copied(), predecessors, place)
    }

    /// Lets a list take the place of the worst, unless the population has it already.
    fn admit(&mut self, makespan: Time, list: Vec<NodeId>) {
        let place = (self.population).partition_point(|&(own, _)| own < makespan);
        let is_record = (self.population.first()).is_none_or(|&(least, _)| makespan < least);
        self.failures = if is_record { 0 } else { self.failures + 1 };
        if self.failures > PATIENCE {
            self.population.clear();
        } else if self.population.iter().all(|(_, own)| *own != list) {
            self.population.insert(place, (makespan, list));
            self.population.truncate(POPULATION);
        }
    }
}

/// The free units of all capacities over time.
struct Profile {
    /// The times at which some of them change, ascending from 0.
    times: Vec<Time>,
    /// For each of those times, a row with the free units of each capacity from then on.
    free: Vec<i128>,
}

impl Profile {
    /// Holds the `demands` for `duration` from the first time after `ready` at which they fit. Returns the end.
    fn book(&mut self, demands: &[(usize, i128)], ready: Time, duration: Time) -> Time {
        if demands.is_empty() || duration == Time::ZERO {
            return ready + duration;
        }
        let (width, mut start) = (self.free.len() / self.times.len(), ready);
        // After the last time, all units are free.
        for row in self.row(ready)..self.times.len() - 1 {
            if self.times[row] >= start + duration {
                break;
            } else if (demands.iter()).any(|&(own, units)| self.free[row * width + own] < units) {
                start = self.times[row + 1];
            }
        }
        for row in self.split(start, width)..self.split(start + duration, width) {
            for &(own, units) in demands {
                self.free[row * width + own] -= units;
            }
        }
        start + duration
    }

    fn row(&self, time: Time) -> usize {
        self.times.partition_point(|&own| own <= time) - 1
    }

    /// Makes a row begin at `time`, and returns it.
    fn split(&mut self, time: Time, width: usize) -> usize {
        let row = self.row(time);
        if self.times[row] == time {
            return row;
        }
        self.times.insert(row + 1, time);
        self.free.extend_from_within(row * width..(row + 1) * width);
        self.free[(row + 1) * width..].rotate_right(width);
        row + 1
    }
}
