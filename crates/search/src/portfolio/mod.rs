//! A portfolio planner: several searches take turns until one has a plan, and then a little more
//! work goes into a shorter one.

mod configurations;
mod scheduler;
mod shorten;
mod splice;
mod strategy;
#[cfg(test)]
mod tests;

use htnflex_hddl::plan::Plan;
use scheduler::{TURN, Winner, first_plan};
pub use strategy::Settings;
use strategy::{Context, Strategy};

use crate::compile::Model;
use crate::furthest::FurthestPoint;
use crate::progress::{NoPlan, Progress};

/// Shortening gets as much work as the first plan took, but at least and at most this much.
const LEAST_SHORTENING: u64 = 2_500_000;
const MOST_SHORTENING: u64 = 50_000_000;

/// Finds a first plan, and then tries to shorten it unless it is as short as its tasks allow.
pub(crate) fn solve(
    model: &Model,
    settings: &Settings,
    furthest: &mut FurthestPoint,
) -> Result<Plan, NoPlan> {
    let context = Context::new(model, *settings);
    let Winner {
        mut plan,
        strategy,
        work,
    } = first_plan(&context, furthest)?;
    if plan.actions.len() <= model.length(&model.root.calls) as usize {
        return Ok(plan);
    }
    let work = work.clamp(LEAST_SHORTENING, MOST_SHORTENING);
    if !matches!(strategy, Strategy::Interleaved(_)) {
        plan = shorten::search_plan_states(&context, plan, work);
        plan = shorten::replace_subtrees(&context, plan, work);
    }
    for number in 0..configurations::SHORTENINGS {
        let strategy = configurations::shortening(number, plan.actions.len());
        let share = work / configurations::SHORTENINGS as u64;
        plan = attempt(&context, strategy, share).unwrap_or(plan);
    }
    match settings.limits.check().map_err(NoPlan::from) {
        Err(NoPlan::Cancelled) => Err(NoPlan::Cancelled),
        _ => Ok(plan),
    }
}

/// Runs one search until it has a plan or has done `work`.
fn attempt(context: &Context, strategy: Strategy, work: u64) -> Option<Plan> {
    let limits = context.settings.limits;
    if !context.allows(strategy) || limits.check().is_err() {
        return None;
    }
    let mut run = context.start(strategy);
    while run.space.meter.work < work && limits.has_room(2 * run.bytes()) {
        match run.advance(TURN) {
            Progress::Found(plan) => return Some(plan),
            Progress::Paused => {}
            Progress::Exhausted | Progress::Stopped(_) => break,
        }
    }
    None
}
