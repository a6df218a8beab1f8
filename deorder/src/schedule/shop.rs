//! A part as a job shop, in a form that makes a move of the tabu search cheap.
//!
//! The causal links stay fixed, and so does the order on each resource that some actions share. Every
//! other resource is a *machine*, whose order may change. The disjunctive graph is kept twice, forward
//! and backward, so that one piece of code serves both heads and tails.

use aries_solver::prelude::IntCst;
use fastrand::Rng;
use htnflex_base::ids::{Id, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::resources::{Mode, ResourceId};
use smallvec::SmallVec;

use super::part::Part;
use super::scale::Scale;
use super::sequence::Sequence;
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NodeId};
use crate::links::Links;

/// An action on one of its machines.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub action: NodeId,
    /// The machine's position in the action's list of machines.
    number: usize,
}

/// The disjunctive graph, read either forward or backward.
struct Side {
    /// For each action, where its neighbours begin.
    firsts: ByNode<usize>,
    /// The actions directly ahead of each action: one for each of its machines, and then the fixed
    /// ones. The id after the last action stands for none.
    neighbours: Vec<NodeId>,
    /// The longest path up to and including each action.
    reach: ByNode<IntCst>,
}

impl Side {
    fn new(machines: &Lists<ResourceId, NodeId>, fixed: &Lists<NodeId, NodeId>) -> Self {
        let nobody = NodeId::new(machines.len());
        let (mut firsts, mut neighbours) = (id_vec![0; 1], Vec::new());
        for action in NodeId::range(machines.len()) {
            neighbours.extend(machines[action].iter().map(|_| nobody));
            neighbours.extend(&fixed[action]);
            firsts.push(neighbours.len());
        }
        let reach = id_vec![0; firsts.len()];
        Self {
            firsts,
            neighbours,
            reach,
        }
    }

    fn ahead(&self, action: NodeId) -> &[NodeId] {
        &self.neighbours[self.firsts[action]..self.firsts[action.next()]]
    }

    /// The action directly ahead on the slot's machine.
    fn on_machine(&self, slot: Slot) -> NodeId {
        self.neighbours[self.firsts[slot.action] + slot.number]
    }

    /// The actions directly ahead other than on the slot's machine.
    fn off_machine(&self, slot: Slot) -> impl Iterator<Item = NodeId> {
        let all = self.ahead(slot.action).iter().enumerate();
        all.filter_map(move |(number, &action)| (number != slot.number).then_some(action))
    }

    fn ready_off_machine(&self, slot: Slot) -> IntCst {
        let ends = self.off_machine(slot).map(|other| self.reach[other]);
        ends.fold(0, IntCst::max)
    }

    /// Recomputes `reach` for the actions in `order`.
    fn update<'a>(&mut self, order: impl Iterator<Item = &'a NodeId>, durations: &ByNode<IntCst>) {
        for &action in order {
            let ends = self.ahead(action).iter().map(|&other| self.reach[other]);
            self.reach[action] = ends.fold(0, IntCst::max) + durations[action];
        }
    }
}

/// A move of the first of `slots`, which are neighbours on a machine, behind the last. If `way` is
/// `BACKWARD`, they are listed from the latest to the earliest.
#[derive(Clone, Copy)]
pub(super) struct Move<'a> {
    pub way: usize,
    pub slots: &'a [Slot],
}

pub(super) const FORWARD: usize = 0;
pub(super) const BACKWARD: usize = 1;

pub(super) struct Shop {
    /// The edges that no move changes.
    pub fixed: Edges,
    /// The fixed edges, reduced to the actions alone.
    pub jobs: Precedences,
    /// The machines of each action.
    machines: Lists<ResourceId, NodeId>,
    resource_count: usize,
    /// Each action's duration. This list and the next two have one more entry, for the id that stands
    /// for no action.
    durations: ByNode<IntCst>,
    /// Each action's position in `order`.
    ranks: ByNode<usize>,
    /// Marks the actions that a move takes along. It is all false between moves.
    is_carried: ByNode<bool>,
    sides: [Side; 2],
    /// The actions, in topological order.
    pub order: Vec<NodeId>,
}

/// The edges of `sequence` and its `links` that no move changes. `part` must have no alternatives left.
pub(super) fn fixed_edges(part: &Part, sequence: &Sequence, links: &Links) -> Edges {
    let mut edges = links.edges(&part.subplan);
    let users = part.users(sequence.actions(part));
    for resource in ResourceId::range(users.len()).filter(|&resource| !is_machine(&users[resource]))
    {
        edges.add_turns(&users[resource]);
    }
    edges
}

pub(super) fn is_machine(users: &[(NodeId, Mode)]) -> bool {
    users.iter().all(|&(_, mode)| mode == Mode::Exclusive)
}

impl Shop {
    pub fn new(part: &Part, fixed: Edges, scale: Scale) -> Self {
        let (count, actions) = (part.subplan.action_count, part.subplan.actions());
        let mut jobs = Edges {
            action_count: count,
            node_count: count,
            list: Vec::new(),
        };
        (fixed.finish()).nearest_ancestors(NodeId(0)..NodeId(count), |before, after| {
            jobs.add(before, after);
            true
        });
        let (jobs, users) = (jobs.finish(), part.users(actions.clone()));
        let mut machines = Lists::default();
        for action in actions {
            let resources = part.uses(action).iter().map(|used| used.resource);
            machines.push(resources.filter(|&resource| is_machine(&users[resource])));
        }
        let units = |action| scale.units(part.duration(action));
        let mut durations: ByNode<IntCst> = part.subplan.actions().map(units).collect();
        durations.push(0);
        Self {
            sides: [&jobs.predecessors, &jobs.successors].map(|fixed| Side::new(&machines, fixed)),
            ranks: id_vec![0; durations.len()],
            is_carried: id_vec![false; durations.len()],
            resource_count: users.len(),
            order: Vec::new(),
            fixed,
            jobs,
            machines,
            durations,
        }
    }

    /// Puts each machine's actions in this order, which the fixed edges must allow.
    pub fn load(&mut self, order: Vec<NodeId>) {
        self.order = order;
        for way in [BACKWARD, FORWARD] {
            self.order.reverse();
            let side = &mut self.sides[way];
            let mut latest = vec![NodeId::new(self.order.len()); self.resource_count];
            for (rank, &action) in self.order.iter().enumerate() {
                self.ranks[action] = rank;
                for (index, machine) in (side.firsts[action]..).zip(&self.machines[action]) {
                    side.neighbours[index] =
                        std::mem::replace(&mut latest[machine.index()], action);
                }
            }
            side.update(self.order.iter(), &self.durations);
        }
    }

    pub fn makespan(&self) -> IntCst {
        let ends = self.sides[FORWARD].reach.iter();
        ends.copied().fold(0, IntCst::max)
    }

    /// For each action and machine, the action before it. Two orders with the same arrangement have the
    /// same schedule.
    pub fn arrangement(&self) -> &[NodeId] {
        &self.sides[FORWARD].neighbours
    }

    /// Picks a random critical path, and calls `found` on each of its *blocks*, the latest first. A
    /// block is a run of the path along one machine.
    pub fn blocks(&self, makespan: IntCst, rng: &mut Rng, mut found: impl FnMut(&mut [Slot])) {
        let (side, mut block) = (&self.sides[FORWARD], Vec::<Slot>::new());
        let last = (side.reach.keys()).filter(|&action| side.reach[action] == makespan);
        let mut current = pick(last, rng);
        while let Some(action) = current {
            let start = side.reach[action] - self.durations[action];
            let ahead = side.ahead(action).iter().copied().enumerate();
            let critical = ahead.filter(|&(_, other)| start > 0 && side.reach[other] == start);
            let (number, earlier) = pick(critical, rng).unzip();
            current = earlier;
            let machine = number.and_then(|number| self.machines[action].get(number));
            if block.last().map(|slot| &self.machines[action][slot.number]) != machine {
                found(&mut block);
                block.clear();
            }
            if let Some((&machine, earlier)) = machine.zip(current) {
                if block.is_empty() {
                    block.extend(self.slot(action, machine));
                }
                block.extend(self.slot(earlier, machine));
            }
        }
    }

    fn slot(&self, action: NodeId, machine: ResourceId) -> Option<Slot> {
        let machines = (action.index() < self.machines.len()).then(|| &self.machines[action]);
        let number = machines?.iter().position(|&own| own == machine)?;
        Some(Slot { action, number })
    }

    /// The longest path through the moved actions, if the others keep their times (Balas and
    /// Vazacopoulos, 1998). `None` if the move might close a cycle.
    pub fn estimate(&self, Move { way, slots }: Move) -> Option<IntCst> {
        let (near, far) = (&self.sides[way], &self.sides[1 - way]);
        let (moved, last) = (slots[0], slots[slots.len() - 1]);
        let target = last.action;
        let may_lead_to_target = |other: NodeId| {
            other == target
                || (far.reach[other] - self.durations[other] >= far.reach[target]
                    && near.reach[target] - self.durations[target] >= near.reach[other]
                    && other.index() < self.order.len()
                    && (self.ranks[other] < self.ranks[target]) == (way == FORWARD))
        };
        if far.off_machine(moved).any(may_lead_to_target) {
            return None;
        }
        let (mut end, mut longest) = (near.reach[near.on_machine(moved)], 0);
        for &slot in slots[1..].iter().chain([&moved]) {
            end = end.max(near.ready_off_machine(slot)) + self.durations[slot.action];
            longest = longest.max(end + far.ready_off_machine(slot));
        }
        Some(longest.max(end + far.reach[far.on_machine(last)]))
    }

    /// Makes a move, for which [`Self::estimate`] must have returned a value.
    pub fn apply(&mut self, Move { way, slots }: Move) {
        let (moved, last) = (slots[0], slots[slots.len() - 1]);
        let machine = self.machines[moved.action][moved.number];
        let before = self.sides[way].on_machine(moved);
        let after = self.sides[1 - way].on_machine(last);
        let new_neighbours = [
            (before, slots[1].action),
            (last.action, moved.action),
            (moved.action, after),
        ];
        for (first, second) in new_neighbours {
            for (way, own, neighbour) in [(way, second, first), (1 - way, first, second)] {
                if let Some(slot) = self.slot(own, machine) {
                    let side = &mut self.sides[way];
                    side.neighbours[side.firsts[own] + slot.number] = neighbour;
                }
            }
        }

        // Within the span of the move, what follows the moved action is carried along with it.
        let (from, to) = (self.ranks[moved.action], self.ranks[last.action]);
        let rank = |step: usize| {
            if way == FORWARD {
                from + step
            } else {
                from - step
            }
        };
        let (mut carried, mut kept) = (SmallVec::<[NodeId; 64]>::new(), 0);
        for step in 0..=from.abs_diff(to) {
            let action = self.order[rank(step)];
            let mut ahead = self.sides[way].ahead(action).iter();
            if step == 0 || ahead.any(|&other| self.is_carried[other]) {
                self.is_carried[action] = true;
                carried.push(action);
            } else {
                (self.order[rank(kept)], self.ranks[action]) = (action, rank(kept));
                kept += 1;
            }
        }
        debug_assert!(!self.is_carried[last.action], "the move closes a cycle");
        for (step, action) in (kept..).zip(carried) {
            (self.order[rank(step)], self.ranks[action]) = (action, rank(step));
            self.is_carried[action] = false;
        }
        let (later, earlier) = (&self.order[from.min(to)..], &self.order[..=from.max(to)]);
        self.sides[FORWARD].update(later.iter(), &self.durations);
        self.sides[BACKWARD].update(earlier.iter().rev(), &self.durations);
    }
}

/// Picks one of the items, each with the same chance, by reservoir sampling.
fn pick<T>(items: impl Iterator<Item = T>, rng: &mut Rng) -> Option<T> {
    let replaces = |&(seen, _): &(u32, T)| seen == 0 || rng.u32(..=seen) == 0;
    let (_, picked) = (0..).zip(items).filter(replaces).last()?;
    Some(picked)
}
