//! Answers many questions of reachability at once, without a matrix.
//!
//! The tracked nodes are laid on paths. Of each path a prefix reaches a given node, so a length
//! says which of its nodes do. The lengths are worked out for a batch of paths at a time.

use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use htnflex_hddl::lists::Lists;
use rustc_hash::FxHashMap;

use super::network::Network;

const BATCH: usize = 32;
const UNREACHED: u32 = u32::MAX;
type Lengths = [i16; BATCH];

/// Each question sets a group of tracked nodes against several targets.
#[derive(Default)]
pub(super) struct Questions {
    pub groups: Lists<u32>,
    pub targets: Lists<u32>,
}

/// A node counts as reaching itself.
pub(super) struct Reach<'a> {
    network: &'a Network,
    tracked: Range<u32>,
    paths: Lists<u32>,
    /// For each tracked node.
    path_of: Vec<u32>,
}

/// The lengths that reach each node, for the paths in `paths`.
struct Batch {
    paths: Range<u32>,
    reached: Vec<u32>,
    slots: Vec<u32>,
    lengths: Vec<Lengths>,
}

impl Batch {
    fn at(&self, node: u32) -> &Lengths {
        self.lengths
            .get(self.slots[node as usize] as usize)
            .unwrap_or(&[0; BATCH])
    }

    /// The node's lengths, and whether they are new.
    fn entry(&mut self, node: u32) -> (&mut Lengths, bool) {
        let slot = &mut self.slots[node as usize];
        let is_new = *slot == UNREACHED;
        if is_new {
            *slot = self.lengths.len() as u32;
            self.lengths.push([0; BATCH]);
            self.reached.push(node);
        }
        (&mut self.lengths[*slot as usize], is_new)
    }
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
        Self {
            network,
            tracked,
            path_of,
            paths: Lists::grouped(lengths.len(), laid.iter().copied()),
        }
    }

    /// For each tracked node, how many others reach it.
    pub fn ancestor_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.tracked.len()];
        self.for_each_batch(|batch| {
            for (node, lengths) in batch.reached.iter().zip(&batch.lengths) {
                if self.tracked.contains(node) {
                    let sum: i32 = lengths.iter().map(|&length| i32::from(length)).sum();
                    counts[(node - self.tracked.start) as usize] += sum.cast_unsigned();
                }
            }
        });
        counts.into_iter().map(|count| count - 1).collect()
    }

    /// For each target, whether some other tracked node of its group does not reach it.
    pub fn misses_one(&self, questions: &Questions) -> Vec<bool> {
        self.ask(questions, 0, i16::max, |last, reached, _| last > reached)
    }

    /// For each target, whether some other tracked node of its group reaches it.
    pub fn meets_one(&self, questions: &Questions) -> Vec<bool> {
        self.ask(questions, i16::MAX, i16::min, |first, reached, is_own| {
            first <= reached - i16::from(is_own)
        })
    }

    /// Sums each group up by `pick`ing one of its places on each path, and `test`s that
    /// against the length that reaches the target, and whether the path is the target's own.
    fn ask(
        &self,
        questions: &Questions,
        absent: i16,
        pick: impl Fn(i16, i16) -> i16,
        test: impl Fn(i16, i16, bool) -> bool,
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
        self.for_each_batch(|batch| {
            let mut summaries: FxHashMap<u32, Lengths> = FxHashMap::default();
            for (lane, path) in batch.paths.clone().enumerate() {
                for (place, node) in (1..).zip(&self.paths[path]) {
                    for &question in &asked_about[node - self.tracked.start] {
                        let summary = summaries.entry(question).or_insert([absent; BATCH]);
                        summary[lane] = pick(summary[lane], place);
                    }
                }
            }
            for (question, summary) in summaries {
                let answers = &mut answers[questions.targets.offset(question) as usize..];
                for (answer, &target) in answers.iter_mut().zip(&questions.targets[question]) {
                    let own = self
                        .tracked
                        .contains(&target)
                        .then(|| self.path_of[(target - self.tracked.start) as usize]);
                    let lanes = (batch.paths.start..).zip(summary.iter().zip(batch.at(target)));
                    *answer |= lanes.fold(false, |found, (path, (&place, &reached))| {
                        found | test(place, reached, own == Some(path))
                    });
                }
            }
        });
        answers
    }

    fn for_each_batch(&self, mut read: impl FnMut(&Batch)) {
        let Network {
            outgoing,
            order,
            ranks,
            ..
        } = self.network;
        let mut batch = Batch {
            paths: 0..0,
            reached: Vec::new(),
            slots: vec![UNREACHED; order.len()],
            lengths: Vec::new(),
        };
        let mut queue = RankQueue {
            bits: vec![0; order.len() / 64 + 1],
            words: BinaryHeap::new(),
        };
        while (batch.paths.end as usize) < self.paths.len() {
            batch.paths =
                batch.paths.end..self.paths.len().min(batch.paths.end as usize + BATCH) as u32;
            for (lane, path) in batch.paths.clone().enumerate() {
                for (place, &node) in (1..).zip(&self.paths[path]) {
                    batch.entry(node).0[lane] = place;
                    queue.push(ranks[node as usize]);
                }
            }
            while let Some(rank) = queue.pop() {
                let node = order[rank];
                let here = *batch.at(node);
                for &next in &outgoing[node] {
                    let (there, is_new) = batch.entry(next);
                    *there = from_fn(|lane| there[lane].max(here[lane]));
                    if is_new {
                        queue.push(ranks[next as usize]);
                    }
                }
            }
            read(&batch);
            for node in batch.reached.drain(..) {
                batch.slots[node as usize] = UNREACHED;
            }
            batch.lengths.clear();
        }
    }
}

/// A set of ranks that yields the least.
struct RankQueue {
    bits: Vec<u64>,
    /// The words of `bits` that are not zero.
    words: BinaryHeap<Reverse<u32>>,
}

impl RankQueue {
    fn push(&mut self, rank: u32) {
        let word = &mut self.bits[rank as usize / 64];
        if *word == 0 {
            self.words.push(Reverse(rank / 64));
        }
        *word |= 1 << (rank % 64);
    }

    fn pop(&mut self) -> Option<usize> {
        let index = self.words.peek()?.0 as usize;
        let word = &mut self.bits[index];
        let bit = word.trailing_zeros();
        *word ^= 1 << bit;
        if *word == 0 {
            self.words.pop();
        }
        Some(index * 64 + bit as usize)
    }
}
