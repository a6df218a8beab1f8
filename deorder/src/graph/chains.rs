//! A greedy chain cover: a graph goes in, and each action's chain and height come out. The
//! ancestors of a node form a prefix of each chain, so one number a chain describes them all.

use htnflex_base::ids::id_vec;
use htnflex_base::lists::Lists;

use super::precedences::Precedences;
use crate::ids::{ByNode, ChainId, NodeId};

/// The most actions on one chain. The sweep keeps heights as `i16`, so that the processor compares many
/// at once.
const LONGEST: u32 = i16::MAX as u32;
/// How many ends of chains a node hands on to its successors, which may continue one of them.
const SPARE_ENDS: usize = 4;
const NONE: NodeId = NodeId(u32::MAX);

/// An action's chain, and its height there. The first action of a chain has the height 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub chain: ChainId,
    pub height: u32,
}

pub(crate) struct Chains {
    /// Each action's place.
    pub places: ByNode<Place>,
    /// Each chain's actions, in their order.
    pub members: Lists<NodeId, ChainId>,
}

impl Chains {
    /// Covers the actions greedily: each continues a chain that ends in one of its ancestors if it is
    /// handed one, and otherwise starts a new chain.
    pub fn new(dag: &Precedences) -> Self {
        let mut places: ByNode<Place> = id_vec![Place::default(); dag.action_count as usize];
        let mut is_end: ByNode<bool> = id_vec![false; places.len()];
        let mut seen_ends: ByNode<_> = id_vec![[NONE; SPARE_ENDS]; dag.node_count()];
        let mut count = 0;
        for &node in &dag.order {
            let (mut ends, mut found) = ([NONE; SPARE_ENDS], 0);
            let earlier = dag.predecessors[node].iter();
            for &end in earlier.flat_map(|&other| &seen_ends[other]) {
                if is_end.get(end) == Some(&true) && !ends.contains(&end) {
                    ends[found] = end;
                    found += 1;
                    if found == SPARE_ENDS {
                        break;
                    }
                }
            }
            if dag.is_action(node) {
                let mut place = Place::default();
                if found == 0 {
                    place.chain = ChainId::new(count);
                    count += 1;
                } else {
                    is_end[ends[0]] = false;
                    place = places[ends[0]];
                }
                place.height += 1;
                is_end[node] = place.height < LONGEST;
                places[node] = place;
                ends[0] = node;
            }
            seen_ends[node] = ends;
        }
        let actions = dag.order.iter().filter(|&&node| dag.is_action(node));
        let members = Lists::grouped(count, actions.map(|&action| (places[action].chain, action)));
        Self { places, members }
    }

    pub fn action_at(&self, place: Place) -> NodeId {
        self.members[place.chain][place.height as usize - 1]
    }
}
