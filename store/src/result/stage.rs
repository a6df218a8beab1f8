//! A stage's order, as it is stored.

use htnflex_hddl::order::Reason;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::plan::Plan;

/// A proved partial order of a plan's actions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Stage {
    /// Unique within the result.
    pub name: String,
    /// `prf`, `maxsat`, `reorder`, `critical-path` or `improve`.
    #[serde(default)]
    pub kind: String,
    /// The figure that `optimal` and `lower_bound` speak of: `orderings` or `critical-path`.
    #[serde(default = "orderings")]
    pub objective: String,
    /// Pairs of actions in the transitive closure.
    pub orderings: u64,
    /// The number of actions on the longest chain.
    pub critical_path: u32,
    /// The share of pairs of actions that are unordered.
    pub flex: f64,
    /// No order that this kind of stage may return is better.
    pub optimal: bool,
    /// No order that this kind of stage may return has a lower objective.
    pub lower_bound: u64,
    /// Wall-clock time of the stage, without its proof.
    #[serde(default)]
    pub seconds: f64,
    /// The plan of this stage and of those after it, if it changed the plan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan: Option<Plan>,
    /// The transitive reduction, as pairs of action ids: before, after.
    pub edges: Vec<(u64, u64)>,
    /// Why each edge is there, in the order of `edges`.
    #[serde(default)]
    pub reasons: Vec<Reason>,
    /// Where each method's precondition is met.
    #[serde(default)]
    pub guards: Vec<Guard>,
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
}
