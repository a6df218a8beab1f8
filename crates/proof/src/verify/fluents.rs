//! Holds the value of each numeric fluent at every position of the plan. As for facts, no state is ever
//! copied: a fluent has its initial value and the list of its changes.

use htnflex_base::ids::IdVec;
use htnflex_base::time::Time;
use htnflex_hddl::model::Problem;
use htnflex_hddl::numeric::{Fluent, Number};
use rustc_hash::FxHashMap;

htnflex_base::ids! {
    /// A fluent whose function some action of the domain changes.
    pub(crate) FluentId;
}

/// What one action does to a fluent.
pub(super) struct Change {
    /// The position of the action.
    pub position: u32,
    /// The value once the action has started.
    pub at_start: Option<Number>,
    pub at_end: Option<Number>,
    /// The action assigns or scales the fluent, and does not only add to it.
    pub is_assignment: bool,
}

pub(super) struct History {
    pub fluent: Fluent,
    pub initial: Option<Number>,
    /// The changes, by ascending position.
    pub changes: Vec<Change>,
}

impl History {
    /// The changes of the actions before `position`.
    pub fn before(&self, position: u32) -> &[Change] {
        &self.changes[..(self.changes).partition_point(|change| change.position < position)]
    }

    /// The change that the action at `position` makes.
    pub fn change_at(&self, position: u32) -> Option<&Change> {
        let next = self.changes.get(self.before(position).len());
        next.filter(|change| change.position == position)
    }

    /// The value at `position`. With `has_started`, the action there has made its start's updates.
    pub fn value(&self, position: u32, has_started: bool) -> Option<Number> {
        match self.change_at(position).filter(|_| has_started) {
            Some(own) => own.at_start,
            None => (self.before(position).last()).map_or(self.initial, |last| last.at_end),
        }
    }
}

#[derive(Default)]
pub(super) struct Fluents {
    ids: FxHashMap<Fluent, FluentId>,
    pub histories: IdVec<FluentId, History>,
    /// The duration of each action whose duration varies, by the action's position.
    pub durations: FxHashMap<u32, Time>,
}

impl Fluents {
    pub fn intern(&mut self, problem: &Problem, fluent: Fluent) -> FluentId {
        *self.ids.entry(fluent).or_insert_with_key(|fluent| {
            self.histories.push_and_get_key(History {
                fluent: fluent.clone(),
                initial: fluent.initial_value(problem),
                changes: Vec::new(),
            })
        })
    }

    /// The history of `fluent`, if some action of the plan changes it.
    pub fn changed(&self, fluent: &Fluent) -> Option<(FluentId, &History)> {
        let id = *self.ids.get(fluent)?;
        Some((id, &self.histories[id])).filter(|(_, history)| !history.changes.is_empty())
    }

    /// The value of any fluent, as for [`History::value`].
    pub fn value(
        &self,
        problem: &Problem,
        fluent: &Fluent,
        (position, has_started): (u32, bool),
    ) -> Option<Number> {
        match self.changed(fluent) {
            Some((_, history)) => history.value(position, has_started),
            None => fluent.initial_value(problem),
        }
    }
}
