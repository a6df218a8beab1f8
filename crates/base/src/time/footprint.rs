//! The facts that an action reads and changes at its start and at its end.
//!
//! A result stores these for each declared action that its plan uses. They tell which starts and ends
//! must not coincide, when the domain is no longer at hand.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a declared action may read and change.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Footprint {
    /// The action's name.
    pub action: String,
    pub start: Event,
    /// Absent for a plain action, whose `start` holds for its end too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<Event>,
}

/// An action's start or end. Its facts are patterns such as `at ?0 depot ?`, where `?0` is the action's
/// first argument and `?` is any object.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Event {
    /// The facts and numbers that it reads and that some action changes.
    pub reads: BTreeSet<String>,
    /// The facts that it may add or delete, and the numbers that it may assign or scale.
    pub changes: BTreeSet<String>,
    /// The numbers that it may increase or decrease, as other events may at the same instant.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub shifts: BTreeSet<String>,
}

impl Footprint {
    /// The start and the end.
    pub fn events(&self) -> [&Event; 2] {
        [&self.start, self.end.as_ref().unwrap_or(&self.start)]
    }

    /// Whether it is of the same action as `other`, and lacks none of its facts.
    pub fn covers(&self, other: &Self) -> bool {
        let includes = |all: &BTreeSet<String>, some: &BTreeSet<String>| {
            let all: BTreeSet<_> = all.iter().map(|fact| fact.to_ascii_lowercase()).collect();
            some.iter()
                .all(|fact| all.contains(&fact.to_ascii_lowercase()))
        };
        let mut events = self.events().into_iter().zip(other.events());
        self.action.eq_ignore_ascii_case(&other.action)
            && events.all(|(own, other)| {
                includes(&own.reads, &other.reads)
                    && includes(&own.changes, &other.changes)
                    && includes(&own.shifts, &other.shifts)
            })
    }
}
