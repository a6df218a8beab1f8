//! A stage's order, as it is stored.

use std::collections::HashMap;

use htnflex_base::order::{
    Count, MOST_COUNTED_ACTIONS, PlanActionId, Reason, count_linearizations,
};
use htnflex_base::time::{PlanEvent, TaskTimes, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deferred::Deferred;
use super::plan::Plan;
use crate::config::StageKind;

/// A proved partial order of a plan's actions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Stage {
    /// Unique within the result.
    pub name: String,
    /// `prf`, `maxsat`, `reorder`, `critical-path`, `schedule`, `improve` or `command`.
    #[serde(default)]
    pub kind: String,
    /// The figure that `optimal` and `lower_bound` speak of: `orderings`, `critical-path`, `makespan` or `tardiness`.
    #[serde(default = "orderings")]
    pub objective: String,
    /// Pairs of actions in the transitive closure.
    pub orderings: u64,
    /// The number of actions on the longest chain.
    pub critical_path: u32,
    /// The share of pairs of actions that are unordered.
    pub flex: f64,
    /// The number of sequences that respect `edges`. Absent in format 2, and where the order is too wide or too
    /// long to count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub linearizations: Option<Count>,
    /// No order that this kind of stage may return is better.
    pub optimal: bool,
    /// No order that this kind of stage may return has a lower objective. Only with `improve` does
    /// that hold for other plans too.
    pub lower_bound: Time,
    /// The stage is an `improve` that was still gaining when its time ran out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub still_gaining: bool,
    /// No two actions that exclude each other are unordered. Absent where that was not checked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overlap_safe: Option<bool>,
    /// For a schedule: when the last action ends. In format 1, that is the longest path through
    /// `edges`, by duration.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Time>,
    /// For a schedule with due dates: the sum of each task's lateness times its weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tardiness: Option<Time>,
    /// For a schedule: each task and action that has a window.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tasks: Vec<TaskTimes>,
    /// Wall-clock time of the stage, without its proof.
    #[serde(default)]
    pub seconds: f64,
    /// The plan of this stage and of those after it, if it changed the plan or has `events`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan: Option<Plan>,
    /// The transitive reduction, as pairs of action ids: the first ends before the second starts.
    pub edges: Deferred<(u64, u64)>,
    /// Why each edge is there, in the order of `edges`. A stage with `event_edges` has none.
    #[serde(default)]
    pub reasons: Deferred<Reason>,
    /// With split actions: the orderings between their starts, courses and ends. Only these make the stage safe.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event_edges: Option<Vec<(PlanEvent, PlanEvent)>>,
    /// Why each of `event_edges` is there.
    #[serde(default, skip_serializing_if = "Deferred::is_empty")]
    pub event_reasons: Deferred<Reason>,
    /// The orderings between actions and timed literals, from which `not_before` and `not_after` follow.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub time_edges: Vec<(PlanEvent, PlanEvent)>,
    /// Where each method's precondition is met.
    #[serde(default)]
    pub guards: Deferred<Guard>,
    /// What the actions and the goal rely on, where their conditions have alternatives.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<Choice>,
    /// With `makespan`: an entry for each action, in the plan's order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<Vec<ScheduledAction>>,
}

impl Stage {
    /// Which plans `optimal` and `lower_bound` speak of, in words. `plan` is the one that the stage orders.
    pub fn scope(&self, plan: &Plan) -> String {
        let plans = if self.kind == StageKind::Improve.name() {
            "among all plans"
        } else {
            "for this plan"
        };
        let is_durative = plan.footprints.iter().flatten().any(|it| it.end.is_some());
        let actions = match self.event_edges {
            Some(_) => " with split actions",
            None if is_durative && self.makespan.is_some() => " with whole actions",
            None => "",
        };
        format!("{plans}{actions}")
    }

    /// What `optimal` claims, in words.
    pub fn optimum(&self, plan: &Plan) -> Option<String> {
        self.optimal
            .then(|| format!("optimal {}", self.scope(plan)))
    }

    /// Counts the sequences that respect `edges`, if that can be done. `plan` is the one that the stage orders.
    pub fn count_linearizations(&self, plan: &Plan) -> Option<Count> {
        let actions = plan.actions.len();
        if !plan.events.is_empty() {
            return None;
        } else if self.critical_path as usize == actions {
            return Some(1.into());
        } else if actions > MOST_COUNTED_ACTIONS {
            return None;
        }
        let ids = plan.actions.iter().map(|action| action.id);
        let indexes: HashMap<_, _> = ids.zip((0..).map(PlanActionId)).collect();
        let edge = |(from, to): &(u64, u64)| Some((*indexes.get(from)?, *indexes.get(to)?));
        let edges: Option<Vec<_>> = self.edges.iter().map(edge).collect();
        count_linearizations(actions, &edges?)
    }

    /// Whether its `plan` is another one, and not just the same actions in the order of their starts.
    pub fn changes_plan(&self) -> bool {
        self.plan.is_some() && self.kind != StageKind::Schedule.name()
    }
}

/// When an action runs if each takes its stated time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ScheduledAction {
    /// The action's id.
    pub id: u64,
    /// The earliest that the edges and the windows allow.
    pub start: Time,
    /// How long it takes.
    pub duration: Time,
    /// How much later it may end without raising the makespan or a task's lateness, or missing a window.
    pub slack: Time,
    /// Where there are windows, it must not start before this time, even if its predecessors have ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Time>,
    /// It must have ended by this time, for a deadline, a break or a timed literal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_after: Option<Time>,
}

fn orderings() -> String {
    "orderings".to_owned()
}

/// The place of a method's precondition in an order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Guard {
    /// The id of the task that the method decomposes.
    pub task: u64,
    pub method: String,
    /// Facts such as `(at truck depot)` or `(not (full truck))`.
    pub needs: Vec<String>,
    /// The guard comes after these actions.
    pub after: Vec<u64>,
    /// The guard comes before these actions.
    pub before: Vec<u64>,
    /// It also comes after these timed literals and parts of split actions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after_events: Vec<PlanEvent>,
    /// It also comes before these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub before_events: Vec<PlanEvent>,
}

/// The alternatives that an order relies on for one action, or for the goal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Choice {
    /// The action's id, or null for the goal.
    pub action: Option<u64>,
    /// If the action is split, the part of it that is meant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<PlanEvent>,
    /// Facts that imply its precondition, and the value that each `when` has in the plan.
    pub needs: Vec<String>,
}
