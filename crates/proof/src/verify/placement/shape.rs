//! Works out what matching needs to know of a task network, once for all tasks that use it.
//!
//! Most of it serves to avoid trying matchings that differ only by a symmetry of the network.

use std::cmp::Reverse;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_hddl::model::{Network, ObjectId, Symbol, Term};
use htnflex_hddl::plan::Node;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::answer::{Filling, Start, earliest};
use crate::verify::tree::{Span, Tree};

type Constants = SmallVec<[Option<ObjectId>; 3]>;
type Places = SmallVec<[bool; 16]>;

htnflex_base::ids! {
    /// A subtask, by its index in the network.
    pub(crate) Slot;
    /// A bucket holds the slots that have the same name and the same constants.
    pub(crate) BucketId;
}

pub(super) type BySlot<T> = IdVec<Slot, T>;
type Slots = Lists<Slot, Slot>;

/// The ordering of a network, and its slots sorted by what can fill them.
pub(crate) struct Shape {
    pub predecessors: Slots,
    pub successors: Slots,
    /// The slots that wait for each slot. They are its predecessors, and the next slot that is
    /// interchangeable with it, so that such twins are filled in one order only.
    pub releases: Slots,
    /// For each slot, the number of slots that it waits for.
    pub wait_counts: BySlot<u32>,
    pub bucket_of: BySlot<BucketId>,
    pub slots_of: Lists<Slot, BucketId>,
    /// Two open slots of one colour can trade places, along with all that precedes them.
    pub colours: BySlot<u32>,
    /// The slots are totally ordered.
    pub is_chain: bool,
    buckets: FxHashMap<(Symbol, Constants), BucketId>,
    /// For each name, the sets of places at which its slots have constants.
    constant_places: FxHashMap<Symbol, Vec<Places>>,
}

impl Shape {
    pub fn new(network: &Network) -> Self {
        let count = network.subtasks.len();
        let ordering = network
            .ordering
            .iter()
            .map(|&(before, after)| (Slot(before), Slot(after)));
        let successors = Lists::grouped(count, ordering.clone());
        let mut waits: Vec<_> = ordering.map(|(before, after)| (after, before)).collect();
        let predecessors = Lists::grouped(count, waits.iter().copied());

        let mut buckets = FxHashMap::with_capacity_and_hasher(count, FxBuildHasher);
        let mut twins = FxHashMap::with_capacity_and_hasher(count, FxBuildHasher);
        let mut constant_places: FxHashMap<Symbol, Vec<Places>> = FxHashMap::default();
        let mut bucket_of = BySlot::with_capacity(count);
        for (slot, subtask) in (0..).map(Slot).zip(&network.subtasks) {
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
            let next = BucketId::new(buckets.len());
            bucket_of.push(
                *buckets
                    .entry((subtask.symbol, constants.collect()))
                    .or_insert(next),
            );
        }
        // Empty children are placed bucket by bucket. The buckets of late slots are numbered first,
        // since filling those opens the most other slots.
        let last = buckets.len().saturating_sub(1) as u32;
        for bucket in buckets.values_mut().chain(&mut bucket_of) {
            bucket.0 = last - bucket.0;
        }
        // A child tries the most specific slots first, which leaves the general ones for others.
        for known in constant_places.values_mut() {
            known.sort_by_key(|places| places.iter().filter(|is_constant| !**is_constant).count());
        }
        let mut wait_counts: BySlot<u32> = id_vec![0; count];
        for &(_, slot) in &waits {
            wait_counts[slot] += 1;
        }
        Self {
            colours: colours(network, &predecessors, &successors),
            is_chain: (1..count as u32)
                .all(|slot| successors[Slot(slot - 1)].first() == Some(&Slot(slot))),
            predecessors,
            successors,
            releases: Lists::grouped(count, waits.iter().copied()),
            wait_counts,
            slots_of: Lists::grouped(
                buckets.len(),
                bucket_of.iter().copied().zip(Slot::range(count)),
            ),
            bucket_of,
            buckets,
            constant_places,
        }
    }

    /// The buckets whose slots a child with this name and these arguments may fill.
    pub fn buckets_for(&self, (symbol, args): (Symbol, &[ObjectId])) -> SmallVec<[BucketId; 4]> {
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

    /// Puts the children into the only order in which they can fill the slots. Returns false if it
    /// is not evident that there is only one.
    pub(super) fn arrange(&self, tree: &Tree, fillings: &mut [Filling]) -> bool {
        let first = |filling: &Filling| tree.span(filling.child).map(|span| span.first);
        if self.is_chain && fillings.iter().all(|filling| first(filling).is_some()) {
            fillings.sort_unstable_by_key(first);
        } else if self.has_distinct_slots() {
            fillings.sort_by_cached_key(|filling| {
                let bucket = self.buckets_for(tree.call(filling.child)).pop();
                bucket.map(|bucket| self.slots_of[bucket][0])
            });
        } else {
            return false;
        }
        true
    }

    /// Where the first of the subtasks that follow `slot` begins, or `limit` if none does.
    pub(super) fn limit_of(&self, slot: Slot, fillings: &BySlot<Filling>, limit: u32) -> Start {
        let successors = self.successors[slot].iter();
        earliest(limit, successors.map(|&later| &fillings[later]))
    }

    /// Whether their names and constants leave each child one slot at most.
    fn has_distinct_slots(&self) -> bool {
        self.slots_of.len() == self.bucket_of.len()
            && self
                .constant_places
                .values()
                .all(|places| places.len() == 1)
    }

    /// For each slot, the earliest position at which its child can begin. That is after the `busy`
    /// children that can fill only a slot before it.
    pub(super) fn floors(&self, tree: &Tree, busy: &[(Node, Span)]) -> BySlot<u32> {
        let mut floors: BySlot<u32> = id_vec![0; self.bucket_of.len()];
        if self.successors.items().is_empty() {
            return floors;
        }
        let mut ends = floors.clone();
        for &(child, span) in busy {
            if let [bucket] = self.buckets_for(tree.call(child))[..]
                && let [slot] = self.slots_of[bucket]
            {
                ends[slot] = span.last + 1;
            }
        }
        for (before, after) in self.successors.pairs() {
            let end = floors[before].max(ends[before]);
            floors[after] = floors[after].max(end);
        }
        floors
    }

    /// If the slots form a chain, this gives for each of the `busy` children the lowest slot that
    /// leaves room for the earlier ones. The number of slots stands for none.
    pub(super) fn lowest_slots(&self, tree: &Tree, busy: &[(Node, Span)]) -> Option<Vec<Slot>> {
        let (count, mut next) = (self.bucket_of.next_key(), Slot(0));
        let lowest = |&(child, _): &(Node, Span)| {
            let buckets = self.buckets_for(tree.call(child));
            let suits = |&slot: &Slot| buckets.contains(&self.bucket_of[slot]);
            let slot = Slot::within(next..count).find(suits).unwrap_or(count);
            next = slot.next();
            slot
        };
        self.is_chain.then(|| busy.iter().map(lowest).collect())
    }
}

/// Gives two slots the same colour if they have the same subtask and equivalent predecessors. A
/// predecessor that precedes nothing else counts by its colour, and any other by its slot.
///
/// Slots with less before them get lower colours, so that one chain is finished before the next is
/// begun. Among those, later slots get the lower colours.
fn colours(network: &Network, predecessors: &Slots, successors: &Slots) -> BySlot<u32> {
    let mut known = FxHashMap::with_capacity_and_hasher(network.subtasks.len(), FxBuildHasher);
    let (mut kinds, mut ranks) = (BySlot::<usize>::new(), Vec::<(u32, Reverse<Slot>)>::new());
    for (slot, subtask) in (0..).map(Slot).zip(&network.subtasks) {
        let mark = |&before: &Slot| match successors[before] {
            [_] => (true, kinds[before]),
            _ => (false, before.index()),
        };
        let mut marks: SmallVec<[_; 2]> = predecessors[slot].iter().map(mark).collect();
        marks.sort_unstable();
        let heights = predecessors[slot]
            .iter()
            .map(|&before| ranks[kinds[before]].0 + 1);
        let rank = (heights.max().unwrap_or(0), Reverse(slot));
        let kind = *known.entry((subtask, marks)).or_insert(ranks.len());
        ranks.resize(known.len(), rank);
        ranks[kind] = rank;
        kinds.push(kind);
    }
    let mut order: Vec<usize> = (0..ranks.len()).collect();
    order.sort_unstable_by_key(|&kind| ranks[kind]);
    let mut colour_of = vec![0; order.len()];
    for (colour, kind) in (0..).zip(order) {
        colour_of[kind] = colour;
    }
    kinds.iter().map(|&kind| colour_of[kind]).collect()
}
