//! Folds an order into strips of consecutive layers, each of which is laid out by itself.
//!
//! No edge is left hanging at a fold. As in a flowchart, an edge that leaves its strip ends in a *connector*, and it
//! starts again from a connector with the same number in the strip that it leads to.

use std::collections::HashMap;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;

use super::Layout;
use crate::stored::{EdgeId, Graph};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Action(PlanActionId),
    Connector(usize),
}

/// A part of an order. The ids in its `graph` and its `layout` are indexes into its own `nodes` and `origins`.
pub struct Strip {
    pub nodes: IdVec<PlanActionId, Node>,
    /// For each of its edges, the edges of the order that it stands for. Only one into a connector has several.
    pub origins: IdVec<EdgeId, Vec<EdgeId>>,
    pub graph: Graph,
    pub layout: Layout,
}

#[derive(Default)]
struct Draft {
    nodes: IdVec<PlanActionId, Node>,
    node_ids: HashMap<Node, PlanActionId>,
    edges: Vec<(PlanActionId, PlanActionId)>,
    origins: IdVec<EdgeId, Vec<EdgeId>>,
    edge_ids: HashMap<(PlanActionId, PlanActionId), EdgeId>,
}

impl Draft {
    fn node(&mut self, node: Node) -> PlanActionId {
        *(self.node_ids.entry(node)).or_insert_with(|| self.nodes.push_and_get_key(node))
    }

    fn join(&mut self, from: Node, to: Node, origin: EdgeId) {
        let ends = (self.node(from), self.node(to));
        let edge = *self.edge_ids.entry(ends).or_insert_with(|| {
            self.edges.push(ends);
            self.origins.push_and_get_key(Vec::new())
        });
        self.origins[edge].push(origin);
    }
}

/// Cuts `graph` before each of the layers in `cuts`, which ascend. The edges that leave a strip share a connector if
/// they start at one action and are of one `kind`.
pub fn fold(graph: &Graph, cuts: &[u32], kind: impl Fn(EdgeId) -> bool) -> Vec<Strip> {
    let layers = graph.layers();
    let mut drafts: Vec<_> = (0..=cuts.len()).map(|_| Draft::default()).collect();
    let mut strip_of: IdVec<PlanActionId, usize> = id_vec![0; layers.len()];
    for (action, layer) in layers.iter_enumerated() {
        strip_of[action] = cuts.partition_point(|cut| cut <= layer);
        drafts[strip_of[action]].node(Node::Action(action));
    }
    let mut edges: Vec<_> = graph.edges.iter_enumerated().collect();
    // The connectors are numbered from the first strip to the last.
    edges.sort_by_key(|(_, (from, _))| strip_of[*from]);
    let mut numbers = HashMap::new();
    for (edge, &(from, to)) in edges {
        let (source, target) = (Node::Action(from), Node::Action(to));
        if strip_of[from] == strip_of[to] {
            drafts[strip_of[from]].join(source, target, edge);
        } else {
            let next = numbers.len();
            let connector = Node::Connector(*numbers.entry((from, kind(edge))).or_insert(next));
            drafts[strip_of[from]].join(source, connector, edge);
            drafts[strip_of[to]].join(connector, target, edge);
        }
    }
    let strip = |draft: Draft| {
        // A part of an order has no cycle.
        let graph = Graph::new(draft.nodes.len() as u32, draft.edges)?;
        Some(Strip {
            nodes: draft.nodes,
            origins: draft.origins,
            layout: Layout::new(&graph),
            graph,
        })
    };
    drafts.into_iter().filter_map(strip).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn following_the_connectors_gives_the_edges_back() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let actions = random.u32(1..30);
            let pairs = (0..actions)
                .flat_map(|to| (0..to).map(move |from| (PlanActionId(from), PlanActionId(to))));
            let graph =
                Graph::new(actions, pairs.filter(|_| random.f32() < 0.15).collect()).unwrap();
            let cuts: Vec<u32> = (1..graph.longest_chain().len() as u32)
                .filter(|_| random.bool())
                .collect();
            let strips = fold(&graph, &cuts, |edge| edge.index() % 2 == 0);

            let (mut sources, mut found) = (HashMap::new(), BTreeSet::new());
            for Strip { nodes, graph, .. } in &strips {
                for &(from, to) in &graph.edges {
                    match (nodes[from], nodes[to]) {
                        (Node::Action(from), Node::Action(to)) => assert!(found.insert((from, to))),
                        (Node::Action(from), Node::Connector(it)) => {
                            assert!(sources.insert(it, from).is_none());
                        }
                        (Node::Connector(it), Node::Action(to)) => {
                            assert!(found.insert((sources[&it], to)));
                        }
                        (Node::Connector(_), Node::Connector(_)) => {
                            panic!("two connectors are joined")
                        }
                    }
                }
            }
            assert_eq!(found, graph.edges.iter().copied().collect());
            let nodes = strips.iter().flat_map(|it| &it.nodes);
            assert_eq!(
                nodes.filter(|it| matches!(it, Node::Action(_))).count(),
                actions as usize
            );
        }
    }
}
