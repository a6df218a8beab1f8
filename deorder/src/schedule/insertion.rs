//! Late acceptance hill climbing (Burke and Bykov, 2017), for parts with windows. A sequence goes in, and one with
//! the same links and a lower [`Cost`] may come out.
//!
//! A move takes an action past some others that use the same machine or capacity, together with all that the
//! fixed orderings tie to it. It stays unless it makes the list worse than it is, and than it was some moves ago.

use std::cmp::Reverse;

use fastrand::Rng;
use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;

use super::opening::{Cost, NEVER};
use super::part::Part;
use super::project::{Project, ranks};
use super::sequence::Sequence;
use crate::ids::{ByNode, NodeId};

/// A round of the search makes this many moves for each action that has a rival.
const MOVES_PER_ACTION: usize = 200;
/// It makes fewer if they would place more nodes than this.
const MOST_PLACEMENTS: usize = 2_000_000;
/// The search looks back by one move for every this many moves that an action gets in a round.
const MOVES_PER_MEMORY: usize = 10;
/// Another round follows only if a round has lowered a figure by one part in this many.
const NOTICEABLE: u128 = 1_000;

/// Improves `best` until it meets `floor` or stops gaining.
pub(super) fn improve(part: &Part, best: &mut Sequence, floor: Cost, limits: Limits) {
    if best.cost.overrun == NEVER || best.cost <= floor || limits.is_spent() {
        return;
    }
    let part = &*part.relying_on(&best.selection);
    let mut climber = Climber::new(Project::new(part, best));
    let (count, movable) = (climber.project.dag.node_count(), climber.movable.len());
    let moves = (movable * MOVES_PER_ACTION).min(MOST_PLACEMENTS / count.max(1));
    let (mut meter, mut is_gaining) = (Meter::new(limits), moves > 0);
    while is_gaining {
        let (given, mut list) = (best.cost, climber.by_starts(part, best));
        let mut cost = Sequence::new(part, list.clone()).cost;
        let mut history = vec![cost; 1 + moves / (movable * MOVES_PER_MEMORY)];
        for slot in (0..history.len()).cycle().take(moves) {
            if best.cost <= floor || !meter.spend(count * count.ilog2() as usize) {
                return;
            }
            if let Some(moved) = climber.moved(&list) {
                let sequence = Sequence::new(part, moved.clone());
                if sequence.cost <= cost.max(history[slot]) {
                    (list, cost) = (moved, sequence.cost);
                    best.keep_better(sequence);
                }
            }
            history[slot] = history[slot].min(cost);
        }
        is_gaining = is_noticeable(given, best.cost);
    }
}

/// Whether some figure has fallen noticeably from `before` to `after`.
fn is_noticeable(before: Cost, after: Cost) -> bool {
    let has_fallen = |from: Time, to: Time| (from - to).ticks() > from.ticks() / NOTICEABLE;
    has_fallen(before.overrun, after.overrun)
        || has_fallen(before.tardiness, after.tardiness)
        || has_fallen(before.makespan, after.makespan)
}

struct Climber {
    project: Project,
    /// Each action with a capacity that it competes for, and how many actions use that.
    movable: Vec<(NodeId, usize, usize)>,
    rng: Rng,
}

impl Climber {
    fn new(project: Project) -> Self {
        let mut counts = vec![0; project.sizes.len()];
        for &(capacity, _) in project.demands.items() {
            counts[capacity] += 1;
        }
        let uses = project.demands.pairs();
        let uses = uses.map(|(node, (capacity, _))| (node, capacity, counts[capacity]));
        Self {
            movable: uses.filter(|&(.., count)| count > 1).collect(),
            project,
            rng: Rng::with_seed(0),
        }
    }

    /// All nodes by their starts in `best`, so that a short move in the list is a short one in time.
    fn by_starts(&self, part: &Part, best: &Sequence) -> Vec<NodeId> {
        let ranks = ranks(&best.nodes);
        let start = |node| Some((*ranks.get(node)?, best.start(part, node)));
        (self.project.dag).order_by(|node| Reverse(start(node).map(|(rank, start)| (start, rank))))
    }

    /// The list after a random move, unless the fixed orderings forbid that move.
    fn moved(&mut self, list: &[NodeId]) -> Option<Vec<NodeId>> {
        let Project { dag, demands, .. } = &self.project;
        let (action, capacity, users) = *self.rng.choice(&self.movable)?;
        // Short moves are the most likely to pay, but every length has its chance.
        let farthest = 1 << self.rng.u32(..=users.ilog2());
        let (distance, goes_earlier) = (self.rng.usize(1..=farthest), self.rng.bool());
        // A move to the front is one to the back with all turned round.
        let (mut list, mut ties) = (list.to_vec(), &dag.predecessors);
        if goes_earlier {
            list.reverse();
            ties = &dag.successors;
        }
        let from = list.iter().position(|&node| node == action)?;
        let is_rival = |&rank: &usize| demands[list[rank]].iter().any(|&(own, _)| own == capacity);
        let rivals = (from + 1..list.len()).filter(is_rival);
        let to = rivals.take(distance).last()?;

        let mut is_carried: ByNode<bool> = id_vec![false; list.len()];
        is_carried[action] = true;
        for &node in &list[from + 1..=to] {
            is_carried[node] = ties[node].iter().any(|&other| is_carried[other]);
        }
        (!is_carried[list[to]]).then_some(())?;
        list[from..=to].sort_by_key(|&node| is_carried[node]);
        if goes_earlier {
            list.reverse();
        }
        Some(list)
    }
}
