//! The achievers and threats of each literal along one sequence of the actions, and the orderings
//! that protect a causal link (McAllester and Rosenblitt, 1991).
//!
//! A literal's *threats* are the actions that make it false. They cut the sequence into
//! *stretches*: stretch k begins after k threats. A causal link lies within one stretch, so the
//! threats before it precede its supporter and those after it follow its consumer.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_proof::steps::Literal;

use crate::graph::Edges;
use crate::ids::{ByNode, NodeId, Stretch};
use crate::subplan::{Need, Subplan};

/// The source of a causal link: an action, or `None` for the initial state.
pub(crate) type Supporter = Option<NodeId>;

pub(crate) struct CausalStructure {
    /// For each action, how many come before it.
    positions: ByNode<u32>,
    /// For each literal, the actions that make it true, in the order of the sequence.
    pub achievers: Lists<NodeId, Literal>,
    /// For each item of `achievers`, a node that follows that action and the earlier ones in its list.
    /// One edge from this node orders them all.
    up_to: Vec<NodeId>,
    /// For each item of `achievers`, a node that precedes that action and the later ones in its list.
    onwards: Vec<NodeId>,
    /// The edges of the hierarchy, and those that connect the nodes in `up_to` and `onwards`.
    pub scaffold: Edges,
}

impl CausalStructure {
    pub fn of_plan(subplan: &Subplan) -> Self {
        Self::new(subplan, subplan.actions())
    }

    pub fn new(subplan: &Subplan, sequence: impl Iterator<Item = NodeId> + Clone) -> Self {
        let mut positions: ByNode<u32> = id_vec![0; subplan.action_count as usize];
        for (position, action) in (0..).zip(sequence.clone()) {
            positions[action] = position;
        }
        let achievers = subplan.achievers(sequence);
        let (up_to, onwards) = (achievers.items().to_vec(), achievers.items().to_vec());
        let mut structure = Self {
            positions,
            achievers,
            up_to,
            onwards,
            scaffold: Edges::hierarchy(subplan),
        };
        structure.connect_threats(subplan);
        structure
    }

    /// Adds the nodes of `up_to` and `onwards`. An action that needs a literal already orders all
    /// threats before it ahead of all threats after it, so extra nodes are needed only within a group
    /// of threats that has no such action between them.
    fn connect_threats(&mut self, subplan: &Subplan) {
        let mut is_needed: IdVec<Literal, bool> = id_vec![false; subplan.literal_count()];
        let mut opens_group = vec![false; self.up_to.len() + 1];
        for need in subplan.all_needs() {
            let (literal, consumer) = (need.literal, need.consumer.filter(|_| need.is_core()));
            is_needed[literal] = true;
            if let Some(action) = consumer.filter(|&step| subplan.is_action(step)) {
                let first = self.achievers.span(!literal).start;
                opens_group[first + self.stretch_of(literal, Some(action)).index()] = true;
            }
        }
        for literal in is_needed.keys().filter(|&literal| is_needed[literal]) {
            let threats = self.achievers.span(!literal);
            let followers = threats.skip(1).filter(|&item| !opens_group[item]);
            let (scaffold, up_to, onwards) =
                (&mut self.scaffold, &mut self.up_to, &mut self.onwards);
            for item in followers.clone() {
                up_to[item] = scaffold.join(Some(up_to[item - 1]), up_to[item]);
            }
            for item in followers.rev() {
                onwards[item - 1] = scaffold.fork(onwards[item - 1], Some(onwards[item]));
            }
        }
    }

    pub fn threats(&self, literal: Literal) -> &[NodeId] {
        &self.achievers[!literal]
    }

    /// The stretch that holds the state after `position` actions.
    pub fn stretch_at(&self, literal: Literal, position: u32) -> Stretch {
        let is_earlier = |&threat: &NodeId| self.positions[threat] < position;
        Stretch::new(self.threats(literal).partition_point(is_earlier))
    }

    pub fn stretch_of(&self, literal: Literal, supporter: Supporter) -> Stretch {
        supporter.map_or(Stretch(0), |action| {
            self.stretch_at(literal, self.positions[action])
        })
    }

    /// A supporter that works in the plan: the initial state if no threat comes before the need, and
    /// otherwise the last achiever before the need.
    pub fn last_supporter(&self, subplan: &Subplan, need: Need) -> Supporter {
        let position = subplan.latest_position(need);
        if subplan.holds_initially(need.literal)
            && self.stretch_at(need.literal, position) == Stretch(0)
        {
            return None;
        }
        let achievers = &self.achievers[need.literal];
        let in_time = achievers.partition_point(|achiever| achiever.position() < position);
        achievers[..in_time].last().copied()
    }

    /// A node that follows all threats before `stretch`.
    pub fn opening(&self, literal: Literal, stretch: Stretch) -> Option<NodeId> {
        Some(self.up_to[self.achievers.span(!literal).start + stretch.index().checked_sub(1)?])
    }

    /// A node that precedes all threats after `stretch`, other than the consumer itself.
    pub fn closing(&self, need: Need, stretch: Stretch) -> Option<NodeId> {
        let threats = self.threats(need.literal);
        let next =
            stretch.index() + usize::from(Some(*threats.get(stretch.index())?) == need.consumer);
        (next < threats.len())
            .then(|| self.onwards[self.achievers.span(!need.literal).start + next])
    }

    /// Adds the orderings of a causal link.
    pub fn link(&self, edges: &mut Edges, need: Need, supporter: Supporter) {
        let stretch = self.stretch_of(need.literal, supporter);
        edges.add(self.opening(need.literal, stretch), supporter);
        edges.add(supporter, need.consumer);
        edges.add(need.consumer, self.closing(need, stretch));
    }
}
