//! Bindings that wait for their turn. A ticket stands for them in a search's queue.

use crate::intern::bytes;
use crate::world::Unlisted;

/// Tells a ticket from the number of a node.
const TICKET: u32 = 1 << 31;

/// `P` says what the bindings are for.
pub(crate) struct Backlog<P> {
    entries: Vec<Option<(P, Unlisted)>>,
    held_bytes: usize,
}

impl<P> Default for Backlog<P> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            held_bytes: 0,
        }
    }
}

impl<P> Backlog<P> {
    /// The ticket for `rest`, unless that is empty.
    pub fn put(&mut self, purpose: P, rest: Unlisted) -> Option<u32> {
        if rest.is_empty() {
            return None;
        }
        let ticket = self.entries.len() as u32 | TICKET;
        self.held_bytes += rest.bytes();
        self.entries.push(Some((purpose, rest)));
        Some(ticket)
    }

    /// What `id` stands for, if it is a ticket.
    pub fn take(&mut self, id: u32) -> Option<(P, Unlisted)> {
        let entry = self.entries[id.checked_sub(TICKET)? as usize].take()?;
        self.held_bytes -= entry.1.bytes();
        Some(entry)
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.entries) + self.held_bytes
    }
}
