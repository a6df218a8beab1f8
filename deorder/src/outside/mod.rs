//! Makes an [`Outcome`] of the edges that an outside stage has printed.
//!
//! The order of the actions is the transitive closure of those edges, and nothing is ever added to it. The proof
//! also needs a place for each guard and a choice among alternatives, which [`placement`] looks for. An order that
//! has none is returned all the same, so that the proof can name its flaw. [`suspects`] then offers linearizations
//! that are likely to show it.

mod placement;
mod suspects;

use htnflex_base::dag::Dag;
use htnflex_base::limits::Limits;
use htnflex_proof::steps::{Conditions, Reach, StepId, Steps};
use placement::Placer;
pub use suspects::suspects;

use crate::graph::Edges;
use crate::ids::NodeId;
use crate::merge::{Merger, edge_limit};
use crate::order::{Outcome, TooLarge};
use crate::split::{NumberRule, StepNeeds};
use crate::subplan::Subplan;

/// Why the edges of an outside stage have given no outcome.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unadopted {
    /// The edges have a cycle through these steps.
    #[error("its edges have a cycle")]
    Cycle(Vec<StepId>),
    /// The order has too many edges to be stored.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    /// The search for the guards' places lacks memory, unless its time is up.
    #[error("its order is too wide to place the guards in the memory that is left")]
    TooWide,
}

/// The outcome whose order has the `printed` edges between steps. It is not yet proved.
///
/// # Errors
/// If the edges have a cycle, or the order is too large.
pub fn adopt(
    steps: &Steps,
    printed: &[(StepId, StepId)],
    limits: Limits,
) -> Result<Outcome, Unadopted> {
    Dag::new(steps.step_count() as usize, printed).map_err(Unadopted::Cycle)?;
    let stated = reduced(steps, &graph(steps, printed))?;
    let between_actions = stated.order.edges.iter();
    let between_actions: Vec<_> = between_actions
        .map(|&(a, b)| (a.into(), b.into()))
        .collect();
    let reach = if stated.order.keeps_sequence() {
        Reach::InPlace
    } else {
        Reach::Anywhere
    };

    // The places that the program gives to guards are tried first. A mistake in them does not spoil its order.
    let mut last_try = None;
    for own in [printed, &between_actions] {
        let edges = graph(steps, own.iter().chain(&steps.hierarchy().edges));
        let has_cycle = Dag::new(edges.node_count as usize, &edges.list).is_err();
        if has_cycle || edges.finish().orderings() > stated.orderings {
            continue;
        }
        let placed = Placer::place(steps, steps.conditions(reach), edges, limits);
        let placed = placed.ok_or(Unadopted::TooWide)?;
        let mut outcome = reduced(steps, &placed.edges)?;
        outcome.order.choices = placed.choices;
        if placed.has_all_guards {
            return Ok(outcome);
        }
        last_try = Some(outcome);
    }
    // Without a try, the order lacks an ordering of the hierarchy, or goes against one.
    Ok(last_try.map_or_else(|| reduced(steps, &graph(steps, &between_actions)), Ok)?)
}

/// The transitive reduction of the hierarchy's order over the actions and the guards, sorted.
///
/// # Errors
/// If it has too many edges.
pub fn hierarchy_edges(steps: &Steps) -> Result<Vec<(StepId, StepId)>, TooLarge> {
    let mut edges = graph(steps, &steps.hierarchy().edges);
    // The guards count as actions here, so that edges end at them.
    edges.action_count = steps.step_count();
    let (mut found, limit) = (Vec::new(), edge_limit(steps));
    let add = |from: NodeId, to: NodeId| {
        found.push((StepId(from.0), StepId(to.0)));
        found.len() <= limit
    };
    let swept = (edges.finish()).nearest_ancestors(NodeId(0)..NodeId(steps.step_count()), add);
    swept.ok_or(TooLarge { limit })?;
    found.sort_unstable();
    Ok(found)
}

/// The graph of `edges` over all nodes of the plan, which keep their numbers.
fn graph<'a>(steps: &Steps, edges: impl IntoIterator<Item = &'a (StepId, StepId)>) -> Edges {
    let as_nodes = |&(from, to): &(StepId, StepId)| (NodeId(from.0), NodeId(to.0));
    Edges {
        action_count: steps.action_count(),
        node_count: steps.hierarchy().node_count,
        list: edges.into_iter().map(as_nodes).collect(),
    }
}

/// The outcome with the transitive reduction of `edges`, and with each guard between its nearest actions.
fn reduced(steps: &Steps, edges: &Edges) -> Result<Outcome, TooLarge> {
    let whole_plan = Subplan {
        action_count: edges.action_count,
        node_count: edges.node_count,
        steps: (0..steps.step_count()).map(StepId).collect(),
        ..Subplan::default()
    };
    let conditions = &Conditions::new();
    let mut merger = Merger::new(StepNeeds {
        steps,
        conditions,
        numbers: NumberRule::Met,
    });
    merger.add_order(&whole_plan, edges.finish())?;
    Ok(Outcome {
        is_outside: true,
        ..merger.finish()
    })
}
