//! Keeps the best decomposition found so far, which is the one that leaves the fewest orderings.

use htnflex_base::meter::Meter;
use htnflex_hddl::plan::Plan;
use rustc_hash::FxHashSet;

/// What it costs to score a plan, for each of its actions and tasks.
const WORK_TO_SCORE: usize = 400;

/// Returns the number of orderings that a plan keeps when it is deordered, or `None` if that is
/// unknown.
pub type Score<'a> = &'a dyn Fn(&Plan) -> Option<u64>;

pub(super) struct Incumbent<'a> {
    pub seed: u64,
    score: Score<'a>,
    pub best: Option<Plan>,
    /// The score of `best`. It is computed only once there is a second plan to compare.
    orderings: Option<u64>,
}

impl<'a> Incumbent<'a> {
    pub fn new(score: Score<'a>, seed: u64) -> Self {
        Self {
            seed,
            score,
            best: None,
            orderings: None,
        }
    }

    /// Keeps `plan` if it is the best so far, and returns whether it is. Its tasks get ids that no
    /// action has.
    pub fn offer(&mut self, meter: &mut Meter, mut plan: Plan) -> bool {
        let taken: FxHashSet<_> = plan.actions.iter().map(|action| action.id).collect();
        let free = (plan.actions.len() as u64..).filter(|id| !taken.contains(id));
        for (task, id) in plan.tasks.iter_mut().zip(free) {
            task.id = id;
        }
        plan.is_recovered = true;
        if let Some(best) = &self.best {
            let mut score = |plan: &Plan| {
                meter.spend(WORK_TO_SCORE * (plan.actions.len() + plan.tasks.len()));
                (self.score)(plan).unwrap_or(u64::MAX)
            };
            let known = *self.orderings.get_or_insert_with(|| score(best));
            let own = score(&plan);
            if own >= known {
                return false;
            }
            self.orderings = Some(own);
        }
        self.best = Some(plan);
        true
    }
}
