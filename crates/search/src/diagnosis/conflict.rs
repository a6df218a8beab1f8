//! Finds a small set of initial tasks, perhaps with the goal, that fails in the finite relaxation.

use super::analysis::{Analysis, Stopped};
use super::finite::{DeadEnd, Demand, Verdict, decide};
use super::reachability::Reachability;

/// For each set in the first round. Each later round has four times as much.
const FIRST_WORK: u64 = 200_000;
/// Among more demands than this, only the pairs with the last are tried.
const MAX_PAIRED: usize = 24;

pub(super) struct Conflict {
    pub demands: Vec<Demand>,
    pub dead_end: Option<DeadEnd>,
}

/// Calls `on_proof` before it spends more work on making the set smaller.
pub(super) fn find(
    analysis: &mut Analysis,
    reach: &Reachability,
    on_proof: &dyn Fn(),
) -> Result<Option<Conflict>, Stopped> {
    let tasks = reach.root().calls.keys().map(Demand::Task);
    let goal = (!reach.goal.is_true()).then_some(Demand::Goal);
    let all: Vec<_> = tasks.chain(goal).collect();
    let mut open: Vec<_> = all.iter().map(|&demand| vec![demand]).collect();
    open.extend((all.len() > 2).then(|| all.clone()));
    let first = if all.len() > MAX_PAIRED {
        all.len() - 1
    } else {
        1
    };
    for second in first..all.len() {
        open.extend(all[..second].iter().map(|&other| vec![other, all[second]]));
    }
    let mut work = FIRST_WORK;
    while !open.is_empty() {
        let mut index = 0;
        while let Some(demands) = open.get(index) {
            match decide(analysis, reach, demands, work)? {
                Verdict::Impossible(dead_end) => {
                    on_proof();
                    let demands = open.remove(index);
                    let mut conflict = Conflict { demands, dead_end };
                    // At a limit, the set that it has by then still fails.
                    let _ = conflict.shrink(analysis, reach, open, 16 * work);
                    return Ok(Some(conflict));
                }
                Verdict::NoProof => drop(open.remove(index)),
                Verdict::OutOfWork => index += 1,
            }
        }
        work = work.saturating_mul(4);
    }
    Ok(None)
}

impl Conflict {
    /// Tries the smaller of the `open` sets, and then leaves out one demand after the other.
    fn shrink(
        &mut self,
        analysis: &mut Analysis,
        reach: &Reachability,
        open: Vec<Vec<Demand>>,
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
        for demands in open {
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
