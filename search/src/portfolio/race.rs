//! Runs the searches in turns until one has a plan. Turns are measured in work, so the outcome
//! does not depend on the clock.

use htnflex_hddl::plan::Plan;

use super::lineup;
use super::strategy::{Context, Run, Strategy};
use crate::engine::Failure;
use crate::search::Progress;

/// The work of one turn: a few milliseconds.
pub(super) const TURN: u64 = 100_000;

/// The first search finds the shortest plans, so it gets this work per share before the others.
const HEAD_START: u64 = 500_000;

pub(super) struct Winner {
    pub plan: Plan,
    pub strategy: Strategy,
    /// Of all the searches together.
    pub work: u64,
}

struct Lane<'m> {
    strategy: Strategy,
    /// It starts on its first turn, which an easy problem never gets to.
    run: Option<Run<'m>>,
    share: u64,
    /// The lane with the least of this per share goes next.
    charged: u64,
    /// For the lane of restarts, the number of the current one and its work.
    restart: Option<(u64, u64)>,
}

impl Lane<'_> {
    fn new(strategy: Strategy, share: u64, restart: Option<(u64, u64)>) -> Self {
        Self {
            strategy,
            run: None,
            share,
            charged: 0,
            restart,
        }
    }

    fn work(&self) -> u64 {
        self.run.as_ref().map_or(0, |run| run.world.meter.work)
    }

    fn bytes(&self) -> usize {
        self.run.as_ref().map_or(0, Run::bytes)
    }
}

fn total_bytes(lanes: &[Lane]) -> usize {
    lanes.iter().map(Lane::bytes).sum()
}

/// Ends the search in a lane, and the lane with it unless it restarts.
fn retire(lanes: &mut Vec<Lane>, index: usize, seed: u64) {
    let lane = &mut lanes[index];
    let Some((number, _)) = lane.restart else {
        lanes.remove(index);
        return;
    };
    let (strategy, work) = lineup::restart(number + 1, seed);
    (lane.strategy, lane.run, lane.restart) = (strategy, None, Some((number + 1, work)));
    // Where one order after the other dies at once, the lane soon gets few turns.
    lane.charged += TURN * number;
}

pub(super) fn race(context: &Context) -> Result<Winner, Failure> {
    let (seed, limits) = (context.settings.seed, context.settings.limits);
    let (first, work) = lineup::restart(0, seed);
    let mut lanes: Vec<_> = (lineup::lasting(seed).into_iter())
        .map(|(strategy, share)| Lane::new(strategy, share, None))
        .chain([Lane::new(first, lineup::RESTART_SHARE, Some((0, work)))])
        .filter(|lane| context.allows(lane.strategy))
        .collect();
    for lane in lanes.iter_mut().skip(1) {
        lane.charged = HEAD_START * lane.share;
    }
    let mut work = 0;
    // Restarts alone would never end. The complete searches leave only for want of memory.
    while lanes.iter().any(|lane| lane.restart.is_none()) {
        crate::meter::check(&limits)?;
        let due = |&index: &usize| lanes[index].charged / lanes[index].share;
        let index = (0..lanes.len()).min_by_key(due).unwrap_or(0);
        let others = total_bytes(&lanes) - lanes[index].bytes();
        let lane = &mut lanes[index];
        let (strategy, before) = (lane.strategy, lane.work());
        let run = lane.run.get_or_insert_with(|| context.start(strategy));
        run.world.meter.limits.memory = limits.memory.map(|it| it.saturating_sub(others as u64));
        let progress = run.advance(TURN);
        work += lane.work() - before;
        lane.charged += lane.work() - before;
        match progress {
            Progress::Found(plan) => {
                return Ok(Winner {
                    plan,
                    strategy,
                    work,
                });
            }
            Progress::Exhausted if context.is_complete(strategy) => {
                return Err(Failure::Unsolvable);
            }
            Progress::Paused if lane.restart.is_none_or(|(_, most)| lane.work() < most) => {}
            Progress::Paused | Progress::Exhausted | Progress::Stopped(Failure::MemoryLimit) => {
                retire(&mut lanes, index, seed);
            }
            Progress::Stopped(failure) => return Err(failure),
        }
        // Tables grow by doubling, so the largest search counts twice.
        if let Some(largest) = (0..lanes.len()).max_by_key(|&index| lanes[index].bytes())
            && !crate::meter::has_room(&limits, total_bytes(&lanes) + lanes[largest].bytes())
        {
            retire(&mut lanes, largest, seed);
        }
    }
    Err(Failure::MemoryLimit)
}
