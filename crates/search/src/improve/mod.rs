//! An anytime search for another plan that deorders better. `docs/improve.md` has an overview.
//!
//! There are two searches. `forward` plans on the clock and heeds windows. The annealing of derivations, which
//! `rounds` runs, counts orderings too, and lets tasks interleave in any way.

mod anneal;
mod bound;
mod cache;
mod closure;
mod current;
mod decompose;
mod derivation;
mod editor;
mod estimate;
mod forward;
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
mod rounds;
mod selection;
mod state;
#[cfg(test)]
mod tests;
mod threads;
mod timetable;
mod worker;

use std::collections::BTreeSet;

use editor::{Editor, SharedModel};
use forward::ForwardSearch;
pub use forward::Resumption;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Figures, Objective};
use htnflex_base::time::Time;
use htnflex_hddl::model::{ActionId, Problem};
use htnflex_hddl::plan::Plan;
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::{VerifiedPlan, verify};
pub use worker::Settings;

use crate::compile::Model;

/// The annealing carries out the whole plan for each move, so it gains too slowly on one with more actions.
const MOST_ANNEALED_ACTIONS: usize = 300;
/// Exact arithmetic makes each move several times slower.
const MOST_ANNEALED_WITH_NUMBERS: usize = 100;
/// Before that annealing, planning forward gets the time divided by this.
const FORWARD_PARTS: usize = 5;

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

/// Searches from `given` for a plan that scores better than `figures`. Without those, any score is better.
pub fn improve(
    problem: &Problem,
    given: &VerifiedPlan,
    figures: impl Into<Option<Figures>>,
    settings: &Settings,
) -> Improvement {
    let never = Time::from_ticks(u128::MAX);
    let mut best = Improvement {
        plan: None,
        figures: figures.into().unwrap_or(Figures {
            tardiness: never,
            makespan: never,
            ..Figures::default()
        }),
        bound: Figures::default(),
        is_still_gaining: false,
        refused: 0,
        left_aside: BTreeSet::new(),
    };
    let workers = threads::count(problem, given.plan(), settings);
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
        let is_done = time.is_some() && search_forward(&context, settings, workers, &mut best);
        if !is_done {
            let start = best.plan.clone();
            rounds::search(
                &context,
                workers,
                start.as_ref().unwrap_or(given),
                settings,
                &mut best,
            );
        }
    }
    best
}

/// A first plan that is made forward in time. It may miss deadlines. Returns `None` if the dispatcher gets stuck,
/// which does not show that there is no plan.
pub fn plan_forward(
    problem: &Problem,
    time: &TimeModel,
    seed: u64,
    limits: Limits,
) -> Option<Plan> {
    let model = Model::within(problem, limits);
    let context = SharedModel::new(&model, Some(time));
    ForwardSearch::new(&context, None, true, (limits, seed))
        .ok()?
        .plan()
}

/// Plans what is left of a plan that is under way, and keeps to that plan unless a change pays. The result may miss
/// deadlines. The deadline of the limits ends only the search for a better plan, not that for a first one.
///
/// # Errors
/// If no plan is found. The error lists the initial tasks that were stuck, and is empty if the goal was missed.
pub fn resume(
    problem: &Problem,
    resumption: &Resumption,
    settings: &Settings,
) -> Result<VerifiedPlan, Vec<usize>> {
    let model = Model::new(problem);
    let context = SharedModel::new(&model, Some(settings.time));
    let count = threads::count(problem, resumption.guide, settings).max(1);
    let limits = threads::limits_of_each(settings.limits, count);
    let seeds = (0..count).map(|index| settings.seed.wrapping_add(index));
    let found = threads::in_parallel(seeds.collect(), |seed| {
        let (heeds_due_dates, first) = (
            settings.objective == Objective::Tardiness,
            Limits {
                deadline: None,
                ..limits
            },
        );
        let search = ForwardSearch::new(&context, Some(resumption), heeds_due_dates, (first, seed));
        Some(search.and_then(|mut search| {
            search.run(
                Figures::default(),
                limits,
                settings.work.unwrap_or(u64::MAX),
            );
            let plan = search.plan().and_then(|plan| verify(problem, plan).ok());
            Ok((search.cost(), plan.ok_or_else(Vec::new)?))
        }))
    });
    let best = found
        .into_iter()
        .min_by_key(|found| found.as_ref().map(|(cost, _)| *cost).map_err(Vec::len));
    Ok(best.ok_or_else(Vec::new)??.1)
}

/// Lets each of `count` threads plan forward in time, and keeps the best plan in `best`. Returns false if the
/// annealing of derivations should follow, which finds more in a short plan but knows no windows.
fn search_forward(
    context: &SharedModel,
    settings: &Settings,
    count: u64,
    best: &mut Improvement,
) -> bool {
    let has_windows = settings.time.binds_to_clock();
    let most_annealed = if context.has_numbers {
        MOST_ANNEALED_WITH_NUMBERS
    } else {
        MOST_ANNEALED_ACTIONS
    };
    let all = threads::limits_of_each(settings.limits, count);
    let part = if has_windows {
        all
    } else {
        all.share(FORWARD_PARTS)
    };
    let seeds = (0..count).map(|index| settings.seed.wrapping_add(index));
    let found = threads::in_parallel(seeds.collect(), |seed| {
        let heeds_due_dates = settings.objective == Objective::Tardiness;
        let mut search = ForwardSearch::new(context, None, heeds_due_dates, (part, seed)).ok()?;
        let is_long = search.actions() > most_annealed;
        let limits = if is_long { all } else { part };
        let is_gaining = search.run(best.bound, limits, settings.work.unwrap_or(u64::MAX));
        let plan = verify(context.model.problem, search.plan()?).ok();
        let scored = plan.and_then(|plan| (settings.score)(&plan).map(|score| (plan, score)));
        Some((
            scored,
            is_gaining,
            is_long,
            search.left_aside().collect::<Vec<_>>(),
        ))
    });
    let mut is_done = has_windows;
    for (scored, is_gaining, is_long, left_aside) in found {
        best.left_aside.extend(left_aside);
        let Some((plan, figures)) = scored else {
            best.refused += 1;
            continue;
        };
        is_done |= is_long;
        if figures.rank(settings.objective) < best.figures.rank(settings.objective) {
            (best.plan, best.figures, best.is_still_gaining) = (Some(plan), figures, is_gaining);
        }
    }
    is_done
}
