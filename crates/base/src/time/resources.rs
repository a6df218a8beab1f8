//! Which actions exclude each other, and when an action's resources are free.
//!
//! Exclusion is not stored pair by pair. Each action has a list of [`Use`]s of resources, and two
//! actions exclude each other if they use one resource in [`Mode`]s that do. A scheduler takes the
//! actions one at a time, asks a [`Calendar`] for the earliest start of each, and books it there.
//!
//! The stages `schedule` and `improve` both place actions in this way, so a further limit on when an
//! action may run belongs into [`Calendar::earliest_start`]. The proof checks the result with code of
//! its own.

use super::number::Time;
use crate::ids::{IdVec, id_vec};

crate::ids! {
    /// An agent, or a fact that some actions cannot share.
    pub ResourceId;
}

/// The way in which an action uses a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// The action needs the fact to be false or makes it so, as others may at the same time.
    False,
    /// The action needs the fact to be true or makes it so, as others may at the same time.
    True,
    /// No other action may use the resource at the same time.
    Exclusive,
}

impl Mode {
    const ALL: [Self; 3] = [Self::False, Self::True, Self::Exclusive];

    /// The mode of an action that only needs a fact to have `value`, or only gives it that value.
    pub fn shared(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }

    /// Whether two actions that use one resource in these modes must not overlap.
    pub fn excludes(self, other: Self) -> bool {
        self != other || self == Self::Exclusive
    }
}

/// A resource that an action uses from its start to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    pub resource: ResourceId,
    pub mode: Mode,
}

impl Use {
    pub fn exclusive(resource: ResourceId) -> Self {
        let mode = Mode::Exclusive;
        Self { resource, mode }
    }

    /// Merges the sorted `uses` of one action into one for each resource. An action that speaks of
    /// both values of a fact can share it with nobody.
    pub fn combined(uses: &[Self]) -> impl Iterator<Item = Self> {
        let by_resource = uses.chunk_by(|a, b| a.resource == b.resource);
        by_resource.map(|same| {
            if same.first() == same.last() {
                same[0]
            } else {
                Self::exclusive(same[0].resource)
            }
        })
    }
}

/// A time, and the action that ends then. A scheduler that does not trace what each action has
/// waited for leaves `Action` empty.
pub type Moment<Action> = (Time, Action);

/// The bookings of one resource.
#[derive(Clone, Default)]
struct Bookings<Action> {
    /// The last end of a use in each [`Mode`].
    last_ends: [Moment<Action>; 3],
    /// The start and the end of each exclusive use, ascending. Only filling gaps needs them.
    exclusive: Vec<(Time, Moment<Action>)>,
}

/// The times for which each resource is booked.
#[derive(Default)]
pub struct Calendar<Action = ()> {
    bookings: IdVec<ResourceId, Bookings<Action>>,
    /// Whether an action may go into a gap before an exclusive use that was booked earlier.
    /// Otherwise actions that exclude each other run in the order of their bookings.
    pub fills_gaps: bool,
    /// How many bookings the searches for gaps have passed, for callers that count their work.
    pub work: usize,
}

impl<Action: Copy + Default + Ord> Calendar<Action> {
    /// An empty calendar that fills no gaps.
    pub fn new(resources: usize) -> Self {
        Self {
            bookings: id_vec![Bookings::default(); resources],
            ..Self::default()
        }
    }

    /// Empties the calendar, given all `booked` uses, and makes room for so many `resources`. It
    /// takes no time for the resources that nobody has booked.
    pub fn reset(&mut self, booked: &[Use], resources: usize) {
        self.bookings.resize(resources, Bookings::default());
        for booked in booked {
            let bookings = &mut self.bookings[booked.resource];
            bookings.last_ends = Default::default();
            bookings.exclusive.clear();
        }
    }

    /// The last end of a booking that `wanted` must follow.
    pub fn free_from(&self, wanted: Use) -> Moment<Action> {
        let has_gaps = |mode| self.fills_gaps && mode == Mode::Exclusive;
        let must_follow = |&mode: &Mode| mode.excludes(wanted.mode) && !has_gaps(mode);
        let last_ends = &self.bookings[wanted.resource].last_ends;
        let rivals = Mode::ALL.into_iter().filter(must_follow);
        let ends = rivals.map(|mode| last_ends[mode as usize]);
        ends.max().unwrap_or_default()
    }

    /// The first moment from `ready` on at which an action with these `uses` can run for `duration`.
    pub fn earliest_start(
        &mut self,
        uses: &[Use],
        ready: Moment<Action>,
        duration: Time,
    ) -> Moment<Action> {
        let free = uses.iter().map(|&wanted| self.free_from(wanted));
        let mut start = free.fold(ready, Ord::max);
        if !self.fills_gaps {
            return start;
        }
        // The action fits once all its resources in a row have a gap at the same start.
        let (mut agreed, mut turns) = (0, uses.iter().cycle());
        while let Some(wanted) = turns.next().filter(|_| agreed < uses.len()) {
            let gap = self.bookings[wanted.resource].first_gap(start, duration, &mut self.work);
            agreed = if gap == start { agreed + 1 } else { 1 };
            start = gap;
        }
        start
    }

    /// Books an action's `uses` from `start` to `end`.
    pub fn book(&mut self, uses: &[Use], start: Time, end: Moment<Action>) {
        for &Use { resource, mode } in uses {
            let bookings = &mut self.bookings[resource];
            let last_end = &mut bookings.last_ends[mode as usize];
            *last_end = end.max(*last_end);
            if self.fills_gaps && mode == Mode::Exclusive {
                let spans = &mut bookings.exclusive;
                let place = spans.partition_point(|&(from, (to, _))| (from, to) <= (start, end.0));
                spans.insert(place, (start, end));
            }
        }
    }
}

impl<Action: Copy> Bookings<Action> {
    /// The first moment from `start` on after which no exclusive use begins within `duration`.
    fn first_gap(&self, start: Moment<Action>, duration: Time, work: &mut usize) -> Moment<Action> {
        let ends_before = |(_, (end, _)): &(Time, Moment<Action>)| *end <= start.0;
        if self.exclusive.last().is_none_or(ends_before) {
            return start;
        }
        let mut gap = start;
        for &(from, end) in &self.exclusive[self.exclusive.partition_point(ends_before)..] {
            if gap.0 + duration <= from {
                break;
            }
            (gap, *work) = (end, *work + 1);
        }
        gap
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_action_waits_for_its_rivals_or_takes_a_gap_that_is_long_enough() {
        let (time, resource) = (Time::from, ResourceId(0));
        let using = |mode| [Use { resource, mode }];
        for (fills_gaps, mode, duration, start) in [
            (false, Mode::True, 1, 8),
            (true, Mode::True, 5, 0),
            (true, Mode::True, 6, 8),
            (true, Mode::False, 3, 2),
            (true, Mode::Exclusive, 4, 8),
        ] {
            let mut calendar: Calendar = Calendar::new(1);
            calendar.fills_gaps = fills_gaps;
            calendar.book(&using(Mode::True), time(0), (time(2), ()));
            calendar.book(&using(Mode::Exclusive), time(5), (time(8), ()));
            let found = calendar.earliest_start(&using(mode), Moment::default(), time(duration));
            assert_eq!(found.0, time(start), "{fills_gaps} {mode:?} {duration}");
        }
    }
}
