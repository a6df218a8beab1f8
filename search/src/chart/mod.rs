//! Best-first search without interleaving, in the manner of a chart parser.
//!
//! A *query* is a task with its arguments, which may be open, in a state. It is searched once,
//! and each *answer* (narrowed arguments and an end state) goes to every *item* (a method carried
//! out up to some position) that waits for it. So left recursion is harmless, and the search ends.

mod agenda;
mod deadlines;
mod expand;
mod extract;
mod layout;
mod rank;

use std::sync::Arc;

use fastrand::Rng;

use crate::backlog::Backlog;
use crate::compile::{Literal, Model, Rule};
use crate::intern::{Interner, bytes};
use crate::landmarks::{Landmarks, Mask};
use crate::outlook::{Outlook, Prospect};
use crate::search::Progress;
use crate::tally::Tally;
use crate::world::{Binding, State, Value, World};
use agenda::Agenda;
use deadlines::Deadlines;
pub(crate) use layout::Layout;
use layout::Position;

/// What an action costs. Biases come in smaller steps.
pub(crate) const ACTION_COST: u32 = 16;
const NONE: u32 = u32::MAX;
/// The rule and the query of the initial tasks.
const ROOT: u32 = u32::MAX;

/// How items are ranked: by the weighted sum of these, the least first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tactic {
    /// The cost so far.
    pub spent: u32,
    /// The least cost of the tasks that are left.
    pub rest: u32,
    /// Missing landmarks and overdue goals, each counted as an action.
    pub landmarks: u32,
    /// Earlier items that differ in their state alone, each counted as an action.
    pub repeats: u32,
    /// Whether to consult the [`Outlook`], which prunes more and costs more.
    pub looks_ahead: bool,
    /// Drops items with an overdue goal, at the risk of losing every plan.
    pub is_strict: bool,
    /// How many ways to finish an initial task go on to the next; `None` for one queue.
    pub beam: Option<u32>,
    /// Breaks ties at random, not by order of declaration.
    pub shuffle: Option<u64>,
    /// Keeps to the states that the world had met first, this many of them.
    pub first_states: Option<u32>,
    /// Only plans with fewer actions are wanted.
    pub shorter_than: Option<u32>,
}

/// Extra costs that steer the search. Missing entries are 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bias<'b> {
    /// By object, for each action that names it.
    pub objects: &'b [u32],
    /// By method, for each use.
    pub methods: &'b [u32],
}

/// What to decompose.
#[derive(Clone, Copy)]
pub(crate) struct Job<'j> {
    pub model: &'j Model<'j>,
    pub root: &'j Rule<'j>,
    pub state: State,
    /// Ground literals that must hold at the end.
    pub goals: &'j [Literal],
    /// Whether the problem's whole goal must hold too.
    pub is_whole: bool,
    /// The very state to end in.
    pub end: Option<State>,
    pub bias: Bias<'j>,
}

/// An item's identity, as it is interned.
#[derive(Clone)]
struct Place {
    query: u32,
    rule: u32,
    position: u32,
    state: State,
    binding: Binding,
}

#[derive(Clone, Copy)]
struct Item {
    /// Since the start of its rule.
    cost: u32,
    /// The item one position earlier, and the answer that moved it here.
    previous: u32,
    answer: u32,
    is_expanded: bool,
}

#[derive(Clone, Copy)]
struct Query {
    /// The cost so far and the least cost to come, outside this task, for its first asker.
    spent: u32,
    rest: u32,
    level: u32,
    /// The landmarks that the tasks after it may reach.
    later: Mask,
    /// The heads of linked lists.
    last_answer: u32,
    last_waiter: u32,
}

#[derive(Clone, Copy)]
struct Answer {
    cost: u32,
    /// The finished item; `NONE` for an action.
    item: u32,
    earlier: u32,
}

#[derive(Clone, Copy)]
struct Waiter {
    item: u32,
    earlier: u32,
}

/// What some bindings that wait for their turn are for.
#[derive(Clone, Copy)]
enum Purpose {
    /// To apply a rule to a query.
    Apply { query: u32, rule: u32 },
    /// To make the next call of an item, which repeats variables.
    Call { item: u32 },
}

pub(crate) struct Chart<'j> {
    job: Job<'j>,
    tactic: Tactic,
    layout: Arc<Layout>,
    root_positions: Vec<Position>,
    deadlines: Deadlines,
    landmarks: Landmarks,
    outlook: Option<Outlook>,
    /// With an outlook, the prospect of the initial tasks from each position on.
    root_prospects: Vec<Prospect>,
    tally: Tally,
    agenda: Agenda,
    backlog: Backlog<Purpose>,
    rng: Option<Rng>,
    /// Query, rule, position, state, binding.
    item_keys: Interner<Value>,
    items: Vec<Item>,
    /// Symbol, level, later landmarks, state, arguments.
    query_keys: Interner<Value>,
    queries: Vec<Query>,
    /// Query, end state, arguments.
    answer_keys: Interner<Value>,
    answers: Vec<Answer>,
    waiters: Vec<Waiter>,
}

impl<'j> Chart<'j> {
    pub fn new(
        world: &mut World,
        layout: Arc<Layout>,
        job: Job<'j>,
        order: &[u32],
        tactic: Tactic,
    ) -> Self {
        let levels = tactic.beam.map_or(1, |_| order.len() + 1);
        let guiding = if tactic.landmarks > 0 { job.goals } else { &[] };
        world.meter.spend(20 * order.len());
        let mut chart = Self {
            job,
            tactic,
            root_positions: layout.positions(world.model, job.root, order),
            outlook: tactic
                .looks_ahead
                .then(|| Outlook::new(world, &layout.needs)),
            root_prospects: Vec::new(),
            tally: Tally::default(),
            layout,
            deadlines: Deadlines::new(world, job.root, order, job.goals, tactic.is_strict),
            landmarks: Landmarks::new(world, guiding),
            agenda: Agenda::new(levels, tactic.beam.unwrap_or(u32::MAX)),
            backlog: Backlog::default(),
            rng: tactic.shuffle.map(Rng::with_seed),
            item_keys: Interner::default(),
            items: Vec::new(),
            query_keys: Interner::default(),
            queries: Vec::new(),
            answer_keys: Interner::default(),
            answers: Vec::new(),
            waiters: Vec::new(),
        };
        if job.root.is_possible {
            chart.survey_root(world, order);
            chart.begin(world, ROOT, &[ROOT], &[], job.state);
        }
        chart
    }

    /// Searches until the world's count of work reaches `until`.
    pub fn run(&mut self, world: &mut World, until: u64) -> Progress {
        while world.meter.work < until && world.meter.spend(12) {
            let Some(item) = self.agenda.pop() else {
                return Progress::Exhausted;
            };
            if let Some((purpose, rest)) = self.backlog.take(item) {
                self.resume(world, purpose, rest);
            } else if !std::mem::replace(&mut self.items[item as usize].is_expanded, true)
                && self.expand(world, item)
                && let Some(plan) = self.extract(world, item)
            {
                return Progress::Found(plan);
            }
        }
        world.meter.stop.map_or(Progress::Paused, Progress::Stopped)
    }

    fn rule(&self, rule: u32) -> &'j Rule<'j> {
        (self.job.model.rules.get(rule as usize)).unwrap_or(self.job.root)
    }

    fn position(&self, place: &Place) -> &Position {
        &self.positions(place.rule)[place.position as usize]
    }

    fn positions(&self, rule: u32) -> &[Position] {
        (self.layout.rules.get(rule as usize)).unwrap_or(&self.root_positions)
    }

    fn place(&self, item: u32) -> Place {
        let key = self.item_keys.get(item);
        Place {
            query: key[0].0,
            rule: key[1].0,
            position: key[2].0,
            state: State(key[3].0),
            binding: Binding::from_slice(&key[4..]),
        }
    }

    pub fn bytes(&self) -> usize {
        let keys = self.item_keys.bytes() + self.query_keys.bytes() + self.answer_keys.bytes();
        let nodes = bytes(&self.items) + bytes(&self.queries) + bytes(&self.answers);
        let outlook = self.outlook.as_ref().map_or(0, Outlook::bytes);
        let guides = outlook + self.landmarks.bytes() + self.tally.bytes();
        let open = self.agenda.bytes() + self.backlog.bytes();
        keys + nodes + guides + bytes(&self.waiters) + open
    }
}
