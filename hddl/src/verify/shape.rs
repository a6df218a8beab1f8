//! What matching needs to know of a task network, worked out once for all its uses.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::facts::hash_of;
use crate::lists::Lists;
use crate::model::{Network, ObjectId, Symbol, Term};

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
    buckets: FxHashMap<u64, u32>,
    /// For each name, the sets of places at which its slots have constants.
    constant_places: FxHashMap<Symbol, Vec<Places>>,
}

fn bucket_key(symbol: Symbol, constants: impl Iterator<Item = Option<ObjectId>>) -> u64 {
    constants.fold(hash_of(symbol), |key, constant| hash_of((key, constant)))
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
                    .entry(bucket_key(subtask.symbol, constants))
                    .or_insert(next),
            );
        }
        // A child tries the most specific slots first, which leaves the general ones for others.
        for known in constant_places.values_mut() {
            known.sort_by_key(|places| places.iter().filter(|is_constant| !**is_constant).count());
        }
        let mut wait_counts = vec![0; count];
        for &(_, slot) in &waits {
            wait_counts[slot as usize] += 1;
        }
        Self {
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
            self.buckets.get(&bucket_key(symbol, constants)).copied()
        };
        self.constant_places
            .get(&symbol)
            .into_iter()
            .flatten()
            .filter_map(bucket)
            .collect()
    }
}
