//! A time-stamped plan of PDDL 2.1 (Fox and Long, 2003).
//!
//! An *event* is an action's start or end. Two events *interfere* if one changes a fact or a number that
//! the other reads or changes, unless both only increase or decrease it. Validators refuse such events at one
//! moment. Each action in turn starts as early as the stage allows, and then as much later as keeps a
//! gap to the events that interfere with its own. Actions that the stage ties together move as one.
//!
//! With whole actions and no windows, one pass does it. Otherwise a move may push an action that has had its
//! turn, and the pass is repeated. If that misses a window or does not settle, a smaller gap is tried.
//!
//! A schedule may end an action at the very moment of a deadline or a break, so that no gap before it fits. The
//! plan then keeps its gaps, which a validator needs, and a warning says how far they carry the action.
//!
//! After a repair, the actions that have started stand as comments with their real times, so that nobody starts them again.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;

use htnflex_base::dag::Dag;
use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::order::PlanActionId;
use htnflex_base::time::network::Network;
use htnflex_base::time::{Event, Footprint, Time};
use htnflex_store::result::TimedLiteral;
use htnflex_store::status::Failure;

use crate::stored::{Moment, Order, Phase, Precedence, Timeline, damaged, denoised};

/// The most passes that are made with one gap.
const PASSES: usize = 50;
/// How many ever smaller gaps are tried for the sake of deadlines and breaks.
const GAPS_FOR_LIMITS: usize = 7;

/// The plan, and warnings if it has more gaps than it may need, smaller ones than is usual, or some that pass a limit.
pub fn render(order: &Order, timeline: &Timeline) -> Result<(String, Vec<String>), Failure> {
    const UNKNOWN: &str = "the result does not say which actions interfere, so all starts and ends \
        are parted; `htnflex deorder` makes a new one from the run's plan";
    let stored = order.tree.plan.footprints.iter().flatten();
    let stored: HashMap<_, _> = stored.map(|it| (it.action.as_str(), it)).collect();
    let known = (order.tree.plan.actions.iter()).map(|it| stored.get(it.name.as_str()).copied());
    let known: Option<IdVec<PlanActionId, _>> = known.collect();
    let unknown = known.is_none().then(|| UNKNOWN.to_owned());
    let mut shared = Footprint::default();
    shared.start.changes.insert("everything".to_owned());
    let footprints = known.unwrap_or_else(|| id_vec![&shared; order.graph.action_count()]);
    let literals: Vec<_> = order
        .tree
        .plan
        .timed_literals
        .iter()
        .map(as_event)
        .collect();

    let mut events: Vec<Vec<_>> = (order.tree.actions())
        .map(|action| {
            let args = &order.tree.action(action).args;
            let own = footprints[action].events().map(|it| uses(it, args));
            [Time::ZERO, timeline.duration[action]]
                .into_iter()
                .zip(own)
                // The events that are past need no gaps.
                .skip(match order.phase(action) {
                    Phase::Coming => 0,
                    Phase::Running => 1,
                    Phase::Done => 2,
                })
                .collect()
        })
        .collect();
    events.push(
        literals
            .iter()
            .map(|(time, event)| (*time, uses(event, &[])))
            .collect(),
    );
    let actions = timeline.by_start(order);
    let (waits, ends): (Vec<_>, Vec<_>) =
        (order.limits().into_iter()).partition(|it| it.earlier.action().is_none());
    let spacing = Spacing::new(order, timeline, &waits, &actions, events);
    let spaced = gaps().filter_map(|gap| Some((gap, spacing.starts(gap)?)));
    let mut best = None;
    for (gap, start) in spaced.take(GAPS_FOR_LIMITS) {
        let overrun = worst_overrun(&ends, timeline, &start);
        best = Some((gap, start, overrun));
        if overrun.is_none() {
            break;
        }
    }
    let (gap, start, overrun) =
        best.ok_or_else(|| damaged("no times fit the orderings of its stage"))?;

    let text = lines(order, timeline, &start);
    let narrow = (gap < Time::GAP).then(|| {
        format!("events that interfere are only {gap} apart: give a validator a tolerance of at most that")
    });
    let overrun = overrun.map(|(excess, limit)| {
        format!(
            "the gaps between events carry an action {excess} past its limit. {}",
            order.reason_for(limit)
        )
    });
    Ok((
        text,
        unknown.or(narrow).into_iter().chain(overrun).collect(),
    ))
}

/// A line for each action, with `start` as the starts of those that are to come.
fn lines(order: &Order, timeline: &Timeline, start: &[Time]) -> String {
    let start_and_prefix = |action: PlanActionId| match order.phase(action) {
        Phase::Done => (timeline.start[action], "; done "),
        Phase::Running => (timeline.start[action], "; running "),
        Phase::Coming => (start[action.index()], ""),
    };
    let mut actions = timeline.by_start(order);
    // The sort is stable, so an action that takes no time stays before its successors.
    actions.sort_by_key(|&action| start_and_prefix(action).0);
    let mut text = String::new();
    for action in actions {
        let (start, prefix) = start_and_prefix(action);
        let [start, duration] = [start, timeline.duration[action]].map(with_decimals);
        let _ = writeln!(
            text,
            "{prefix}{start}: ({}) [{duration}]",
            order.tree.text(action)
        );
    }
    text
}

/// The limit on an action's end that the times `start` pass by the most, and by how much.
fn worst_overrun(
    limits: &[Precedence],
    timeline: &Timeline,
    start: &[Time],
) -> Option<(Time, Precedence)> {
    let overruns = limits.iter().filter_map(|&limit| {
        let action = limit.earlier.action()?;
        let end = start[action.index()] + timeline.duration[action];
        Some((denoised(end - timeline.time(limit.later)), limit))
    });
    overruns
        .filter(|&(excess, _)| excess > Time::ZERO)
        .max_by_key(|&(excess, _)| excess)
}

/// The gaps to try: 0.01, 0.005, 0.002, 0.001 and so on.
fn gaps() -> impl Iterator<Item = Time> {
    let powers = (0..12).map(|power| Time::GAP.ticks() / 10_u128.pow(power));
    powers.flat_map(|power| [1, 2, 5].map(|divisor| Time::from_ticks(power / divisor)))
}

fn as_event(literal: &TimedLiteral) -> (Time, Event) {
    let mut event = Event::default();
    let pattern = literal.fact.atom.trim_matches(['(', ')']);
    event.changes.insert(pattern.to_owned());
    (literal.time, event)
}

/// A moment as a point of the network, and the time that has passed since that point.
type Place = (u32, Time);

/// The stage as a network. Its points are the actions' starts, and last the origin, to which the timed
/// literals belong.
struct Spacing<'a> {
    network: Network,
    /// Pairs of places of which the first comes no later than the second.
    precedences: Vec<(Place, Place)>,
    /// The indexes of the precedences that lead to each point.
    incoming: Lists<u32>,
    /// The events of each point, with the time from the point to each.
    events: Vec<Vec<(Time, Vec<Use<'a>>)>>,
    /// Of points with one time, that with the lower rank has its turn first.
    ranks: Vec<usize>,
}

impl<'a> Spacing<'a> {
    fn new(
        order: &Order,
        timeline: &Timeline,
        waits: &[Precedence],
        by_start: &[PlanActionId],
        events: Vec<Vec<(Time, Vec<Use<'a>>)>>,
    ) -> Self {
        let mut network = Network::new(by_start.len());
        let mut ranks = vec![0; events.len()];
        for (action, rank) in by_start.iter().zip(1..) {
            ranks[action.index()] = rank;
        }
        let place = |moment| match moment {
            Moment::Start(action) => (action.0, Time::ZERO),
            Moment::End(action) => (action.0, timeline.duration[action]),
            Moment::Clock(time) => (network.origin(), time),
        };
        let mut precedences: Vec<(Place, Place)> = order
            .precedences()
            .chain(waits.iter().copied())
            .map(|it| (place(it.earlier), place(it.later)))
            .collect();
        precedences.sort_by_key(|((from, _), _)| ranks[from.index()]);
        for &((from, first), (to, second)) in &precedences {
            if first >= second {
                network.at_least(from, to, first - second);
            } else {
                network.at_most(to, from, second - first);
            }
        }
        let targets = precedences.iter().map(|&(_, (to, _))| to);
        Self {
            network,
            incoming: Lists::grouped(events.len(), targets.zip(0..)),
            precedences,
            events,
            ranks,
        }
    }

    /// Times for the points that keep `gap` between events that interfere, if some are found.
    fn starts(&self, gap: Time) -> Option<Vec<Time>> {
        let mut times = self.network.earliest(&[]).ok()?;
        for _ in 0..PASSES {
            let parted = self.pass(times, gap);
            times = self.network.earliest(&parted).ok()?;
            if times == parted {
                return Some(times);
            }
        }
        None
    }

    /// Moves each rigid group in turn until it is clear of those before it.
    fn pass(&self, mut times: Vec<Time>, gap: Time) -> Vec<Time> {
        let all_uses = self.events.iter().flatten().flat_map(|(_, uses)| uses);
        let mut calendar = Calendar::new(all_uses, gap);
        for group in self.turns(&times) {
            let incoming = group.iter().flat_map(|&point| &self.incoming[point]);
            let delays = incoming.map(|index| {
                let (earlier, later) = self.precedences[index.index()];
                time_of(earlier, &times) - time_of(later, &times)
            });
            let events = group.iter().flat_map(|&point| {
                let (own, time) = (self.events[point.index()].iter(), times[point.index()]);
                own.flat_map(move |(offset, uses)| uses.iter().map(move |it| (it, time + *offset)))
            });
            let delay = calendar.place(events, delays.max().unwrap_or_default());
            for point in group {
                times[point.index()] = times[point.index()] + delay;
            }
        }
        times
    }

    /// The rigid groups, each after those that it follows with no slack, and otherwise by time. That of the
    /// origin comes first, so it never moves.
    fn turns(&self, times: &[Time]) -> Vec<Vec<u32>> {
        let groups = self.network.rigid_groups(times);
        let members: Lists<u32> = Lists::grouped(times.len(), groups.iter().copied().zip(0..));
        let fixed = groups[self.network.origin().index()];
        let edges: Vec<_> = (self.precedences.iter())
            .filter(|&&(earlier, later)| time_of(earlier, times) == time_of(later, times))
            .map(|&((from, _), (to, _))| (groups[from.index()], groups[to.index()]))
            .filter(|&(from, to)| from != to && to != fixed)
            .collect();
        let urgency = |group: u32| {
            let points = members[group].iter().map(|point| point.index());
            Reverse(points.map(|point| (times[point], self.ranks[point])).min())
        };
        let order = Dag::acyclic(times.len(), &edges, urgency).order;
        order
            .into_iter()
            .map(|group| members[group].to_vec())
            .collect()
    }
}

fn time_of((point, offset): Place, times: &[Time]) -> Time {
    times[point.index()] + offset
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
    gap: Time,
}

impl<'a> Calendar<'a> {
    /// An empty calendar in which any of `uses` can be placed.
    fn new<'u>(uses: impl Iterator<Item = &'u Use<'a>>, gap: Time) -> Self
    where
        'a: 'u,
    {
        let mut shapes: HashMap<_, BTreeSet<_>> = HashMap::new();
        for own in uses {
            shapes.entry(own.predicate).or_default().insert(own.shape());
        }
        let moments = HashMap::new();
        Self {
            shapes,
            moments,
            gap,
        }
    }

    /// Enters `uses` at their times plus the least delay from `delay` on that keeps the gap, and returns that.
    fn place<'u>(
        &mut self,
        uses: impl Iterator<Item = (&'u Use<'a>, Time)>,
        mut delay: Time,
    ) -> Time
    where
        'a: 'u,
    {
        let (mut rivals, mut entries) = (Vec::new(), Vec::new());
        for (own, time) in uses {
            for shape in &self.shapes[own.predicate] {
                for &access in own.access.rivals() {
                    let key = (shape.clone(), own.within(shape, access));
                    rivals.extend(self.moments.get(&key).map(|it| (it, time)));
                }
                entries.push(((own.shape(), own.within(shape, own.access)), time));
            }
        }
        while let Some(later) = (rivals.iter())
            .find_map(|&(moments, time)| Some(moments.clear_of(time + delay, self.gap)? - time))
        {
            delay = later;
        }
        for (key, time) in entries {
            self.moments
                .entry(key)
                .or_default()
                .insert(time + delay, self.gap);
        }
        delay
    }
}

/// The first and the last moment of each run of moments that leave no room for another between them.
#[derive(Default)]
struct Moments(BTreeMap<Time, Time>);

impl Moments {
    /// If `time` is too near to a moment, the next time that is not.
    fn clear_of(&self, time: Time, gap: Time) -> Option<Time> {
        let (_, &last) = self.0.range(..time + gap).next_back()?;
        Some(last + gap).filter(|&free| free > time)
    }

    fn insert(&mut self, time: Time, gap: Time) {
        let (mut first, mut last) = (time, time);
        while let Some((&from, &to)) = self.0.range(..time + gap + gap).next_back()
            && to + gap + gap > time
        {
            self.0.remove(&from);
            (first, last) = (first.min(from), last.max(to));
        }
        self.0.insert(first, last);
    }
}
