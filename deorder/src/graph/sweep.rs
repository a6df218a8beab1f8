//! Counts the ordered pairs of a graph and finds its transitive reduction, in linear memory.
//!
//! The actions are covered by chains, and the chains are taken a block at a time. A sweep carries to
//! each node that the block reaches how much of each chain precedes it.
//!
//! In a wide and connected order, every block would be carried to the end of the graph. But far enough
//! on, many of its actions precede the same nodes. From there they travel as one *bundle*, and later
//! sweeps carry a whole block of bundles at once.

use std::collections::VecDeque;
use std::ops::Range;

use htnflex_base::ids::{Id, IdSlice, IdVec, id_vec};

use super::chains::{Chains, Place};
use super::frontier::{Ancestors, Bundle, Frontier, LANES};
use super::precedences::Precedences;
use crate::ids::{ByNode, ChainId, NodeId};

/// A sweep tries to turn its block into bundles after this many nodes, and again each time that the
/// count has doubled.
const FIRST_CHECK: usize = 256;

struct Sweep<'a> {
    dag: &'a Precedences,
    /// Each node's position in the topological order.
    ranks: ByNode<u32>,
    frontier: Frontier,
    /// The bundles that have yet to be carried on.
    bundles: VecDeque<Bundle>,
    orderings: u64,
}

impl Precedences {
    /// The number of ordered pairs of actions.
    pub fn orderings(&self) -> u64 {
        self.nearest_ancestors(NodeId(0)..NodeId(0), |_, _| true)
            .unwrap_or_default()
    }

    /// Calls `found(action, node)` where the action precedes a `wanted` node with no other action
    /// between them. Returns the orderings, or `None` as soon as `found` returns false.
    pub fn nearest_ancestors(
        &self,
        wanted: Range<NodeId>,
        mut found: impl FnMut(NodeId, NodeId) -> bool,
    ) -> Option<u64> {
        let mut ranks: ByNode<u32> = id_vec![0; self.node_count()];
        for (rank, &node) in (0..).zip(&self.order) {
            ranks[node] = rank;
        }
        let chains = Chains::new(self);
        // A block runs to the end of its longest chain, so chains of like span go together.
        let mut by_span: Vec<ChainId> = ChainId::range(chains.members.len()).collect();
        by_span.sort_by_key(|&chain| {
            let members = &chains.members[chain];
            let span = ranks[members[members.len() - 1]] - ranks[members[0]];
            (span / FIRST_CHECK as u32 + 1).ilog(4)
        });
        let mut sweep = Sweep {
            dag: self,
            frontier: Frontier::new(ranks.len()),
            ranks,
            bundles: VecDeque::new(),
            orderings: 0,
        };
        let mut lanes: IdVec<ChainId, _> = id_vec![None; by_span.len()];
        for block in by_span.chunks(LANES) {
            for (lane, &chain) in (0..).zip(block) {
                lanes[chain] = Some(lane);
            }
            sweep.push_chains(&chains, (block, &lanes), &wanted, &mut found)?;
            for &chain in block {
                lanes[chain] = None;
            }
        }
        while !sweep.bundles.is_empty() {
            sweep.push_bundles();
        }
        Some(sweep.orderings)
    }
}

impl Sweep<'_> {
    /// Sweeps one `block` of chains. `lanes` has the lane of each chain that is in the block.
    fn push_chains(
        &mut self,
        chains: &Chains,
        (block, lanes): (&[ChainId], &IdSlice<ChainId, Option<u8>>),
        wanted: &Range<NodeId>,
        found: &mut impl FnMut(NodeId, NodeId) -> bool,
    ) -> Option<()> {
        let mut members_left = 0;
        for &chain in block {
            members_left += chains.members[chain].len();
            let first = self.ranks[chains.members[chain][0]];
            self.frontier.offer(first as usize, &Ancestors::default());
        }
        let mut passed = 0_usize;
        while let Some((rank, mut ancestors)) = self.frontier.take() {
            let node = self.dag.order[rank];
            if wanted.contains(&node) && ancestors.all != ancestors.remote {
                let is_nearest =
                    |&(lane, _): &(usize, _)| ancestors.all[lane] > ancestors.remote[lane];
                for (lane, &chain) in block.iter().enumerate().filter(is_nearest) {
                    let height = ancestors.all[lane].cast_unsigned().into();
                    found(chains.action_at(Place { chain, height }), node).then_some(())?;
                }
            }
            if let Some(place) = chains.places.get(node) {
                self.orderings += u64::from(ancestors.heights().sum::<u32>());
                ancestors.remote = ancestors.all;
                if let Some(lane) = lanes[place.chain] {
                    ancestors.all[usize::from(lane)] += 1;
                    members_left -= 1;
                }
            }
            self.pass_on(node, &ancestors);
            passed += 1;
            if is_check(passed)
                && members_left == 0
                && (wanted.is_empty() || !self.frontier.has_near_ancestors())
            {
                self.try_bundling(&[1; LANES]);
            }
        }
        Some(())
    }

    /// Sweeps the next block of bundles.
    fn push_bundles(&mut self) {
        let mut weights = Vec::new();
        let count = self.bundles.len().min(LANES);
        for (lane, bundle) in self.bundles.drain(..count).enumerate() {
            let mut ancestors = Ancestors::default();
            ancestors.all[lane] = 1;
            weights.push(bundle.actions);
            for rank in bundle.ranks {
                self.frontier.offer(rank, &ancestors);
            }
        }
        let mut passed = 0_usize;
        while let Some((rank, ancestors)) = self.frontier.take() {
            let node = self.dag.order[rank];
            if self.dag.is_action(node) {
                let lanes = ancestors.heights().zip(&weights);
                let actions = lanes.map(|(is_reached, weight)| is_reached * weight);
                self.orderings += u64::from(actions.sum::<u32>());
            }
            self.pass_on(node, &ancestors);
            passed += 1;
            if is_check(passed) {
                self.try_bundling(&weights);
            }
        }
    }

    #[inline]
    fn pass_on(&mut self, node: NodeId, ancestors: &Ancestors) {
        for &next in &self.dag.successors[node] {
            self.frontier.offer(self.ranks[next] as usize, ancestors);
        }
    }

    /// Ends the sweep if its frontier fits into bundles. They must be far fewer than the lanes, so that
    /// bundles of bundles come to an end.
    fn try_bundling(&mut self, weights: &[u32]) {
        let bundles = self.frontier.bundle(weights, weights.len() / 4);
        self.bundles.extend(bundles.into_iter().flatten());
    }
}

fn is_check(passed: usize) -> bool {
    passed >= FIRST_CHECK && passed.is_power_of_two()
}
