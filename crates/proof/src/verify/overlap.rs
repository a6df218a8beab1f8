//! Finds a sequence for a timed plan whose durative actions overlap. The sequence is then verified
//! like any other plan.
//!
//! It is a depth-first search over the sequences that keep every two actions that do not overlap in
//! their order. Strong stubborn sets (Valmari, 1989) spare it the orders of actions that have
//! nothing to do with each other.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use htnflex_base::ids::{Id, IdVec};
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_base::{Error, ErrorKind};
use htnflex_hddl::model::Problem;
use htnflex_hddl::numeric::Fluent;
use htnflex_hddl::plan::{Node, Plan, PlanActionId};
use htnflex_hddl::read::Interval;
use htnflex_hddl::time::TimeModel;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::condition::{Evaluator, Scope};
use super::effects::Effects;
use super::execute::check_arguments;
use super::fault::invalid;
use super::footprint::Footprint;

/// At most this many pairs of overlapping actions are compared.
const MAX_PAIRS: usize = 10_000_000;
/// The search gives up after this many moves and ground parts.
const MAX_MOVES: u64 = 20_000_000;

/// Returns `plan` in another sequence that is applicable and reaches the goal. The actions of
/// `plan` are sorted by their `times`, and `error` says why that sequence is no solution.
///
/// # Errors
/// If no such sequence is found. The error is `error` itself if no overlap can be the cause, and
/// otherwise an input error that names an overlap.
pub fn resequence(
    problem: &Problem,
    mut plan: Plan,
    times: &[Interval],
    error: Error,
) -> Result<Plan, Error> {
    check_arguments(problem, &plan)?;
    let model = TimeModel::new(problem);
    let spans = plan.actions.iter().zip(times).map(|(step, time)| {
        let initial = |fluent: &Fluent| fluent.initial_value(problem);
        let duration =
            (time.duration).or_else(|| model.duration(step.action, &step.args, &initial).ok());
        (time.start, time.start + duration.unwrap_or_default())
    });
    let spans: Spans = spans.collect();
    let pairs = match interfering(problem, &plan, &spans) {
        Ok(pairs) if pairs.is_empty() => return Err(error),
        Ok(pairs) => pairs,
        Err(pair) => return Err(overlap(problem, &plan, pair, false).and(error)),
    };
    let mut search = SequenceSearch::new(problem, &plan, &spans, &pairs);
    if let Some(sequence) = search.run() {
        let actions = sequence
            .into_iter()
            .map(|action| plan.actions[action].clone());
        plan.actions = actions.collect();
        return Ok(plan);
    }
    let stuck = search.deepest.1;
    let own = pairs.iter().find(|pair| pair.0 == stuck || pair.1 == stuck);
    let earlier = pairs.iter().rfind(|pair| !precedes(&spans, stuck, pair.0));
    Err(match own.or(earlier) {
        Some(&pair) => overlap(problem, &plan, pair, !search.is_spent()).and(error),
        None => error,
    })
}

/// When each action starts and ends.
type Spans = IdVec<PlanActionId, (Time, Time)>;
type Pair = (PlanActionId, PlanActionId);

fn precedes(spans: &Spans, a: PlanActionId, b: PlanActionId) -> bool {
    spans[a].1 <= spans[b].0 && spans[a].0 < spans[b].0
}

/// The pairs of overlapping actions whose order may matter. If there are too many pairs to compare,
/// the error is the first one past the limit.
fn interfering(problem: &Problem, plan: &Plan, spans: &Spans) -> Result<Vec<Pair>, Pair> {
    let footprints = plan.actions.iter().map(|step| Footprint::of(problem, step));
    let footprints: IdVec<PlanActionId, _> = footprints.collect();
    let mut overlapping = spans.keys().flat_map(|a| {
        let later = PlanActionId::within(a.next()..spans.next_key());
        let during = later.take_while(move |&b| !precedes(spans, a, b));
        during.map(move |b| (a, b))
    });
    let compared = overlapping.by_ref().take(MAX_PAIRS);
    let pairs = compared.filter(|&(a, b)| footprints[a].interferes(&footprints[b]));
    let pairs = pairs.collect();
    overlapping.next().map_or(Ok(pairs), Err)
}

/// The error for two overlapping actions. `is_certain` says that all sequences were tried.
fn overlap(problem: &Problem, plan: &Plan, (a, b): Pair, is_certain: bool) -> Error {
    let [first, second] = [a, b].map(|action| plan.describe(problem, Node::Action(action)));
    let verdict = if is_certain {
        "no sequence of the overlapping actions is a solution"
    } else {
        "there are too many sequences of the overlapping actions to try"
    };
    let message = format!("{first} overlaps {second}, and {verdict}");
    let hint = "htnflex takes each durative action whole, so it cannot use a plan that needs an overlap; the next error is that of the order of starts";
    invalid(plan, plan.actions[b].line, message, hint).with_kind(ErrorKind::Input)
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
    seen: FxHashSet<u64>,
    moves: u64,
    /// The length of the longest path, and the first action that it left open.
    deepest: (usize, PlanActionId),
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
            seen: FxHashSet::default(),
            moves: 0,
            deepest: (0, PlanActionId(0)),
        }
    }

    fn is_spent(&self) -> bool {
        self.moves + self.evaluator.work.total() > MAX_MOVES
    }

    fn run(&mut self) -> Option<Vec<PlanActionId>> {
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
            let stuck = self.open.first().copied().unwrap_or(action);
            self.deepest = self.deepest.max((self.path.len(), stuck));
            if self.open.is_empty() && self.is_goal_reached() {
                return Some(self.path.iter().map(|step| step.action).collect());
            }
            if self.seen.insert(self.key) {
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
        let mut pending = Vec::from_iter(self.open.first().copied());
        let (mut reached, mut choices) = (FxHashSet::default(), Vec::new());
        while let Some(action) = pending.pop() {
            self.moves += 1;
            if !self.open.contains(&action) || !reached.insert(action) {
                continue;
            }
            if precedes(self.spans, first_to_end, action) {
                pending.push(first_to_end);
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
