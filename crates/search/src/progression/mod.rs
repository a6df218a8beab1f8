//! Progression search (Höller, Bercher, Behnke and Biundo, "HTN Planning as Heuristic Progression
//! Search", JAIR 67, 2020), lifted. It takes the whole problem, and finds a plan in which unordered
//! tasks may interleave.
//!
//! A decomposition that reads no state can wait until its first step is due. So after one, the
//! search stays within the new subtasks until it has read or changed the state. No plan is lost.

mod extract;
mod network;
mod nodes;
mod options;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use network::Network;
pub(crate) use nodes::{Config, Progression};
use nodes::{Entry, Move, NO_NODE, NetworkId, NodeId, Options, Purpose};

use crate::compile::{InferredPreconditions, Literal, Model, Rule};
use crate::deferred::{Deferred, Queued};
use crate::domains::{Binding, Value};
use crate::heuristic::{ACTION_COST, Heuristic, Node};
use crate::ids::{IdVec, RuleId, StateId};
use crate::intern::{Interner, bytes};
use crate::lookahead::Estimate;
use crate::progress::Progress;
use crate::state_space::{RemainingBindings, StateSpace};

/// A node's *focus* is the range of its tasks that may move next. This focus leaves none out.
const ALL_TASKS: [u32; 2] = [0, u32::MAX];
/// Each successor copies the network, so a large one is expanded in parts of about this many tasks
/// copied.
const MAX_COPIED: usize = 20_000;

/// What must hold as `rule` applies, beyond its own precondition: the static needs of its subtasks and,
/// if the search stays with the rule until its first action, all of that action's.
fn needs_of(model: &Model, inferred: &InferredPreconditions, rule: &Rule) -> Vec<Literal> {
    let mut needs = Vec::new();
    for (index, call) in rule.calls.iter().enumerate() {
        let is_due = index == 0
            && model.primitive(call.symbol).is_some()
            && rule.is_sequence()
            && !rule.reads_state();
        needs.extend(inferred.of(call).filter(|need| is_due || !need.is_fluent));
    }
    needs
}

impl Progression {
    pub fn new(space: &mut StateSpace, config: Config) -> Self {
        let model = space.model;
        let inferred = model.needs();

        let needs = model.rules.iter();
        let mut search = Self {
            keeps_threads: config.keeps_threads,
            needs: needs.map(|it| needs_of(model, inferred, it)).collect(),
            heuristic: Heuristic::new(
                space,
                config.weights,
                config.shorter_than,
                &model.goal_literals,
                Some(inferred),
            ),
            rng: config.shuffle.map(Rng::with_seed),
            networks: Interner::default(),
            bindings: Interner::default(),
            nodes: Interner::default(),
            moves: IdVec::new(),
            queue: BinaryHeap::new(),
            worst: 0,
            deferred: Deferred::default(),
            packed: Vec::new(),
        };
        if model.root.is_possible {
            let (first, rest) = space.bindings(&model.root, &[], StateId::INITIAL);
            search.start(space, first, rest);
        }
        search
    }

    /// Adds the initial network under each of `bindings`.
    fn start(&mut self, space: &mut StateSpace, bindings: Vec<Binding>, rest: RemainingBindings) {
        let root = &space.model.root;
        for binding in bindings {
            Network::default().pack_with(None, root, &binding, &mut self.packed);
            let start = Move {
                parent: NO_NODE,
                task: 0,
                rule: RuleId::ROOT,
                binding: self.bindings.intern(&binding).0,
                spent: 0,
                ended: 0,
            };
            let estimate = self.heuristic.of_calls(space, &root.calls, &binding);
            self.add(space, start, StateId::INITIAL, ALL_TASKS, estimate);
        }
        self.defer(Purpose::Start, rest);
    }

    /// Searches until the meter's count of work reaches `until`.
    pub fn run(&mut self, space: &mut StateSpace, until: u64) -> Progress {
        let mut network = Network::default();
        while space.meter.work < until && space.meter.spend(15) {
            let Some((priority, queued, first)) = self.queue.pop() else {
                return Progress::Exhausted;
            };
            self.worst = priority.0;
            if let Some((purpose, rest)) = self.deferred.take(queued) {
                self.resume(space, &mut network, purpose, rest);
            }
            let Some(node) = queued.node() else { continue };
            let key = self.nodes.get(node);
            let (state, focus) = (StateId(key[1]), key[2] as usize..key[3] as usize);
            network.unpack(space.model, self.networks.get(NetworkId(key[0])));
            if network.len() == 0 && space.meets_goal(state) && space.meter.stop.is_none() {
                return Progress::Found(self.extract(space, node));
            }
            space.meter.spend(network.len());
            let tasks = focus.start.max(first as usize)..focus.end.min(network.len());
            let mut ready = tasks.filter(|&task| network.is_ready(task));
            let mut options = Options::default();
            for task in ready.by_ref().take(1 + MAX_COPIED / (1 + network.len())) {
                let all = RemainingBindings::all(network.variables.clone(), state);
                self.offer_task(space, &network, (node, task), all, &mut options);
            }
            self.queue
                .extend(ready.next().map(|next| (priority, queued, next as u32)));
            self.expand(space, node, &network, state, options);
        }
        Progress::interrupted(&space.meter)
    }

    /// For each task, the estimate of the network without it.
    fn estimates_of_others(&mut self, space: &mut StateSpace, network: &Network) -> Vec<Estimate> {
        let own = |task| {
            let args = Value::all_of(network.args(task), &network.variables);
            self.heuristic.of_task(space, network.symbol(task), &args)
        };
        let own: Vec<_> = (0..network.len()).map(own).collect();
        let mut others = vec![Estimate::NOTHING; own.len()];
        for task in 1..own.len() {
            others[task] = others[task - 1].and(own[task - 1]);
        }
        let mut later = Estimate::NOTHING;
        for (others, own) in others.iter_mut().zip(own).rev() {
            (*others, later) = (others.and(later), later.and(own));
        }
        others
    }

    /// Adds a successor of `parent` for each of the listed `options`, and defers the others.
    fn expand(
        &mut self,
        space: &mut StateSpace,
        parent: NodeId,
        network: &Network,
        state: StateId,
        mut options: Options,
    ) {
        let model = space.model;
        match &mut self.rng {
            Some(rng) => rng.shuffle(&mut options.listed),
            None => options.listed.reverse(),
        }
        let others = self.estimates_of_others(space, network);
        for (task, id, binding) in options.listed {
            if !space.meter.spend(30 + network.len()) {
                return;
            }
            let (rule, action) = (&model.rules[id], model.action(id));
            let next = action.map_or(Some(state), |action| space.apply(action, &binding, state));
            let Some(next) = next else { continue };
            let focus = if rule.calls.is_empty() || rule.reads_state() {
                ALL_TASKS
            } else {
                [task as u32, (task + rule.calls.len()) as u32]
            };
            network.pack_with(Some(task), rule, &binding, &mut self.packed);
            let step = Move {
                parent,
                ended: self.moves[parent].ended
                    + u32::from(rule.calls.is_empty() && network.successors(task).is_empty()),
                task: task as u32,
                rule: id,
                binding: self.bindings.intern(&binding).0,
                spent: self.moves[parent].spent + u32::from(action.is_some()),
            };
            let own = self.heuristic.of_calls(space, &rule.calls, &binding);
            let rest = own.and(others[task]);
            self.add(space, step, next, focus, rest);
        }
        for (purpose, rest) in options.remaining {
            self.defer(purpose, rest);
        }
    }

    /// Adds a node for the network in `self.packed`, unless it is a dead end or is known already.
    fn add(
        &mut self,
        space: &mut StateSpace,
        step: Move,
        state: StateId,
        focus: [u32; 2],
        estimate: Estimate,
    ) {
        let assessed = Node {
            state,
            spent: u64::from(step.spent) * u64::from(ACTION_COST),
            tasks: estimate,
            later: Estimate::NOTHING,
        };
        let Some(mut distance) = self.heuristic.distance(space, &assessed) else {
            return;
        };
        let network = self.networks.intern(&self.packed).0;
        let (node, is_new) = self.nodes.intern(&[network.0, state.0, focus[0], focus[1]]);
        if !is_new {
            return;
        }
        self.moves.push(step);
        space.furthest.actions = space.furthest.actions.max(step.spent as usize);
        space.check_room(self.bytes());
        distance.penalty = space.unread(state, false);
        if self.keeps_threads {
            distance.actions *= 1 + u64::from(step.ended);
        }
        let mut rank = self
            .heuristic
            .rank(&assessed, &distance, (step.rule, step.binding, state));
        // The size counts a little, so that tasks without actions cannot pile up for free.
        rank.cost += self.packed.len() as u64 / 64 * u64::from(ACTION_COST);
        let priority = rank.priority();
        self.worst = self.worst.max(priority);
        self.queue.push((Reverse(priority), Queued::new(node), 0));
    }

    pub fn bytes(&self) -> usize {
        let keys = self.networks.bytes() + self.bindings.bytes() + self.nodes.bytes();
        let open = size_of::<Entry>() * self.queue.capacity() + self.deferred.bytes();
        keys + self.heuristic.bytes() + bytes(&self.moves) + open
    }
}
