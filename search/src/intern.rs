//! Gives each distinct slice a dense id. Searches keep all their nodes in such tables, so that
//! memory is easy to count and quick to free.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone)]
pub(crate) struct Interner<T> {
    cells: Vec<T>,
    bounds: Vec<usize>,
    /// Ids with their hashes, so that growing the table never touches `cells`.
    table: HashTable<(u32, u32)>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self {
            cells: Vec::new(),
            bounds: vec![0],
            table: HashTable::new(),
        }
    }
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn hash_of<T: Hash>(slice: &[T]) -> u32 {
    let hash = FxBuildHasher.hash_one(slice);
    (hash ^ (hash >> 32)) as u32
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn get(&self, id: u32) -> &[T] {
        &self.cells[self.bounds[id as usize]..self.bounds[id as usize + 1]]
    }

    pub fn find(&self, slice: &[T]) -> Option<u32> {
        self.find_hashed(slice, hash_of(slice))
    }

    fn find_hashed(&self, slice: &[T], hash: u32) -> Option<u32> {
        let is_it = |&(id, other): &(u32, u32)| other == hash && self.get(id) == slice;
        self.table.find(spread(hash), is_it).map(|entry| entry.0)
    }

    /// The id of `slice`, and whether it is new.
    pub fn intern(&mut self, slice: &[T]) -> (u32, bool) {
        let hash = hash_of(slice);
        if let Some(id) = self.find_hashed(slice, hash) {
            return (id, false);
        }
        let id = self.len() as u32;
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

/// What a vector has allocated.
pub(crate) fn bytes<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}
