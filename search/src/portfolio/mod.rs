//! Finds a plan with several searches at once, then spends a little more work on a shorter one.

mod detours;
mod lineup;
mod race;
mod splice;
mod strategy;
#[cfg(test)]
mod tests;

use htnflex_hddl::plan::Plan;

use crate::compile::{Model, literals};
use crate::engine::{Failure, Settings};
use crate::search::Progress;
use race::{TURN, Winner, race};
use strategy::{Context, Strategy};

/// Shortening gets as much work as the first plan took, within these bounds.
const LEAST_SHORTENING: u64 = 2_500_000;
const MOST_SHORTENING: u64 = 50_000_000;

pub(crate) fn solve(model: &Model, settings: &Settings) -> Result<Plan, Failure> {
    let goals: Vec<_> = literals(&model.goal).cloned().collect();
    let context = Context::new(model, &goals, *settings);
    let Winner {
        mut plan,
        strategy,
        work,
    } = race(&context)?;
    if plan.actions.len() <= model.length(&model.root.calls) as usize {
        return Ok(plan);
    }
    let work = work.clamp(LEAST_SHORTENING, MOST_SHORTENING);
    if matches!(strategy, Strategy::Ordered(..)) {
        plan = detours::reroute(&context, plan, work);
        plan = detours::cut(&context, plan, work);
    }
    for number in 0..lineup::SHORTENINGS {
        let strategy = lineup::shortening(number, plan.actions.len());
        let share = work / lineup::SHORTENINGS as u64;
        plan = attempt(&context, strategy, share).unwrap_or(plan);
    }
    match crate::meter::check(&settings.limits) {
        Err(Failure::Cancelled) => Err(Failure::Cancelled),
        _ => Ok(plan),
    }
}

fn attempt(context: &Context, strategy: Strategy, work: u64) -> Option<Plan> {
    let limits = context.settings.limits;
    if !context.allows(strategy) || crate::meter::check(&limits).is_err() {
        return None;
    }
    let mut run = context.start(strategy);
    while run.world.meter.work < work && crate::meter::has_room(&limits, 2 * run.bytes()) {
        match run.advance(TURN) {
            Progress::Found(plan) => return Some(plan),
            Progress::Paused => {}
            Progress::Exhausted | Progress::Stopped(_) => break,
        }
    }
    None
}
