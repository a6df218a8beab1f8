//! Finds a small reason why a problem has no plan.
//!
//! A *demand* is an initial task or the goal. A *conflict* is a set of demands that cannot be met
//! together even in the relaxation that [`super::finite`] searches. This tries each single demand, all
//! demands, and the pairs. Every set gets the same amount of work, and the sets that are still
//! undecided get more in the next round.

use super::finite::{DeadEnd, Demand, Verdict, decide};
use super::reachability::Reachability;
use crate::ground::{Analysis, Stopped};

/// The work for each set in the first round. Each later round allows four times as much.
const FIRST_WORK: u64 = 200_000;
/// If there are more demands than this, only the pairs that include the last one are tried. That is the
/// goal, if the problem has one.
const MAX_PAIRED: usize = 24;

pub(super) struct Conflict {
    pub demands: Vec<Demand>,
    pub dead_end: Option<DeadEnd>,
}

/// Looks for a conflict. It calls `on_proof` before it spends more work on making the set smaller.
pub(super) fn find(
    analysis: &mut Analysis,
    reach: &Reachability,
    on_proof: &dyn Fn(),
) -> Result<Option<Conflict>, Stopped> {
    let tasks = reach.root().calls.keys().map(Demand::Task);
    let goal = (!reach.goal.is_true()).then_some(Demand::Goal);
    let all: Vec<_> = tasks.chain(goal).collect();
    let mut undecided: Vec<_> = all.iter().map(|&demand| vec![demand]).collect();
    undecided.extend((all.len() > 2).then(|| all.clone()));
    let first = if all.len() > MAX_PAIRED {
        all.len() - 1
    } else {
        1
    };
    for second in first..all.len() {
        undecided.extend(all[..second].iter().map(|&other| vec![other, all[second]]));
    }
    let mut work = FIRST_WORK;
    while !undecided.is_empty() {
        let mut index = 0;
        while let Some(demands) = undecided.get(index) {
            match decide(analysis, reach, demands, work)? {
                Verdict::Impossible(dead_end) => {
                    on_proof();
                    let demands = undecided.remove(index);
                    let mut conflict = Conflict { demands, dead_end };
                    // If a limit ends this, the set that it has by then is still a conflict.
                    let _ = conflict.shrink(analysis, reach, undecided, 16 * work);
                    return Ok(Some(conflict));
                }
                Verdict::NoProof => drop(undecided.remove(index)),
                Verdict::OutOfWork => index += 1,
            }
        }
        work = work.saturating_mul(4);
    }
    Ok(None)
}

impl Conflict {
    /// Tries each undecided set that is smaller than this conflict. Then it drops each demand in turn,
    /// if the rest is still a conflict.
    fn shrink(
        &mut self,
        analysis: &mut Analysis,
        reach: &Reachability,
        undecided: Vec<Vec<Demand>>,
        work: u64,
    ) -> Result<(), Stopped> {
        let mut attempt = |this: &mut Self, demands: Vec<Demand>| {
            if (1..this.demands.len()).contains(&demands.len())
                && let Verdict::Impossible(dead_end) = decide(analysis, reach, &demands, work)?
            {
                *this = Self { demands, dead_end };
            }
            Ok(())
        };
        for demands in undecided {
            attempt(self, demands)?;
        }
        for dropped in self.demands.clone().into_iter().rev() {
            let rest = self
                .demands
                .iter()
                .copied()
                .filter(|&demand| demand != dropped);
            let rest = rest.collect();
            attempt(self, rest)?;
        }
        Ok(())
    }
}
