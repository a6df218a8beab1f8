//! The queue of a fixed-point iteration.

use std::collections::VecDeque;

use crate::ids::Id;

/// A first-in, first-out queue that holds each id at most once.
pub(crate) struct Worklist<I> {
    queue: VecDeque<I>,
    is_queued: Vec<bool>,
}

impl<I: Id> Worklist<I> {
    /// An empty queue for ids below `count`.
    pub fn new(count: usize) -> Self {
        Self {
            queue: VecDeque::new(),
            is_queued: vec![false; count],
        }
    }

    pub fn extend(&mut self, ids: impl IntoIterator<Item = I>) {
        let is_new = |id: &I| !std::mem::replace(&mut self.is_queued[id.index()], true);
        self.queue.extend(ids.into_iter().filter(is_new));
    }

    pub fn pop(&mut self) -> Option<I> {
        let id = self.queue.pop_front()?;
        self.is_queued[id.index()] = false;
        Some(id)
    }
}
