//! Asks the proof's envelope where an order fails its numbers, and says what would have to change.
//!
//! A step fails if some takers can come before it while some givers do not. Every valid order therefore puts
//! the step before one of those takers, or one of those givers before one of the takers or the step.

use htnflex_base::limits::Limits;
use htnflex_proof::prove::Graph;
use htnflex_proof::prove::envelope::{Shortfall, in_doubt, shortfall};
use htnflex_proof::steps::{Grain, Quantity, StepId};

use crate::graph::Edges;
use crate::ids::NodeId;
use crate::subplan::Subplan;

/// Pairs of steps, of which every valid order has at least one in turn.
pub(crate) type Clause = Vec<(NodeId, NodeId)>;

/// The proof's graph of `edges`, and for each quantity the users whose needs may fail in it.
fn doubts(subplan: &Subplan, edges: &Edges, grain: Grain) -> (Graph, Vec<Vec<usize>>) {
    let list: Vec<_> = edges
        .list
        .iter()
        .map(|&(a, b)| (StepId(a.0), StepId(b.0)))
        .collect();
    let graph = Graph::new(edges.action_count, edges.node_count, &list);
    let graph = graph.expect("the edges of an order have no cycle");
    let quantities: Vec<&Quantity> = subplan.quantities.iter().collect();
    let doubts = in_doubt(&graph, subplan.step_count(), &quantities, grain);
    (graph, doubts)
}

/// The indexes of the quantities that fail in the order of `edges`. Unless it `is_thorough`, the list may
/// have others too.
pub(super) fn failing(
    subplan: &Subplan,
    edges: &Edges,
    grain: Grain,
    is_thorough: bool,
) -> Vec<usize> {
    let (graph, doubts) = doubts(subplan, edges, grain);
    let fails = |&index: &usize| {
        let is_short =
            |&user: &usize| shortfall(&graph, &subplan.quantities[index], user, grain).is_some();
        doubts[index]
            .iter()
            .any(|user| !is_thorough || is_short(user))
    };
    (0..doubts.len()).filter(fails).collect()
}

/// A clause for each need that fails in some linearization of `edges`. Returns `None` if the time is up.
pub(super) fn broken(subplan: &Subplan, edges: &Edges, limits: Limits) -> Option<Vec<Clause>> {
    let (graph, doubts) = doubts(subplan, edges, Grain::Whole);
    let mut clauses = Vec::new();
    for (quantity, users) in subplan.quantities.iter().zip(doubts) {
        for user in users {
            limits.check().ok()?;
            let found = shortfall(&graph, quantity, user, Grain::Whole);
            clauses.extend(found.map(|found| clause(quantity, user, found)));
        }
    }
    Some(clauses)
}

/// The clause against a shortfall of the user `needy`. It leaves out takers and givers for as long as the
/// rest still fall short, since a short clause rules out more orders.
fn clause(quantity: &Quantity, needy: usize, found: Shortfall) -> Clause {
    let Shortfall {
        mut lack,
        mut takers,
        mut givers,
    } = found;
    let mut is_essential = |other: &usize| {
        let amount = quantity.users[*other].in_all.abs();
        let is_essential = amount >= lack;
        lack -= if is_essential { 0 } else { amount };
        is_essential
    };
    // The users that come late in the plan go first, so that the clause speaks of the step's own past.
    for users in [&mut takers, &mut givers] {
        users.reverse();
        users.retain(&mut is_essential);
    }
    let node = |&user: &usize| NodeId::of(&quantity.users[user]);
    let mut clause: Clause = takers
        .iter()
        .map(|taker| (node(&needy), node(taker)))
        .collect();
    for giver in &givers {
        clause.extend(
            takers
                .iter()
                .chain([&needy])
                .map(|later| (node(giver), node(later))),
        );
    }
    clause
}
