//! A sequential plan, as it is stored.

use htnflex_base::order::{Action, Fact, sequence_orderings};
use htnflex_base::time::{Footprint, PlanEvent, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deferred::Deferred;

/// A verified sequential plan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Plan {
    /// In IPC format, with the decomposition. Subtasks stand in their method's order.
    pub text: String,
    /// In order of execution. With `events`, in the order of their starts.
    pub actions: Deferred<Action>,
    /// The actions came without a decomposition, and htnflex found the one in `text`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub recovered: bool,
    /// The orderings that the hierarchy alone forces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hierarchy_orderings: Option<u64>,
    /// One for each of `actions`. If absent, each takes 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub durations: Option<Vec<Time>>,
    /// What each declared action among `actions` reads and changes. If absent, any two may interfere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub footprints: Option<Vec<Footprint>>,
    /// The objects with a capacity that the actions use, and the numbers that they borrow from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resources: Vec<Resource>,
    /// The start and the duration that the plan states for each of `actions`, if it is valid at those times.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub times: Option<Vec<(Time, Time)>>,
    /// In format 2, the sequence that was verified in place of `actions`. It has the timed literals, the
    /// parts of each action that is split, and the other actions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<PlanEvent>,
    /// Those of the problem, by ascending time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub timed_literals: Vec<TimedLiteral>,
}

/// A fact that takes a value at a fixed time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct TimedLiteral {
    pub time: Time,
    /// Such as `(open gate)` or `(not (open gate))`.
    #[schemars(with = "String")]
    pub fact: Fact,
}

/// Something of which actions hold a part from their start to their end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Resource {
    /// An object such as `oven`, or a number such as `(in-oven)`.
    pub name: String,
    /// How much of it there is.
    pub capacity: Time,
    /// The id of each action that holds a part, with the size of that part.
    pub uses: Vec<(u64, Time)>,
}

impl Plan {
    /// The time of the actions one after the other.
    pub fn time(&self) -> Time {
        let count = Time::from(self.actions.len() as u64);
        (self.durations.as_ref()).map_or(count, |it| it.iter().copied().sum())
    }

    /// When the last action ends by the plan's own `times`.
    pub fn own_makespan(&self) -> Option<Time> {
        let ends = self
            .times
            .iter()
            .flatten()
            .map(|&(start, duration)| start + duration);
        ends.max()
    }

    /// The orderings of the sequence itself.
    pub fn orderings(&self) -> u64 {
        sequence_orderings(self.actions.len() as u64)
    }
}
