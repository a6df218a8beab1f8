//! Gives each distinct slice a dense id. The searches keep all their nodes in such tables, so that
//! their memory is easy to count and quick to free.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::ids::Id;

/// A set of slices of `T`, each of which has an id of the type `I`.
#[derive(Clone)]
pub(crate) struct Interner<I, T> {
    /// The items of all slices, end to end.
    cells: Vec<T>,
    /// The slice with the id `i` lies between `bounds[i]` and `bounds[i + 1]`.
    bounds: Vec<usize>,
    /// Each id is stored with its hash, so that the table can grow without reading `cells`.
    table: HashTable<(I, u32)>,
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        Self {
            cells: Vec::new(),
            bounds: vec![0],
            table: HashTable::new(),
        }
    }
}

/// Widens a stored hash to the 64 bits that the table expects.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn hash_of<T: Hash>(slice: &[T]) -> u32 {
    let hash = FxBuildHasher.hash_one(slice);
    (hash ^ (hash >> 32)) as u32
}

impl<I: Id, T: Copy + Eq + Hash> Interner<I, T> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn get(&self, id: I) -> &[T] {
        &self.cells[self.bounds[id.index()]..self.bounds[id.index() + 1]]
    }

    pub fn find(&self, slice: &[T]) -> Option<I> {
        self.find_hashed(slice, hash_of(slice))
    }

    fn find_hashed(&self, slice: &[T], hash: u32) -> Option<I> {
        let is_it = |&(id, other): &(I, u32)| other == hash && self.get(id) == slice;
        self.table.find(spread(hash), is_it).map(|entry| entry.0)
    }

    /// Returns the id of `slice`, and whether the slice is new.
    pub fn intern(&mut self, slice: &[T]) -> (I, bool) {
        let hash = hash_of(slice);
        if let Some(id) = self.find_hashed(slice, hash) {
            return (id, false);
        }
        let id = I::new(self.len());
        self.cells.extend_from_slice(slice);
        self.bounds.push(self.cells.len());
        self.table
            .insert_unique(spread(hash), (id, hash), |entry| spread(entry.1));
        (id, true)
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.cells) + bytes(&self.bounds) + self.table.allocation_size()
    }
}

/// The bytes that a vector has allocated.
pub(crate) fn bytes<T>(vector: &impl AsRef<Vec<T>>) -> usize {
    vector.as_ref().capacity() * size_of::<T>()
}
