//! The nodes of the guided search, and how one is expanded.

use std::collections::VecDeque;
use std::sync::Arc;

use fastrand::Rng;
use htnflex_hddl::plan::Plan;

use super::extract::extract;
use super::frontier::Frontier;
use super::problem::GroundProblem;
use super::stacks::{StackId, Stacks};
use crate::chart::Layout;
use crate::composition::Part;
use crate::ground::{GroundTaskId, InstanceId};
use crate::heuristic::{ACTION_COST, Distance, Heuristic, Node, Weights};
use crate::ids::{IdVec, StateId};
use crate::intern::{Interner, bytes};
use crate::lookahead::Estimate;
use crate::progress::Progress;
use crate::state_space::StateSpace;

/// This many tasks on a stack count as one action, so that tasks without actions cannot pile up for free.
const TASKS_PER_ACTION: u32 = 8;

/// One expansion goes at most this many methods deep, which ends a left recursion.
const MAX_DEPTH: u32 = 8;
/// With a seed, nodes that tie get one of this many random ranks.
const TIES: u64 = 16;

/// How a guided search ranks its nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Config {
    /// Nodes that the same action reached count as repeats.
    pub weights: Weights,
    /// With a seed, ties are broken at random and not by the order of declaration.
    pub shuffle: Option<u64>,
    /// The search gives up if grounding the problem takes more work than this.
    pub most_grounding: u64,
}

htnflex_base::ids! { NodeId; }

/// How a node was first reached.
#[derive(Clone, Copy, Default)]
struct Arrival {
    /// The parent, and the instance that was applied to it. The first node has none.
    from: Option<(NodeId, InstanceId)>,
    /// The number of actions on the way to the node.
    spent: u32,
    /// The length of its relaxed plan, as estimated in the last state that was explored on that way.
    relaxed: u32,
    /// The cost of the task that was under way in that state, which breaks ties.
    nearest: u32,
    is_expanded: bool,
}

/// When a successor counts as preferred.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Preferred {
    /// Its action is helpful for the goal, or for the tasks that it shares with its siblings.
    Always,
    /// It is preferred unless a sibling has a better estimate.
    IfBest,
    /// Its action is not helpful at all.
    Never,
}

/// A new node that is to be ranked.
struct Successor {
    node: NodeId,
    distance: Distance,
    /// The action that led to it, if it was one.
    action: Option<InstanceId>,
    preferred: Preferred,
}

pub(super) struct GuidedSearch {
    problem: GroundProblem,
    layout: Arc<Layout>,
    heuristic: Heuristic,
    rng: Option<Rng>,
    stacks: Stacks,
    /// A node's key holds its state and its stack.
    nodes: Interner<NodeId, u32>,
    arrivals: IdVec<NodeId, Arrival>,
    frontier: Frontier<NodeId>,
}

impl GuidedSearch {
    pub fn new(
        space: &mut StateSpace,
        problem: GroundProblem,
        layout: Arc<Layout>,
        config: Config,
    ) -> Self {
        let goals = &space.model.goal_literals;
        let heuristic = Heuristic::new(space, config.weights, None, goals, None);
        let estimates = heuristic.of_ground_tasks(space, &problem.graph, problem.instances.items());
        let mut search = Self {
            problem,
            layout,
            heuristic,
            rng: config.shuffle.map(Rng::with_seed),
            stacks: Stacks::new(estimates),
            nodes: Interner::default(),
            arrivals: IdVec::new(),
            frontier: Frontier::default(),
        };
        let stack = search
            .stacks
            .push([GroundTaskId::ROOT].into_iter(), StackId::EMPTY);
        if let Some((node, _)) = search.add(space, (StateId::INITIAL, stack), Arrival::default()) {
            search.frontier.push(0, node, true);
        }
        search
    }

    /// Searches until the meter's count of work reaches `until`.
    pub fn run(&mut self, space: &mut StateSpace, until: u64) -> Progress {
        while space.meter.work < until && space.meter.spend(10) {
            let Some(node) = self.frontier.pop() else {
                return Progress::Exhausted;
            };
            if std::mem::replace(&mut self.arrivals[node].is_expanded, true) {
                continue;
            }
            let (state, stack) = self.key(node);
            if let Some(top) = self.stacks.pop(stack) {
                let successors = self.successors(space, node, top.1);
                self.enqueue(space, state, top, successors);
            } else if space.meets_goal(state)
                && let Some(plan) = self.plan(space, node)
            {
                return Progress::Found(plan);
            }
        }
        Progress::interrupted(&space.meter)
    }

    fn key(&self, node: NodeId) -> (StateId, StackId) {
        let key = self.nodes.get(node);
        (StateId(key[0]), StackId(key[1]))
    }

    /// Decomposes the top task of `first`, and the first subtasks in turn, until an action is applied or
    /// only the stack `below` is left. Methods alone change no state, so an estimate cannot tell them apart
    /// as well as it can the actions that they lead to.
    fn successors(
        &mut self,
        space: &mut StateSpace,
        first: NodeId,
        below: StackId,
    ) -> Vec<Successor> {
        let (mut successors, mut inner) = (Vec::new(), VecDeque::from([(first, 0)]));
        // With no more descents than instances, they take about as long as the exploration that they share.
        let mut descents_left = self.problem.instances.items().len();
        while let Some((parent, depth)) = inner.pop_front()
            && space.meter.stop.is_none()
        {
            space.check_room(self.bytes());
            let (state, stack) = self.key(parent);
            let Some((task, rest)) = self.stacks.pop(stack) else {
                continue;
            };
            self.arrivals[parent].is_expanded = true;
            for id in self.problem.applicable(space, task, state) {
                let Some((next, is_action)) = self.apply(space, id, (state, rest)) else {
                    continue;
                };
                let arrival = Arrival {
                    from: Some((parent, id)),
                    spent: self.arrivals[parent].spent + u32::from(is_action),
                    is_expanded: false,
                    ..self.arrivals[parent]
                };
                let Some((node, distance)) = self.add(space, next, arrival) else {
                    continue;
                };
                if !is_action && next.1 != below && depth < MAX_DEPTH && descents_left > 0 {
                    descents_left -= 1;
                    inner.push_back((node, depth + 1));
                } else {
                    let action = is_action.then_some(id);
                    successors.push(Successor {
                        node,
                        distance,
                        action,
                        preferred: Preferred::IfBest,
                    });
                }
            }
        }
        successors
    }

    /// The state and the stack after an instance, and whether that is an action. Returns `None` if the
    /// numbers do not allow it, or if a limit is reached.
    fn apply(
        &mut self,
        space: &mut StateSpace,
        id: InstanceId,
        (state, rest): (StateId, StackId),
    ) -> Option<((StateId, StackId), bool)> {
        let instance = &self.problem.graph.instances[id];
        space.meter.try_spend(15 + 4 * instance.calls.len())?;
        if let Some(action) = space.model.action(instance.rule) {
            return Some(((space.apply(action, &instance.binding, state)?, rest), true));
        }
        let order = self.layout.orders.of(instance.rule).iter();
        let subtasks = order.map(|&call| instance.calls[call]);
        Some(((state, self.stacks.push(subtasks, rest)), false))
    }

    /// Adds a node, unless it is a dead end or is known already.
    fn add(
        &mut self,
        space: &mut StateSpace,
        (state, stack): (StateId, StackId),
        arrival: Arrival,
    ) -> Option<(NodeId, Distance)> {
        let distance = self
            .heuristic
            .distance(space, &self.describe((state, stack), arrival))?;
        let (node, is_new) = self.nodes.intern(&[state.0, stack.0]);
        is_new.then(|| {
            self.arrivals.push(arrival);
            (node, distance)
        })
    }

    fn describe(&self, (state, stack): (StateId, StackId), arrival: Arrival) -> Node {
        Node {
            state,
            spent: u64::from(arrival.spent) * u64::from(ACTION_COST),
            tasks: self.stacks.estimate(stack),
            later: Estimate::NOTHING,
        }
    }

    /// Estimates each of the `successors` in their parent's `state`, and drops those without a relaxed plan.
    /// The parent has `task` on top of the stack `below`.
    fn estimate(
        &mut self,
        space: &mut StateSpace,
        state: StateId,
        (task, below): (GroundTaskId, StackId),
        successors: &mut Vec<Successor>,
    ) {
        let composition = &mut self.problem.composition;
        composition.explore(space, state);
        let Some(shared) = composition.plan(&mut space.meter, self.stacks.tasks(below)) else {
            return successors.clear();
        };
        successors.retain_mut(|successor| {
            let stack = StackId(self.nodes.get(successor.node)[1]);
            let own = self.stacks.height(stack) - self.stacks.height(below);
            let tasks = self.stacks.tasks(stack).take(own as usize);
            let Some(added) = composition.extend(&mut space.meter, tasks) else {
                return false;
            };
            let helps = successor.action.map(|action| composition.helps(action));
            successor.preferred = match helps {
                Some(Some(Part::Base)) => Preferred::Always,
                Some(Some(Part::Extension)) | None => Preferred::IfBest,
                Some(None) => Preferred::Never,
            };
            let arrival = &mut self.arrivals[successor.node];
            arrival.relaxed = (shared + added).saturating_sub(helps.flatten().is_some().into());
            arrival.nearest = composition.cost(task);
            true
        });
    }

    /// Ranks the `successors` and puts them on the frontier. A single one keeps its parent's estimate.
    fn enqueue(
        &mut self,
        space: &mut StateSpace,
        state: StateId,
        top: (GroundTaskId, StackId),
        mut successors: Vec<Successor>,
    ) {
        if successors.len() > 1 {
            self.estimate(space, state, top, &mut successors);
        }
        let least = successors
            .iter()
            .map(|it| self.arrivals[it.node].relaxed)
            .min();
        if let Some(estimate) = least.filter(|_| successors.len() > 1) {
            self.frontier.note(estimate);
        }
        for Successor {
            node,
            mut distance,
            action,
            preferred,
        } in successors
        {
            let (key, arrival) = (self.key(node), self.arrivals[node]);
            distance.relaxed = arrival.relaxed;
            distance.penalty = (self.stacks.height(key.1) / TASKS_PER_ACTION).into();
            let described = self.describe(key, arrival);
            let mut rank = self.heuristic.rank(&described, &distance, action);
            let noise = self.rng.as_mut().map_or(0, |rng| rng.u64(..TIES));
            rank.tie_break = TIES * u64::from(arrival.nearest) + noise;
            let is_preferred = preferred == Preferred::Always
                || preferred == Preferred::IfBest && least == Some(arrival.relaxed);
            self.frontier.push(rank.priority(), node, is_preferred);
        }
    }

    fn plan(&self, space: &mut StateSpace, last: NodeId) -> Option<Plan> {
        let from = |node: NodeId| self.arrivals[node].from;
        let ids = std::iter::successors(from(last), |&(parent, _)| from(parent)).map(|(_, id)| id);
        let mut applied: Vec<_> = ids.map(|id| &self.problem.graph.instances[id]).collect();
        applied.reverse();
        extract(space, &self.layout.orders, &applied)
    }

    pub fn bytes(&self) -> usize {
        let nodes = self.nodes.bytes() + bytes(&self.arrivals) + self.frontier.bytes();
        self.problem.bytes() + self.heuristic.bytes() + self.stacks.bytes() + nodes
    }
}
