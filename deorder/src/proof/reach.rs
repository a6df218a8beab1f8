//! Answers many questions of reachability at once, without a matrix.
//!
//! The tracked nodes are laid on paths. Of each path a prefix reaches a given node, so a length
//! says which of its nodes do. The lengths are worked out for a batch of paths at a time.

use std::ops::Range;

use htnflex_hddl::lists::Lists;
use rustc_hash::FxHashMap;

use super::flood::{BATCH, Flood, Row};
use super::network::Network;

/// Each question sets a group of tracked nodes against several targets.
#[derive(Default)]
pub(super) struct Questions {
    pub groups: Lists<u32>,
    pub targets: Lists<u32>,
}

pub(super) struct Reach<'a> {
    pub network: &'a Network,
    pub tracked: Range<u32>,
    paths: Lists<u32>,
    /// The paths, those of like extent together, so that most floods can stop early.
    queue: Vec<u32>,
    /// For each tracked node.
    path_of: Vec<u32>,
}

impl<'a> Reach<'a> {
    pub fn new(network: &'a Network, tracked: Range<u32>) -> Self {
        // Each node remembers a few open paths behind it, as (path, length), for others to continue.
        let mut behind: Vec<[(u32, i16); 3]> = vec![Default::default(); network.order.len()];
        let (mut lengths, mut laid) = (Vec::new(), Vec::with_capacity(tracked.len()));
        for &node in &network.order {
            let mut open = <[(u32, i16); 3]>::default();
            for &(path, length) in network.incoming[node]
                .iter()
                .flat_map(|&other| &behind[other as usize])
            {
                let is_open =
                    (1..i16::MAX - 1).contains(&length) && lengths[path as usize] == length;
                if is_open
                    && let Some(slot) = open.iter_mut().find(|slot| slot.1 == 0 || slot.0 == path)
                {
                    *slot = (path, length);
                }
            }
            if tracked.contains(&node) {
                let (path, length) = &mut open[0];
                if *length == 0 {
                    *path = lengths.len() as u32;
                    lengths.push(0);
                }
                *length += 1;
                lengths[*path as usize] = *length;
                laid.push((*path, node));
            }
            behind[node as usize] = open;
        }
        let mut path_of = vec![0; tracked.len()];
        for &(path, node) in &laid {
            path_of[(node - tracked.start) as usize] = path;
        }
        let paths = Lists::grouped(lengths.len(), laid.iter().copied());
        let mut queue: Vec<u32> = (0..paths.len() as u32).collect();
        queue.sort_by_key(|&path| {
            let rank = |node: Option<&u32>| node.map_or(0, |&node| network.ranks[node as usize]);
            ((rank(paths[path].last()) - rank(paths[path].first())) >> 8).leading_zeros() / 2
        });
        Self {
            network,
            tracked,
            paths,
            queue,
            path_of,
        }
    }

    pub fn batches(&self) -> impl Iterator<Item = &[u32]> {
        self.queue.chunks(BATCH)
    }

    /// Gives each node of `paths` its place, in its path's lane.
    pub fn start(&self, flood: &mut Flood, paths: &[u32]) {
        for (lane, &path) in paths.iter().enumerate() {
            for (place, &node) in (1..).zip(&self.paths[path]) {
                flood.reach(node)[lane] = place;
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
        let is_large = |question: &u32| questions.groups[*question].len() > BATCH;
        let mut small = Questions {
            groups: Lists::default(),
            targets: questions.targets.clone(),
        };
        let all = 0..questions.groups.len() as u32;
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

        let mut flood = Flood::new(self.network);
        for large in all.filter(is_large).collect::<Vec<u32>>().chunks(BATCH) {
            for (lane, &question) in large.iter().enumerate() {
                for &next in questions.groups[question]
                    .iter()
                    .flat_map(|&node| &self.network.outgoing[node])
                {
                    flood.reach(next)[lane] = 1;
                }
            }
            flood.advance_past(
                large
                    .iter()
                    .flat_map(|&question| &questions.targets[question]),
            );
            for (lane, &question) in large.iter().enumerate() {
                let answers = &mut answers[questions.targets.offset(question) as usize..];
                for (answer, &target) in answers.iter_mut().zip(&questions.targets[question]) {
                    *answer = flood.at(target)[lane] > 0;
                }
            }
            flood.clear();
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
            self.tracked.len(),
            members.map(|(question, node)| (node - self.tracked.start, question)),
        );
        if asked_about.items().is_empty() {
            return answers;
        }
        let mut flood = Flood::new(self.network);
        for paths in self.batches() {
            let mut summaries: FxHashMap<u32, Row> = FxHashMap::default();
            for (lane, &path) in paths.iter().enumerate() {
                for (place, node) in (1..).zip(&self.paths[path]) {
                    for &question in &asked_about[node - self.tracked.start] {
                        let summary = summaries.entry(question).or_insert([absent; BATCH]);
                        summary[lane] = pick(summary[lane], place);
                    }
                }
            }
            if summaries.is_empty() {
                continue;
            }
            self.start(&mut flood, paths);
            flood.advance_past(
                summaries
                    .keys()
                    .flat_map(|&question| &questions.targets[question]),
            );

            for (question, summary) in summaries {
                let answers = &mut answers[questions.targets.offset(question) as usize..];
                for (answer, &target) in answers.iter_mut().zip(&questions.targets[question]) {
                    let mut reached = *flood.at(target);
                    if own != 0 && self.tracked.contains(&target) {
                        let path = self.path_of[(target - self.tracked.start) as usize];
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
            flood.clear();
        }
        answers
    }
}
