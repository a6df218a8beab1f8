//! Progression search over whole task networks, which lets unordered tasks interleave.
//!
//! A decomposition that reads no state can wait until its first step is due. So after one, the
//! search stays within the new subtasks until it has read or changed the state. No plan is lost.

mod extract;
mod network;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use crate::compile::{Literal, Model, Needs, Orders, Preference, Rule, literals, repeated};
use crate::intern::{Interner, bytes};
use crate::landmarks::Landmarks;
use crate::search::Progress;
use crate::world::{Binding, State, Value, World};
use network::Network;

const NONE: u32 = u32::MAX;

/// How nodes are ranked: by the weighted sum of these, the least first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weights {
    /// Actions so far.
    pub spent: u32,
    /// The fewest actions that the network still holds.
    pub rest: u32,
    pub landmarks: u32,
    /// Breaks ties at random, not by order of declaration.
    pub shuffle: Option<u64>,
    /// Only plans with fewer actions are wanted.
    pub shorter_than: Option<u32>,
}

/// How a node was first reached.
#[derive(Clone, Copy)]
struct Move {
    parent: u32,
    task: u32,
    rule: u32,
    binding: u32,
    spent: u32,
}

pub(crate) struct Interleaving {
    weights: Weights,
    /// For each rule, what must hold as it applies, beyond its own precondition.
    needs: Vec<Vec<Literal>>,
    landmarks: Landmarks,
    rng: Option<Rng>,
    networks: Interner<u8>,
    bindings: Interner<Value>,
    /// Network, state, and the range of tasks that may move next.
    nodes: Interner<u32>,
    moves: Vec<Move>,
    queue: BinaryHeap<(Reverse<u64>, u32)>,
    packed: Vec<u8>,
}

/// The static needs of the subtasks and, if the search stays with the rule until its first
/// action, that action's.
fn needs_of(model: &Model, inferred: &Needs, rule: &Rule) -> Vec<Literal> {
    let mut needs = Vec::new();
    for (index, call) in rule.calls.iter().enumerate() {
        let is_due = index == 0
            && model.action(call.symbol).is_some()
            && rule.is_sequence()
            && !rule.reads_state();
        needs.extend(inferred.of(call).filter(|need| is_due || !need.is_fluent));
    }
    needs
}

impl Interleaving {
    pub fn new(world: &mut World, weights: Weights) -> Self {
        let model = world.model;
        let inferred = Needs::infer(model, &Orders::new(model, Preference::Declared));
        let goals: Vec<_> = literals(&model.goal).cloned().collect();
        let needs = model.rules.iter();
        let mut search = Self {
            weights,
            needs: needs.map(|it| needs_of(model, &inferred, it)).collect(),
            landmarks: Landmarks::new(world, &goals),
            rng: weights.shuffle.map(Rng::with_seed),
            networks: Interner::default(),
            bindings: Interner::default(),
            nodes: Interner::default(),
            moves: Vec::new(),
            queue: BinaryHeap::new(),
            packed: Vec::new(),
        };
        let root = &model.root;
        let has_rules = |symbol: u32| !model.rules_of[symbol as usize].is_empty();
        if root.is_possible && root.calls.iter().all(|call| has_rules(call.symbol)) {
            for binding in world.bindings(root, &[], State::INITIAL) {
                Network::default().pack_with(None, root, &binding, &mut search.packed);
                let start = Move {
                    parent: NONE,
                    task: 0,
                    rule: NONE,
                    binding: search.bindings.intern(&binding).0,
                    spent: 0,
                };
                let rest = model.length(&root.calls).into();
                search.add(world, start, State::INITIAL, [0, NONE], rest);
            }
        }
        search
    }

    /// Searches until the world's count of work reaches `until`.
    pub fn run(&mut self, world: &mut World, until: u64) -> Progress {
        let mut network = Network::default();
        while world.meter.work < until && world.meter.spend(15) {
            let Some((_, node)) = self.queue.pop() else {
                return Progress::Exhausted;
            };
            let key = self.nodes.get(node);
            let (state, focus) = (State(key[1]), key[2] as usize..key[3] as usize);
            network.unpack(world.model, self.networks.get(key[0]));
            if network.len() == 0 && world.meets_goal(state) && world.meter.stop.is_none() {
                return Progress::Found(self.extract(world, node));
            }
            world.meter.spend(network.len());
            let tasks = focus.start..focus.end.min(network.len());
            let ready = tasks.filter(|&task| network.is_ready(task));
            let options = self.options(world, &network, ready, state);
            self.expand(world, node, &network, state, options);
        }
        world.meter.stop.map_or(Progress::Paused, Progress::Stopped)
    }

    /// Each task with a rule and a binding under which it applies.
    fn options(
        &mut self,
        world: &mut World,
        network: &Network,
        tasks: impl Iterator<Item = usize>,
        state: State,
    ) -> Vec<(usize, u32, Binding)> {
        let (model, mut options) = (world.model, Vec::new());
        for task in tasks {
            let terms = network.args(task);
            for variables in world.ground(&repeated(terms), vec![network.variables.clone()]) {
                let args = Value::all_of(terms, &variables);
                for &id in &model.rules_of[network.symbol(task) as usize] {
                    for mut binding in world.bindings(&model.rules[id as usize], &args, state) {
                        if world.filter(&self.needs[id as usize], &mut binding, state) {
                            options.push((task, id, binding));
                        }
                    }
                }
            }
        }
        match &mut self.rng {
            Some(rng) => rng.shuffle(&mut options),
            None => options.reverse(),
        }
        options
    }

    fn expand(
        &mut self,
        world: &mut World,
        parent: u32,
        network: &Network,
        state: State,
        options: Vec<(usize, u32, Binding)>,
    ) {
        let model = world.model;
        let length = |task| u64::from(model.lengths[network.symbol(task) as usize]);
        let rest: u64 = (0..network.len()).map(length).sum();
        for (task, id, binding) in options {
            if !world.meter.spend(30 + network.len()) {
                return;
            }
            let (rule, action) = (&model.rules[id as usize], model.action(id));
            let next = action.map_or(state, |action| world.apply(action, &binding, state));
            let focus = if rule.calls.is_empty() || rule.reads_state() {
                [0, NONE]
            } else {
                [task as u32, (task + rule.calls.len()) as u32]
            };
            network.pack_with(Some(task), rule, &binding, &mut self.packed);
            let step = Move {
                parent,
                task: task as u32,
                rule: id,
                binding: self.bindings.intern(&binding).0,
                spent: self.moves[parent as usize].spent + u32::from(action.is_some()),
            };
            let rest = rest - length(task) + u64::from(model.length(&rule.calls));
            self.add(world, step, next, focus, rest);
        }
    }

    /// Adds the network in `packed`.
    fn add(&mut self, world: &mut World, step: Move, state: State, focus: [u32; 2], rest: u64) {
        let (weights, spent) = (self.weights, u64::from(step.spent));
        if (weights.shorter_than).is_some_and(|it| spent + rest >= it.into()) {
            return;
        }
        let network = self.networks.intern(&self.packed).0;
        let (node, is_new) = self.nodes.intern(&[network, state.0, focus[0], focus[1]]);
        if !is_new {
            return;
        }
        self.moves.push(step);
        let missing = self.landmarks.missing(world, state);
        let to_come = u64::from(weights.rest) * rest + u64::from(weights.landmarks * missing);
        // The size counts a little, so that tasks without actions cannot pile up for free.
        let sum = u64::from(weights.spent) * spent + to_come + self.packed.len() as u64 / 64;
        let priority = sum << 16 | to_come.min(0xffff);
        self.queue.push((Reverse(priority), node));
    }

    pub fn bytes(&self) -> usize {
        let keys = self.networks.bytes() + self.bindings.bytes() + self.nodes.bytes();
        keys + bytes(&self.moves) + 16 * self.queue.capacity() + self.landmarks.bytes()
    }
}
