//! The items that wait to be expanded, in one queue for each initial task.
//!
//! A queue is served until enough items have finished its task, and then the latest queue that has
//! items takes over. That is a beam search which backtracks when the beam dies out.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::ids::{IdVec, id_vec};

/// Once one item has finished a task, the others get this many turns for each place in the beam.
const PATIENCE: u32 = 400;

htnflex_base::ids! {
    /// The number of an initial task, and of its queue.
    pub(super) Level;
}

/// A priority, a tie-break and an item. The least entry goes first.
type Entry<T> = Reverse<(u64, u32, T)>;

pub(super) struct Agenda<T> {
    queues: IdVec<Level, BinaryHeap<Entry<T>>>,
    /// The levels that have items.
    filled: BTreeSet<Level>,
    /// How many items must finish a task before the next queue is served.
    width: u32,
    /// The level that is being served.
    level: Level,
    /// How many items have finished that level's task, and how many turns have passed since the first
    /// did.
    arrivals: u32,
    turns_since_arrival: u32,
    /// The number of pushes so far, which breaks ties.
    pushes: u32,
    /// The worst priority of the last item served and of those pushed since.
    worst: u64,
    /// The number of entries that all queues together have room for.
    capacity: usize,
}

impl<T: Copy + Ord> Agenda<T> {
    pub fn new(levels: usize, width: u32) -> Self {
        Self {
            queues: id_vec![BinaryHeap::new(); levels],
            filled: BTreeSet::new(),
            width,
            level: Level(0),
            arrivals: 0,
            turns_since_arrival: 0,
            pushes: 0,
            worst: 0,
            capacity: 0,
        }
    }

    /// Adds an item. Of those with equal priorities, the newest goes first.
    pub fn push(&mut self, level: Level, priority: u64, item: T) {
        let queue = &mut self.queues[level];
        if queue.is_empty() {
            self.filled.insert(level);
        }
        self.pushes = self.pushes.wrapping_add(1);
        self.worst = self.worst.max(priority);
        self.capacity -= queue.capacity();
        queue.push(Reverse((priority, !self.pushes, item)));
        self.capacity += queue.capacity();
    }

    /// Pushes `item` at `distance` behind all that this turn has pushed.
    pub fn push_behind(&mut self, level: Level, distance: u64, item: T) {
        let worst = self.worst;
        self.push(level, worst.saturating_add(distance), item);
        self.worst = worst;
    }

    /// Notes that the item that was popped last has finished its level's task.
    pub fn note_arrival(&mut self) {
        self.arrivals += 1;
    }

    pub fn pop(&mut self) -> Option<T> {
        self.turns_since_arrival += u32::from(self.arrivals > 0);
        if self.arrivals >= self.width
            || self.turns_since_arrival > PATIENCE.saturating_mul(self.width)
            || self.queues[self.level].is_empty()
        {
            self.level = *self.filled.last()?;
            (self.arrivals, self.turns_since_arrival) = (0, 0);
        }
        let queue = &mut self.queues[self.level];
        let Reverse((priority, _, item)) = queue.pop()?;
        self.worst = priority;
        if queue.is_empty() {
            self.filled.remove(&self.level);
        }
        Some(item)
    }

    pub fn bytes(&self) -> usize {
        self.capacity * size_of::<Entry<T>>()
    }
}
