//! Covers the actions with chains. The ancestors of a node form a prefix of each chain, so one
//! number a chain describes them all.

use htnflex_hddl::lists::Lists;

use super::Dag;

/// Heights fit an `i16`, which every vector unit can compare.
const LONGEST: u32 = i16::MAX as u32;
/// How many ends of chains a node hands on to its successors.
const SPARE_ENDS: usize = 4;
const NONE: u32 = u32::MAX;

/// An action's chain, and how many actions of the chain end with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub chain: u32,
    pub height: u32,
}

pub(crate) struct Chains {
    pub places: Vec<Place>,
    pub members: Lists<u32>,
}

impl Chains {
    /// Greedy: each action continues a chain that ends in one of its ancestors, if it sees one.
    pub fn new(dag: &Dag) -> Self {
        let mut places = vec![Place::default(); dag.action_count as usize];
        let mut is_end = vec![false; places.len()];
        let mut seen_ends = vec![[NONE; SPARE_ENDS]; dag.node_count()];
        let mut count = 0;
        for &node in &dag.order {
            let (mut ends, mut found) = ([NONE; SPARE_ENDS], 0);
            for &end in dag.predecessors[node]
                .iter()
                .flat_map(|&other| &seen_ends[other as usize])
            {
                if is_end.get(end as usize) == Some(&true) && !ends.contains(&end) {
                    ends[found] = end;
                    found += 1;
                    if found == SPARE_ENDS {
                        break;
                    }
                }
            }
            if dag.is_action(node) {
                let place = if found == 0 {
                    count += 1;
                    Place {
                        chain: count - 1,
                        height: 1,
                    }
                } else {
                    let end = ends[0] as usize;
                    is_end[end] = false;
                    Place {
                        height: places[end].height + 1,
                        ..places[end]
                    }
                };
                is_end[node as usize] = place.height < LONGEST;
                places[node as usize] = place;
                ends[0] = node;
            }
            seen_ends[node as usize] = ends;
        }
        let actions = dag.order.iter().filter(|&&node| dag.is_action(node));
        let members = Lists::grouped(
            count as usize,
            actions.map(|&action| (places[action as usize].chain, action)),
        );
        Self { places, members }
    }

    pub fn action_at(&self, place: Place) -> u32 {
        self.members[place.chain][place.height as usize - 1]
    }
}
