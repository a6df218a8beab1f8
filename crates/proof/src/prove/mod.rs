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
mod claim;
mod count;
mod exclusion;
mod flaw;
mod graph;
mod propagation;
mod reach;
mod times;

use std::borrow::Cow;

use claim::Claim;
pub use flaw::Flaw;
use flaw::Kind;
use graph::Graph;
use htnflex_base::parallel;
use htnflex_base::time::Time;
use htnflex_hddl::time::Timing;
use reach::Reach;
pub use times::Times;

use crate::order::Order;
use crate::steps::{StepId, Steps};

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
    let steps = chosen(steps, order)?;
    Ok(prove_valid(&Claim::new(&steps, order, None)?)?.proof)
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
    pub is_overlap_safe: bool,
    /// Of an outcome with a makespan.
    pub times: Option<Times>,
}

/// Proves `order` valid and, if it claims a `makespan`, that it is a schedule of that length.
///
/// # Errors
/// If it is not.
pub fn prove_timed(
    steps: &Steps,
    timing: &Timing,
    order: &Order,
    makespan: Option<Time>,
) -> Result<TimedProof, Flaw> {
    let steps = &*chosen(steps, order)?;
    let claim = Claim::new(steps, order, Some(&timing.agents))?;
    let Valid {
        proof,
        graph,
        overlap,
    } = prove_valid(&claim)?;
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
        times: makespan.map(check_schedule).transpose()?,
    })
}

struct Valid {
    proof: Proof,
    /// Of the order's edges.
    graph: Graph,
    /// Two actions that exclude each other and are unordered.
    overlap: Option<(StepId, StepId)>,
}

fn prove_valid(claim: &Claim) -> Result<Valid, Flaw> {
    let (actions, size) = (claim.actions, claim.actions as usize);
    let of_stated = || {
        let graph = Graph::new(actions, actions, &claim.edges[..claim.stated]);
        let graph = graph.map_err(|cycle| Flaw(Kind::Cycle(cycle)))?;
        let reach = Reach::new(&graph, StepId(0)..StepId(actions));
        let found = (
            reach.ancestor_counts(),
            exclusion::unordered_pair(claim, &reach),
        );
        Ok((graph, found))
    };
    let of_whole = || {
        let graph = Graph::new(actions, claim.node_count, &claim.edges);
        let graph = graph.map_err(|cycle| Flaw(Kind::Contradiction(cycle)))?;
        let reach = Reach::new(&graph, StepId(0)..StepId(actions));
        let found = parallel::both(
            size,
            || causality::check(claim, &reach),
            || reach.ancestor_counts(),
        );
        Ok((graph, found))
    };
    let (whole, stated) = parallel::both(size, of_whole, of_stated);
    let (graph, (stated_counts, overlap)) = stated?;
    let (whole, (causality, counts)) = whole?;
    check_gain((&graph, &stated_counts), (&whole, &counts))?;
    causality?;
    let ancestors = stated_counts.into_iter().map(|count| u64::from(count - 1));
    let proof = Proof {
        orderings: ancestors.sum(),
        critical_path: graph.depths().into_iter().max().unwrap_or(0),
    };
    Ok(Valid {
        proof,
        graph,
        overlap,
    })
}

/// Fails if an action has more ancestors in the whole graph than by the stated edges.
fn check_gain(
    (stated, stated_counts): (&Graph, &[u32]),
    (whole, counts): (&Graph, &[u32]),
) -> Result<(), Flaw> {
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
