//! Finds the atoms with given arguments that are true at a position, without scanning the rest.
//!
//! Each stretch of positions in which an atom is true is a *span*. The spans with the same
//! arguments form an augmented interval tree (Cormen et al., *Introduction to Algorithms*). That
//! tree is a sorted slice, with its root in the middle.

use std::ops::{Range, RangeInclusive};

use htnflex_hddl::model::{ObjectId, PredicateId};
use htnflex_hddl::plan::Args;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Fact, Facts};

/// A stretch of positions in which an atom is true; `end` is the first one after it.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
    fact: Fact,
    /// The latest `end` in the subtree that has this span as its root.
    latest_end: u32,
}

/// The spans of one predicate, grouped by the arguments at some fixed places.
pub(super) struct Index {
    /// Where each group lies in `spans` and in `ends`, by the fixed arguments.
    groups: FxHashMap<Args, Range<usize>>,
    /// Each group is sorted by start, and then by arguments.
    spans: Vec<Span>,
    /// The ends of the spans. Each group ascends.
    ends: Vec<u32>,
}

impl Index {
    /// Groups the atoms of `predicate` by the arguments for which `is_bound` is true.
    pub fn new(facts: &Facts, predicate: PredicateId, is_bound: &[bool]) -> Self {
        let mut keyed = Vec::new();
        for fact in facts.of(predicate) {
            let args = facts.args(fact).iter().zip(is_bound);
            let key = args.filter_map(|(&arg, is_bound)| is_bound.then_some(arg));
            let initially = facts.initially(fact).then_some(0);
            let mut flips = initially
                .into_iter()
                .chain(facts.flips(fact).iter().copied());
            while let Some(start) = flips.next() {
                let end = flips.next().unwrap_or(u32::MAX);
                let span = Span {
                    start,
                    end,
                    fact,
                    latest_end: end,
                };
                keyed.push((key.clone().collect::<Args>(), span));
            }
        }
        keyed.sort_unstable_by(|(a_key, a), (b_key, b)| {
            let by_args = || facts.args(a.fact).cmp(facts.args(b.fact));
            (a_key, a.start).cmp(&(b_key, b.start)).then_with(by_args)
        });
        let mut index = Self {
            groups: FxHashMap::default(),
            spans: keyed.iter().map(|(_, span)| *span).collect(),
            ends: keyed.iter().map(|(_, span)| span.end).collect(),
        };
        let mut start = 0;
        for group in keyed.chunk_by(|a, b| a.0 == b.0) {
            let range = start..start + group.len();
            start = range.end;
            note_latest_ends(&mut index.spans[range.clone()]);
            index.ends[range.clone()].sort_unstable();
            index.groups.insert(group[0].0.clone(), range);
        }
        index
    }

    /// Up to `limit` atoms that are true at `position`, and the position since which no other
    /// atom of the group has been true.
    pub fn true_at(&self, key: &[ObjectId], position: u32, limit: usize) -> (Vec<Fact>, u32) {
        let range = self.groups.get(key).cloned().unwrap_or_default();
        let mut found = Vec::new();
        let window = position..=position;
        collect(&self.spans[range.clone()], &window, limit, &mut found);
        let ends = &self.ends[range];
        let ended = &ends[..ends.partition_point(|&end| end <= position)];
        (found, ended.last().copied().unwrap_or(0))
    }

    /// The atom of each of the first `limit` spans that overlap `window`. An atom may come several
    /// times.
    pub fn true_within(
        &self,
        key: &[ObjectId],
        window: &RangeInclusive<u32>,
        limit: usize,
    ) -> Vec<Fact> {
        let range = self.groups.get(key).cloned().unwrap_or_default();
        let mut found = Vec::new();
        collect(&self.spans[range], window, limit, &mut found);
        found
    }

    /// The first `limit` atoms to be true at any position.
    pub fn ever_true(&self, key: &[ObjectId], limit: usize) -> Vec<Fact> {
        let range = self.groups.get(key).cloned().unwrap_or_default();
        let mut seen = FxHashSet::default();
        let facts = self.spans[range].iter().map(|span| span.fact);
        facts
            .filter(|&fact| seen.insert(fact))
            .take(limit)
            .collect()
    }
}

/// Sets `latest_end` throughout a tree, and returns that of its root.
fn note_latest_ends(spans: &mut [Span]) -> u32 {
    let (left, rest) = spans.split_at_mut(spans.len() / 2);
    let Some((root, right)) = rest.split_first_mut() else {
        return 0;
    };
    root.latest_end = root
        .end
        .max(note_latest_ends(left))
        .max(note_latest_ends(right));
    root.latest_end
}

/// Adds the atoms of the spans that overlap `window` to `found`, until that has `limit` of them.
fn collect(spans: &[Span], window: &RangeInclusive<u32>, limit: usize, found: &mut Vec<Fact>) {
    let (left, rest) = spans.split_at(spans.len() / 2);
    let Some((root, right)) = rest.split_first() else {
        return;
    };
    if root.latest_end <= *window.start() {
        return;
    }
    collect(left, window, limit, found);
    if root.start <= *window.end() && found.len() < limit {
        if *window.start() < root.end {
            found.push(root.fact);
        }
        collect(right, window, limit, found);
    }
}
