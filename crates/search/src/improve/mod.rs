//! An anytime search for another plan that deorders better. `docs/improve.md` describes the method.
//!
//! Each thread runs a worker, which does simulated annealing on a plan. A step makes a move,
//! repairs the plan, and estimates how well it deorders. The workers run in rounds, and after each
//! round all go on from the best plan. Rounds are measured in work, so the clock only decides where
//! the search ends.

mod anneal;
mod bound;
mod cache;
mod closure;
mod current;
mod decompose;
mod derivation;
mod editor;
mod estimate;
mod import;
mod makespan_bound;
mod moves;
mod numeric;
mod ops;
mod overtake;
mod placement;
mod rebind;
mod repair;
mod resources;
mod restart;
mod selection;
mod state;
#[cfg(test)]
mod tests;
mod timetable;
mod worker;

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::thread;

use derivation::PortableLines;
use editor::{Editor, SharedModel};
use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_base::order::Figures;
use htnflex_hddl::model::{ActionId, Problem};
use htnflex_proof::verify::VerifiedPlan;
pub use worker::Settings;
use worker::{Candidate, Worker};

use crate::compile::Model;

/// The work of the first round, which takes a few milliseconds. A long plan gets more for each of
/// its lines, so that some edits fit in.
const FIRST_ROUND: u64 = 400_000;
const FIRST_ROUND_PER_LINE: u64 = 200;
/// Each round has `1 / GROWTH` more work than the last. That bounds what is lost when the time
/// limit cuts a round short.
const GROWTH: u64 = 5;
const MAX_ROUND: u64 = 1 << 31;
/// The search ends by itself after this much work without a gain, times the fourth power of the
/// number of actions.
const PATIENCE: u64 = 1500;
const LEAST_PATIENCE: u64 = 5_000_000;
/// A worker needs about this much memory, and some more for each item. An item is a line of the
/// plan, or four initial facts.
const WORKER_BYTES: u64 = 4 << 20;
const WORKER_BYTES_PER_ITEM: u64 = 1 << 10;
/// A worker's thread gets a large stack, because grounding recurses over formulas.
const STACK_BYTES: usize = 16 << 20;

/// What the search has found.
#[derive(Debug)]
pub struct Improvement {
    /// A plan that beats the given figures, if any.
    pub plan: Option<VerifiedPlan>,
    /// The score of that plan, or else the figures to beat.
    pub figures: Figures,
    /// Lower bounds: no valid order of any plan has less of any figure.
    pub bound: Figures,
    /// Whether a limit ended the search although the objective fell in the second half of its work.
    pub is_still_gaining: bool,
    /// How many of the rounds' plans the verifier or `score` refused.
    pub refused: u32,
    /// The actions that the search would have tried, but that had no duration for some arguments.
    pub left_aside: BTreeSet<ActionId>,
}

/// Searches from `given` for a plan that scores better than `figures`.
pub fn improve(
    problem: &Problem,
    given: &VerifiedPlan,
    figures: Figures,
    settings: &Settings,
) -> Improvement {
    let mut best = Improvement {
        plan: None,
        figures,
        bound: Figures::default(),
        is_still_gaining: false,
        refused: 0,
        left_aside: BTreeSet::new(),
    };
    let workers = worker_count(problem, given, settings);
    if workers > 0 && settings.limits.check().is_ok() {
        let model = Model::new(problem);
        let time = settings.objective.is_timed().then_some(settings.time);
        let context = SharedModel::new(&model, time);
        if !settings.ignores_hierarchy {
            best.bound = bound::of_all_plans(&model);
            if let Some(mut editor) = time.and_then(|_| Editor::new(&context, settings.limits, 0)) {
                best.bound.makespan = makespan_bound::least_makespan(&mut editor);
                best.left_aside.extend(editor.left_aside());
            }
        }
        search(
            &model,
            start_workers(&context, settings, workers),
            given,
            settings,
            &mut best,
        );
    }
    best
}

/// Runs rounds until a bound is met, a limit is reached or patience runs out. It keeps the best
/// plan in `best`.
fn search(
    model: &Model,
    mut workers: Vec<Worker>,
    given: &VerifiedPlan,
    settings: &Settings,
    best: &mut Improvement,
) {
    let rank = |figures: Figures| figures.rank(settings.objective);
    let (mut start, mut start_rank) = (import::verified(model, given), None);
    let mut work = FIRST_ROUND.max(FIRST_ROUND_PER_LINE * start.len() as u64);
    // `last_fall` is when the objective itself last fell. `last_gain` also counts the figure that
    // breaks ties.
    let (mut spent, mut last_gain, mut last_fall) = (0, 0, 0);
    while !best.figures.meets(best.bound, settings.objective)
        && settings.limits.check().is_ok()
        && settings.work.is_none_or(|most| spent < most)
    {
        // As long as no restart has found a plan, the search goes on, since the planner may only
        // need longer rounds.
        let patience = patience(best.plan.as_ref().unwrap_or(given)).max(2 * last_gain);
        if spent - last_gain >= patience && workers.iter().any(Worker::has_restarted) {
            return;
        }
        let candidates = round(&mut workers, &start, work, best.bound);
        if candidates.is_empty() {
            break;
        }
        (spent, work) = (spent + work, MAX_ROUND.min(work + work / GROWTH));
        for candidate in candidates {
            best.left_aside.extend(candidate.left_aside);
            let Some((plan, figures)) = candidate.scored else {
                best.refused += 1;
                continue;
            };
            let estimate = candidate.estimate.rank(settings.objective);
            if start_rank.is_none_or(|rank| estimate <= rank) {
                (start, start_rank) = (candidate.lines, Some(estimate));
            }
            if rank(figures).0 < rank(best.figures).0 {
                last_fall = spent;
            }
            if rank(figures) < rank(best.figures) {
                (best.plan, best.figures, last_gain) = (Some(plan), figures, spent);
            }
        }
    }
    best.is_still_gaining = 2 * last_fall > spent
        && !best.figures.meets(best.bound, settings.objective)
        && (settings.limits.is_spent() || settings.work.is_some_and(|most| spent >= most));
}

/// The work without a gain after which the search ends.
fn patience(plan: &VerifiedPlan) -> u64 {
    let actions = u64::from(plan.steps().action_count());
    (actions.saturating_pow(4).saturating_mul(PATIENCE)).max(LEAST_PATIENCE)
}

/// The number of workers: one for each thread, as far as the memory allows.
fn worker_count(problem: &Problem, given: &VerifiedPlan, settings: &Settings) -> u64 {
    let facts: usize = problem
        .predicates
        .iter()
        .map(|predicate| predicate.init.len())
        .sum();
    let items = given.plan().actions.len() + given.plan().tasks.len() + facts / 4;
    let bytes = WORKER_BYTES + WORKER_BYTES_PER_ITEM * items as u64;
    let affordable = settings.limits.memory.unwrap_or(u64::MAX) / bytes;
    affordable.min(settings.threads.get() as u64)
}

fn start_workers<'m>(
    context: &'m SharedModel,
    settings: &'m Settings,
    count: u64,
) -> Vec<Worker<'m>> {
    let limits = Limits {
        memory: settings.limits.memory.map(|bytes| bytes / count),
        ..settings.limits
    };
    let mut rng = Rng::with_seed(settings.seed);
    let worker = |_| Worker::new(context, settings, limits, rng.fork());
    (0..count).map(worker).collect()
}

/// Runs an episode in each worker. The candidates are in the order of the workers.
fn round(
    workers: &mut [Worker],
    start: &PortableLines,
    work: u64,
    bound: Figures,
) -> Vec<Candidate> {
    let mut candidates: Vec<_> = workers.iter().map(|_| None).collect();
    let helpers = workers.len() - 1;
    let jobs = Mutex::new(workers.iter_mut().zip(&mut candidates));
    let next_job = || jobs.lock().ok()?.next();
    let run_jobs = || {
        while let Some((worker, candidate)) = next_job() {
            *candidate = worker.run(start, work, bound);
        }
    };
    thread::scope(|scope| {
        for _ in 0..helpers {
            // If the system has no thread to spare, the others take over its worker.
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            drop(builder.spawn_scoped(scope, run_jobs));
        }
        run_jobs();
    });
    candidates.into_iter().flatten().collect()
}
