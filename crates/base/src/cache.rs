//! Fetching memory ahead of its use.
//!
//! A long plan's tables do not fit into the cache, and work that branches waits for one read after
//! the other. A loop that does nothing but read lets the processor wait for many at once.

use std::hint::black_box;

/// So many items are fetched at a time: enough to overlap, and few enough to stay in the cache.
pub const AHEAD: usize = 128;

/// Brings what `reads` reads into the cache.
pub fn fetch<T>(reads: impl Iterator<Item = T>) {
    reads.for_each(|it| drop(black_box(it)));
}

/// A hash for a `hashbrown` table that puts the entry `offset` places after the one with `hash`.
pub fn neighbour(hash: u64, offset: u64) -> u64 {
    // The table tells the keys of one stretch apart by the highest seven bits.
    hash.wrapping_add(offset << 57 | offset)
}
