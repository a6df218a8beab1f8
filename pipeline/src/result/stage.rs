//! A stage's order, as it is stored.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Plan;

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

/// Why an edge's first action precedes its second.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Reason {
    pub kind: ReasonKind,
    /// The id of the task whose method orders the two or has the precondition.
    /// For `hierarchy`, absent when the initial task network orders them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<u64>,
    /// The method of `task`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// Such as `(at truck depot)` or `(not (full truck))`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fact: Option<String>,
    /// For `restores`: what needs the fact afterwards.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub consumer: Option<Consumer>,
}

/// The kinds of reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ReasonKind {
    /// A method or the initial task network orders them.
    Hierarchy,
    /// The first makes the fact true, and the second needs it.
    Provides,
    /// The first needs the fact, and the second makes it false.
    Protects,
    /// The first makes the fact false, and the second makes it true.
    Restores,
    /// The first provides the fact for a method's precondition that comes before the second.
    EnablesGuard,
    /// The second makes false what a method's precondition after the first needs.
    ProtectsGuard,
}

/// What needs a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Consumer {
    /// The action with this id.
    Action(u64),
    /// The precondition of the method of the task with this id.
    Guard(u64),
    /// The problem's goal.
    Goal,
}
