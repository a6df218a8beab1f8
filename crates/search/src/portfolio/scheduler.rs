//! Runs the searches in turns until one has a plan. Turns are measured in work, so the outcome
//! does not depend on the clock.

use htnflex_hddl::plan::Plan;

use super::configurations::{self, Entry};
use super::strategy::{Context, Run, Strategy};
use crate::furthest::FurthestPoint;
use crate::progress::{NoPlan, Progress};

/// The work of one turn, which takes a few milliseconds.
pub(super) const TURN: u64 = 100_000;

/// The first plan, and the search that found it.
pub(super) struct Winner {
    pub plan: Plan,
    pub strategy: Strategy,
    /// The work of all searches together.
    pub work: u64,
}

/// One of the searches that take turns.
struct Member<'m> {
    entry: Entry,
    /// The search starts on its first turn, which an easy problem never gets to.
    run: Option<Run<'m>>,
    /// The work that it has been charged for. The member with the least of this for each share goes
    /// next.
    charged: u64,
    /// For the member that restarts, the number of its current search and the work that this may do.
    restart: Option<(u64, u64)>,
}

impl Member<'_> {
    fn new(entry: Entry, restart: Option<(u64, u64)>) -> Self {
        Self {
            entry,
            run: None,
            charged: entry.delay * entry.share,
            restart,
        }
    }

    fn work(&self) -> u64 {
        self.run.as_ref().map_or(0, |run| run.space.meter.work)
    }

    fn bytes(&self) -> usize {
        self.run.as_ref().map_or(0, Run::bytes)
    }
}

fn total_bytes(members: &[Member]) -> usize {
    members.iter().map(Member::bytes).sum()
}

/// Ends the search of a member, which leaves unless it restarts.
fn retire(members: &mut Vec<Member>, index: usize, seed: u64) {
    let member = &mut members[index];
    let Some((number, _)) = member.restart else {
        members.remove(index);
        return;
    };
    let (strategy, work) = configurations::restart(number + 1, seed);
    (member.entry.strategy, member.run, member.restart) =
        (strategy, None, Some((number + 1, work)));
    // Where one order after the other dies at once, the member soon gets few turns.
    member.charged += TURN * number;
}

/// The searches that are of use for this problem.
fn members<'m>(context: &Context) -> Vec<Member<'m>> {
    let lasting = match (context.model.problem.has_htn, context.reorders_methods()) {
        (false, _) => configurations::PLAIN.to_vec(),
        (true, false) => configurations::LASTING.to_vec(),
        (true, true) => [&configurations::LASTING[..], &configurations::AS_WRITTEN].concat(),
    };
    let (first, work) = configurations::restart(0, context.settings.seed);
    let restarting = Entry::new(first, configurations::RESTART_SHARE);
    (lasting.into_iter().map(|entry| Member::new(entry, None)))
        .chain([Member::new(restarting, Some((0, work)))])
        .filter(|member| context.allows(member.entry.strategy))
        .collect()
}

/// Gives the searches turns until one has a plan. When memory runs short, the largest search is
/// dropped.
pub(super) fn first_plan(
    context: &Context,
    furthest: &mut FurthestPoint,
) -> Result<Winner, NoPlan> {
    let (seed, limits) = (context.settings.seed, context.settings.limits);
    let mut members = members(context);
    let mut work = 0;
    // Restarts alone would never end. The complete searches leave only for want of memory.
    while members.iter().any(|member| member.restart.is_none()) {
        limits.check()?;
        let due = |&index: &usize| members[index].charged / members[index].entry.share;
        let index = (0..members.len()).min_by_key(due).unwrap_or(0);
        let others = total_bytes(&members) - members[index].bytes();
        let member = &mut members[index];
        let (strategy, before) = (member.entry.strategy, member.work());
        let run = member.run.get_or_insert_with(|| context.start(strategy));
        run.space.meter.limits.memory = limits.memory.map(|it| it.saturating_sub(others as u64));
        let done = run.space.furthest.done();
        let progress = run.advance(TURN);
        let finished = (run.space.furthest.done() - done) as u64;
        furthest.absorb(&mut run.space.furthest);
        let overflow = run.space.numbers.overflow.get();
        work += member.work() - before;
        let discount = if member.entry.is_rewarded {
            finished.max(1)
        } else {
            1
        };
        member.charged += (member.work() - before) / discount;
        match progress {
            Progress::Found(plan) => {
                return Ok(Winner {
                    plan,
                    strategy,
                    work,
                });
            }
            Progress::Exhausted if context.is_complete(strategy) => {
                return Err(overflow.map_or(NoPlan::Unsolvable, NoPlan::Overflow));
            }
            Progress::Paused if member.restart.is_none_or(|(_, most)| member.work() < most) => {}
            Progress::Paused | Progress::Exhausted | Progress::Stopped(NoPlan::MemoryLimit) => {
                retire(&mut members, index, seed);
            }
            Progress::Stopped(cause) => return Err(cause),
        }
        // Tables grow by doubling, so the largest search counts twice.
        if let Some(largest) = (0..members.len()).max_by_key(|&index| members[index].bytes())
            && !limits.has_room(total_bytes(&members) + members[largest].bytes())
        {
            retire(&mut members, largest, seed);
        }
    }
    Err(NoPlan::MemoryLimit)
}
