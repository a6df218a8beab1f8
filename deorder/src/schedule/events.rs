//! The stage `schedule` for steps with events: timed literals, or the parts of split actions. The plan is
//! one part, whose sequences count only if they fit the [`clock`]. The plan's own need not.

use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Timing;
use htnflex_proof::order::Order;
use htnflex_proof::steps::{StepId, Steps};
use rustc_hash::FxHashSet;

use super::clock::{self, node};
use super::part::Part;
use super::sequence::NEVER;
use super::{Search, capacities, start, step_needs};
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NodeId};
use crate::merge::{Merger, edge_limit};
use crate::order::{Outcome, TooLarge};
use crate::stop::Stop;

/// Why there is no schedule of events.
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

/// The first pin that the plan's own sequence misses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Miss {
    /// The timed literals that come too soon.
    pub pin: PlanActionId,
    /// An action that must end before the pin.
    pub action: PlanActionId,
    /// The earliest that it ends.
    pub end: Time,
}

/// Like [`schedule`](super::schedule), for steps with events. If the actions can start at the `known` times in
/// the plan's sequence, the makespan is no longer than theirs.
///
/// # Errors
/// If no schedule is found, or it has too many edges to be stored.
pub fn schedule_events(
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
    let mut reached = Time::ZERO;
    for (part, sequence) in search.parts.iter().zip(&search.best) {
        let part = &*part.relying_on(&sequence.selection);
        let links = sequence.links(part);
        let dag = part.order(&links, &sequence.nodes);
        if sequence.makespan == NEVER {
            // Rounding only lets the solver find more, so without numbers a search that ends is a proof.
            let is_cut_short = |stop: &Stop| *stop != Stop::Precision;
            let (stop, miss) = (
                search.stop.clone().filter(is_cut_short),
                first_miss(part, &dag),
            );
            return Err(Unscheduled::Misfit { stop, miss });
        }
        // The edges between actions stay even where a pin lies between those.
        (reached, pinned) = (sequence.makespan, edges_of_pins(part, &dag));
        let added = merger.add_order(&part.subplan, without_pins(part, &dag));
        added.map_err(Unscheduled::TooLarge)?;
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
        own_edges(steps, &outcome.order).map_err(Unscheduled::TooLarge)?;
    }
    Ok(outcome)
}

/// The makespan that [`schedule_events`] starts from, unless that sequence does not fit the clock.
pub fn score_events(steps: &Steps, timing: &Timing, known: &[Time]) -> Option<Time> {
    let capacities = capacities(timing);
    let parts = Part::all(step_needs(steps, &capacities, false), timing);
    let makespans = parts
        .iter()
        .map(|part| start::from_times(part, known).makespan);
    Some(makespans.max().unwrap_or_default()).filter(|&makespan| makespan != NEVER)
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
    let starts = clock::starts_without_deadlines(part, part.events.as_ref()?, dag)?;
    let edges = edges_of_pins(part, dag).into_iter();
    let to_pins = edges.filter(|&(action, pin)| dag.is_action(action) && part.is_pin(pin));
    let misses = to_pins.map(|(action, pin)| Miss {
        pin: PlanActionId(pin.0),
        action: PlanActionId(action.0),
        end: starts[action] + part.duration(action),
    });
    // An action that ends just in time is to blame only if none is late, for then it lacks a gap.
    let time = |miss: &Miss| part.margins(node(miss.pin)).head;
    let misses = misses.filter(|miss| miss.end >= time(miss));
    misses.min_by_key(|miss| {
        (
            miss.end == time(miss),
            miss.pin,
            std::cmp::Reverse(miss.end),
        )
    })
}
