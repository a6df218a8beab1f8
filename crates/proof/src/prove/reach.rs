//! Reachability over a chain cover (Jagadish, 1990): many questions go in at once, and their
//! answers come out, with no matrix.
//!
//! The tracked nodes are laid on paths. Of each path a prefix reaches a given node, so a length
//! says which of its nodes do. The lengths are worked out for a batch of paths at a time.

use std::ops::Range;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use rustc_hash::FxHashMap;

use super::graph::{ByStep, Graph};
use super::propagation::{BATCH, Propagation, Row};
use crate::steps::StepId;

htnflex_base::ids! {
    pub(super) QuestionId;
    pub(super) PathId;
}

/// Each question sets a group of tracked nodes against several targets.
#[derive(Default)]
pub(super) struct Questions {
    pub groups: Lists<StepId, QuestionId>,
    pub targets: Lists<StepId, QuestionId>,
}

pub(super) struct Reach<'a> {
    pub graph: &'a Graph,
    pub tracked: Range<StepId>,
    paths: Lists<StepId, PathId>,
    /// The paths, those of like extent together, so that most propagations can stop early.
    queue: Vec<PathId>,
    /// For each tracked node.
    path_of: Vec<PathId>,
}

impl<'a> Reach<'a> {
    pub fn new(graph: &'a Graph, tracked: Range<StepId>) -> Self {
        // Each node remembers a few open paths behind it, as (path, length), for others to
        // continue.
        let mut behind: ByStep<[(PathId, i16); 3]> = id_vec![Default::default(); graph.order.len()];
        let count = tracked.end.index() - tracked.start.index();
        let (mut lengths, mut laid) = (IdVec::<PathId, i16>::new(), Vec::with_capacity(count));
        for &node in &graph.order {
            let mut open = <[(PathId, i16); 3]>::default();
            for &(path, length) in graph.incoming[node]
                .iter()
                .flat_map(|&other| &behind[other])
            {
                let is_open = (1..i16::MAX - 1).contains(&length) && lengths[path] == length;
                if is_open
                    && let Some(slot) = open.iter_mut().find(|slot| slot.1 == 0 || slot.0 == path)
                {
                    *slot = (path, length);
                }
            }
            if tracked.contains(&node) {
                let (path, length) = &mut open[0];
                if *length == 0 {
                    *path = lengths.push_and_get_key(0);
                }
                *length += 1;
                lengths[*path] = *length;
                laid.push((*path, node));
            }
            behind[node] = open;
        }
        let mut path_of = vec![PathId(0); count];
        for &(path, node) in &laid {
            path_of[node.index() - tracked.start.index()] = path;
        }
        let paths = Lists::grouped(lengths.len(), laid.iter().copied());
        let mut queue: Vec<PathId> = PathId::range(paths.len()).collect();
        queue.sort_by_key(|&path| {
            let rank = |node: Option<&StepId>| node.map_or(0, |&node| graph.ranks[node]);
            ((rank(paths[path].last()) - rank(paths[path].first())) >> 8).leading_zeros() / 2
        });
        Self {
            graph,
            tracked,
            paths,
            queue,
            path_of,
        }
    }

    pub fn tracked_count(&self) -> usize {
        self.path_of.len()
    }

    /// Where a tracked node is among them.
    pub fn place(&self, node: StepId) -> u32 {
        node.0 - self.tracked.start.0
    }

    pub fn batches(&self) -> impl Iterator<Item = &[PathId]> {
        self.queue.chunks(BATCH)
    }

    /// Gives each node of `paths` its place, in its path's lane.
    pub fn start(&self, propagation: &mut Propagation, paths: &[PathId]) {
        for (lane, &path) in paths.iter().enumerate() {
            for (place, &node) in (1..).zip(&self.paths[path]) {
                propagation.reach(node)[lane] = place;
            }
        }
    }

    /// For each target, whether some other tracked node of its group does not reach it.
    pub fn misses_one(&self, questions: &Questions) -> Vec<bool> {
        self.ask(questions, 0, i16::max, |last, reached| last > reached, 0)
    }

    /// For each target, whether some other tracked node of its group reaches it.
    pub fn meets_one(&self, questions: &Questions) -> Vec<bool> {
        // A large group lies on many paths, and is better off in one lane of its own.
        let is_large = |question: &QuestionId| questions.groups[*question].len() > BATCH;
        let mut small = Questions {
            groups: Lists::default(),
            targets: questions.targets.clone(),
        };
        let all = QuestionId::range(questions.groups.len());
        for question in all.clone() {
            let group = if is_large(&question) {
                &[]
            } else {
                &questions.groups[question]
            };
            small.groups.push(group.iter().copied());
        }
        let mut answers = self.ask(
            &small,
            i16::MAX,
            i16::min,
            |first, reached| first <= reached,
            1,
        );

        let mut propagation = Propagation::new(self.graph);
        for large in all.filter(is_large).collect::<Vec<_>>().chunks(BATCH) {
            for (lane, &question) in large.iter().enumerate() {
                for &next in questions.groups[question]
                    .iter()
                    .flat_map(|&node| &self.graph.outgoing[node])
                {
                    propagation.reach(next)[lane] = 1;
                }
            }
            propagation.advance_past(
                large
                    .iter()
                    .flat_map(|&question| &questions.targets[question]),
            );
            for (lane, &question) in large.iter().enumerate() {
                let answers = &mut answers[questions.targets.span(question)];
                for (answer, &target) in answers.iter_mut().zip(&questions.targets[question]) {
                    *answer = propagation.at(target)[lane] > 0;
                }
            }
            propagation.clear();
        }
        answers
    }

    /// Sums each group up by `pick`ing one of its places on each path, and `test`s that against the
    /// length that reaches the target. On the target's own path, `own` is taken off that length.
    fn ask(
        &self,
        questions: &Questions,
        absent: i16,
        pick: impl Fn(i16, i16) -> i16,
        test: impl Fn(i16, i16) -> bool,
        own: i16,
    ) -> Vec<bool> {
        let mut answers = vec![false; questions.targets.items().len()];
        let members = questions
            .groups
            .pairs()
            .filter(|(_, node)| self.tracked.contains(node));
        let asked_about = Lists::grouped(
            self.tracked_count(),
            members.map(|(question, node)| (self.place(node), question)),
        );
        if asked_about.items().is_empty() {
            return answers;
        }
        let mut propagation = Propagation::new(self.graph);
        for paths in self.batches() {
            let mut summaries: FxHashMap<QuestionId, Row> = FxHashMap::default();
            for (lane, &path) in paths.iter().enumerate() {
                for (place, &node) in (1..).zip(&self.paths[path]) {
                    for &question in &asked_about[self.place(node)] {
                        let summary = summaries.entry(question).or_insert([absent; BATCH]);
                        summary[lane] = pick(summary[lane], place);
                    }
                }
            }
            if summaries.is_empty() {
                continue;
            }
            self.start(&mut propagation, paths);
            propagation.advance_past(
                summaries
                    .keys()
                    .flat_map(|&question| &questions.targets[question]),
            );

            for (question, summary) in summaries {
                let answers = &mut answers[questions.targets.span(question)];
                for (answer, &target) in answers.iter_mut().zip(&questions.targets[question]) {
                    let mut reached = *propagation.at(target);
                    if own != 0 && self.tracked.contains(&target) {
                        let path = self.path_of[self.place(target).index()];
                        if let Some(lane) = paths.iter().position(|&other| other == path) {
                            reached[lane] -= own;
                        }
                    }
                    *answer |= summary
                        .iter()
                        .zip(reached)
                        .fold(false, |found, (&place, reached)| {
                            found | test(place, reached)
                        });
                }
            }
            propagation.clear();
        }
        answers
    }
}
