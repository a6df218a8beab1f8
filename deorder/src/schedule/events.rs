//! The stage `schedule` for steps on the clock: with windows, timed literals or the parts of split actions. The plan
//! is one part, whose sequences count only if they fit the [`clock`]. The plan's own need not.

use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Figures, Objective};
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Timing;
use htnflex_proof::order::Order;
use htnflex_proof::steps::{StepId, Steps};
use rustc_hash::FxHashSet;

use super::clock::{self, node};
use super::opening::Cost;
use super::part::Part;
use super::{Search, capacities, start, step_needs};
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NodeId};
use crate::merge::{Merger, edge_limit};
use crate::order::{Outcome, TooLarge};
use crate::stop::Stop;

/// Why there is no schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unscheduled {
    /// It has too many edges.
    TooLarge(TooLarge),
    /// None was found that fits the clock.
    Misfit {
        /// Why the search was cut short, if it was.
        stop: Option<Stop>,
        /// What goes wrong, unless that is a matter of spans and gaps alone.
        miss: Option<Miss>,
    },
}

impl From<TooLarge> for Unscheduled {
    fn from(cause: TooLarge) -> Self {
        Self::TooLarge(cause)
    }
}

/// The first limit that is missed by the sequence which came nearest to fitting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Miss {
    /// The time that is missed.
    pub limit: Time,
    /// The timed literals that come at that time. Without them, the limit is a deadline or a break without an end.
    pub pin: Option<PlanActionId>,
    /// An action that must end by the limit.
    pub action: PlanActionId,
    /// When it ends in that sequence.
    pub end: Time,
}

/// Like [`schedule`](super::schedule), for steps that are [on the clock](super::is_on_clock). If the actions can
/// start at the `known` times in the plan's sequence, the schedule is no worse than theirs.
///
/// # Errors
/// If no schedule is found, or it has too many edges to be stored.
pub fn schedule_from(
    steps: &Steps,
    timing: &Timing,
    reorder: bool,
    (known, earlier): (&[Time], &[&Outcome]),
    limits: Limits,
) -> Result<Outcome, Unscheduled> {
    let capacities = capacities(timing);
    let step_needs = step_needs(steps, &capacities, reorder);
    let search = Search::run(step_needs, timing, reorder, (known, earlier), limits);
    let (mut merger, mut pinned) = (Merger::new(step_needs), Vec::new());
    let mut reached = Cost::default();
    for (part, sequence) in search.parts.iter().zip(&search.best) {
        let part = &*part.relying_on(&sequence.selection);
        let links = sequence.links(part);
        let dag = part.order(&links, &sequence.nodes);
        let times = clock::timetable(part, &dag, &[]).ok();
        let Some(times) = times.filter(|_| sequence.cost.fits()) else {
            // Rounding only lets the solver find more, so without numbers a search that ends is a proof.
            let is_cut_short = |stop: &Stop| *stop != Stop::Precision;
            let (stop, miss) = (
                search.stop.clone().filter(is_cut_short),
                first_miss(part, &dag),
            );
            return Err(Unscheduled::Misfit { stop, miss });
        };
        // The edges between actions stay even where a pin lies between those.
        (reached, pinned) = (Cost::of(part, &times.ends(part)), edges_of_pins(part, &dag));
        merger.add_order(&part.subplan, without_pins(part, &dag))?;
        merger.add_links(&part.subplan, &links);
    }
    let mut outcome = search.outcome(merger.finish(), timing, reached);
    for (before, after) in pinned {
        outcome
            .order
            .add(steps.step(StepId(before.0)), steps.step(StepId(after.0)));
    }
    outcome.order.edges.sort_unstable();
    if let Some(events) = steps.events() {
        let unstated: FxHashSet<_> = events.edges().collect();
        outcome.order.edges.retain(|edge| !unstated.contains(edge));
        own_edges(steps, &outcome.order)?;
    }
    // A sequence that is read off an earlier order may chain the numbers worse than that order did.
    let rank = |outcome: &Outcome| outcome.figures().rank(Objective::Tardiness);
    for &other in earlier.iter().filter(|other| other.makespan.is_some()) {
        if rank(other) < rank(&outcome) && (reorder || other.order.keeps_sequence()) {
            let (tardiness, makespan) = rank(other);
            let reached = Cost {
                tardiness,
                makespan,
                ..Cost::default()
            };
            outcome = search.outcome(other.clone(), timing, reached);
        }
    }
    Ok(outcome)
}

/// The tardiness and the makespan of the plan's own sequence with each action as early as it can be, unless that
/// does not fit the clock. [`schedule`](super::schedule) ends with no worse. The other figures are left at 0.
///
/// It takes one pass and no search. `known` may have times at which the actions can start, as for [`schedule_from`].
pub fn score_sequence(steps: &Steps, timing: &Timing, known: &[Time]) -> Option<Figures> {
    let (capacities, mut figures) = (capacities(timing), Figures::default());
    for part in Part::all(step_needs(steps, &capacities, false), timing) {
        let cost = Some(start::from_times(&part, known).cost).filter(|cost| cost.fits())?;
        figures.makespan = figures.makespan.max(cost.makespan);
        figures.tardiness = figures.tardiness + cost.tardiness;
    }
    Some(figures)
}

/// The transitive reduction of what `order` says of the plan's own actions: which ends before which starts,
/// whatever the pins do.
///
/// # Errors
/// If it has too many edges to be stored.
pub fn own_edges(
    steps: &Steps,
    order: &Order,
) -> Result<Vec<(PlanActionId, PlanActionId)>, TooLarge> {
    let Some(events) = steps.events() else {
        return Ok(order.edges.clone());
    };
    let (mut actions, others): (Vec<_>, Vec<_>) =
        steps.actions().partition(|&action| events.is_own(action));
    let action_count = actions.len() as u32;
    actions.extend(others);
    let mut numbers: ByNode<NodeId> = id_vec![NodeId(0); actions.len()];
    for (number, &action) in actions.iter().enumerate() {
        numbers[node(action)] = NodeId::new(number);
    }
    let all = order.edges.iter().copied().chain(events.edges());
    let unpinned = all.filter(|&(a, b)| !events.is_pin(a) && !events.is_pin(b));
    let edges = Edges {
        action_count,
        node_count: steps.action_count(),
        list: unpinned
            .map(|(a, b)| (numbers[node(a)], numbers[node(b)]))
            .collect(),
    };
    let (mut found, limit) = (Vec::new(), edge_limit(steps));
    let swept = edges
        .finish()
        .nearest_ancestors(NodeId(0)..NodeId(action_count), |a, b| {
            found.push((actions[a.index()], actions[b.index()]));
            found.len() <= limit
        });
    found.sort_unstable();
    swept.map(|_| found).ok_or(TooLarge { limit })
}

fn without_pins(part: &Part, dag: &Precedences) -> Precedences {
    let unpinned = |&(a, b): &(NodeId, NodeId)| !part.is_pin(a) && !part.is_pin(b);
    let edges = Edges {
        action_count: dag.action_count,
        node_count: dag.node_count() as u32,
        list: dag.successors.pairs().filter(unpinned).collect(),
    };
    edges.finish()
}

/// For each other step, the edge from the last pin before it and that to the first pin after it. A pin counts
/// only if no action lies between.
fn edges_of_pins(part: &Part, dag: &Precedences) -> Vec<(NodeId, NodeId)> {
    let mut edges = Vec::new();
    for (is_forward, dag) in [(true, dag), (false, &dag.clone().reversed())] {
        // Pins are numbered in the order of their times.
        let nearer = if is_forward { NodeId::max } else { NodeId::min };
        let mut passed_on: ByNode<Option<NodeId>> = id_vec![None; dag.node_count()];
        for &node in &dag.order {
            let pins = dag.predecessors[node]
                .iter()
                .filter_map(|&other| passed_on[other]);
            let pin = pins.reduce(nearer).filter(|_| !part.is_pin(node));
            let edge = pin.map(|pin| if is_forward { (pin, node) } else { (node, pin) });
            edges.extend(edge.filter(|_| part.subplan.is_step(node)));
            passed_on[node] = if dag.is_action(node) {
                part.is_pin(node).then_some(node)
            } else {
                pin
            };
        }
    }
    edges
}

fn first_miss(part: &Part, dag: &Precedences) -> Option<Miss> {
    let ends = clock::ends_without_deadlines(part, dag)?;
    let miss = |action: NodeId, pin: Option<NodeId>| {
        Some(Miss {
            limit: part.latest_end(pin.unwrap_or(action))?,
            pin: pin.map(|pin| PlanActionId(pin.0)),
            action: PlanActionId(action.0),
            end: ends[action],
        })
    };
    let edges = edges_of_pins(part, dag).into_iter();
    let to_pins = edges.filter(|&(action, pin)| dag.is_action(action) && part.is_pin(pin));
    let of_pins = to_pins.filter_map(|(action, pin)| miss(action, Some(pin)));
    let actions = part.subplan.actions().filter(|&own| !part.is_pin(own));
    let of_tables = actions.filter_map(|action| miss(action, None));
    // An action that ends just as a pin comes is to blame only if none is late, for then it lacks a gap.
    let misses = (of_pins.filter(|miss| miss.end >= miss.limit))
        .chain(of_tables.filter(|miss| miss.end > miss.limit));
    misses.min_by_key(|miss| {
        (
            miss.end == miss.limit,
            miss.limit,
            std::cmp::Reverse(miss.end),
        )
    })
}
