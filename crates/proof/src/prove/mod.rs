//! Proves that every linearization of an order is a solution.
//!
//! The proof trusts nothing about the order, and shares no code with the algorithms that made it:
//! it has a graph and a reachability method of its own. It shows that
//!
//! 1. the edges, the guards' places and the hierarchy together have no cycle (`graph`),
//! 2. together they order no two actions that the edges alone do not, so that the guards fit into
//!    every sequence that respects the edges (`count`),
//! 3. the literals that the order has chosen for a step or the goal include one of each set of
//!    alternatives ([`Steps::relying_on`]),
//! 4. each literal that a step or the goal needs holds in every linearization (`causality`), and
//! 5. each step finds the numbers that it needs in every linearization ([`envelope`]).
//!
//! Of a schedule it also shows that no two actions that exclude each other are unordered, and that no guard
//! can fall inside an action that spoils it (`exclusion`), that the fifth point holds too if actions overlap,
//! with the capacities of objects, and that the makespan is the longest path through the edges (`times`).
//!
//! With tables of [`windows`] and breaks, the times must keep those too, and give the stated tardiness.
//!
//! If the actions are [`Events`], the same is shown of those. The times must then also meet each pin and keep
//! each span at its duration, and leave [`gaps`] between events that interfere. Where actions are split, such
//! events must be ordered.
//!
//! `reach` and `propagation` answer the one question that the others ask: which nodes precede
//! which.

mod causality;
mod closure;
mod count;
pub mod envelope;
mod exclusion;
mod flaw;
mod gaps;
mod graph;
mod propagation;
mod reach;
mod times;
mod windows;

use std::borrow::Cow;

use count::ancestor_counts;
pub use flaw::Flaw;
use flaw::{Kind, WindowFlaw};
pub use graph::Graph;
use htnflex_base::ids::IdVec;
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Timing;
use reach::ChainCover;
pub use times::Times;
pub use windows::{tardiness, task_ends};

use crate::order::Order;
use crate::steps::{Events, Grain, Quantity, StepId, Steps};

type ByAction<T> = IdVec<PlanActionId, T>;

/// An order is valid, and these are its figures. Only [`prove`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof {
    orderings: u64,
    critical_path: u32,
}

impl Proof {
    /// The first nodes of `graph` are the actions, and have these `ancestor_counts`.
    fn counted(ancestor_counts: &[u32], graph: &Graph) -> Self {
        Self {
            orderings: ancestor_counts
                .iter()
                .map(|&count| u64::from(count - 1))
                .sum(),
            critical_path: graph.longest_path(ancestor_counts.len()),
        }
    }

    /// The number of ordered pairs of actions.
    pub fn orderings(&self) -> u64 {
        self.orderings
    }

    /// The number of actions on the longest path.
    pub fn critical_path(&self) -> u32 {
        self.critical_path
    }
}

/// Proves `order` valid for `steps`.
///
/// # Errors
/// If some linearization of it is no solution.
pub fn prove(steps: &Steps, order: &Order) -> Result<Proof, Flaw> {
    let steps = chosen(steps, order)?;
    let graph = stated_graph(&steps, order)?;
    prove_valid(
        &steps,
        &whole_graph(&steps, order)?,
        &cover_actions(&steps, &graph),
    )
}

/// The steps with the needs that the order has chosen.
fn chosen<'a>(steps: &'a Steps, order: &Order) -> Result<Cow<'a, Steps>, Flaw> {
    let chosen = steps.relying_on(&order.choices);
    chosen.map_err(|consumer| Flaw(Kind::Choice(consumer)))
}

/// What is proved of an order whose actions take time.
#[derive(Clone, Debug)]
pub struct TimedProof {
    pub proof: Proof,
    /// The order keeps apart every two actions that exclude each other, and no overlap breaks a number's limit.
    pub is_overlap_safe: bool,
    /// Why a guard may fall inside an action that makes it false for a moment, if one may.
    pub exposed_guard: Option<Flaw>,
    /// When the actions run. It is present if a makespan was claimed.
    pub times: Option<Times>,
}

impl TimedProof {
    /// Checks the tardiness that is `stated` of the order. A schedule with due dates must state one.
    pub(crate) fn check_tardiness(&self, stated: Option<Time>) -> Result<(), Flaw> {
        let found = self.times.as_ref().and_then(|times| times.tardiness);
        if found.map(Time::as_stored) == stated.map(Time::as_stored) {
            return Ok(());
        }
        Err(WindowFlaw::Tardiness { stated, found }.into())
    }
}

/// Proves `order` valid and, if it claims a `makespan`, that it is a schedule of that length.
///
/// # Errors
/// If the order is invalid, or is not the schedule that it claims to be.
pub fn prove_timed(
    steps: &Steps,
    timing: &Timing,
    order: &Order,
    makespan: Option<Time>,
) -> Result<TimedProof, Flaw> {
    if timing.windows.is_some() && makespan.is_none() {
        return Err(WindowFlaw::Untimed.into());
    }
    let steps = &*chosen(steps, order)?;
    let graph = stated_graph(steps, order)?;
    let cover = cover_actions(steps, &graph);
    let whole = whole_graph(steps, order)?;
    let proof = prove_valid(steps, &whole, &cover)?;
    let overlaps = check_overlaps(steps, timing, &whole, &cover);
    let events = steps.events().map(AsRef::as_ref);
    let check_schedule = |stated| {
        overlaps.clone()?;
        let times = times::times(&graph, timing, events)?;
        // A stored result keeps fewer digits than the sum may have.
        if times.makespan.as_stored() != Time::as_stored(stated) {
            let found = times.makespan;
            return Err(Flaw(Kind::Makespan { stated, found }));
        }
        Ok(times)
    };
    Ok(TimedProof {
        proof: events.map_or(proof, |events| own_figures(events, order)),
        is_overlap_safe: overlaps.is_ok(),
        exposed_guard: exclusion::exposed_guard(steps, &whole)
            .map(|(first, second)| Flaw(Kind::Overlap(first, second))),
        times: makespan.map(check_schedule).transpose()?,
    })
}

/// The figures of a valid order of events. Only the plan's own actions count, and no path through a pin.
fn own_figures(events: &Events, order: &Order) -> Proof {
    let (mut nodes, others): (Vec<_>, Vec<_>) = events
        .owners
        .keys()
        .partition(|&action| events.is_own(action));
    let own = StepId::new(nodes.len());
    nodes.extend(others);
    let mut numbers = vec![StepId(0); nodes.len()];
    for (number, action) in (0..).zip(nodes) {
        numbers[action.index()] = StepId(number);
    }
    let edges = order.edges.iter().copied().chain(events.edges());
    let edges = edges.filter(|&(from, to)| !events.is_pin(from) && !events.is_pin(to));
    let edges: Vec<_> = edges
        .map(|(from, to)| (numbers[from.index()], numbers[to.index()]))
        .collect();
    let graph =
        Graph::new(own.0, numbers.len() as u32, &edges).expect("a valid order has no cycle");
    Proof::counted(
        &ancestor_counts(&ChainCover::new(&graph, StepId(0)..own)),
        &graph,
    )
}

fn stated_edges(steps: &Steps, order: &Order) -> Vec<(StepId, StepId)> {
    let unstated = steps.events().into_iter().flat_map(|events| events.edges());
    let edges = order.edges.iter().copied().chain(unstated);
    edges.map(|(from, to)| (from.into(), to.into())).collect()
}

/// The graph of the actions and the order's own edges.
fn stated_graph(steps: &Steps, order: &Order) -> Result<Graph, Flaw> {
    let actions = steps.action_count();
    let ends = order.edges.iter().flat_map(|(from, to)| [from, to]);
    let neighbours =
        (order.guards.iter()).flat_map(|place| place.after.iter().chain(&place.before));
    let is_foreign = ends.chain(neighbours).any(|action| action.0 >= actions);
    if is_foreign || order.guards.len() != steps.guard_count() as usize {
        return Err(Flaw(Kind::OtherPlan));
    }
    Graph::new(actions, actions, &stated_edges(steps, order))
        .map_err(|cycle| Flaw(Kind::Cycle(cycle)))
}

/// The graph of the order's edges, the hierarchy and the guards' places.
fn whole_graph(steps: &Steps, order: &Order) -> Result<Graph, Flaw> {
    let mut edges = stated_edges(steps, order);
    edges.extend(&steps.hierarchy().edges);
    for (guard, place) in order.guards.iter_enumerated() {
        let guard = steps.guard_step(guard);
        edges.extend(place.after.iter().map(|&action| (action.into(), guard)));
        edges.extend(place.before.iter().map(|&action| (guard, action.into())));
    }
    let graph = Graph::new(steps.action_count(), steps.hierarchy().node_count, &edges);
    graph.map_err(|cycle| Flaw(Kind::Contradiction(cycle)))
}

fn cover_actions<'a>(steps: &Steps, graph: &'a Graph) -> ChainCover<'a> {
    ChainCover::new(graph, StepId(0)..StepId(steps.action_count()))
}

/// Shows that the unordered actions of a valid order may overlap. `graph` is the whole graph, and `stated`
/// covers that of the order's own edges.
fn check_overlaps(
    steps: &Steps,
    timing: &Timing,
    graph: &Graph,
    stated: &ChainCover,
) -> Result<(), Flaw> {
    if let Some((first, second)) = exclusion::unordered_pair(steps, &timing.agents, stated) {
        return Err(Flaw(Kind::Overlap(first, second)));
    }
    if let Some((first, second)) = exclusion::unordered_events(steps, stated) {
        return Err(Flaw(Kind::Interference(first, second)));
    }
    // Overlap adds nothing where no action is further from its start in the middle than at its end.
    let has_swing = |quantity: &&Quantity| {
        (quantity.users.iter())
            .any(|user| !(user.in_all.min(0)..=user.in_all.max(0)).contains(&user.at_start))
    };
    let of_objects: Vec<_> = timing.shared.iter().map(Quantity::of_object).collect();
    let quantities = steps
        .quantities()
        .iter()
        .filter(has_swing)
        .chain(&of_objects);
    check_quantities(steps, graph, quantities.collect(), Grain::Overlapping)
}

fn check_quantities(
    steps: &Steps,
    graph: &Graph,
    quantities: Vec<&Quantity>,
    grain: Grain,
) -> Result<(), Flaw> {
    let exact = quantities.iter().filter(|quantity| quantity.is_exact);
    let negated: Vec<Quantity> = exact.map(|quantity| quantity.negated()).collect();
    let quantities: Vec<&Quantity> = quantities.into_iter().chain(&negated).collect();
    let doubts = envelope::in_doubt(graph, steps.step_count(), &quantities, grain);
    for (quantity, users) in quantities.into_iter().zip(doubts) {
        for user in users {
            if let Some(shortfall) = envelope::shortfall(graph, quantity, user, grain) {
                return Err(Flaw::shortfall(quantity, user, &shortfall, grain));
            }
        }
    }
    Ok(())
}

/// Shows the points 2, 4 and 5 above. `graph` is the whole graph, and `stated` covers that of the order's own
/// edges.
fn prove_valid(steps: &Steps, graph: &Graph, stated: &ChainCover) -> Result<Proof, Flaw> {
    let whole = cover_actions(steps, graph);
    // The whole graph has all stated edges. So it orders no further actions exactly if each action
    // has as many ancestors in the one as in the other.
    let (counts, whole_counts) = (ancestor_counts(stated), ancestor_counts(&whole));
    let gains = |node: &StepId| counts.get(node.index()) != whole_counts.get(node.index());
    if let Some(later) = graph.order.iter().copied().find(gains) {
        let (all, known) = (graph.ancestors([later]), stated.graph.ancestors([later]));
        let is_missing = |&node: &StepId| node.index() < counts.len() && all[node] && !known[node];
        let earlier = graph
            .order
            .iter()
            .copied()
            .rfind(is_missing)
            .unwrap_or(later);
        return Err(Flaw(Kind::Unordered { earlier, later }));
    }
    causality::check(steps, &whole)?;
    check_quantities(
        steps,
        graph,
        steps.quantities().iter().collect(),
        Grain::Whole,
    )?;
    Ok(Proof::counted(&counts, stated.graph))
}
