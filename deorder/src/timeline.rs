//! Who makes and breaks each literal along one sequence of the actions.
//!
//! A literal's *threats* are the actions that make it false. They cut the sequence into
//! *stretches*: stretch k begins after k threats. A causal link lies within one stretch, so the
//! threats before it precede its supporter and those after it follow its consumer.

use htnflex_hddl::lists::Lists;
use htnflex_hddl::steps::Literal;

use crate::graph::Edges;
use crate::part::{Need, Part};

/// An action, or `None` for the initial state.
pub(crate) type Supporter = Option<u32>;

pub(crate) struct Timeline {
    /// For each action, how many come before it.
    positions: Vec<u32>,
    pub makers: Lists<u32>,
    /// For each item of `makers`, a node that follows it and all before it in its list.
    up_to: Vec<u32>,
    /// Likewise, one that precedes it and all after it.
    onwards: Vec<u32>,
    /// The hierarchy and those nodes.
    pub scaffold: Edges,
}

impl Timeline {
    pub fn of_plan(part: &Part) -> Self {
        Self::new(part, 0..part.action_count)
    }

    pub fn new(part: &Part, sequence: impl Iterator<Item = u32> + Clone) -> Self {
        let mut positions = vec![0; part.action_count as usize];
        for (position, action) in (0..).zip(sequence.clone()) {
            positions[action as usize] = position;
        }
        let makers = part.makers(sequence);
        let (up_to, onwards) = (makers.items().to_vec(), makers.items().to_vec());
        let mut timeline = Self {
            positions,
            makers,
            up_to,
            onwards,
            scaffold: Edges::hierarchy(part),
        };
        timeline.connect_threats(part);
        timeline
    }

    /// An action that needs a literal orders all threats before it ahead of all after it. So
    /// extra nodes are needed only among threats with no such action between them.
    fn connect_threats(&mut self, part: &Part) {
        let mut is_needed = vec![false; part.literal_count()];
        let mut opens_group = vec![false; self.up_to.len() + 1];
        for Need { consumer, literal } in part.all_needs() {
            is_needed[literal.index() as usize] = true;
            if let Some(action) = consumer.filter(|&step| step < part.action_count) {
                let first = self.makers.offset((!literal).index()) as usize;
                opens_group[first + self.stretch_of(literal, Some(action))] = true;
            }
        }
        for literal in (0..is_needed.len() as u32).filter(|&index| is_needed[index as usize]) {
            let threats = (!Literal::from_index(literal)).index();
            let first = self.makers.offset(threats) as usize;
            let followers =
                (first + 1..first + self.makers[threats].len()).filter(|&item| !opens_group[item]);
            for item in followers.clone() {
                self.up_to[item] = self
                    .scaffold
                    .join(Some(self.up_to[item - 1]), self.up_to[item]);
            }
            for item in followers.rev() {
                self.onwards[item - 1] = self
                    .scaffold
                    .fork(self.onwards[item - 1], Some(self.onwards[item]));
            }
        }
    }

    pub fn threats(&self, literal: Literal) -> &[u32] {
        &self.makers[(!literal).index()]
    }

    /// The stretch that holds the state after `position` actions.
    pub fn stretch_at(&self, literal: Literal, position: u32) -> usize {
        self.threats(literal)
            .partition_point(|&threat| self.positions[threat as usize] < position)
    }

    pub fn stretch_of(&self, literal: Literal, supporter: Supporter) -> usize {
        supporter.map_or(0, |action| {
            self.stretch_at(literal, self.positions[action as usize])
        })
    }

    /// The initial state if that serves, and else the last achiever before the need in the plan.
    pub fn last_supporter(&self, part: &Part, need: Need) -> Supporter {
        let position = part.latest_position(need);
        if part.holds_initially(need.literal) && self.stretch_at(need.literal, position) == 0 {
            return None;
        }
        let makers = &self.makers[need.literal.index()];
        makers[..makers.partition_point(|&maker| maker < position)]
            .last()
            .copied()
    }

    /// A node that follows all threats before `stretch`.
    pub fn opening(&self, literal: Literal, stretch: usize) -> Option<u32> {
        Some(self.up_to[self.makers.offset((!literal).index()) as usize + stretch.checked_sub(1)?])
    }

    /// A node that precedes all threats after `stretch`, other than the consumer itself.
    pub fn closing(&self, need: Need, stretch: usize) -> Option<u32> {
        let threats = self.threats(need.literal);
        let next = stretch + usize::from(Some(*threats.get(stretch)?) == need.consumer);
        (next < threats.len())
            .then(|| self.onwards[self.makers.offset((!need.literal).index()) as usize + next])
    }

    /// Adds the orderings of a causal link.
    pub fn link(&self, edges: &mut Edges, need: Need, supporter: Supporter) {
        let stretch = self.stretch_of(need.literal, supporter);
        edges.add(self.opening(need.literal, stretch), supporter);
        edges.add(supporter, need.consumer);
        edges.add(need.consumer, self.closing(need, stretch));
    }
}
