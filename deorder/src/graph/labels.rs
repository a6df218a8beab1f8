//! Reachability labels over a chain cover (Jagadish, 1990). A graph goes in, and a table comes out
//! that answers at once whether an action precedes a node.

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::meter::Meter;

use super::chains::{Chains, Place};
use super::precedences::Precedences;
use crate::ids::{ByNode, ChainId, NodeId};

/// For each node, its last ancestor on each chain that has one. An action is its own ancestor.
pub(crate) struct Labels {
    pub chains: Chains,
    /// Where each node's label starts and ends in `places`.
    spans: ByNode<(u32, u32)>,
    places: Vec<Place>,
}

impl Labels {
    /// Returns `None` if the order is too wide for `meter`, which counts the places in the labels.
    pub fn new(dag: &Precedences, meter: &mut Meter) -> Option<Self> {
        let chains = Chains::new(dag);
        let mut heights: IdVec<ChainId, u32> = id_vec![0; chains.members.len()];
        let mut labels = Self {
            chains,
            spans: id_vec![(0, 0); dag.node_count()],
            places: Vec::new(),
        };
        let mut touched = Vec::new();
        for &node in &dag.order {
            let own = labels.chains.places.get(node);
            if let (None, &[only]) = (own, &dag.predecessors[node]) {
                labels.spans[node] = labels.spans[only];
                continue;
            }
            let mut read = 0;
            let earlier = dag.predecessors[node].iter();
            for place in earlier.flat_map(|&other| labels.of(other)).chain(own) {
                let height = &mut heights[place.chain];
                touched.extend((*height == 0).then_some(place.chain));
                *height = place.height.max(*height);
                read += 1;
            }
            meter.try_spend(touched.len() + read / 16)?;
            touched.sort_unstable();
            let start = labels.places.len() as u32;
            let take = |chain| Place {
                chain,
                height: std::mem::take(&mut heights[chain]),
            };
            labels.places.extend(touched.drain(..).map(take));
            labels.spans[node] = (start, labels.places.len() as u32);
        }
        Some(labels)
    }

    /// The label of `node`: its last ancestor on each chain, sorted by chain.
    pub fn of(&self, node: NodeId) -> &[Place] {
        let (start, end) = self.spans[node];
        &self.places[start as usize..end as usize]
    }

    /// How many actions of `chain` precede `node` or are `node`.
    pub fn height(&self, node: NodeId, chain: ChainId) -> u32 {
        let places = self.of(node);
        places
            .binary_search_by_key(&chain, |place| place.chain)
            .map_or(0, |index| places[index].height)
    }

    /// Whether an edge from `from` to `to` would put no further action before `to`.
    pub fn implies(&self, from: NodeId, to: NodeId) -> bool {
        let is_covered = |place: &Place| self.height(to, place.chain) >= place.height;
        match self.chains.places.get(from) {
            Some(place) => is_covered(place),
            None => self.of(from).iter().all(is_covered),
        }
    }

    /// The number of ordered pairs of actions.
    pub fn orderings(&self) -> u64 {
        let actions = self.chains.places.len();
        let places = NodeId::range(actions).flat_map(|action| self.of(action));
        places.map(|place| u64::from(place.height)).sum::<u64>() - actions as u64
    }
}
