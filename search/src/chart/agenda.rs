//! The open items, in one queue for each initial task. A queue is served until enough items have
//! got past its task, which makes a beam that backtracks when it dies out.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// Once one item is past a task, the others get this many turns for each place in the beam.
const PATIENCE: u32 = 400;

/// The priority, a tie-break, and the item. The least goes first.
type Entry = Reverse<(u64, u32, u32)>;

pub(super) struct Agenda {
    queues: Vec<BinaryHeap<Entry>>,
    /// The levels that have items.
    filled: BTreeSet<u32>,
    width: u32,
    level: u32,
    arrivals: u32,
    turns_since_arrival: u32,
    pushes: u32,
    /// The worst priority of the last item served and of those pushed since.
    worst: u64,
    /// Of all the queues together.
    capacity: usize,
}

impl Agenda {
    pub fn new(levels: usize, width: u32) -> Self {
        Self {
            queues: vec![BinaryHeap::new(); levels],
            filled: BTreeSet::new(),
            width,
            level: 0,
            arrivals: 0,
            turns_since_arrival: 0,
            pushes: 0,
            worst: 0,
            capacity: 0,
        }
    }

    /// Of equal priorities, the newest goes first.
    pub fn push(&mut self, level: u32, priority: u64, item: u32) {
        let queue = &mut self.queues[level as usize];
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
    pub fn push_behind(&mut self, level: u32, distance: u64, item: u32) {
        let worst = self.worst;
        self.push(level, worst.saturating_add(distance), item);
        self.worst = worst;
    }

    /// Notes that the last item has finished its level's task.
    pub fn note_arrival(&mut self) {
        self.arrivals += 1;
    }

    pub fn pop(&mut self) -> Option<u32> {
        self.turns_since_arrival += u32::from(self.arrivals > 0);
        if self.arrivals >= self.width
            || self.turns_since_arrival > PATIENCE.saturating_mul(self.width)
            || self.queues[self.level as usize].is_empty()
        {
            self.level = *self.filled.last()?;
            (self.arrivals, self.turns_since_arrival) = (0, 0);
        }
        let queue = &mut self.queues[self.level as usize];
        let Reverse((priority, _, item)) = queue.pop()?;
        self.worst = priority;
        if queue.is_empty() {
            self.filled.remove(&self.level);
        }
        Some(item)
    }

    pub fn bytes(&self) -> usize {
        self.capacity * size_of::<Entry>()
    }
}
