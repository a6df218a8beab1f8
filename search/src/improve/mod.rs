//! An anytime search for a plan that deorders better. `docs/improve.md` describes the method.
//!
//! Each thread is a [`lane`] that [`anneal`]s a [`script`]: a [`moves`] edit, then [`repair`], then
//! an [`estimate`] of the deordering. Rounds are measured in work, and after each one the lanes go
//! on from the best plan of all, so the clock only decides where the search ends.

mod anneal;
mod bound;
mod closure;
mod condition;
mod decompose;
mod estimate;
mod fresh;
mod ground;
mod import;
mod lane;
mod library;
mod moves;
mod ops;
mod placement;
mod rebind;
mod repair;
mod script;
mod state;
#[cfg(test)]
mod tests;
mod tuner;
mod workshop;

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;

use fastrand::Rng;
use htnflex_hddl::model::Problem;
use htnflex_hddl::verify::VerifiedPlan;

use crate::compile::Model;
use htnflex_hddl::limits::Limits;
use lane::{Find, Lane};
use script::Spelled;
use workshop::Context;

/// The work of the first round: a few milliseconds, or enough for some edits of a long plan.
const FIRST_ROUND: u64 = 400_000;
const FIRST_ROUND_A_LINE: u64 = 200;
/// Each round is longer by this fraction, which bounds what is lost when the time limit cuts one short.
const GROWTH: u64 = 5;
const MAX_ROUND: u64 = 1 << 31;
/// The search ends by itself after this much work without a gain, times the fourth power of the
/// number of actions.
const PATIENCE: u64 = 1500;
const LEAST_PATIENCE: u64 = 5_000_000;
/// About the least memory that a lane needs, and how much more for each line, or four facts.
const LANE_BYTES: u64 = 4 << 20;
const LANE_BYTES_AN_ITEM: u64 = 1 << 10;
/// Grounding recurses over formulas.
const STACK_BYTES: usize = 16 << 20;

/// The measures of a deordering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figures {
    /// Ordered pairs of actions.
    pub orderings: u64,
    /// Actions on the longest chain.
    pub critical_path: u32,
}

/// The figure to lower. The other one breaks ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// Fewer ordered pairs.
    Orderings,
    /// A shorter longest chain.
    CriticalPath,
}

impl Objective {
    /// Less is better.
    pub fn rank(self, figures: Figures) -> (u64, u64) {
        let path = u64::from(figures.critical_path);
        match self {
            Self::Orderings => (figures.orderings, path),
            Self::CriticalPath => (path, figures.orderings),
        }
    }
}

/// How to search.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// What to lower.
    pub objective: Objective,
    /// Deorders a plan. `None` rules the plan out.
    pub score: &'a (dyn Fn(&VerifiedPlan) -> Option<Figures> + Sync),
    /// Whether `score` drops the hierarchy's orderings and the methods' preconditions.
    pub ignores_hierarchy: bool,
    /// One seed and one number of threads give one result, unless a limit cuts in.
    pub seed: u64,
    /// The most threads that search at once.
    pub threads: NonZeroUsize,
    /// The most work for each thread: a limit that does not depend on the clock.
    pub work: Option<u64>,
    /// When to return the best plan so far.
    pub limits: Limits<'a>,
}

/// What the search has found.
#[derive(Debug)]
pub struct Improvement {
    /// A plan that beats the given figures, if any.
    pub plan: Option<VerifiedPlan>,
    /// The score of that plan, or else the figures to beat.
    pub figures: Figures,
    /// No valid order of any plan has less of either figure.
    pub bound: Figures,
    /// How many of the rounds' plans the verifier or `score` refused.
    pub refused: u32,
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
        refused: 0,
    };
    let lanes = lane_count(problem, given, settings);
    if lanes > 0 && crate::meter::check(&settings.limits).is_ok() {
        let model = Model::new(problem);
        if !settings.ignores_hierarchy {
            best.bound = bound::of_all_plans(&model);
        }
        let context = Context::new(&model);
        search(
            &model,
            start_lanes(&context, settings, lanes),
            given,
            settings,
            &mut best,
        );
    }
    best
}

fn search(
    model: &Model,
    mut lanes: Vec<Lane>,
    given: &VerifiedPlan,
    settings: &Settings,
    best: &mut Improvement,
) {
    let rank = |figures| settings.objective.rank(figures);
    let (mut start, mut start_rank) = (import::verified(model, given), None);
    let mut work = FIRST_ROUND.max(FIRST_ROUND_A_LINE * start.len() as u64);
    let (mut spent, mut last_gain) = (0, 0);
    while best.figures != best.bound
        && crate::meter::check(&settings.limits).is_ok()
        && settings.work.is_none_or(|most| spent < most)
    {
        // Until a restart has succeeded, the planner may only lack the work to find more.
        let patience = patience(best.plan.as_ref().unwrap_or(given)).max(2 * last_gain);
        if spent - last_gain >= patience && lanes.iter().any(Lane::has_restarted) {
            break;
        }
        let finds = round(&mut lanes, &start, work);
        if finds.is_empty() {
            break;
        }
        (spent, work) = (spent + work, MAX_ROUND.min(work + work / GROWTH));
        for find in finds {
            let Some((plan, figures)) = find.scored else {
                best.refused += 1;
                continue;
            };
            if start_rank.is_none_or(|it| rank(find.estimate) <= it) {
                (start, start_rank) = (find.lines, Some(rank(find.estimate)));
            }
            if rank(figures) < rank(best.figures) {
                (best.plan, best.figures, last_gain) = (Some(plan), figures, spent);
            }
        }
    }
}

fn patience(plan: &VerifiedPlan) -> u64 {
    let actions = u64::from(plan.steps().action_count());
    (actions.saturating_pow(4).saturating_mul(PATIENCE)).max(LEAST_PATIENCE)
}

/// A lane for each thread, as far as the memory goes.
fn lane_count(problem: &Problem, given: &VerifiedPlan, settings: &Settings) -> u64 {
    let facts: usize = problem.predicates.iter().map(|it| it.init.len()).sum();
    let items = given.plan().actions.len() + given.plan().tasks.len() + facts / 4;
    let bytes = LANE_BYTES + LANE_BYTES_AN_ITEM * items as u64;
    let affordable = settings.limits.memory.unwrap_or(u64::MAX) / bytes;
    affordable.min(settings.threads.get() as u64)
}

fn start_lanes<'m>(context: &'m Context, settings: &'m Settings, count: u64) -> Vec<Lane<'m>> {
    let limits = Limits {
        memory: settings.limits.memory.map(|it| it / count),
        ..settings.limits
    };
    let mut rng = Rng::with_seed(settings.seed);
    let lane = |_| Lane::new(context, settings, limits, rng.fork());
    (0..count).map(lane).collect()
}

/// Runs an episode in each lane. The finds are in the order of the lanes.
fn round(lanes: &mut [Lane], start: &[Spelled], work: u64) -> Vec<Find> {
    let mut finds: Vec<_> = lanes.iter().map(|_| None).collect();
    let helpers = lanes.len() - 1;
    let jobs = Mutex::new(lanes.iter_mut().zip(&mut finds));
    let next_job = || jobs.lock().ok()?.next();
    let run_jobs = || {
        while let Some((lane, find)) = next_job() {
            *find = lane.run(start, work);
        }
    };
    thread::scope(|scope| {
        for _ in 0..helpers {
            // If the system has no thread to spare, the others take over its lane.
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            drop(builder.spawn_scoped(scope, run_jobs));
        }
        run_jobs();
    });
    finds.into_iter().flatten().collect()
}
