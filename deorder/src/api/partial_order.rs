//! A proved order, in the plan's own ids and names.

use htnflex_base::ids::IdVec;
use htnflex_base::order::{Action, Reason, flex};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::verify::VerifiedPlan;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Dispatcher;
use crate::engine::{self, Proof, ProvedOrder};

/// A partial order of a plan's actions. It is proved that every sequence that respects it solves
/// the problem. An action is identified by its id in the plan, which need not be its index.
#[derive(Clone, Debug)]
pub struct PartialOrder {
    actions: IdVec<PlanActionId, Action>,
    indexes: FxHashMap<u64, PlanActionId>,
    /// The transitive reduction, sorted.
    edges: Vec<(PlanActionId, PlanActionId)>,
    /// The reason for each edge.
    reasons: Vec<Reason>,
    /// The method and the text of each task that a reason names, by the task's id.
    tasks: FxHashMap<u64, (String, String)>,
    proof: Proof,
    is_optimal: bool,
    lower_bound: u64,
}

impl PartialOrder {
    pub(super) fn new(problem: &Problem, plan: &VerifiedPlan, order: &ProvedOrder) -> Self {
        let outcome = order.outcome();
        let spell = |action: &htnflex_hddl::plan::PlanAction| action.named(problem);
        let actions: IdVec<_, _> = plan.plan().actions.iter().map(spell).collect();
        let reasons = engine::reasons(problem, plan, outcome);
        let named: FxHashSet<u64> = reasons.iter().flat_map(Reason::tasks).collect();
        let tasks = plan
            .plan()
            .tasks
            .iter()
            .filter(|task| named.contains(&task.id));
        let tasks = tasks.map(|task| {
            let text = problem.spell(&problem[task.task].name, &task.args);
            (task.id, (problem[task.method].name.clone(), text))
        });
        Self {
            indexes: actions
                .iter()
                .map(|action| action.id)
                .zip(actions.keys())
                .collect(),
            actions,
            tasks: tasks.collect(),
            reasons,
            edges: outcome.order.edges.clone(),
            proof: order.proof(),
            is_optimal: outcome.optimal,
            lower_bound: outcome.lower_bound,
        }
    }

    /// The actions, as the given plan lists them.
    pub fn actions(&self) -> &[Action] {
        &self.actions.raw
    }

    /// The action with this id.
    pub fn action(&self, id: u64) -> Option<&Action> {
        Some(&self.actions[*self.indexes.get(&id)?])
    }

    /// The transitive reduction, as `(before, after)` pairs.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (u64, u64)> + '_ {
        let id = |index: PlanActionId| self.actions[index].id;
        self.edges
            .iter()
            .map(move |&(before, after)| (id(before), id(after)))
    }

    /// Why this pair is among the [`edges`](Self::edges), in a sentence for people.
    pub fn reason(&self, before: u64, after: u64) -> Option<String> {
        let edge = self.edges.binary_search(&self.pair(before, after)?).ok()?;
        let task = |id| {
            self.tasks
                .get(&id)
                .map(|(method, text)| (&**method, &**text))
        };
        self.reasons[edge].sentence(before, after, task)
    }

    /// Whether a chain of edges leads from `before` to `after`. False for an unknown id.
    ///
    /// Each call searches the graph.
    pub fn must_precede(&self, before: u64, after: u64) -> bool {
        let Some((start, target)) = self.pair(before, after) else {
            return false;
        };
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        while let Some(action) = pending.pop() {
            let rest = &self.edges[self.edges.partition_point(|edge| edge.0 < action)..];
            for &(_, next) in rest.iter().take_while(|edge| edge.0 == action) {
                if next == target {
                    return true;
                }
                if seen.insert(next) {
                    pending.push(next);
                }
            }
        }
        false
    }

    /// The number of ordered pairs of actions. A sequence of n has n(n-1)/2.
    pub fn orderings(&self) -> u64 {
        self.proof.orderings()
    }

    /// The number of actions on the longest chain.
    pub fn critical_path(&self) -> usize {
        self.proof.critical_path() as usize
    }

    /// The share of pairs of actions that are unordered; 0 for fewer than two actions.
    pub fn flex(&self) -> f64 {
        flex(self.actions.len() as u64, self.orderings())
    }

    /// Whether the order is proved optimal among those that the stage can make from this plan. It is
    /// always false for [`Stage::Prf`](crate::Stage::Prf).
    pub fn is_optimal(&self) -> bool {
        self.is_optimal
    }

    /// A lower bound on the orderings of any order that the stage can make from this plan. For
    /// [`Stage::CriticalPath`](crate::Stage::CriticalPath) it bounds the critical path instead. Another
    /// plan for the same problem may do better.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// Begins an execution of the order.
    pub fn dispatcher(&self) -> Dispatcher {
        let ids = self.actions.iter().map(|action| action.id).collect();
        Dispatcher::over(ids, self.indexes.clone(), &self.edges)
    }

    fn pair(&self, before: u64, after: u64) -> Option<(PlanActionId, PlanActionId)> {
        Some((*self.indexes.get(&before)?, *self.indexes.get(&after)?))
    }
}
