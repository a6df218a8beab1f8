//! The one meaning of *critical*, which all views of a stage share.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::Failure;

use super::graph::{EdgeId, Graph};
use super::order::Order;
use super::past::Phase;
use super::timeline::Timeline;

/// In a stage with times, the actions without slack are critical unless they are done, and so are the edges between them that leave
/// no pause. In any other stage, one chain with the most actions is critical.
pub struct Critical {
    pub actions: IdVec<PlanActionId, bool>,
    pub edges: IdVec<EdgeId, bool>,
    /// What the mark stands for, in the words of a legend.
    pub meaning: &'static str,
}

impl Critical {
    pub fn of(order: &Order) -> Result<Self, Failure> {
        if !order.has_times() {
            return Ok(Self::longest_chain(&order.graph));
        }
        let timeline = Timeline::regardless(order)?;
        let actions: IdVec<_, _> = order
            .tree
            .actions()
            .map(|it| timeline.slack[it] == Time::ZERO && order.phase(it) != Phase::Done)
            .collect();
        let is_critical = |edge| {
            let (first, second) = order.graph.edges[edge];
            actions[first] && actions[second] && timeline.is_tight(order.precedence(edge))
        };
        Ok(Self {
            edges: order.graph.edges.keys().map(is_critical).collect(),
            actions,
            meaning: "critical: no slack",
        })
    }

    pub fn longest_chain(graph: &Graph) -> Self {
        let chain = graph.longest_chain();
        let mut critical = Self {
            actions: id_vec![false; graph.action_count()],
            edges: id_vec![false; graph.edges.len()],
            meaning: "critical path: the longest chain",
        };
        for &action in &chain {
            critical.actions[action] = true;
        }
        for edge in chain
            .array_windows()
            .filter_map(|&[a, b]| graph.edge_between(a, b))
        {
            critical.edges[edge] = true;
        }
        critical
    }
}
