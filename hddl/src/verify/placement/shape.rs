//! What matching needs to know of a task network, worked out once for all its uses.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::placer::Filling;
use crate::lists::Lists;
use crate::model::{Network, ObjectId, Symbol, Term};
use crate::plan::Node;
use crate::verify::tree::{Span, Tree};

type Constants = SmallVec<[Option<ObjectId>; 3]>;
type Places = SmallVec<[bool; 16]>;

/// A *slot* is an index into the network's subtasks. Slots with the same name and the same
/// constants form a *bucket*.
pub(super) struct Shape {
    pub successors: Lists<u32>,
    /// The slots that wait for each slot: its predecessors, and its next interchangeable twin, so
    /// that twins are filled in one order only.
    pub releases: Lists<u32>,
    pub wait_counts: Vec<u32>,
    pub bucket_of: Vec<u32>,
    pub slots_of: Lists<u32>,
    /// Two open slots of one colour can trade places, along with all that precedes them.
    pub colours: Vec<u32>,
    /// The slots are totally ordered.
    pub is_chain: bool,
    /// The slot of each name, if no name has two.
    only_slots: Option<FxHashMap<Symbol, u32>>,
    buckets: FxHashMap<(Symbol, Constants), u32>,
    /// For each name, the sets of places at which its slots have constants.
    constant_places: FxHashMap<Symbol, Vec<Places>>,
}

impl Shape {
    pub fn new(network: &Network) -> Self {
        let count = network.subtasks.len();
        let ordering = network.ordering.iter().copied();
        let successors = Lists::grouped(count, ordering.clone());
        let mut waits: Vec<_> = ordering.map(|(before, after)| (after, before)).collect();
        let predecessors = Lists::grouped(count, waits.iter().copied());

        let (mut buckets, mut twins) = (FxHashMap::default(), FxHashMap::default());
        let mut constant_places: FxHashMap<Symbol, Vec<Places>> = FxHashMap::default();
        let mut bucket_of = Vec::with_capacity(count);
        for (slot, subtask) in (0..).zip(&network.subtasks) {
            if let Some(twin) =
                twins.insert((subtask, &predecessors[slot], &successors[slot]), slot)
            {
                waits.push((slot, twin));
            }
            let constants = subtask.args.iter().map(|term| match term {
                Term::Object(object) => Some(*object),
                Term::Variable(_) => None,
            });
            let places = constants
                .clone()
                .map(|constant| constant.is_some())
                .collect();
            let known = constant_places.entry(subtask.symbol).or_default();
            if !known.contains(&places) {
                known.push(places);
            }
            let next = buckets.len() as u32;
            bucket_of.push(
                *buckets
                    .entry((subtask.symbol, constants.collect()))
                    .or_insert(next),
            );
        }
        // Empty children are placed bucket by bucket, and late slots open the most.
        let last = buckets.len().saturating_sub(1) as u32;
        for bucket in buckets.values_mut().chain(&mut bucket_of) {
            *bucket = last - *bucket;
        }
        // A child tries the most specific slots first, which leaves the general ones for others.
        for known in constant_places.values_mut() {
            known.sort_by_key(|places| places.iter().filter(|is_constant| !**is_constant).count());
        }
        let mut wait_counts = vec![0; count];
        for &(_, slot) in &waits {
            wait_counts[slot as usize] += 1;
        }
        let names = network.subtasks.iter().map(|subtask| subtask.symbol);
        Self {
            colours: colours(network, &predecessors, &successors),
            is_chain: (1..count as u32).all(|slot| successors[slot - 1].first() == Some(&slot)),
            only_slots: (constant_places.len() == count).then(|| names.zip(0..).collect()),
            successors,
            releases: Lists::grouped(count, waits.iter().copied()),
            wait_counts,
            slots_of: Lists::grouped(buckets.len(), bucket_of.iter().copied().zip(0..)),
            bucket_of,
            buckets,
            constant_places,
        }
    }

    /// The buckets whose slots a child with this name and these arguments may fill.
    pub fn buckets_for(&self, (symbol, args): (Symbol, &[ObjectId])) -> SmallVec<[u32; 4]> {
        let bucket = |places: &Places| {
            let constants = places
                .iter()
                .zip(args)
                .map(|(is_constant, &arg)| is_constant.then_some(arg));
            self.buckets.get(&(symbol, constants.collect())).copied()
        };
        self.constant_places
            .get(&symbol)
            .into_iter()
            .flatten()
            .filter_map(bucket)
            .collect()
    }

    /// Puts the children in the only order in which they can fill the slots, if that is plain.
    pub fn arrange(&self, tree: &Tree, fillings: &mut [Filling]) -> bool {
        let first = |filling: &Filling| tree.span(filling.child).map(|span| span.first);
        if self.is_chain && fillings.iter().all(|filling| first(filling).is_some()) {
            fillings.sort_unstable_by_key(first);
        } else if let Some(slots) = &self.only_slots {
            fillings.sort_unstable_by_key(|filling| slots.get(&tree.call(filling.child).0));
        } else {
            return false;
        }
        true
    }

    /// For each slot, the position after the `busy` children that can only go before it.
    pub fn floors(&self, tree: &Tree, busy: &[(Node, Span)]) -> Vec<u32> {
        let mut floors = vec![0; self.bucket_of.len()];
        if self.successors.items().is_empty() {
            return floors;
        }
        let mut ends = floors.clone();
        for &(child, span) in busy {
            if let [bucket] = self.buckets_for(tree.call(child))[..]
                && let [slot] = self.slots_of[bucket]
            {
                ends[slot as usize] = span.last + 1;
            }
        }
        for (before, after) in self.successors.pairs() {
            let end = floors[before as usize].max(ends[before as usize]);
            floors[after as usize] = floors[after as usize].max(end);
        }
        floors
    }

    /// In a chain, the lowest slot for each of the `busy` children that leaves room for the earlier
    /// ones, or the number of slots if there is none.
    pub fn lowest_slots(&self, tree: &Tree, busy: &[(Node, Span)]) -> Option<Vec<u32>> {
        let (count, mut next) = (self.bucket_of.len() as u32, 0);
        let lowest = |&(child, _): &(Node, Span)| {
            let buckets = self.buckets_for(tree.call(child));
            let suits = |&slot: &u32| buckets.contains(&self.bucket_of[slot as usize]);
            let slot = (next..count).find(suits).unwrap_or(count);
            next = slot + 1;
            slot
        };
        self.is_chain.then(|| busy.iter().map(lowest).collect())
    }
}

/// Numbers the slots by their subtask and their predecessors: one that precedes nothing else counts
/// by its colour, any other by its slot. Slots with less before them get lower colours, so that a
/// chain is finished before the next is begun; among those, later slots do.
fn colours(network: &Network, predecessors: &Lists<u32>, successors: &Lists<u32>) -> Vec<u32> {
    let mut known = FxHashMap::default();
    let (mut kinds, mut ranks) = (Vec::<u32>::new(), Vec::<(u32, Reverse<u32>)>::new());
    for (slot, subtask) in (0..).zip(&network.subtasks) {
        let mark = |&before: &u32| match successors[before] {
            [_] => (true, kinds[before as usize]),
            _ => (false, before),
        };
        let mut marks: SmallVec<[_; 2]> = predecessors[slot].iter().map(mark).collect();
        marks.sort_unstable();
        let heights = predecessors[slot]
            .iter()
            .map(|&before| ranks[kinds[before as usize] as usize].0 + 1);
        let rank = (heights.max().unwrap_or(0), Reverse(slot));
        let kind = *known.entry((subtask, marks)).or_insert(ranks.len());
        ranks.resize(known.len(), rank);
        ranks[kind] = rank;
        kinds.push(kind as u32);
    }
    let mut order: Vec<usize> = (0..ranks.len()).collect();
    order.sort_unstable_by_key(|&kind| ranks[kind]);
    let mut colour_of = vec![0; order.len()];
    for (colour, kind) in (0..).zip(order) {
        colour_of[kind] = colour;
    }
    kinds.iter().map(|&kind| colour_of[kind as usize]).collect()
}
