//! An action of a plan as users see it, with its id and its names.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

crate::ids! {
    /// An action of a plan, by the number of actions before it.
    pub PlanActionId;
}

/// An action of a plan, with names as the domain and the problem declare them.
///
/// It displays as `drive truck depot market`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Action {
    /// Its id in the plan.
    pub id: u64,
    /// The name of the domain's action.
    pub name: String,
    /// The objects that it is applied to.
    pub args: Vec<String>,
}

impl Action {
    #[doc(hidden)]
    pub fn new(id: u64, name: String, args: Vec<String>) -> Self {
        Self { id, name, args }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = std::iter::once(&self.name).chain(&self.args);
        f.pad(&words.map(String::as_str).collect::<Vec<_>>().join(" "))
    }
}
