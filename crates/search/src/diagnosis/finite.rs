//! A progression search in a relaxed problem whose search space is finite. If the search exhausts
//! that space, the real problem has no plan.
//!
//! A recursive task is relaxed into a *loop*, which may run any sequence of the actions below it,
//! even the empty one. The search is given some of the initial tasks. The actions below the other
//! initial tasks may happen at any time, and the state is projected onto the facts that the chosen
//! tasks test.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;

use htnflex_hddl::model::Spot;
use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{self, Entry};
use super::reachability::Reachability;
use crate::ground::operators::Operator;
use crate::ground::{Analysis, Stopped};
use crate::ground::{GroundCondition, GroundEffect, GroundLiteral, GroundTaskId, InstanceId};
use crate::ids::{CallId, FactId, IdVec, StateId, ValuationId, id_vec};
use crate::intern::{Interner, bytes};

htnflex_base::ids! {
    NetworkId;
    /// A search node, which is a task network together with a state.
    NodeId;
}

/// Something that a plan must achieve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    Task(CallId),
    Goal,
}

/// The literal that the search lacked most often, at the furthest point that it reached.
#[derive(Clone, Copy)]
pub(super) struct DeadEnd {
    /// The instance that needs the literal. `None` stands for the goal.
    pub instance: Option<InstanceId>,
    pub literal: GroundLiteral,
    pub spot: Spot,
    /// The action that had made the literal false. It is `None` if the literal never held.
    pub culprit: Option<InstanceId>,
}

pub(super) enum Verdict {
    Impossible(Option<DeadEnd>),
    /// The relaxation has a plan, or its networks are too large to search.
    NoProof,
    OutOfWork,
}

/// Returns the instances at and below `tasks` that can be finished, and whether one of them calls
/// the first task.
fn below(reach: &Reachability, tasks: &[GroundTaskId]) -> (Vec<InstanceId>, bool) {
    let mut seen: FxHashSet<_> = tasks.iter().copied().collect();
    let (mut pending, mut found, mut recurs) = (tasks.to_vec(), Vec::new(), false);
    while let Some(task) = pending.pop() {
        for id in reach.live(task) {
            found.push(id);
            let calls = &reach.graph.instances[id].calls;
            recurs |= calls.contains(&tasks[0]);
            pending.extend(calls.iter().filter(|&&call| seen.insert(call)));
        }
    }
    (found, recurs)
}

/// How often a literal was lacking, the literal and its place, and the first node that lacked it.
type Tally = (u32, GroundLiteral, Spot, NodeId);
type Actions = Rc<[InstanceId]>;

struct FiniteSearch<'s, 'a> {
    analysis: &'s mut Analysis<'a>,
    reach: &'s Reachability,
    /// The facts that the states keep. A literal on any other fact counts as true.
    is_tracked: IdVec<FactId, bool>,
    /// For each task that has come up, its actions if it is a loop.
    loops: FxHashMap<GroundTaskId, Option<Actions>>,
    networks: Interner<NetworkId, Entry>,
    /// Each row holds the id of a network and that of a state.
    nodes: Interner<NodeId, u32>,
    /// For each node, the node that it was reached from and the instance that was applied.
    parents: IdVec<NodeId, Option<(NodeId, InstanceId)>>,
    /// The open nodes, the deepest first. A node's depth is the number of steps that were taken
    /// outside loops.
    queue: BinaryHeap<(u32, Reverse<NodeId>)>,
    /// The greatest depth at which some literal was lacking.
    furthest: u32,
    /// What each instance lacked at that depth. The instance `None` stands for the goal.
    lacking: BTreeMap<(Option<InstanceId>, FactId), Tally>,
}

/// Decides whether `demands` can be met together in the relaxation. It gives up after `work` units.
pub(super) fn decide(
    analysis: &mut Analysis,
    reach: &Reachability,
    demands: &[Demand],
    work: u64,
) -> Result<Verdict, Stopped> {
    let (graph, initial_tasks) = (&reach.graph, &reach.root().calls);
    let is_chosen = |call| demands.contains(&Demand::Task(call));
    let Some(start) = network::of_calls(&analysis.model.root, initial_tasks, is_chosen) else {
        return Ok(Verdict::NoProof);
    };
    let goal = demands.contains(&Demand::Goal).then_some(&reach.goal);
    let chosen: Vec<_> = start.iter().map(|entry| entry.task).collect();
    let mut is_tracked = id_vec![false; analysis.space.facts.len()];
    let mut track = |tested: &GroundCondition| tested.each_fact(&mut |id| is_tracked[id] = true);
    goal.into_iter().for_each(&mut track);
    for id in below(reach, &chosen).0 {
        track(&graph.instances[id].label.precondition);
    }
    // An effect must happen exactly when it would, so its condition is never left open.
    for effect in graph.instances.iter().flat_map(|one| &one.label.effects) {
        track(&effect.condition);
    }
    analysis.spend(4 * graph.instances.len())?;
    let held = analysis.held;
    let mut search = FiniteSearch {
        analysis,
        reach,
        is_tracked,
        loops: FxHashMap::default(),
        networks: Interner::default(),
        nodes: Interner::default(),
        parents: IdVec::new(),
        queue: BinaryHeap::new(),
        furthest: 0,
        lacking: BTreeMap::new(),
    };
    let others = initial_tasks.keys().filter(|&call| !is_chosen(call));
    let others: Vec<_> = others.map(|call| initial_tasks[call]).collect();
    let background = search.relevant(below(reach, &others).0);
    search.add(&start, StateId::INITIAL, None, 0);
    let verdict = search.run(&background, goal, work);
    analysis.held = held;
    verdict
}

impl<'s> FiniteSearch<'s, '_> {
    /// Expands nodes until the verdict is known. The actions in `background` may happen at any
    /// time.
    fn run(
        &mut self,
        background: &[InstanceId],
        goal: Option<&GroundCondition>,
        work: u64,
    ) -> Result<Verdict, Stopped> {
        let (until, held) = (self.analysis.space.meter.work + work, self.analysis.held);
        while let Some((depth, Reverse(id))) = self.queue.pop() {
            if self.analysis.space.meter.work > until {
                return Ok(Verdict::OutOfWork);
            }
            let tables = self.networks.bytes() + self.nodes.bytes() + bytes(&self.parents);
            self.analysis.held = held + 2 * tables;
            let network = self.networks.get(NetworkId(self.nodes.get(id)[0]));
            let network = network.to_vec();
            let loops = network.iter().map(|entry| self.actions_of_loop(entry.task));
            let loops = loops.collect::<Result<Vec<_>, _>>()?;
            if loops.iter().all(Option::is_some) {
                match goal.filter(|goal| !self.holds(goal, id)) {
                    Some(goal) => self.note_lack(None, goal, id, depth),
                    None => return Ok(Verdict::NoProof),
                }
            }
            // A task whose methods test nothing may as well be decomposed before all else.
            let is_free = |&place: &usize| loops[place].is_none() && self.is_free(network[place]);
            let free = (0..network.len()).find(is_free);
            if free.is_none() {
                self.repeat(background, &network, id, depth)?;
            }
            for place in free.map_or(0..network.len(), |only| only..only + 1) {
                let Entry { task, after } = network[place];
                if (0..place).any(|earlier| after >> earlier & 1 == 1 && loops[earlier].is_none()) {
                    continue;
                }
                let fits = if let Some(actions) = &loops[place] {
                    let next = network::replace(&network, place, &[Entry { task, after: 0 }]);
                    let repeated = next.map(|next| self.repeat(actions, &next, id, depth));
                    repeated.transpose()?.is_some()
                } else {
                    self.progress(&network, place, id, depth)?
                };
                if !fits {
                    return Ok(Verdict::NoProof);
                }
            }
        }
        Ok(Verdict::Impossible(self.dead_end()))
    }

    /// Whether the task is ready, and none of its instances tests or changes the state.
    fn is_free(&self, entry: Entry) -> bool {
        let mut operators = self.reach.live(entry.task).map(|id| self.operator(id));
        entry.after == 0 && operators.all(|op| op.precondition.is_true() && op.effects.is_empty())
    }

    fn operator(&self, instance: InstanceId) -> &'s Operator {
        &self.reach.graph.instances[instance].label
    }

    /// Keeps the instances that change a tracked fact.
    fn relevant(&self, mut instances: Vec<InstanceId>) -> Actions {
        let effects = |id: InstanceId| self.operator(id).effects.iter();
        instances.retain(|&id| effects(id).any(|effect| self.is_tracked[effect.literal.fact()]));
        instances.into()
    }

    /// The relevant actions below `task` if it is recursive, and otherwise `None`.
    fn actions_of_loop(&mut self, task: GroundTaskId) -> Result<Option<Actions>, Stopped> {
        if !self.loops.contains_key(&task) {
            let (instances, recurs) = below(self.reach, &[task]);
            self.analysis.spend(4 * instances.len())?;
            let actions = recurs.then(|| self.relevant(instances));
            self.loops.insert(task, actions);
        }
        Ok(self.loops[&task].clone())
    }

    /// Adds a successor for each of `actions` that applies. Each successor has `network` as its
    /// network.
    fn repeat(
        &mut self,
        actions: &[InstanceId],
        network: &[Entry],
        from: NodeId,
        depth: u32,
    ) -> Result<(), Stopped> {
        for &action in actions {
            if self.holds(&self.operator(action).precondition, from) {
                let state = self.apply(action, from);
                self.add(network, state, Some((from, action)), depth);
            }
        }
        self.analysis.spend(1 + 2 * actions.len())
    }

    /// Adds a successor for each way to carry out or decompose the task at `place`. Returns false
    /// if a network gets too large.
    fn progress(
        &mut self,
        network: &[Entry],
        place: usize,
        from: NodeId,
        depth: u32,
    ) -> Result<bool, Stopped> {
        let (graph, model) = (&self.reach.graph, self.analysis.model);
        let all: Vec<_> = self.reach.live(network[place].task).collect();
        let mut has_moved = false;
        for &id in &all {
            self.analysis.spend(2)?;
            let instance = &graph.instances[id];
            if self.holds(&instance.label.precondition, from) {
                let inner = network::of_calls(model.rule(instance.rule), &instance.calls, |_| true);
                let Some(next) = inner.and_then(|inner| network::replace(network, place, &inner))
                else {
                    return Ok(false);
                };
                let state = self.apply(id, from);
                self.add(&next, state, Some((from, id)), depth + 1);
                has_moved = true;
            }
        }
        if let (false, Some(&id)) = (has_moved, all.first()) {
            self.note_lack(Some(id), &self.operator(id).precondition, from, depth);
        }
        Ok(true)
    }

    fn value(&self, literal: GroundLiteral, at: NodeId) -> bool {
        let state = StateId(self.nodes.get(at)[1]);
        !self.is_tracked[literal.fact()]
            || self.analysis.space.states.holds(state, literal.fact()) == literal.is_positive()
    }

    fn holds(&self, formula: &GroundCondition, at: NodeId) -> bool {
        formula.holds(&|literal| self.value(literal, at))
    }

    fn apply(&mut self, id: InstanceId, at: NodeId) -> StateId {
        let mut changes = Vec::new();
        for GroundEffect { literal, condition } in &self.operator(id).effects {
            if self.is_tracked[literal.fact()] && self.holds(condition, at) {
                changes.push((literal.fact(), literal.is_positive()));
            }
        }
        let state = StateId(self.nodes.get(at)[1]);
        self.analysis
            .space
            .states
            .after(state, &mut changes, ValuationId::default())
    }

    fn add(
        &mut self,
        network: &[Entry],
        state: StateId,
        parent: Option<(NodeId, InstanceId)>,
        depth: u32,
    ) {
        self.analysis.space.meter.spend(20 + network.len());
        let network = self.networks.intern(network).0;
        if let (id, true) = self.nodes.intern(&[network.0, state.0]) {
            self.parents.push(parent);
            self.queue.push((depth, Reverse(id)));
        }
    }

    /// Records the literals that keep `condition` from holding at the node `at`.
    fn note_lack(
        &mut self,
        instance: Option<InstanceId>,
        condition: &GroundCondition,
        at: NodeId,
        depth: u32,
    ) {
        if depth > self.furthest {
            self.furthest = depth;
            self.lacking.clear();
        }
        if depth == self.furthest {
            for (literal, spot) in condition.unmet(&|literal| self.value(literal, at)) {
                let key = (instance, literal.fact());
                let (count, ..) = self.lacking.entry(key).or_insert((0, literal, spot, at));
                *count += 1;
            }
        }
    }

    fn dead_end(&self) -> Option<DeadEnd> {
        let entries = self.lacking.iter();
        let commonest = entries.min_by_key(|(_, (count, ..))| Reverse(count));
        let (&(instance, _), &(_, literal, spot, at)) = commonest?;
        let mut path = std::iter::successors(self.parents[at], |&(from, _)| self.parents[from]);
        let culprit = path.find_map(|(from, action)| self.value(literal, from).then_some(action));
        Some(DeadEnd {
            instance,
            literal,
            spot,
            culprit,
        })
    }
}
