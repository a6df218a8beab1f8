//! Progression search over whole task networks, which lets unordered tasks interleave.
//!
//! A decomposition that reads no state can wait until its first step is due. So after one, the
//! search stays within the new subtasks until it has read or changed the state. No plan is lost.

mod extract;
mod network;
mod options;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use crate::backlog::Backlog;
use crate::compile::{Literal, Model, Needs, Rule, literals};
use crate::intern::{Interner, bytes};
use crate::landmarks::Landmarks;
use crate::outlook::{Outlook, Prospect};
use crate::search::Progress;
use crate::tally::Tally;
use crate::world::{Binding, State, Unlisted, Value, World};
use network::Network;

const NONE: u32 = u32::MAX;
/// Each successor copies the network, so a large one is expanded in parts of about this many tasks
/// copied.
const MAX_COPIED: usize = 20_000;

/// How nodes are ranked: by the weighted sum of these, the least first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights {
    /// Actions so far.
    pub spent: u32,
    /// The fewest actions that the network still holds.
    pub rest: u32,
    pub landmarks: u32,
    /// Earlier nodes that were reached by the same move in the same state.
    pub repeats: u32,
    /// Puts off ending a thread, which looks like progress and often leaves the others stranded.
    pub keeps_threads: bool,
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
    /// How many tasks without a successor have been decomposed into nothing.
    ended: u32,
}

/// A priority, a node, and the first of its tasks that has yet to move. The newest node wins a tie.
type Entry = (Reverse<u64>, u32, u32);

/// What some bindings that wait for their turn are for.
#[derive(Clone, Copy)]
enum Purpose {
    /// To start from the initial network.
    Start,
    /// To apply a rule to a task of a node.
    Apply { node: u32, task: usize, rule: u32 },
    /// To bind the variables that a task of a node repeats.
    Ground { node: u32, task: usize },
}

/// The moves from one node: tasks, each with a rule and a binding under which it applies.
#[derive(Default)]
struct Options {
    listed: Vec<(usize, u32, Binding)>,
    unlisted: Vec<(Purpose, Unlisted)>,
}

pub(crate) struct Interleaving {
    weights: Weights,
    /// For each rule, what must hold as it applies, beyond its own precondition.
    needs: Vec<Vec<Literal>>,
    landmarks: Landmarks,
    outlook: Outlook,
    tally: Tally,
    rng: Option<Rng>,
    networks: Interner<u8>,
    bindings: Interner<Value>,
    /// Network, state, and the range of tasks that may move next.
    nodes: Interner<u32>,
    moves: Vec<Move>,
    queue: BinaryHeap<Entry>,
    /// The worst priority of the last entry served and of those pushed since.
    worst: u64,
    backlog: Backlog<Purpose>,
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
        let inferred = model.needs();
        let goals: Vec<_> = literals(&model.goal).cloned().collect();
        let needs = model.rules.iter();
        let mut search = Self {
            weights,
            needs: needs.map(|it| needs_of(model, inferred, it)).collect(),
            landmarks: Landmarks::new(world, &goals),
            outlook: Outlook::new(world, inferred),
            tally: Tally::default(),
            rng: weights.shuffle.map(Rng::with_seed),
            networks: Interner::default(),
            bindings: Interner::default(),
            nodes: Interner::default(),
            moves: Vec::new(),
            queue: BinaryHeap::new(),
            worst: 0,
            backlog: Backlog::default(),
            packed: Vec::new(),
        };
        if model.root.is_possible {
            let (first, rest) = world.bindings(&model.root, &[], State::INITIAL);
            search.start(world, first, rest);
        }
        search
    }

    /// Adds the initial network under each of `bindings`.
    fn start(&mut self, world: &mut World, bindings: Vec<Binding>, rest: Unlisted) {
        let root = &world.model.root;
        for binding in bindings {
            Network::default().pack_with(None, root, &binding, &mut self.packed);
            let start = Move {
                parent: NONE,
                task: 0,
                rule: NONE,
                binding: self.bindings.intern(&binding).0,
                spent: 0,
                ended: 0,
            };
            let prospect = (self.outlook).of_calls(world, &self.landmarks, &root.calls, &binding);
            self.add(world, start, State::INITIAL, [0, NONE], prospect);
        }
        self.put_off(Purpose::Start, rest);
    }

    /// Searches until the world's count of work reaches `until`.
    pub fn run(&mut self, world: &mut World, until: u64) -> Progress {
        let mut network = Network::default();
        while world.meter.work < until && world.meter.spend(15) {
            let Some((priority, node, first)) = self.queue.pop() else {
                return Progress::Exhausted;
            };
            self.worst = priority.0;
            if let Some((purpose, rest)) = self.backlog.take(node) {
                self.resume(world, &mut network, purpose, rest);
                continue;
            }
            let key = self.nodes.get(node);
            let (state, focus) = (State(key[1]), key[2] as usize..key[3] as usize);
            network.unpack(world.model, self.networks.get(key[0]));
            if network.len() == 0 && world.meets_goal(state) && world.meter.stop.is_none() {
                return Progress::Found(self.extract(world, node));
            }
            world.meter.spend(network.len());
            let tasks = focus.start.max(first as usize)..focus.end.min(network.len());
            let mut ready = tasks.filter(|&task| network.is_ready(task));
            let mut options = Options::default();
            for task in ready.by_ref().take(1 + MAX_COPIED / (1 + network.len())) {
                let all = Unlisted::all(network.variables.clone(), state);
                self.offer_task(world, &network, (node, task), all, &mut options);
            }
            self.queue
                .extend(ready.next().map(|next| (priority, node, next as u32)));
            self.expand(world, node, &network, state, options);
        }
        world.meter.stop.map_or(Progress::Paused, Progress::Stopped)
    }

    /// For each task, the prospect of the network without it.
    fn prospects_of_others(&mut self, world: &mut World, network: &Network) -> Vec<Prospect> {
        let own = |task| {
            let args = Value::all_of(network.args(task), &network.variables);
            self.outlook
                .of(world, &self.landmarks, network.symbol(task), &args)
        };
        let own: Vec<_> = (0..network.len()).map(own).collect();
        let mut others = vec![Prospect::NOTHING; own.len()];
        for task in 1..own.len() {
            others[task] = others[task - 1].and(own[task - 1]);
        }
        let mut later = Prospect::NOTHING;
        for (others, own) in others.iter_mut().zip(own).rev() {
            (*others, later) = (others.and(later), later.and(own));
        }
        others
    }

    fn expand(
        &mut self,
        world: &mut World,
        parent: u32,
        network: &Network,
        state: State,
        mut options: Options,
    ) {
        let model = world.model;
        match &mut self.rng {
            Some(rng) => rng.shuffle(&mut options.listed),
            None => options.listed.reverse(),
        }
        let others = self.prospects_of_others(world, network);
        for (task, id, binding) in options.listed {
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
                ended: self.moves[parent as usize].ended
                    + u32::from(rule.calls.is_empty() && network.successors(task).is_empty()),
                task: task as u32,
                rule: id,
                binding: self.bindings.intern(&binding).0,
                spent: self.moves[parent as usize].spent + u32::from(action.is_some()),
            };
            let own = self
                .outlook
                .of_calls(world, &self.landmarks, &rule.calls, &binding);
            let rest = own.and(others[task]);
            self.add(world, step, next, focus, rest);
        }
        for (purpose, rest) in options.unlisted {
            self.put_off(purpose, rest);
        }
    }

    /// Adds the network in `packed`.
    fn add(
        &mut self,
        world: &mut World,
        step: Move,
        state: State,
        focus: [u32; 2],
        prospect: Prospect,
    ) {
        let (weights, spent) = (self.weights, u64::from(step.spent));
        let (rest, missing) = (
            u64::from(prospect.length),
            self.landmarks.missing(world, state),
        );
        if !prospect.is_possible()
            || missing.mask & !prospect.reach != 0
            || (weights.shorter_than).is_some_and(|it| spent + rest >= it.into())
        {
            return;
        }
        let network = self.networks.intern(&self.packed).0;
        let (node, is_new) = self.nodes.intern(&[network, state.0, focus[0], focus[1]]);
        if !is_new {
            return;
        }
        self.moves.push(step);
        world.check_room(self.bytes());
        let mut to_come =
            u64::from(weights.rest) * rest + u64::from(weights.landmarks * missing.count);
        if weights.keeps_threads {
            to_come += u64::from(step.ended) * u64::from(weights.rest) * rest;
        }
        if weights.repeats > 0 {
            let repeats = self.tally.count((step.rule, step.binding, state));
            to_come += u64::from(weights.repeats) * u64::from(repeats);
        }
        // The size counts a little, so that tasks without actions cannot pile up for free.
        let sum = u64::from(weights.spent) * spent + to_come + self.packed.len() as u64 / 64;
        let priority = sum << 16 | to_come.min(0xffff);
        self.worst = self.worst.max(priority);
        self.queue.push((Reverse(priority), node, 0));
    }

    pub fn bytes(&self) -> usize {
        let keys = self.networks.bytes() + self.bindings.bytes() + self.nodes.bytes();
        let guides = self.landmarks.bytes() + self.outlook.bytes() + self.tally.bytes();
        let open = size_of::<Entry>() * self.queue.capacity() + self.backlog.bytes();
        keys + guides + bytes(&self.moves) + open
    }
}
