//! What ties the steps of a plan to the clock, if it has timed literals or split actions.
//!
//! Each of its events is an action of the steps. The literals of one time are *pinned* there. A split action
//! is a *span* of three: its start, its course, which takes the whole duration, and its end.

use htnflex_base::ids::IdVec;
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{ResourceId, Use};
use htnflex_hddl::plan::PlanActionId;

use super::AtomId;

#[derive(Clone, Debug, Default)]
pub struct Events {
    /// The pins, by ascending time.
    pub pins: Vec<(PlanActionId, Time)>,
    pub spans: Vec<[PlanActionId; 3]>,
    /// Whether durative actions are split. An order must then have a side for all events that interfere.
    pub is_split: bool,
    /// For a part of a span its course, for a whole action itself, and for a pin `None`.
    pub owners: IdVec<PlanActionId, Option<PlanActionId>>,
    /// The atoms and numbers that each action reads or changes as it starts, and then as it ends. Two events
    /// *interfere* if they use one in modes that exclude each other.
    pub uses: [Lists<Use, PlanActionId>; 2],
    /// The atoms are the first resources, with their own numbers. This many of them there are.
    pub(crate) atom_count: usize,
    /// The names of the other resources, which are numbers.
    pub(crate) numbers: Vec<String>,
}

impl Events {
    /// The orderings that every order has without stating them.
    pub fn edges(&self) -> impl Iterator<Item = (PlanActionId, PlanActionId)> {
        let of_pins = self
            .pins
            .array_windows()
            .map(|[first, next]| (first.0, next.0));
        let spans = self.spans.iter();
        of_pins.chain(spans.flat_map(|&[start, during, end]| [(start, during), (during, end)]))
    }

    pub fn is_pin(&self, action: PlanActionId) -> bool {
        self.owners[action].is_none()
    }

    /// Whether it stands for one of the plan's own actions. Only those count in any figure.
    pub fn is_own(&self, action: PlanActionId) -> bool {
        self.owners[action] == Some(action)
    }

    pub fn resource_count(&self) -> usize {
        self.atom_count + self.numbers.len()
    }

    /// The atom that `resource` stands for, or else the name of its number.
    ///
    /// # Errors
    /// If it is a number.
    pub fn atom(&self, resource: ResourceId) -> Result<AtomId, &str> {
        match resource.index().checked_sub(self.atom_count) {
            None => Ok(AtomId(resource.0)),
            Some(number) => Err(&self.numbers[number]),
        }
    }
}
