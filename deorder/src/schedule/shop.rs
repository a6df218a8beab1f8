//! A part as a job shop, in a form that makes a move cheap. The links stay, and so do the sides on
//! each resource that some actions share. Every other resource is a *machine*, whose order may change.

use aries_solver::prelude::IntCst;
use fastrand::Rng;
use htnflex_base::ids::{Id, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::resources::{Mode, ResourceId};
use smallvec::SmallVec;

use super::part::{Part, add_turns};
use super::scale::Scale;
use super::sequence::Sequence;
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NodeId};

/// An action on its machine of this number.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub action: NodeId,
    number: usize,
}

/// The graph, read forward or backward.
struct Side {
    /// For each action, where its neighbours begin.
    firsts: ByNode<usize>,
    /// The actions just ahead of each: one on each of its machines, and then the fixed ones.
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

    fn on_machine(&self, slot: Slot) -> NodeId {
        self.neighbours[self.firsts[slot.action] + slot.number]
    }

    fn off_machine(&self, slot: Slot) -> impl Iterator<Item = NodeId> {
        let all = self.ahead(slot.action).iter().enumerate();
        all.filter(move |it| it.0 != slot.number).map(|it| *it.1)
    }

    fn ready_off_machine(&self, slot: Slot) -> IntCst {
        let ends = self.off_machine(slot).map(|it| self.reach[it]);
        ends.fold(0, IntCst::max)
    }

    fn update<'a>(&mut self, order: impl Iterator<Item = &'a NodeId>, durations: &ByNode<IntCst>) {
        for &action in order {
            let ends = self.ahead(action).iter().map(|&it| self.reach[it]);
            self.reach[action] = ends.fold(0, IntCst::max) + durations[action];
        }
    }
}

/// The first of some neighbours on a machine goes behind the last. Read `BACKWARD`, they are listed
/// from the latest to the earliest.
#[derive(Clone, Copy)]
pub(super) struct Move<'a> {
    pub way: usize,
    pub slots: &'a [Slot],
}

pub(super) const FORWARD: usize = 0;
pub(super) const BACKWARD: usize = 1;

pub(super) struct Shop {
    pub fixed: Edges,
    /// The same on the actions alone.
    pub jobs: Precedences,
    machines: Lists<ResourceId, NodeId>,
    resource_count: usize,
    /// These have one more entry, for the neighbour of an action that has none.
    durations: ByNode<IntCst>,
    ranks: ByNode<usize>,
    is_carried: ByNode<bool>,
    sides: [Side; 2],
    /// The actions, in topological order.
    pub order: Vec<NodeId>,
}

/// What stays of `sequence`. `part` has no alternatives.
pub(super) fn fixed_edges(part: &Part, sequence: &Sequence) -> Edges {
    let mut edges = sequence.links(part).edges(&part.subplan);
    let users = part.users(sequence.actions(part));
    for resource in ResourceId::range(users.len()).filter(|&it| !is_machine(&users[it])) {
        add_turns(&mut edges, &users[resource]);
    }
    edges
}

fn is_machine(users: &[(NodeId, Mode)]) -> bool {
    users.iter().all(|it| it.1 == Mode::Exclusive)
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
            let resources = part.uses(action).iter().map(|it| it.resource);
            machines.push(resources.filter(|&it| is_machine(&users[it])));
        }
        let mut durations: ByNode<IntCst> = part
            .subplan
            .actions()
            .map(|it| scale.units(part.duration(it)))
            .collect();
        durations.push(0);
        Self {
            sides: [&jobs.predecessors, &jobs.successors].map(|it| Side::new(&machines, it)),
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
        self.sides[FORWARD]
            .reach
            .iter()
            .copied()
            .fold(0, IntCst::max)
    }

    /// For each action and machine, the action before it. Orders with the same have one schedule.
    pub fn arrangement(&self) -> &[NodeId] {
        &self.sides[FORWARD].neighbours
    }

    /// Calls `found` on each run of a random critical path along one machine, the latest first.
    pub fn blocks(&self, makespan: IntCst, rng: &mut Rng, mut found: impl FnMut(&mut [Slot])) {
        let (side, mut block) = (&self.sides[FORWARD], Vec::<Slot>::new());
        let last = side.reach.iter_enumerated().filter(|it| *it.1 == makespan);
        let mut current = pick(last.map(|it| it.0), rng);
        while let Some(action) = current {
            let start = side.reach[action] - self.durations[action];
            let ahead = side.ahead(action).iter().copied().enumerate();
            let step = pick(
                ahead.filter(|it| start > 0 && side.reach[it.1] == start),
                rng,
            );
            current = step.map(|it| it.1);
            let machine = step.and_then(|it| self.machines[action].get(it.0));
            if block.last().map(|it| &self.machines[action][it.number]) != machine {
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
        let number = machines?.iter().position(|&it| it == machine)?;
        Some(Slot { action, number })
    }

    /// The longest path through the moved actions, if the others keep their times (Balas and
    /// Vazacopoulos, 1998). `None` if the move might close a cycle.
    pub fn estimate(&self, Move { way, slots }: Move) -> Option<IntCst> {
        let (near, far) = (&self.sides[way], &self.sides[1 - way]);
        let (moved, last) = (slots[0], slots[slots.len() - 1]);
        let target = last.action;
        let may_lead_to_target = |it: NodeId| {
            it == target
                || (far.reach[it] - self.durations[it] >= far.reach[target]
                    && near.reach[target] - self.durations[target] >= near.reach[it]
                    && it.index() < self.order.len()
                    && (self.ranks[it] < self.ranks[target]) == (way == FORWARD))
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

    /// The move must have an estimate.
    pub fn apply(&mut self, Move { way, slots }: Move) {
        let (moved, last) = (slots[0], slots[slots.len() - 1]);
        let machine = self.machines[moved.action][moved.number];
        let before = self.sides[way].on_machine(moved);
        let after = self.sides[1 - way].on_machine(last);
        for pair in [
            (before, slots[1].action),
            (last.action, moved.action),
            (moved.action, after),
        ] {
            for (way, own, neighbour) in [(way, pair.1, pair.0), (1 - way, pair.0, pair.1)] {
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
            if step == 0 || ahead.any(|&it| self.is_carried[it]) {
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

/// One of the items, each with the same chance.
fn pick<T>(items: impl Iterator<Item = T>, rng: &mut Rng) -> Option<T> {
    let replaces = |it: &(u32, T)| it.0 == 0 || rng.u32(..=it.0) == 0;
    (0..).zip(items).filter(replaces).last().map(|it| it.1)
}
