//! Proves that every linearization of an order is a solution.
//!
//! The proof trusts nothing about the order, and shares no code with the algorithms that made it:
//! it has a graph and a reachability method of its own. It shows that
//!
//! 1. the edges, the guards' places and the hierarchy together have no cycle,
//! 2. together they order no two actions that the edges alone do not, so that the guards fit into
//!    every sequence that respects the edges,
//! 3. the literals that it has chosen for a step or the goal include one of each set of
//!    alternatives, and
//! 4. each literal that a step or the goal needs holds in every linearization.
//!
//! Of a schedule it also shows that no two actions that exclude each other are unordered, and that
//! the makespan is the longest path through the edges.

mod causality;
mod count;
mod exclusion;
mod flaw;
mod graph;
mod propagation;
mod reach;
mod times;

use std::borrow::Cow;

use htnflex_hddl::parallel;
use htnflex_hddl::steps::{StepId, Steps};
use htnflex_hddl::time::{Time, Timing};

pub use flaw::Flaw;
use flaw::Kind;
use graph::Graph;
use reach::Reach;
pub use times::Times;

use crate::order::{Order, Outcome};

/// An order is valid, and these are its figures. Only [`prove`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof {
    orderings: u64,
    critical_path: u32,
}

impl Proof {
    /// Ordered pairs of actions.
    pub fn orderings(&self) -> u64 {
        self.orderings
    }

    /// Actions on the longest chain.
    pub fn critical_path(&self) -> u32 {
        self.critical_path
    }
}

/// Proves `order` valid for `steps`.
///
/// # Errors
/// If it is not.
pub fn prove(steps: &Steps, order: &Order) -> Result<Proof, Flaw> {
    prove_valid(&*chosen(steps, order)?, order, |_| ()).map(|(proof, ..)| proof)
}

/// The steps with the needs that the order has chosen.
fn chosen<'a>(steps: &'a Steps, order: &Order) -> Result<Cow<'a, Steps>, Flaw> {
    let chosen = steps.relying_on(&order.choices);
    chosen.map_err(|consumer| Flaw(Kind::Choice(consumer)))
}

/// What is proved of an order whose actions take time.
#[derive(Clone, Debug)]
pub(crate) struct TimedProof {
    pub proof: Proof,
    pub is_overlap_safe: bool,
    /// Of an outcome with a makespan.
    pub times: Option<Times>,
}

pub(crate) fn prove_timed(
    steps: &Steps,
    timing: &Timing,
    outcome: &Outcome,
) -> Result<TimedProof, Flaw> {
    let steps = &*chosen(steps, &outcome.order)?;
    let overlap = |graph: &Graph| exclusion::unordered_pair(steps, &timing.agents, graph);
    let (proof, graph, overlap) = prove_valid(steps, &outcome.order, overlap)?;
    let check_schedule = |stated| {
        if let Some((first, second)) = overlap {
            return Err(Flaw(Kind::Overlap(first, second)));
        }
        let times = times::times(&graph, &timing.durations);
        // A result keeps fewer digits.
        if times.makespan.as_stored() != Time::as_stored(stated) {
            let found = times.makespan;
            return Err(Flaw(Kind::Makespan { stated, found }));
        }
        Ok(times)
    };
    Ok(TimedProof {
        proof,
        is_overlap_safe: overlap.is_none(),
        times: (outcome.makespan.map(|it| check_schedule(it.reached))).transpose()?,
    })
}

/// Also returns the graph of the edges, and what `study` finds in it meanwhile.
fn prove_valid<T>(
    steps: &Steps,
    order: &Order,
    study: impl FnOnce(&Graph) -> T,
) -> Result<(Proof, Graph, T), Flaw> {
    let actions = steps.action_count();
    let ends = order.edges.iter().flat_map(|(from, to)| [from, to]);
    let mut named = ends.chain(
        order
            .guards
            .iter()
            .flat_map(|place| place.after.iter().chain(&place.before)),
    );
    if order.guards.len() != steps.guard_count() as usize
        || named.any(|&action| action.0 >= actions)
    {
        return Err(Flaw(Kind::OtherPlan));
    }

    let (size, of_actions) = (actions as usize, StepId(0)..StepId(actions));
    let edges = order.edges.iter();
    let edges = edges.map(|&(from, to)| (from.into(), to.into()));
    let of_stated = || {
        let stated = Graph::new(actions, actions, edges.clone());
        let stated = stated.map_err(|cycle| Flaw(Kind::Cycle(cycle)))?;
        let counts = Reach::new(&stated, of_actions.clone()).ancestor_counts();
        Ok((stated, counts))
    };
    let (stated, whole) = parallel::both(size, of_stated, || whole(steps, order, edges.clone()));
    let ((stated, stated_counts), whole) = (stated?, whole?);
    let paths = || Reach::new(&whole, of_actions.clone());
    let (found, from_actions) = parallel::both(size, || study(&stated), paths);
    let (gain, causality) = parallel::both(
        size,
        || check_gain(&stated, &stated_counts, &from_actions),
        || causality::check(steps, &whole, &from_actions),
    );
    gain.and(causality)?;
    let ancestors = stated_counts.into_iter().map(|count| u64::from(count - 1));
    let proof = Proof {
        orderings: ancestors.sum(),
        critical_path: stated.depths().into_iter().max().unwrap_or(0),
    };
    Ok((proof, stated, found))
}

/// The graph of the edges, the guards' places and the hierarchy.
fn whole(
    steps: &Steps,
    order: &Order,
    stated: impl Iterator<Item = (StepId, StepId)>,
) -> Result<Graph, Flaw> {
    let mut edges: Vec<_> = stated.collect();
    edges.extend(&steps.hierarchy().edges);
    for (guard, place) in order.guards.iter_enumerated() {
        let guard = steps.guard_step(guard);
        edges.extend(place.after.iter().map(|&action| (action.into(), guard)));
        edges.extend(place.before.iter().map(|&action| (guard, action.into())));
    }
    let nodes = steps.hierarchy().node_count;
    Graph::new(steps.action_count(), nodes, edges.iter().copied())
        .map_err(|cycle| Flaw(Kind::Contradiction(cycle)))
}

/// Fails if an action has more ancestors in the whole graph than by the stated edges.
fn check_gain(stated: &Graph, stated_counts: &[u32], from_actions: &Reach) -> Result<(), Flaw> {
    let (whole, counts) = (from_actions.graph, from_actions.ancestor_counts());
    let gains = |action: &StepId| counts.get(action.index()) != stated_counts.get(action.index());
    let Some(later) = whole.order.iter().copied().find(gains) else {
        return Ok(());
    };
    let (all, known) = (whole.ancestors([later]), stated.ancestors([later]));
    let is_missing = |&node: &StepId| node.index() < counts.len() && all[node] && !known[node];
    let earlier = whole.order.iter().copied().rfind(is_missing);
    let earlier = earlier.unwrap_or(later);
    Err(Flaw(Kind::Unordered { earlier, later }))
}
