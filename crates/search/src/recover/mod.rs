//! Finds a decomposition that yields exactly a given sequence of actions (compare Behnke, Höller
//! and Biundo, "On the Complexity of HTN Plan Verification", ICAPS 2015).
//!
//! The planner's chart search becomes an Earley parser when it is held to the sequence, and that
//! decides a totally ordered problem. Where tasks may interleave, `ground` turns the hierarchy into
//! a grammar for this one sequence, and `interleaved` searches that grammar. If there is no
//! decomposition, the same searches tell how much of the sequence fits.

mod extract;
mod grammar;
mod ground;
mod incumbent;
mod interleaved;
mod latest;
mod misfit;
mod moves;
mod reach;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use htnflex_base::Diagnostic;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::text::counted;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, PlanAction};
use incumbent::Incumbent;
pub use incumbent::Score;
use misfit::Prefix;

use crate::chart::{Chart, Config, Layout, Subproblem};
use crate::compile::{Model, Preference};
use crate::heuristic::Weights;
use crate::ids::StateId;
use crate::progress::{NoPlan, Progress};
use crate::progression::{self, Progression};
use crate::state_space::StateSpace;

/// The work for steps that the verdict does not depend on, such as looking for a better
/// decomposition. It takes about a second, and a long plan gets more.
const EXTRA_WORK: u64 = if cfg!(test) { 20_000 } else { 40_000_000 };
const EXTRA_WORK_PER_ACTION: u64 = 2_000;

/// Where tasks interleave, each action takes time and memory for every initial task that is still open. So
/// the initial tasks times the actions may be at most this many.
const MAX_PAIRS: usize = 50_000_000;

/// Why no decomposition is returned.
#[derive(Debug)]
pub enum Unrecovered {
    /// The sequence has no decomposition.
    Misfit(Diagnostic),
    /// The sequence has no decomposition unless its tasks interleave, and is too long to look for that.
    TooLarge(Diagnostic),
    /// A limit was reached first. The cause is never `Unsolvable`.
    Stopped(NoPlan),
}

/// Returns `bare` with a decomposition. Its actions must be applicable in turn and reach the goal.
/// Among the decompositions that a fixed amount of work finds, it takes the one with the least
/// `score`.
///
/// # Errors
///
/// It fails if there is no decomposition, or if a limit is reached before it finds one.
pub fn recover(
    problem: &Problem,
    bare: &Plan,
    score: Score,
    seed: u64,
    limits: Limits,
) -> Result<Plan, Unrecovered> {
    let model = Model::new(problem);
    let mut space = StateSpace::along(&model, &bare.actions.raw, limits);
    let mut incumbent = Incumbent::new(score, seed);
    let extra = EXTRA_WORK + EXTRA_WORK_PER_ACTION * bare.actions.len() as u64;
    let is_total = model.is_totally_ordered();
    let work = if is_total { u64::MAX } else { extra };
    if let Progress::Found(parsed) = parse(&mut space, StateId(u32::MAX), work) {
        let plan = Plan {
            tasks: parsed.tasks,
            roots: parsed.roots,
            ..bare.clone()
        };
        incumbent.offer(&mut space.meter, plan);
    }
    let mut stop = space.meter.stop.map(NoPlan::from);
    let (tasks, actions) = (model.root.calls.len(), bare.actions.len());
    if !is_total && tasks * actions > MAX_PAIRS {
        if incumbent.best.is_none() && stop.is_none() {
            return Err(Unrecovered::TooLarge(too_large(tasks, actions)));
        }
    } else if !is_total {
        let work = incumbent.best.as_ref().map_or(u64::MAX, |_| extra);
        stop = interleave(problem, bare, &mut incumbent, limits, work);
    }
    match (incumbent.best, stop) {
        (_, Some(NoPlan::Cancelled)) => Err(Unrecovered::Stopped(NoPlan::Cancelled)),
        (Some(plan), _) => Ok(plan),
        (None, Some(cause)) => Err(Unrecovered::Stopped(cause)),
        (None, None) => Err(Unrecovered::Misfit(explain(&mut space, bare, extra))),
    }
}

fn too_large(tasks: usize, actions: usize) -> Diagnostic {
    let (tasks, actions) = (counted(tasks, "initial task"), counted(actions, "action"));
    let limit = MAX_PAIRS / 1_000_000;
    let message = format!(
        "the plan is too large to recover a decomposition whose tasks interleave: {tasks} times {actions} is past the limit of {limit} million"
    );
    Diagnostic::new(message).hint("give the plan with its decomposition")
}

/// Parses the sequence without interleaving, and with the subtasks in their declared order.
fn parse(space: &mut StateSpace, peeks_before: StateId, work: u64) -> Progress {
    let model = space.model;
    if let Some(script) = &mut space.script {
        script.peeks_before = peeks_before;
    }
    let layout = Arc::new(Layout::new(model, Preference::Declared));
    let whole = Subproblem {
        goals: &[],
        ..Subproblem::whole(model)
    };
    let order = &layout.orders.root;
    let mut chart = Chart::new(space, layout.clone(), whole, order, Config::default());
    chart.run(space, space.meter.work.saturating_add(work))
}

/// Searches for decompositions whose tasks may interleave, and offers them to `incumbent`. Returns
/// the limit that stopped it, if any.
fn interleave(
    problem: &Problem,
    bare: &Plan,
    incumbent: &mut Incumbent,
    limits: Limits,
    work: u64,
) -> Option<NoPlan> {
    let (model, occurrences) = ground::restrict(problem, &bare.actions.raw, false);
    let mut space = StateSpace::along(&model, &bare.actions.raw, limits);
    // The restricted model already holds the search to the sequence.
    space.script = None;
    space.meter.most_work = space.meter.work.saturating_add(work);
    let grammar = ground::ground(&mut space, &occurrences, bare.actions.len() as u32);
    if space.meter.stop.is_none() {
        interleaved::search(&mut space, &grammar, bare, incumbent);
    }
    space.meter.stop.map(NoPlan::from)
}

/// Says where a sequence without a decomposition goes wrong. This needs searches of its own: those
/// that gave the verdict prune by later actions, so they cannot tell what else would have fitted.
fn explain(space: &mut StateSpace, bare: &Plan, work: u64) -> Diagnostic {
    let progress = if space.model.is_totally_ordered() {
        let furthest = space.script.as_ref().map(|script| script.furthest);
        parse(space, furthest.unwrap_or_default(), u64::MAX)
    } else {
        parse(space, StateId::INITIAL, work / 4);
        space.meter.most_work = space.meter.work + work / 2;
        let weights = Weights {
            rest: 1,
            ..Weights::default()
        };
        let config = progression::Config {
            weights,
            ..progression::Config::default()
        };
        Progression::new(space, config).run(space, u64::MAX)
    };
    let reached = space
        .script
        .as_ref()
        .map_or(0, |script| script.furthest.index());
    let beginning = if matches!(progress, Progress::Exhausted) && space.meter.stop.is_none() {
        Prefix {
            length: reached,
            is_longest: true,
        }
    } else {
        let (problem, limits) = (space.model.problem, space.meter.limits);
        longest_prefix(problem, &bare.actions.raw, reached, limits, work)
    };
    space.meter = Meter::new(Limits::default());
    misfit::describe(space, bare, beginning)
}

/// Finds the longest prefix of `actions` that some decomposition can begin with. The first `length`
/// actions are known to fit. It tries the whole sequence first, since a plan that was cut off is
/// the likeliest case, and then bisects.
fn longest_prefix(
    problem: &Problem,
    actions: &[PlanAction],
    mut length: usize,
    limits: Limits,
    mut work: u64,
) -> Prefix {
    let (mut most, mut tried, mut is_longest) = (actions.len(), actions.len(), true);
    while length < most {
        let actions = &actions[..tried];
        let (model, occurrences) = ground::restrict(problem, actions, true);
        let mut space = StateSpace::along(&model, actions, limits);
        space.script = None;
        space.meter.most_work = work / 2;
        let grammar = ground::ground(&mut space, &occurrences, tried as u32);
        let is_grounded = space.meter.stop.is_none();
        match is_grounded.then(|| interleaved::decide(&mut space, &grammar.open_ended())) {
            Some(Some(true)) => length = tried,
            Some(verdict) => (most, is_longest) = (tried - 1, verdict.is_some()),
            None => (most, is_longest) = (length, false),
        }
        work = work.saturating_sub(space.meter.work);
        tried = (length + most).div_ceil(2);
    }
    Prefix { length, is_longest }
}
