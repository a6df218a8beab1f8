//! What a repaired result says of its past, and of what the repair has changed.

use htnflex_base::order::Action;
use htnflex_base::time::Time;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::log::Log;

/// The past of a repaired result, and how it differs from the result that was repaired. Actions go by their ids.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Repair {
    /// The time of the repair. Only the actions in `started` start before it.
    pub now: Time,
    /// The actions that the earlier result did not have.
    pub added: Vec<u64>,
    /// The actions of the earlier result that are no longer to be done.
    pub removed: Vec<u64>,
    /// The started actions whose task was cancelled or is done again. They stand outside the decomposition.
    pub abandoned: Vec<u64>,
    /// All actions that have started. The schedule has their real times, and one that ends after `now` is running.
    #[serde(default)]
    pub started: Vec<u64>,
    /// The names and arguments of the actions in `removed`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub removed_actions: Vec<Action>,
    /// Each action that is still to start and whose start has changed, with the start that it had before.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moved: Vec<(u64, Time)>,
    /// The agents that any of the logs has reported lost.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lost: Vec<String>,
    /// The tasks that have begun although no action below them has started. Their method's precondition has been met.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub begun_tasks: Vec<u64>,
    /// No action or task of this result or of those before it has this id or a higher one.
    #[serde(default)]
    pub next_id: u64,
    /// The logs so far, with this repair's last. Each has in `started` what it added to the earlier ones or corrected.
    #[serde(default)]
    pub logs: Vec<Log>,
}
