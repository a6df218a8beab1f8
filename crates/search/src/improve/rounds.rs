//! Each thread runs a worker, which does simulated annealing on a plan. A step makes a move,
//! repairs the plan, and estimates how well it deorders. The workers run in rounds, and after each
//! round all go on from the best plan. Rounds are measured in work, so the clock only decides where
//! the search ends.

use fastrand::Rng;
use htnflex_base::order::{Figures, Objective};
use htnflex_proof::verify::VerifiedPlan;

use super::editor::SharedModel;
use super::threads::{in_parallel, limits_of_each};
use super::worker::{Settings, Worker};
use super::{Improvement, import};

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
/// For the makespan it is this, times the third power, since planning forward has given it a good start.
const TIMED_PATIENCE: u64 = 2500;
const LEAST_PATIENCE: u64 = 5_000_000;

/// Runs rounds until a bound is met, a limit is reached or patience runs out. It keeps the best
/// plan in `best`.
pub(super) fn search(
    context: &SharedModel,
    threads: u64,
    given: &VerifiedPlan,
    settings: &Settings,
    best: &mut Improvement,
) {
    let mut workers = start_workers(context, settings, threads);
    let rank = |figures: Figures| figures.rank(settings.objective);
    let (mut start, mut start_rank) = (import::verified(context.model, given), None);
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
        let patience =
            patience(best.plan.as_ref().unwrap_or(given), settings.objective).max(2 * last_gain);
        if spent - last_gain >= patience && workers.iter().any(Worker::has_restarted) {
            return;
        }
        let episode = |worker: &mut Worker| worker.run(&start, work, best.bound);
        let candidates = in_parallel(workers.iter_mut().collect(), episode);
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
fn patience(plan: &VerifiedPlan, objective: Objective) -> u64 {
    let actions = u64::from(plan.steps().action_count());
    let (power, factor) = if objective.is_timed() {
        (3, TIMED_PATIENCE)
    } else {
        (4, PATIENCE)
    };
    (actions.saturating_pow(power).saturating_mul(factor)).max(LEAST_PATIENCE)
}

fn start_workers<'m>(
    context: &'m SharedModel,
    settings: &'m Settings,
    count: u64,
) -> Vec<Worker<'m>> {
    let limits = limits_of_each(settings.limits, count);
    let mut rng = Rng::with_seed(settings.seed);
    let worker = |_| Worker::new(context, settings, limits, rng.fork());
    (0..count).map(worker).collect()
}
