//! Runs several searches in turns. Turns are measured in work, so the outcome does not depend on
//! the clock.

mod lineup;
mod strategy;

use std::sync::Arc;

use htnflex_hddl::plan::Plan;

use crate::chart::Layout;
use crate::compile::{Literal, Model, Preference, literals};
use crate::engine::{Failure, Settings};
use crate::search::Progress;
use strategy::{Run, Strategy};

/// The work of one turn, for a share of 1.
const TURN: u64 = 100_000;

pub(crate) fn solve(model: &Model, settings: &Settings) -> Result<Plan, Failure> {
    let goals: Vec<Literal> = literals(&model.goal).cloned().collect();
    let is_total = model.is_totally_ordered();
    let mut entries = Vec::new();
    if is_total || settings.linearize {
        entries.extend(lineup::ordered());
    }
    if !is_total {
        entries.extend(lineup::interleaved());
    }
    let start = |&(strategy, share): &lineup::Entry| match strategy {
        Strategy::Ordered(order, tactic) => {
            let layout = Arc::new(Layout::new(model, Preference::nth(order, settings.seed)));
            let run = Run::ordered(model, &goals, layout, tactic, settings.limits);
            (run, share, is_total)
        }
        Strategy::Interleaved(weights) => {
            let run = Run::interleaved(model, weights, settings.limits);
            (run, share, true)
        }
    };
    let mut runs: Vec<_> = entries.iter().map(start).collect();
    let mut turn = 0;
    while !runs.is_empty() {
        turn %= runs.len();
        let (run, share, is_complete) = &mut runs[turn];
        match run.advance(*share * TURN) {
            Progress::Found(plan) => return Ok(plan),
            Progress::Exhausted if *is_complete && !run.world.is_truncated => {
                return Err(Failure::Unsolvable);
            }
            Progress::Exhausted | Progress::Stopped(Failure::MemoryLimit) => {
                runs.remove(turn);
            }
            Progress::Stopped(failure) => return Err(failure),
            Progress::Paused => turn += 1,
        }
        let bytes: usize = runs.iter().map(|run| run.0.bytes()).sum();
        let largest = (0..runs.len()).max_by_key(|&index| runs[index].0.bytes());
        if let Some(largest) = largest
            && !settings
                .limits
                .has_room_for(bytes + runs[largest].0.bytes())
        {
            runs.remove(largest);
        }
    }
    Err(Failure::MemoryLimit)
}
