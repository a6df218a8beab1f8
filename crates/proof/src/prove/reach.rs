//! Tells which nodes precede which, by a chain cover (Jagadish, 1990). Many questions go in at once
//! and their answers come out, with no matrix of all pairs.
//!
//! The *tracked* nodes are divided into chains, in each of which every node precedes the next. The
//! nodes of a chain that precede a given node are then a prefix of it, so one length describes them.
//! A [`Propagation`] works these lengths out for a batch of chains, with one lane for each chain.

use std::ops::Range;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use rustc_hash::FxHashMap;

use super::graph::{ByStep, Graph};
use super::propagation::{LANES, Propagation, Row};
use crate::steps::StepId;

htnflex_base::ids! {
    pub(super) QuestionId;
    pub(super) ChainId;
}

/// Each question asks how a group of nodes is ordered with each of several targets.
#[derive(Default)]
pub(super) struct Questions {
    pub groups: Lists<StepId, QuestionId>,
    pub targets: Lists<StepId, QuestionId>,
}

/// What is asked of a group and a target. The target itself does not count as a member.
#[derive(Clone, Copy)]
pub(super) enum Test {
    SomeMemberPrecedes,
    SomeMemberDoesNotPrecede,
}

pub(super) struct ChainCover<'a> {
    pub graph: &'a Graph,
    pub tracked: Range<StepId>,
    chains: Lists<StepId, ChainId>,
    /// The chains in the order in which they are put into batches.
    queue: Vec<ChainId>,
    /// The chain of each tracked node.
    chain_of: ByStep<Option<ChainId>>,
}

impl<'a> ChainCover<'a> {
    /// Builds the chains greedily: a node continues a chain that ends in one of its ancestors, if it
    /// knows of one. Any cover gives the right answers, and one with few chains gives them sooner.
    pub fn new(graph: &'a Graph, tracked: Range<StepId>) -> Self {
        /// A few chains that end at or before a node, each with the length that it had there.
        type Ends = [Option<(ChainId, u16)>; 3];
        let mut ends_at: ByStep<Ends> = id_vec![Ends::default(); graph.order.len()];
        let mut chain_of: ByStep<_> = id_vec![None; graph.order.len()];
        let mut lengths = IdVec::<ChainId, u16>::new();
        for &node in &graph.order {
            let mut ends = Ends::default();
            let inherited = graph.incoming[node]
                .iter()
                .flat_map(|&before| ends_at[before]);
            for end @ (chain, length) in inherited.flatten() {
                let can_grow = lengths[chain] == length && length < u16::MAX;
                let is_free = |slot: &&mut Option<_>| slot.is_none_or(|known| known == end);
                if can_grow && let Some(slot) = ends.iter_mut().find(is_free) {
                    *slot = Some(end);
                }
            }
            if tracked.contains(&node) {
                let (chain, _) = ends[0].unwrap_or_else(|| (lengths.push_and_get_key(0), 0));
                lengths[chain] += 1;
                ends[0] = Some((chain, lengths[chain]));
                chain_of[node] = Some(chain);
            }
            ends_at[node] = ends;
        }
        let members = (graph.order.iter()).filter_map(|&node| Some((chain_of[node]?, node)));
        let chains = Lists::grouped(lengths.len(), members);
        // A propagation runs at least to the end of its longest chain. So chains that span a like
        // part of the order, within a factor of four, share their batches.
        let mut queue: Vec<ChainId> = lengths.keys().collect();
        queue.sort_by_key(|&chain| {
            let rank = |node: Option<&StepId>| node.map_or(0, |&node| graph.ranks[node]);
            let span = rank(chains[chain].last()) - rank(chains[chain].first());
            span.max(64).ilog(4)
        });
        Self {
            graph,
            tracked,
            chains,
            queue,
            chain_of,
        }
    }

    pub fn batches(&self) -> impl Iterator<Item = &[ChainId]> {
        self.queue.chunks(LANES)
    }

    /// Each node of `batch` with its chain's lane and its place in that chain, counted from 1.
    pub fn places(&self, batch: &[ChainId]) -> impl Iterator<Item = (StepId, usize, u16)> {
        batch.iter().enumerate().flat_map(|(lane, &chain)| {
            let nodes = self.chains[chain].iter().zip(1..=u16::MAX);
            nodes.map(move |(&node, place)| (node, lane, place))
        })
    }

    /// The targets that pass `test` against the tracked members of their group, as indexes into the
    /// items of `questions.targets`. One may come several times. The work is done as they are asked for.
    pub fn passing(&self, questions: &Questions, test: Test) -> impl Iterator<Item = usize> {
        let members = questions.groups.pairs();
        let by_member = members.map(|(question, member)| (member, question));
        let questions_of = Lists::grouped(self.graph.order.len(), by_member);
        let mut propagation = Propagation::new(self.graph);
        self.batches().flat_map(move |batch| {
            // Of a group's members on one chain, only the first or only the last can decide the test.
            // The place 0 means that the chain has no member.
            let mut deciders: FxHashMap<QuestionId, Row> = FxHashMap::default();
            for (node, lane, place) in self.places(batch) {
                propagation.reach(node)[lane] = place;
                for &question in &questions_of[node] {
                    let decider = &mut deciders.entry(question).or_default()[lane];
                    if *decider == 0 || matches!(test, Test::SomeMemberDoesNotPrecede) {
                        *decider = place;
                    }
                }
            }
            let targets = |question: &QuestionId| &questions.targets[*question];
            propagation.advance_past(deciders.keys().flat_map(targets));
            let mut passing = Vec::new();
            for (question, places) in &deciders {
                for (index, &target) in questions.targets.span(*question).zip(targets(question)) {
                    // The prefix of the target's own chain ends in the target.
                    let prefixes = propagation.row(target);
                    let passes = |lane: usize| match test {
                        Test::SomeMemberDoesNotPrecede => places[lane] > prefixes[lane],
                        Test::SomeMemberPrecedes => {
                            let is_own = self.chain_of[target] == Some(batch[lane]);
                            (1..=prefixes[lane] - u16::from(is_own)).contains(&places[lane])
                        }
                    };
                    passing.extend((0..batch.len()).any(passes).then_some(index));
                }
            }
            propagation.clear();
            passing
        })
    }

    /// For each target, whether another member of its group precedes it. All members are tracked.
    pub fn follows_a_member(&self, questions: &Questions) -> Vec<bool> {
        // A large group may lie on many chains, and its targets would be tested in every batch. So it
        // gets a lane of its own, in which a 1 spreads from the successors of its members.
        let (mut small, mut large) = (Questions::default(), Vec::new());
        for question in QuestionId::range(questions.groups.len()) {
            let group = &questions.groups[question];
            let is_large = group.len() > LANES;
            large.extend(is_large.then_some(question));
            small
                .groups
                .push(group.iter().copied().filter(|_| !is_large));
        }
        small.targets = questions.targets.clone();
        let mut answers = vec![false; questions.targets.items().len()];
        for index in self.passing(&small, Test::SomeMemberPrecedes) {
            answers[index] = true;
        }
        let mut propagation = Propagation::new(self.graph);
        let targets = |question: &QuestionId| &questions.targets[*question];
        for batch in large.chunks(LANES) {
            for (lane, &question) in batch.iter().enumerate() {
                let members = questions.groups[question].iter();
                for &next in members.flat_map(|&member| &self.graph.outgoing[member]) {
                    propagation.reach(next)[lane] = 1;
                }
            }
            propagation.advance_past(batch.iter().flat_map(targets));
            for (lane, question) in batch.iter().enumerate() {
                for (index, &target) in questions.targets.span(*question).zip(targets(question)) {
                    answers[index] = propagation.row(target)[lane] > 0;
                }
            }
            propagation.clear();
        }
        answers
    }
}
