//! Which orderings of a model its plans do not need.
//!
//! A plan is deordered as if no network had orderings. An ordering t < u of a network's closure
//! *stays* if, wherever the network is applied, both tasks have steps and that order puts every
//! step of t before every step of u. The others are *needless*.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use fixedbitset::FixedBitSet;
use htnflex_base::dag::Dag;
use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::limits::Limits;
use htnflex_hddl::layout::Ordering;
use htnflex_hddl::model::{MethodId, Network, Problem};
use htnflex_hddl::plan::{Node, Plan, PlanTaskId};
use htnflex_proof::order::Order;
use htnflex_proof::steps::{StepId, Steps};
use rustc_hash::FxHashMap;

use crate::order::step_edges;

/// The whole closure is quadratic, so it is taken for a block of this many steps at a time.
const BLOCK: RangeInclusive<usize> = 128..=2048;

/// About how much memory an ordering takes while it is written into the model and the model is read
/// again.
const WRITTEN_ORDERING_BYTES: u64 = 64;

/// What the plans so far show of one network's orderings.
pub struct Usage {
    /// The orderings as the model states them.
    stated: Vec<Ordering>,
    /// For each subtask, those that stay after it.
    stays: Vec<FixedBitSet>,
    /// For each stated ordering, an upper bound on the pairs of actions that are ordered only because
    /// of it.
    costs: FxHashMap<Ordering, u64>,
}

impl Usage {
    fn new(network: &Network) -> Self {
        let count = network.subtasks.len();
        let mut stays = vec![FixedBitSet::with_capacity(count); count];
        for &(before, after) in network.ordering.iter().rev() {
            let (earlier, later) = stays.split_at_mut(after as usize);
            earlier[before as usize].insert(after as usize);
            earlier[before as usize].union_with(&later[0]);
        }
        Self {
            stated: network.ordering.clone(),
            costs: network.ordering.iter().map(|&pair| (pair, 0)).collect(),
            stays,
        }
    }

    fn is_needed(&self, (before, after): Ordering) -> bool {
        self.stays[before as usize].contains(after as usize)
    }

    /// Those of the subtasks `slots` that a stated ordering puts right after `before`.
    fn stated_after(&self, before: usize, slots: Range<usize>) -> Vec<usize> {
        let place = |after| {
            self.stated
                .partition_point(|&pair| pair < (before as u32, after as u32))
        };
        let pairs = &self.stated[place(slots.start)..place(slots.end)];
        pairs.iter().map(|&(_, after)| after as usize).collect()
    }

    /// The stated orderings that are needless, with their costs.
    pub fn needless(&self) -> impl Iterator<Item = (Ordering, u64)> {
        let needless = self.stated.iter().filter(|&&pair| !self.is_needed(pair));
        needless.map(|pair| (*pair, self.costs[pair]))
    }

    /// The orderings to write into the relaxed model: the stated ones that stay, and the fewest others
    /// that imply all that stays. These can be quadratically many, so it returns `None` if `limits` run
    /// out.
    pub fn remaining(&self, limits: Limits) -> Option<Vec<Ordering>> {
        let room = limits.room(WRITTEN_ORDERING_BYTES, u64::MAX);
        let mut remaining = self.stated.clone();
        remaining.retain(|&ordering| self.is_needed(ordering));
        for (before, later) in (0..).zip(&self.stays) {
            if remaining.len() > room || limits.is_spent() {
                return None;
            }
            let mut implied = FixedBitSet::with_capacity(later.len());
            for after in later.ones() {
                if !implied.contains(after) {
                    remaining.push((before, after as u32));
                    implied.union_with(&self.stays[after]);
                }
            }
        }
        remaining.sort_unstable();
        remaining.dedup();
        Some(remaining)
    }
}

/// The usage of each method's network. The key `None` stands for the initial task network.
pub type Usages = BTreeMap<Option<MethodId>, Usage>;

/// Takes one more plan into account, for the networks that `is_open` picks.
///
/// `plan` is verified for `problem`. `steps` are its steps without those networks' orderings, and
/// `order` is their deordering. Returns false if `limits` ran out, which leaves `usages` unfinished.
#[must_use]
pub fn observe(
    usages: &mut Usages,
    (problem, plan): (&Problem, &Plan),
    (steps, order): (&Steps, &Order),
    is_open: impl Fn(Option<MethodId>) -> bool,
    limits: Limits,
) -> bool {
    let tree = Tree::new(plan, steps);
    let method = |task: PlanTaskId| plan.tasks.get(task).map(|task| task.method);
    let mut applications = tree.descent.clone();
    applications.retain(|&task| is_open(method(task)));
    let mut free_bits = limits.room(1, u64::MAX).saturating_mul(8);
    for &task in &applications {
        let network = method(task).map_or(&problem.root, |method| &problem[method].network);
        if !usages.contains_key(&method(task)) {
            match free_bits.checked_sub(network.subtasks.len().pow(2)) {
                Some(left) => free_bits = left,
                None => return false,
            }
        }
        let usage = usages
            .entry(method(task))
            .or_insert_with(|| Usage::new(network));
        for (slot, &child) in tree.children(task).iter().enumerate() {
            if tree.span(child).is_empty() {
                usage.stays[slot].clear();
                usage.stays.iter_mut().for_each(|later| later.remove(slot));
            }
        }
    }
    let mut edges = step_edges(steps, order);
    edges.extend(&steps.hierarchy().edges);
    let graph = Dag::acyclic(steps.hierarchy().node_count as usize, &edges, Reverse);
    // Each step and each task has a bit for every step of the block.
    let rows = graph.node_count() + tree.spans.len();
    let affordable = limits.room(rows as u64, u64::MAX).saturating_mul(8);
    let width = affordable.clamp(*BLOCK.start(), *BLOCK.end());
    for first in (0..tree.steps.len()).step_by(width) {
        let block = first..tree.steps.len().min(first + width);
        let after_step = descendants(&graph, &tree.steps[block.clone()]);
        let after_task = tree.common_successors(&after_step, block.len());
        let is_action = |bit: usize| tree.steps[first + bit].0 < steps.action_count();
        for &task in &applications {
            let (children, Some(usage)) = (tree.children(task), usages.get_mut(&method(task)))
            else {
                continue;
            };
            let from = children.partition_point(|&child| tree.span(child).end <= first);
            let to = children.partition_point(|&child| tree.span(child).start < block.end);
            if from >= to {
                continue;
            }
            // The bits that stand for the steps of some neighbouring children.
            let bits = |slots: Range<usize>| {
                let start = tree.span(children[slots.start]).start.max(first);
                start - first..tree.span(children[slots.end - 1]).end.min(block.end) - first
            };
            for (earlier, &child) in children[..to - 1].iter().enumerate() {
                if limits.is_spent() {
                    return false;
                }
                let after = match child {
                    Node::Action(action) => &after_step[StepId::from(action)],
                    Node::Task(task) => &after_task[task],
                };
                let slots = from.max(earlier + 1)..to;
                drop_unordered(&mut usage.stays[earlier], after, slots.clone(), &bits);
                for later in usage.stated_after(earlier, slots) {
                    let free = bits(later..later + 1).filter(|&bit| !after[bit] && is_action(bit));
                    let cost = usage
                        .costs
                        .entry((earlier as u32, later as u32))
                        .or_default();
                    *cost += free.count() as u64 * tree.action_count(child);
                }
            }
        }
    }
    true
}

/// Takes those of the subtasks `slots` out of `stays` that have a step which is not among `after`. Mostly
/// all or none of them do, and then they need not be looked at one by one.
fn drop_unordered(
    stays: &mut FixedBitSet,
    after: &FixedBitSet,
    slots: Range<usize>,
    bits: &impl Fn(Range<usize>) -> Range<usize>,
) {
    if after.contains_all_in_range(bits(slots.clone())) {
        return;
    }
    if !after.contains_any_in_range(bits(slots.clone())) {
        return stays.remove_range(slots);
    }
    for slot in slots {
        if !after.contains_all_in_range(bits(slot..slot + 1)) {
            stays.remove(slot);
        }
    }
}

/// The decomposition, with its steps numbered so that each task's are consecutive.
struct Tree<'a> {
    plan: &'a Plan,
    /// The tasks, parents first. The root is the one after the plan's last.
    descent: Vec<PlanTaskId>,
    /// The steps in depth-first order.
    steps: Vec<StepId>,
    /// Each task's guard, if it has one.
    guards: IdVec<PlanTaskId, Option<StepId>>,
    /// Where each step stands in `steps`.
    places: IdVec<StepId, usize>,
    /// Where the steps of each task stand in `steps`.
    spans: IdVec<PlanTaskId, Range<usize>>,
    /// The number of actions below each task.
    actions: IdVec<PlanTaskId, u64>,
}

impl<'a> Tree<'a> {
    fn new(plan: &'a Plan, steps: &Steps) -> Self {
        let count = plan.tasks.len() + 1;
        let mut tree = Self {
            plan,
            descent: Vec::new(),
            steps: Vec::new(),
            guards: id_vec![None; count],
            places: id_vec![0; steps.step_count() as usize],
            spans: id_vec![0..0; count],
            actions: id_vec![0; count],
        };
        for guard in steps.guards() {
            tree.guards[steps.guard_task(guard)] = Some(steps.guard_step(guard));
        }
        let mut pending = vec![Node::Task(plan.tasks.next_key())];
        while let Some(node) = pending.pop() {
            let step = match node {
                Node::Action(action) => Some(action.into()),
                Node::Task(task) => {
                    tree.descent.push(task);
                    tree.spans[task].start = tree.steps.len();
                    pending.extend(tree.children(task).iter().rev());
                    tree.guards[task]
                }
            };
            if let Some(step) = step {
                tree.places[step] = tree.steps.len();
                tree.steps.push(step);
            }
        }
        for task in tree.descent.clone().into_iter().rev() {
            let children = tree.children(task);
            let own = tree.spans[task].start + usize::from(tree.guards[task].is_some());
            tree.spans[task].end = children.last().map_or(own, |&last| tree.span(last).end);
            tree.actions[task] = children.iter().map(|&child| tree.action_count(child)).sum();
        }
        tree
    }

    fn children(&self, task: PlanTaskId) -> &'a [Node] {
        let roots = self.plan.roots.as_deref().unwrap_or_default();
        self.plan
            .tasks
            .get(task)
            .map_or(roots, |task| &task.children)
    }

    fn span(&self, node: Node) -> Range<usize> {
        match node {
            Node::Action(action) => {
                let place = self.places[StepId::from(action)];
                place..place + 1
            }
            Node::Task(task) => self.spans[task].clone(),
        }
    }

    fn action_count(&self, node: Node) -> u64 {
        match node {
            Node::Action(_) => 1,
            Node::Task(task) => self.actions[task],
        }
    }

    /// For each task, the steps of a block that follow all of the task's own steps.
    fn common_successors(
        &self,
        after_step: &IdVec<StepId, FixedBitSet>,
        bits: usize,
    ) -> IdVec<PlanTaskId, FixedBitSet> {
        let mut after_task: IdVec<PlanTaskId, _> = id_vec![FixedBitSet::new(); self.spans.len()];
        for &task in self.descent.iter().rev() {
            let mut common = FixedBitSet::with_capacity(bits);
            common.insert_range(..);
            if let Some(guard) = self.guards[task] {
                common.intersect_with(&after_step[guard]);
            }
            for &child in self.children(task) {
                common.intersect_with(match child {
                    Node::Action(action) => &after_step[StepId::from(action)],
                    Node::Task(task) => &after_task[task],
                });
            }
            after_task[task] = common;
        }
        after_task
    }
}

/// For each node of `graph`, which of the `targets` follow it.
fn descendants(graph: &Dag<StepId>, targets: &[StepId]) -> IdVec<StepId, FixedBitSet> {
    let bits: FxHashMap<StepId, usize> = targets.iter().copied().zip(0..).collect();
    let mut after: IdVec<StepId, _> = id_vec![FixedBitSet::new(); graph.node_count()];
    for &step in graph.order.iter().rev() {
        let mut own = FixedBitSet::with_capacity(targets.len());
        for next in &graph.successors[step] {
            own.union_with(&after[*next]);
            own.extend(bits.get(next).copied());
        }
        after[step] = own;
    }
    after
}
