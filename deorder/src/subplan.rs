//! Splits the steps into subplans that no ordering can connect.

use std::ops::Range;

use htnflex_hddl::ids::{Id, IdVec, id_vec};
use htnflex_hddl::lists::Lists;
use htnflex_hddl::steps::{AtomId, Literal, Step, StepId, Steps};

use crate::ids::{ByNode, NodeId};
use crate::union_find::UnionFind;

/// Some of a plan's steps, numbered afresh: the actions in the plan's order, then the guards, then
/// the hierarchy's other nodes. Atoms are numbered afresh too.
#[derive(Clone, Default)]
pub(crate) struct Subplan {
    pub action_count: u32,
    pub node_count: u32,
    /// Each step's number in the whole plan.
    pub steps: ByNode<StepId>,
    /// All edges into a node come before any edge out of it.
    pub hierarchy: Vec<(NodeId, NodeId)>,
    /// A list for each step, then one for the goal.
    pub needs: Lists<Literal, NodeId>,
    pub effects: Lists<Literal, NodeId>,
    /// For each step, the most actions that can come before it.
    pub latest_positions: ByNode<u32>,
    /// For each atom, its literal in the whole plan that holds initially.
    pub initial: IdVec<AtomId, Literal>,
}

/// One literal that one step or the goal needs.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    /// `None` for the goal.
    pub consumer: Option<NodeId>,
    pub literal: Literal,
}

impl Subplan {
    pub fn step_count(&self) -> u32 {
        self.steps.len() as u32
    }

    pub fn is_action(&self, node: NodeId) -> bool {
        node.0 < self.action_count
    }

    pub fn is_step(&self, node: NodeId) -> bool {
        node.0 < self.step_count()
    }

    pub fn actions(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.action_count).map(NodeId)
    }

    pub fn guards(&self) -> Range<NodeId> {
        NodeId(self.action_count)..self.steps.next_key()
    }

    pub fn literal_count(&self) -> usize {
        self.initial.len() * 2
    }

    pub fn holds_initially(&self, literal: Literal) -> bool {
        self.initial[literal.atom()].is_positive() == literal.is_positive()
    }

    pub fn original_literal(&self, literal: Literal) -> Literal {
        with_atom(literal, self.initial[literal.atom()].atom())
    }

    pub fn all_needs(&self) -> impl Iterator<Item = Need> + Clone {
        let goal = self.steps.next_key();
        let need = move |(step, literal)| Need {
            consumer: (step < goal).then_some(step),
            literal,
        };
        self.needs.pairs().map(need)
    }

    /// The most actions that can come before the need, where none are reversed.
    pub fn latest_position(&self, need: Need) -> u32 {
        need.consumer
            .map_or(self.action_count, |step| self.latest_positions[step])
    }

    /// For each literal, the actions that make it true.
    pub fn achievers(
        &self,
        sequence: impl Iterator<Item = NodeId> + Clone,
    ) -> Lists<NodeId, Literal> {
        let made = sequence.flat_map(|action| {
            self.effects[action]
                .iter()
                .map(move |&literal| (literal, action))
        });
        Lists::grouped(self.literal_count(), made)
    }
}

fn with_atom(literal: Literal, atom: AtomId) -> Literal {
    Literal::of(atom, literal.is_positive())
}

/// The connected components of the steps. Small ones are packed together until they have
/// `least_size` nodes.
pub(crate) fn split(steps: &Steps, least_size: usize) -> Vec<Subplan> {
    split_tied(steps, [], least_size)
}

/// The same, where each pair of `ties` is connected too.
pub(crate) fn split_tied(
    steps: &Steps,
    ties: impl IntoIterator<Item = (StepId, StepId)>,
    least_size: usize,
) -> Vec<Subplan> {
    let (mut sets, owners) = connect(steps);
    for (first, second) in ties {
        sets.union(first, second);
    }
    let nodes = (0..steps.hierarchy().node_count).map(StepId);
    let mut sizes: IdVec<StepId, usize> = id_vec![0; nodes.len()];
    for node in nodes.clone() {
        sizes[sets.find(node)] += 1;
    }

    let mut subplans: Vec<Subplan> = Vec::new();
    let mut subplan_of: IdVec<StepId, u32> = IdVec::with_capacity(sizes.len());
    let mut local: IdVec<StepId, NodeId> = IdVec::with_capacity(sizes.len());
    let mut packed = usize::MAX;
    for node in nodes {
        let leader = sets.find(node);
        let index = if leader == node {
            if packed >= least_size {
                subplans.push(Subplan::default());
                packed = 0;
            }
            packed += sizes[node];
            subplans.len() as u32 - 1
        } else {
            subplan_of[leader]
        };
        let subplan = &mut subplans[index.index()];
        subplan_of.push(index);
        local.push(NodeId(subplan.node_count));
        subplan.node_count += 1;
        subplan.action_count += u32::from(node.0 < steps.action_count());
        subplan
            .steps
            .extend((node.0 < steps.step_count()).then_some(node));
    }
    for &(from, to) in &steps.hierarchy().edges {
        let hierarchy = &mut subplans[subplan_of[from].index()].hierarchy;
        hierarchy.push((local[from], local[to]));
    }

    let localize = |(atom, owner): (AtomId, &Option<StepId>)| {
        let initial = &mut subplans[subplan_of[(*owner)?].index()].initial;
        let value = steps.holds_initially(Literal::of(atom, true));
        Some(initial.push_and_get_key(Literal::of(atom, value)))
    };
    let local_atoms: ByAtom<AtomId> = owners.iter_enumerated().map(localize).collect();
    let owned = |&literal: &Literal| Some((subplan_of[owners[literal.atom()]?], literal));
    let goals = Lists::grouped(subplans.len(), steps.goal().iter().filter_map(owned));
    for (index, subplan) in (0..).zip(&mut subplans) {
        copy_steps(steps, &goals[index], &local_atoms, subplan);
    }
    subplans
}

/// `None` for an atom that orders nothing.
type ByAtom<T> = IdVec<AtomId, Option<T>>;

/// Joins what the hierarchy or an atom ties together. Also returns a step for each such atom.
fn connect(steps: &Steps) -> (UnionFind<StepId>, ByAtom<StepId>) {
    // An atom that nothing needs and that is only ever set one way orders nothing.
    const AT_STAKE: u8 = 0b11;
    let mut uses: IdVec<AtomId, u8> = id_vec![0; steps.literal_count() / 2];
    for literal in steps.effects().items() {
        uses[literal.atom()] |= 1 << u8::from(literal.is_positive());
    }
    for literal in steps.needs().items().iter().chain(steps.goal()) {
        uses[literal.atom()] = AT_STAKE;
    }

    let mut sets = UnionFind::new(steps.hierarchy().node_count as usize);
    let mut owners: ByAtom<StepId> = id_vec![None; uses.len()];
    let effects = steps.effects().pairs();
    let effects = effects.map(|(action, literal)| (action.into(), literal));
    for (step, literal) in effects.chain(steps.needs().pairs()) {
        if uses[literal.atom()] == AT_STAKE {
            sets.union(*owners[literal.atom()].get_or_insert(step), step);
        }
    }
    for &(from, to) in &steps.hierarchy().edges {
        sets.union(from, to);
    }
    (sets, owners)
}

fn copy_steps(
    steps: &Steps,
    goal: &[Literal],
    local_atoms: &ByAtom<AtomId>,
    subplan: &mut Subplan,
) {
    let localize = |&literal: &Literal| Some(with_atom(literal, local_atoms[literal.atom()]?));
    let actions = &subplan.steps[..NodeId(subplan.action_count)].raw;
    for (node, &step) in subplan.steps.iter_enumerated() {
        let needs = steps.needs()[step].iter();
        subplan.needs.push(needs.filter_map(localize));
        subplan.latest_positions.push(match steps.step(step) {
            Step::Action(action) => {
                let effects = steps.effects()[action].iter();
                subplan.effects.push(effects.filter_map(localize));
                node.position()
            }
            Step::Guard(guard) => {
                let position = steps.guard_position(guard);
                actions.partition_point(|action| action.0 < position) as u32
            }
        });
    }
    subplan.needs.push(goal.iter().filter_map(localize));
}
