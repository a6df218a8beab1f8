//! Finds a sequence of whole actions for a plan whose durative actions overlap, and the places of the timed
//! literals in it. The sequence is then verified like any other plan.
//!
//! It is a depth-first search over the sequences that keep every two actions that do not overlap in
//! their order. Strong stubborn sets (Valmari, 1989) spare it the orders of actions that have
//! nothing to do with each other.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use htnflex_base::ids::IdVec;
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, PlanActionId};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::condition::{Evaluator, Scope};
use super::effects::Effects;
use super::execute::check_arguments;
use super::footprint::Footprint;

/// At most this many pairs of overlapping actions are compared.
const MAX_PAIRS: usize = 10_000_000;
/// The search gives up after this many moves and ground parts.
const MAX_MOVES: u64 = 20_000_000;

/// At most this many sequences are tried against the methods' preconditions.
const MAX_CANDIDATES: usize = 1_000;

/// When each action starts and ends.
type Spans = IdVec<PlanActionId, (Time, Time)>;
type Pair = (PlanActionId, PlanActionId);

/// The span of timed literals. They overlap everything, since a schedule may move any action past them.
const ALWAYS: (Time, Time) = (Time::ZERO, Time::from_ticks(u128::MAX));

/// Searches for another sequence of `plan` that is applicable and reaches the goal. Its actions are sorted by
/// their `times`, or else keep their order.
///
/// The search knows no methods. If their preconditions read timed literals, the sequence must also be one that
/// the caller `accepts`.
///
/// # Errors
/// If no such sequence is found. The error says whether all were tried.
pub fn resequence(
    problem: &Problem,
    plan: &Plan,
    mut accepts: impl FnMut(&Plan) -> bool,
) -> Result<Plan, bool> {
    let (model, spans) = (problem.in_form(plan.form), spans(problem, plan));
    check_arguments(model, plan).map_err(|_| true)?;
    let is_guarded = problem.has_timed_guards();
    let pairs = interfering(model, plan, &spans, is_guarded).ok_or(false)?;
    if pairs.is_empty() {
        return Err(true);
    }
    let (events, whole) = (
        plan.events(problem),
        plan.whole(problem, &plan.own_actions(problem)),
    );
    let mut search = SequenceSearch::new(model, plan, &spans, &pairs);
    search.seen = (!is_guarded).then(FxHashSet::default);
    for _ in 0..MAX_CANDIDATES {
        let sequence = search.next_sequence().ok_or_else(|| !search.is_spent())?;
        let events: Vec<_> = sequence
            .iter()
            .map(|action| events[action.index()])
            .collect();
        let found = whole.with_events(problem, plan.form, &events);
        if let Some(found) = found.filter(|found| !is_guarded || accepts(found)) {
            return Ok(found);
        }
    }
    Err(false)
}

/// The pairs of actions that overlap at the plan's `times`, and whose order may matter. The plan has whole
/// actions.
pub fn overlaps(problem: &Problem, plan: &Plan) -> Vec<Pair> {
    let mut sorted = Plan::default();
    let mut order = plan.own_actions(problem);
    order.sort_by_key(|&index| {
        plan.times
            .get(&plan.actions[index].id)
            .map(|span| span.start)
    });
    sorted.actions = order
        .iter()
        .map(|&index| plan.actions[index].clone())
        .collect();
    sorted.times.clone_from(&plan.times);
    let pairs = interfering(problem, &sorted, &spans(problem, &sorted), false)
        .into_iter()
        .flatten();
    pairs
        .map(|(a, b)| (order[a.index()], order[b.index()]))
        .collect()
}

fn spans(problem: &Problem, plan: &Plan) -> Spans {
    let span = |index: PlanActionId| match plan.event(problem, index).action() {
        None => ALWAYS,
        Some(id) => {
            let in_turn = (
                Time::from(u64::from(index.0)),
                Time::from(u64::from(index.0) + 1),
            );
            plan.times
                .get(&id)
                .map_or(in_turn, |span| (span.start, span.end()))
        }
    };
    plan.actions.keys().map(span).collect()
}

fn precedes(spans: &Spans, a: PlanActionId, b: PlanActionId) -> bool {
    spans[a].1 <= spans[b].0 && spans[a].0 < spans[b].0
}

/// The pairs of overlapping actions whose order may matter, or `None` if there are too many to compare. With
/// `is_guarded`, the place of each timed literal matters.
fn interfering(
    problem: &Problem,
    plan: &Plan,
    spans: &Spans,
    is_guarded: bool,
) -> Option<Vec<Pair>> {
    let footprints = plan.actions.iter().map(|step| Footprint::of(problem, step));
    let footprints: IdVec<PlanActionId, _> = footprints.collect();
    let (pins, actions): (Vec<_>, Vec<_>) =
        spans.keys().partition(|&action| spans[action] == ALWAYS);
    let of_actions = actions.iter().enumerate().flat_map(|(index, &a)| {
        let during = actions[index + 1..]
            .iter()
            .take_while(move |&&b| !precedes(spans, a, b));
        during.map(move |&b| (a, b))
    });
    let of_pins = pins
        .iter()
        .flat_map(|&pin| actions.iter().map(move |&action| (pin, action)));
    let mut overlapping = of_actions.chain(of_pins);
    let matters = |&(a, b): &Pair| {
        is_guarded && spans[a] == ALWAYS || footprints[a].interferes(&footprints[b])
    };
    let pairs = overlapping
        .by_ref()
        .take(MAX_PAIRS)
        .filter(matters)
        .collect();
    overlapping.next().is_none().then_some(pairs)
}

/// An action in the sequence so far.
struct Move {
    action: PlanActionId,
    /// The facts and numbers whose value the action changed.
    effects: Effects,
    /// The other actions that are worth trying in its place. The next to try is last.
    alternatives: Vec<PlanActionId>,
}

struct SequenceSearch<'a> {
    evaluator: Evaluator<'a>,
    plan: &'a Plan,
    spans: &'a Spans,
    /// For each action, the overlapping actions that interfere with it.
    rivals: Lists<PlanActionId, PlanActionId>,
    path: Vec<Move>,
    /// The actions that are not in the sequence yet.
    open: BTreeSet<PlanActionId>,
    open_by_end: BTreeSet<(Time, PlanActionId)>,
    /// A Zobrist hash of the open actions and the state, by which the search knows a node again.
    key: u64,
    /// `None` if it also matters how a node was reached.
    seen: Option<FxHashSet<u64>>,
    moves: u64,
}

impl<'a> SequenceSearch<'a> {
    fn new(problem: &'a Problem, plan: &'a Plan, spans: &'a Spans, pairs: &[Pair]) -> Self {
        let both_ways = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        Self {
            evaluator: Evaluator::new(problem),
            plan,
            spans,
            rivals: Lists::grouped(spans.len(), both_ways),
            path: Vec::new(),
            open: spans.keys().collect(),
            open_by_end: spans
                .keys()
                .map(|action| (spans[action].1, action))
                .collect(),
            key: 0,
            seen: None,
            moves: 0,
        }
    }

    fn is_spent(&self) -> bool {
        self.moves + self.evaluator.work.total() > MAX_MOVES
    }

    /// Goes on to the next sequence that reaches the goal.
    fn next_sequence(&mut self) -> Option<Vec<PlanActionId>> {
        let mut choices = self.choices();
        while !self.is_spent() {
            let Some(action) = choices.pop() else {
                choices = self.undo()?;
                continue;
            };
            let Some(effects) = self.apply(action) else {
                continue;
            };
            self.toggle(action, &effects);
            self.path.push(Move {
                action,
                effects,
                alternatives: std::mem::take(&mut choices),
            });
            if self.open.is_empty() && self.is_goal_reached() {
                return Some(self.path.iter().map(|step| step.action).collect());
            }
            if self.seen.as_mut().is_none_or(|seen| seen.insert(self.key)) {
                choices = self.choices();
            }
        }
        None
    }

    /// The actions to try next, with the first to try last. They are a stubborn set: the first open
    /// action, and all that may have to come before it.
    fn choices(&mut self) -> Vec<PlanActionId> {
        let Some(&(_, first_to_end)) = self.open_by_end.first() else {
            return Vec::new();
        };
        let first_pin = self.open_by_end.range((ALWAYS.1, PlanActionId(0))..).next();
        let mut pending = Vec::from_iter(self.open.first().copied());
        let (mut reached, mut choices) = (FxHashSet::default(), Vec::new());
        while let Some(action) = pending.pop() {
            self.moves += 1;
            if !self.open.contains(&action) || !reached.insert(action) {
                continue;
            }
            if precedes(self.spans, first_to_end, action) {
                pending.push(first_to_end);
            } else if let Some(&(_, first_pin)) =
                first_pin.filter(|first| self.spans[action] == ALWAYS && first.1 != action)
            {
                pending.push(first_pin);
            } else {
                choices.push(action);
                pending.extend(&self.rivals[action]);
            }
        }
        choices.sort_unstable_by(|a, b| b.cmp(a));
        choices
    }

    /// Applies `action` if it is applicable, and returns what it changed.
    fn apply(&mut self, action: PlanActionId) -> Option<Effects> {
        let (evaluator, step) = (&mut self.evaluator, &self.plan.actions[action]);
        let (declared, position) = (&evaluator.problem[step.action], self.path.len() as u32);
        let (mut scope, mut effects) = (
            Scope::new(&declared.variables, &step.args),
            Effects::default(),
        );
        evaluator.start(position);
        evaluator.perform(step, &mut scope, &mut effects);
        if effects.failure.is_some()
            || !evaluator.has_value(&declared.precondition, &mut scope, true)
        {
            self.take_back_updates(&effects);
            return None;
        }
        let changes = &mut effects.facts;
        changes.sort_unstable_by_key(|&(fact, value)| (fact, !value));
        changes.dedup_by_key(|change| change.0);
        changes.retain(|&(fact, value)| evaluator.facts.value(fact, position).0 != value);
        for &(fact, value) in &*changes {
            evaluator.facts.set(fact, value, position + 1);
        }
        Some(effects)
    }

    fn take_back_updates(&mut self, effects: &Effects) {
        for &fluent in &effects.fluents {
            self.evaluator.fluents.histories[fluent].changes.pop();
        }
    }

    /// Takes back the last move, and returns its alternatives.
    fn undo(&mut self) -> Option<Vec<PlanActionId>> {
        let last = self.path.pop()?;
        self.toggle(last.action, &last.effects);
        self.take_back_updates(&last.effects);
        for (fact, _) in last.effects.facts {
            self.evaluator.facts.unflip(fact);
        }
        Some(last.alternatives)
    }

    /// Closes `action`, which is at the end of the path with these `effects`, or opens it again.
    fn toggle(&mut self, action: PlanActionId, effects: &Effects) {
        let by_end = (self.spans[action].1, action);
        if self.open.insert(action) {
            self.open_by_end.insert(by_end);
        } else {
            self.open.remove(&action);
            self.open_by_end.remove(&by_end);
        }
        let position = self.path.len() as u32;
        let values = effects.fluents.iter().flat_map(|&fluent| {
            let history = &self.evaluator.fluents.histories[fluent];
            [position, position + 1]
                .map(|at| FxBuildHasher.hash_one((fluent, history.value(at, false))))
        });
        let seeds = effects.facts.iter().map(|(fact, _)| u64::from(fact.0) << 1);
        for seed in seeds.chain([u64::from(action.0) << 1 | 1]).chain(values) {
            self.key ^= fastrand::Rng::with_seed(seed).u64(..);
        }
    }

    fn is_goal_reached(&mut self) -> bool {
        let goal = &self.evaluator.problem.goal;
        let mut scope = Scope::new(&goal.variables, &[]);
        self.evaluator.start(self.path.len() as u32);
        self.evaluator.has_value(&goal.formula, &mut scope, true)
    }
}
