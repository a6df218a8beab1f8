//! Keeps the bindings that a search has not listed yet (partial expansion).
//!
//! A rule can have millions of bindings. A search takes one batch, and puts a ticket for the others on
//! its queue.

use std::marker::PhantomData;

use crate::ids::{Id, IdVec};
use crate::intern::bytes;
use crate::state_space::RemainingBindings;

/// This bit tells a ticket from the id of a node.
const BATCH_BIT: u32 = 1 << 31;

htnflex_base::ids! { BatchId; }

/// What a search's queue holds, in 32 bits: a node, or the ticket of deferred bindings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Queued<I>(u32, PhantomData<I>);

impl<I: Id> Queued<I> {
    pub fn new(node: I) -> Self {
        Self(node.index() as u32, PhantomData)
    }

    pub fn node(self) -> Option<I> {
        (self.0 < BATCH_BIT).then(|| I::new(self.0.index()))
    }
}

/// The bindings behind each ticket. `P` tells the search what they are for.
pub(crate) struct Deferred<P> {
    entries: IdVec<BatchId, Option<(P, RemainingBindings)>>,
    held_bytes: usize,
}

impl<P> Default for Deferred<P> {
    fn default() -> Self {
        Self {
            entries: IdVec::new(),
            held_bytes: 0,
        }
    }
}

impl<P> Deferred<P> {
    /// Keeps `rest` and returns its ticket, unless it is empty.
    pub fn put<I>(&mut self, purpose: P, rest: RemainingBindings) -> Option<Queued<I>> {
        if rest.is_empty() {
            return None;
        }

        self.held_bytes += rest.bytes();
        let batch = self.entries.push_and_get_key(Some((purpose, rest)));
        Some(Queued(batch.0 | BATCH_BIT, PhantomData))
    }

    /// Removes and returns the bindings that `id` stands for, if it is a ticket.
    pub fn take<I: Id>(&mut self, id: Queued<I>) -> Option<(P, RemainingBindings)> {
        let entry = self.entries[BatchId(id.0.checked_sub(BATCH_BIT)?)].take()?;
        self.held_bytes -= entry.1.bytes();
        Some(entry)
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.entries) + self.held_bytes
    }
}
