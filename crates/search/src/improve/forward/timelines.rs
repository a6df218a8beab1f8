//! The state of a plan that is made forward in time. Each fact, number and resource has a *timeline*: its
//! value after the actions so far, and the time from which another action may use it. A trail records the
//! changes, so that they can be undone.

use htnflex_base::time::Time;
use htnflex_hddl::model::Problem;
use htnflex_hddl::numeric::{Fluent, Number};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domains::Value;
use crate::ground::GroundLiteral;
use crate::ids::{FactId, IdVec};
use crate::improve::resources::ResourceId;
use crate::intern::{Interner, bytes};
use crate::state_space::StateSpace;

htnflex_base::ids! {
    pub(super) TimelineId;
    /// A number, or the lack of one. A fact is 0 or 1.
    pub(super) ValueId;
}

impl From<bool> for ValueId {
    fn from(is_true: bool) -> Self {
        Self(is_true.into())
    }
}

/// What a timeline is of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Fact(FactId),
    Fluent(Fluent),
    Resource(ResourceId),
}

/// How an action uses a timeline. Actions that use it in one way may overlap, unless that is exclusive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Raise,
    Lower,
    Exclusive,
    /// It gives a fact a value. That is exclusive if the fact has the other value.
    Set,
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub timeline: TimelineId,
    pub access: Access,
    /// The value afterwards, if the action gives one.
    pub value: Option<ValueId>,
}

#[derive(Clone, Copy)]
struct Timeline {
    value: ValueId,
    /// The way in which the last action has used it.
    access: Access,
    /// A further use in that way may start from this time on.
    since: Time,
    /// The last end of any use.
    until: Time,
    /// How many of its timed literals have happened.
    literals_passed: u32,
}

/// What is fixed about a timeline.
struct Description {
    subject: Subject,
    /// The timed literals of a fact, by ascending time.
    literals: Vec<(Time, bool)>,
    /// For a number, the greatest initial value that its function has.
    peak: f64,
}

pub(super) struct Timelines<'m> {
    problem: &'m Problem,
    /// The facts below this number make up the initial state.
    initial_facts: usize,
    ids: FxHashMap<Subject, TimelineId>,
    descriptions: IdVec<TimelineId, Description>,
    current: IdVec<TimelineId, Timeline>,
    values: Interner<ValueId, Option<Number>>,
    peaks: Vec<f64>,
    trail: Vec<(TimelineId, Timeline)>,
}

fn approximate(number: Number) -> f64 {
    *number.numer() as f64 / *number.denom() as f64
}

impl<'m> Timelines<'m> {
    /// The initial state, with the timed literals still to come.
    pub fn new(space: &mut StateSpace<'m>) -> Self {
        let problem = space.model.problem;
        let mut timelines = Self {
            problem,
            initial_facts: space.model.fluents.len(),
            ids: FxHashMap::default(),
            descriptions: IdVec::new(),
            current: IdVec::new(),
            values: Interner::default(),
            peaks: Vec::new(),
            trail: Vec::new(),
        };
        timelines.take_peaks(problem);
        for truth in [Number::ZERO, Number::ONE] {
            timelines.value_id(Some(truth));
        }
        for literal in &problem.timed_literals {
            let args = Value::all_of(&literal.atom.args, &[]);
            let fact = space.facts.intern(literal.atom.predicate, &args);
            let id = timelines.of(Subject::Fact(fact));
            (timelines.descriptions[id].literals).push((literal.time, literal.is_true));
        }
        timelines
    }

    /// Takes the initial values of `problem` as a measure of how much a full battery holds.
    pub fn take_peaks(&mut self, problem: &Problem) {
        let peaks = problem.functions.iter().map(|function| {
            let values = function.values.values();
            values.copied().map(approximate).fold(0.0, f64::max)
        });
        self.peaks = peaks.collect();
    }

    /// The timeline of `subject`, which is made when it is first asked for.
    pub fn of(&mut self, subject: Subject) -> TimelineId {
        if let Some(&id) = self.ids.get(&subject) {
            return id;
        }
        let (value, peak) = match &subject {
            Subject::Fact(fact) => ((fact.index() < self.initial_facts).into(), 0.0),
            Subject::Fluent(fluent) => (
                self.value_id(fluent.initial_value(self.problem)),
                (self.peaks.get(fluent.function.index()).copied()).unwrap_or_default(),
            ),
            Subject::Resource(_) => (false.into(), 0.0),
        };
        self.ids.insert(subject.clone(), self.current.next_key());
        self.descriptions.push(Description {
            subject,
            literals: Vec::new(),
            peak,
        });
        self.current.push_and_get_key(Timeline {
            value,
            access: Access::Exclusive,
            since: Time::ZERO,
            until: Time::ZERO,
            literals_passed: 0,
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = TimelineId> + use<> {
        self.current.keys()
    }

    pub fn subject(&self, id: TimelineId) -> &Subject {
        &self.descriptions[id].subject
    }

    pub fn value_id(&mut self, number: Option<Number>) -> ValueId {
        self.values.intern(&[number]).0
    }

    pub fn value(&self, id: TimelineId) -> ValueId {
        self.current[id].value
    }

    pub fn number(&self, id: TimelineId) -> Option<Number> {
        self.values.get(self.value(id))[0]
    }

    pub fn holds(&self, literal: GroundLiteral) -> bool {
        let id = self.ids.get(&Subject::Fact(literal.fact()));
        let initial = (literal.fact().index() < self.initial_facts).into();
        id.map_or(initial, |&id| self.value(id)) == literal.is_positive().into()
    }

    /// Whether `fact` is true, or a timed literal may still make it so.
    pub fn may_hold(&self, fact: FactId) -> bool {
        match self.ids.get(&Subject::Fact(fact)) {
            Some(&id) => self.value(id) == true.into() || self.next_literal(id).is_some(),
            None => fact.index() < self.initial_facts,
        }
    }

    /// The last end of an action that holds `resource`.
    pub fn free_from(&self, resource: ResourceId) -> Time {
        let id = self.ids.get(&Subject::Resource(resource));
        id.map_or(Time::ZERO, |&id| self.current[id].until)
    }

    fn access(&self, wanted: Use) -> Access {
        match wanted.access {
            Access::Set if wanted.value == Some(self.value(wanted.timeline)) => Access::Read,
            Access::Set => Access::Exclusive,
            access => access,
        }
    }

    pub fn earliest_start(&self, wanted: Use) -> Time {
        let (timeline, access) = (&self.current[wanted.timeline], self.access(wanted));
        if access == timeline.access && access != Access::Exclusive {
            timeline.since
        } else {
            timeline.until
        }
    }

    /// Makes a use from `start` to `end`.
    pub fn book(&mut self, wanted: Use, (start, end): (Time, Time)) {
        let (old, access) = (self.current[wanted.timeline], self.access(wanted));
        let new = Timeline {
            value: wanted.value.unwrap_or(old.value),
            access,
            // Updates start in their order, since a condition on the number may fail in another.
            since: if access == Access::Read {
                self.earliest_start(wanted)
            } else {
                start
            },
            until: old.until.max(end),
            ..old
        };
        self.replace(wanted.timeline, new);
    }

    fn replace(&mut self, id: TimelineId, new: Timeline) {
        let old = std::mem::replace(&mut self.current[id], new);
        self.trail.push((id, old));
    }

    /// The first timed literal of a timeline that has not happened.
    pub fn next_literal(&self, id: TimelineId) -> Option<(Time, bool)> {
        let passed = self.current[id].literals_passed as usize;
        self.descriptions[id].literals.get(passed).copied()
    }

    /// The time of a fact's last timed literal, if that takes `value` from it.
    pub fn expiry(&self, id: TimelineId, value: ValueId) -> Option<Time> {
        let &(time, is_true) = self.descriptions[id].literals.last()?;
        (value != is_true.into()).then_some(time)
    }

    /// Lets the first timed literal of a timeline happen that has not. Returns `None` if there is none.
    pub fn pass_literal(&mut self, id: TimelineId) -> Option<()> {
        let (time, is_true) = self.next_literal(id)?;
        let new = Timeline {
            value: is_true.into(),
            access: Access::Exclusive,
            since: time,
            until: time,
            literals_passed: self.current[id].literals_passed + 1,
        };
        self.replace(id, new);
        Some(())
    }

    /// How many numbers were lowered since `checkpoint`, to less than the share `reserve` of their peaks.
    pub fn count_depleted(&self, checkpoint: usize, reserve: f64) -> usize {
        let is_depleted = |&id: &TimelineId| {
            let floor = reserve * self.descriptions[id].peak;
            floor > 0.0
                && self.current[id].access == Access::Lower
                && self
                    .number(id)
                    .is_some_and(|left| approximate(left) < floor)
        };
        let used = self.trail[checkpoint..].iter().map(|&(id, _)| id);
        let mut depleted: SmallVec<[_; 8]> = used.filter(is_depleted).collect();
        depleted.sort_unstable();
        depleted.dedup();
        depleted.len()
    }

    /// Whether `fact` was used since `checkpoint`.
    pub fn was_used(&self, checkpoint: usize, fact: FactId) -> bool {
        let id = self.ids.get(&Subject::Fact(fact));
        id.is_some_and(|id| self.trail[checkpoint..].iter().any(|(used, _)| used == id))
    }

    /// A point that [`Self::rewind`] can go back to.
    pub fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    pub fn forget_trail(&mut self) {
        self.trail.clear();
    }

    pub fn rewind(&mut self, checkpoint: usize) {
        for (id, old) in self.trail.drain(checkpoint..).rev() {
            self.current[id] = old;
        }
    }

    pub fn bytes(&self) -> usize {
        3 * bytes(&self.descriptions) + self.values.bytes() + bytes(&self.trail)
    }
}
