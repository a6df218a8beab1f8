//! A proved order, in the plan's own ids and names.

use std::fmt;

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::PlanAction;
use htnflex_hddl::verify::VerifiedPlan;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reason;
use crate::Dispatcher;
use crate::engine::{self, Outcome, Proof};
use crate::wording::Cause;

/// An action of a plan, with names as the domain and the problem declare them.
///
/// It displays as `drive truck depot market`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// Its id in the plan.
    pub id: u64,
    /// The name of the domain's action.
    pub name: String,
    /// The objects that it is applied to.
    pub args: Vec<String>,
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = std::iter::once(&self.name).chain(&self.args);
        f.pad(&words.map(String::as_str).collect::<Vec<_>>().join(" "))
    }
}

/// A partial order of a plan's actions. It is proved that every sequence that respects it solves
/// the problem. Actions go by their ids.
#[derive(Clone, Debug)]
pub struct PartialOrder {
    actions: Vec<Action>,
    indexes: FxHashMap<u64, u32>,
    /// Between indexes into `actions`, sorted.
    edges: Vec<(u32, u32)>,
    causes: Vec<Cause>,
    proof: Proof,
    is_optimal: bool,
    lower_bound: u64,
}

impl PartialOrder {
    pub(super) fn new(
        problem: &Problem,
        plan: &VerifiedPlan,
        outcome: Outcome,
        proof: Proof,
    ) -> Self {
        let spell = |action: &PlanAction| Action {
            id: action.id,
            name: problem[action.action].name.clone(),
            args: action
                .args
                .iter()
                .map(|&arg| problem[arg].name.clone())
                .collect(),
        };
        let actions: Vec<_> = plan.plan().actions.iter().map(spell).collect();
        let reasons = engine::reasons(plan.steps(), &outcome).into_iter();
        Self {
            indexes: actions.iter().map(|action| action.id).zip(0..).collect(),
            actions,
            causes: reasons.map(|it| reason::cause(problem, plan, it)).collect(),
            edges: outcome.order.edges,
            proof,
            is_optimal: outcome.optimal,
            lower_bound: outcome.lower_bound,
        }
    }

    /// The actions, as the given plan lists them.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// The action with this id.
    pub fn action(&self, id: u64) -> Option<&Action> {
        Some(&self.actions[*self.indexes.get(&id)? as usize])
    }

    /// The transitive reduction, as `(before, after)` pairs.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (u64, u64)> + '_ {
        let id = |index: u32| self.actions[index as usize].id;
        self.edges
            .iter()
            .map(move |&(before, after)| (id(before), id(after)))
    }

    /// Why this pair is among the [`edges`](Self::edges), in a sentence for people.
    pub fn reason(&self, before: u64, after: u64) -> Option<String> {
        let edge = self.edges.binary_search(&self.pair(before, after)?).ok()?;
        Some(self.causes[edge].sentence(before, after))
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
        engine::flex(self.actions.len() as u64, self.orderings())
    }

    /// Whether no order that the stage may return is better. Never for [`Stage::Prf`](crate::Stage::Prf).
    pub fn is_optimal(&self) -> bool {
        self.is_optimal
    }

    /// No order that the stage may return has fewer orderings or, for
    /// [`Stage::CriticalPath`](crate::Stage::CriticalPath), a shorter critical path.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// Begins an execution of the order.
    pub fn dispatcher(&self) -> Dispatcher {
        let ids = self.actions.iter().map(|action| action.id).collect();
        Dispatcher::over(ids, self.indexes.clone(), &self.edges)
    }

    fn pair(&self, before: u64, after: u64) -> Option<(u32, u32)> {
        Some((*self.indexes.get(&before)?, *self.indexes.get(&after)?))
    }
}
