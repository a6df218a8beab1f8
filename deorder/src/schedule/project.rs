//! A part as a resource-constrained project, for the searches on lists of its nodes.
//!
//! The causal links of one sequence stay fixed. What is left to choose is who goes first on each machine and each
//! capacity, so every list that keeps the fixed orderings is a valid sequence.

use htnflex_base::ids::{Id, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::resources::ResourceId;
use htnflex_proof::steps::{Grain, Quantity, User};

use super::part::Part;
use super::sequence::Sequence;
use super::shop::{self, is_machine};
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};

pub(super) struct Project {
    /// The orderings that every list keeps.
    pub dag: Precedences,
    /// The units of each capacity. A machine is a capacity of 1.
    pub sizes: Vec<i128>,
    /// The units of each capacity that a node holds while it runs.
    pub demands: Lists<(usize, i128), NodeId>,
}

impl Project {
    pub fn new(part: &Part, best: &Sequence) -> Self {
        let (quantities, users) = (&part.subplan.quantities, part.users(best.actions(part)));
        let (mut sizes, mut demands) = (Vec::new(), Vec::new());
        let mut is_bound: ByNode<bool> = id_vec![false; part.subplan.node_count as usize];
        for quantity @ Quantity { users, .. } in quantities {
            let Some(size) = quantity.capacity() else {
                for user in users {
                    is_bound[NodeId::of(user)] = true;
                }
                continue;
            };
            let held = |user: &User| (sizes.len(), user.takes(Grain::Overlapping));
            demands.extend(users.iter().map(|user| (NodeId::of(user), held(user))));
            sizes.push(size);
        }
        for machine in ResourceId::range(users.len()).filter(|&own| is_machine(&users[own])) {
            demands.extend((users[machine].iter()).map(|&(node, _)| (node, (sizes.len(), 1))));
            sizes.push(1);
        }
        // The orderings for numbers other than capacities stay as they are.
        let mut links = best.links(part);
        (links.orderings).retain(|&(a, b)| is_bound[a] && is_bound[b]);
        let dag = shop::fixed_edges(part, best, &links).finish();
        Self {
            demands: Lists::grouped(dag.node_count(), demands.iter().copied()),
            dag,
            sizes,
        }
    }
}

/// Each node's position in `list`.
pub(super) fn ranks(list: &[NodeId]) -> ByNode<usize> {
    let mut ranks: ByNode<usize> = id_vec![0; list.len()];
    for (rank, &node) in list.iter().enumerate() {
        ranks[node] = rank;
    }
    ranks
}
