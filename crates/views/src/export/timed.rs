//! A time-stamped plan of PDDL 2.1 (Fox and Long, 2003).
//!
//! An *event* is an action's start or end. Two events *interfere* if one changes a fact or a number that
//! the other reads or changes, unless both only increase or decrease it. Validators refuse such events at one
//! moment. Each action in turn starts as early as its predecessors allow, and then as much later as keeps a
//! gap to the events that interfere with its own.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::{Event, Footprint, Time};

use crate::stored::{Order, Timeline};

const GAP: Time = Time::GAP;

/// The plan, and a warning if it has more gaps than it may need.
pub fn render(order: &Order, timeline: &Timeline) -> (String, Option<String>) {
    const UNKNOWN: &str = "the result does not say which actions interfere, so all starts and ends \
        are parted; `htnflex deorder` makes a new one from the run's plan";
    let stored = order.tree.plan.footprints.iter().flatten();
    let stored: HashMap<_, _> = stored.map(|it| (it.action.as_str(), it)).collect();
    let known = (order.tree.plan.actions.iter()).map(|it| stored.get(it.name.as_str()).copied());
    let known: Option<IdVec<PlanActionId, _>> = known.collect();
    let warning = known.is_none().then(|| UNKNOWN.to_owned());
    let mut shared = Footprint::default();
    shared.start.changes.insert("everything".to_owned());
    let footprints = known.unwrap_or_else(|| id_vec![&shared; order.graph.action_count()]);

    let mut actions = timeline.by_start(order);
    let mut start: IdVec<PlanActionId, _> = id_vec![Time::ZERO; actions.len()];
    let mut calendar = Calendar::new(stored.into_values().chain([&shared]));
    for &action in &actions {
        let earlier = order.graph.predecessors(action);
        let ready = earlier.map(|it| start[it] + timeline.duration[it]).max();
        let args = &order.tree.action(action).args;
        let events = footprints[action].events().map(|it| uses(it, args));
        let duration = timeline.duration[action];
        start[action] = calendar.place(&events, ready.unwrap_or_default(), duration);
    }
    // The sort is stable, so an action that takes no time stays before its successors.
    actions.sort_by_key(|&action| start[action]);
    let mut text = String::new();
    for action in actions {
        let [start, duration] = [start[action], timeline.duration[action]].map(with_decimals);
        let _ = writeln!(text, "{start}: ({}) [{duration}]", order.tree.text(action));
    }
    (text, warning)
}

/// With three decimals at least, as planners print times.
fn with_decimals(time: Time) -> String {
    let text = time.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}.{fraction:0<3}")
}

/// What an event does with a fact or a number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Access {
    Read,
    Change,
    /// It increases or decreases the number.
    Shift,
}

impl Access {
    /// The kinds of access that interfere with this one.
    fn rivals(self) -> &'static [Self] {
        match self {
            Self::Read => &[Self::Change, Self::Shift],
            Self::Change => &[Self::Read, Self::Change, Self::Shift],
            Self::Shift => &[Self::Read, Self::Change],
        }
    }
}

fn patterns(event: &Event) -> impl Iterator<Item = (&String, Access)> {
    let reads = event.reads.difference(&event.changes);
    (reads.map(|pattern| (pattern, Access::Read)))
        .chain(event.changes.iter().map(|it| (it, Access::Change)))
        .chain(event.shifts.iter().map(|it| (it, Access::Shift)))
}

/// The facts or numbers that an event uses by one pattern.
#[derive(PartialEq, Eq, Hash)]
struct Use<'a> {
    predicate: &'a str,
    /// `None` stands for any object.
    objects: Vec<Option<&'a str>>,
    access: Access,
}

/// Which arguments of a pattern are fixed.
type Shape = Vec<bool>;

fn uses<'a>(event: &'a Event, args: &'a [String]) -> Vec<Use<'a>> {
    let object = |word: &'a str| match word.strip_prefix('?') {
        Some(place) => Some(args.get(place.parse::<usize>().ok()?)?.as_str()),
        None => Some(word),
    };
    let ground = |(pattern, access): (&'a String, _)| {
        let mut words = pattern.split(' ');
        Use {
            predicate: words.next().unwrap_or_default(),
            objects: words.map(object).collect(),
            access,
        }
    };
    patterns(event).map(ground).collect()
}

impl Use<'_> {
    fn shape(&self) -> Shape {
        self.objects.iter().map(Option::is_some).collect()
    }

    /// The same with only the objects that `shape` fixes too. Two uses have a fact in common if
    /// each, within the shape of the other, has the same objects.
    fn within(&self, shape: &[bool], access: Access) -> Self {
        let objects = self.objects.iter().zip(shape);
        Self {
            predicate: self.predicate,
            objects: objects.map(|(it, &fixed)| it.filter(|_| fixed)).collect(),
            access,
        }
    }
}

/// When the events that are placed so far use each fact.
struct Calendar<'a> {
    /// The shapes of each predicate's patterns. Most predicates have one.
    shapes: HashMap<&'a str, BTreeSet<Shape>>,
    /// The moments of the uses of one shape, by their objects within each shape of the predicate.
    moments: HashMap<(Shape, Use<'a>), Moments>,
}

impl<'a> Calendar<'a> {
    fn new(footprints: impl Iterator<Item = &'a Footprint>) -> Self {
        let mut shapes: HashMap<_, BTreeSet<_>> = HashMap::new();
        let events = footprints.flat_map(Footprint::events);
        for (pattern, _) in events.flat_map(patterns) {
            let mut words = pattern.split(' ');
            let own = shapes.entry(words.next().unwrap_or_default()).or_default();
            own.insert(words.map(|word| word != "?").collect());
        }
        let moments = HashMap::new();
        Self { shapes, moments }
    }

    /// Enters an action's two events at the first free start from `start` on, and returns that.
    fn place(&mut self, events: &[Vec<Use<'a>>; 2], mut start: Time, duration: Time) -> Time {
        let uses = (events.iter().zip([Time::ZERO, duration]))
            .flat_map(|(uses, offset)| uses.iter().map(move |it| (it, offset)));
        let (mut rivals, mut entries) = (Vec::new(), Vec::new());
        for (own, offset) in uses {
            for shape in &self.shapes[own.predicate] {
                for &access in own.access.rivals() {
                    let key = (shape.clone(), own.within(shape, access));
                    rivals.extend(self.moments.get(&key).map(|it| (it, offset)));
                }
                entries.push(((own.shape(), own.within(shape, own.access)), offset));
            }
        }
        while let Some(later) = (rivals.iter())
            .find_map(|&(moments, offset)| Some(moments.clear_of(start + offset)? - offset))
        {
            start = later;
        }
        for (key, offset) in entries {
            self.moments.entry(key).or_default().insert(start + offset);
        }
        start
    }
}

/// The first and the last moment of each run of moments that leave no room for another between them.
#[derive(Default)]
struct Moments(BTreeMap<Time, Time>);

impl Moments {
    /// If `time` is too near to a moment, the next time that is not.
    fn clear_of(&self, time: Time) -> Option<Time> {
        let (_, &last) = self.0.range(..time + GAP).next_back()?;
        Some(last + GAP).filter(|&free| free > time)
    }

    fn insert(&mut self, time: Time) {
        let (mut first, mut last) = (time, time);
        while let Some((&from, &to)) = self.0.range(..time + GAP + GAP).next_back()
            && to + GAP + GAP > time
        {
            self.0.remove(&from);
            (first, last) = (first.min(from), last.max(to));
        }
        self.0.insert(first, last);
    }
}
