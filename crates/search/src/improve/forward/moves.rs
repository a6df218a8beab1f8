//! The changes that the annealing makes to a list of operations. Those of one job always keep their order.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::operation::Operation;

/// How an operation is to be done instead of as before.
#[derive(Clone, Copy)]
pub(super) enum Variation {
    /// In the best way.
    Afresh,
    /// With another choice, drawn at random, in place of the activity with this index.
    Departing(usize),
}

pub(super) struct Move {
    pub operations: Vec<Operation>,
    /// The variations, each with the place of its operation.
    pub varied: SmallVec<[(usize, Variation); 2]>,
}

impl Move {
    /// Draws a move of the operation at `from`.
    pub fn draw(current: &[Operation], from: usize, rng: &mut Rng) -> Self {
        let reach = 2_usize.pow(rng.u32(1..6));
        let to = rng.usize(from.saturating_sub(reach)..current.len().min(from + reach + 1));
        let mut operations = current.to_vec();
        // The first choice of an operation, such as its agent, changes the most.
        let count = current[from].activities.len();
        let departure = Variation::Departing(if rng.bool() { 0 } else { rng.usize(..count) });
        let afresh = |place| (place, Variation::Afresh);
        let kind = rng.u32(..8);
        match kind {
            0..3 => shift(&mut operations, from, to),
            3..5 => exchange(&mut operations, from, to),
            _ => {}
        }
        let varied = match kind {
            0 | 3 => smallvec![],
            1 => smallvec![afresh(to)],
            2 => smallvec![(to, departure)],
            4 => smallvec![afresh(from), afresh(to)],
            5 => smallvec![afresh(from)],
            6 => smallvec![(from, departure)],
            // The next operations get the chance to make room.
            _ => {
                let next = (from + 1..current.len()).take(reach.min(8)).map(afresh);
                std::iter::once((from, departure)).chain(next).collect()
            }
        };
        Self { operations, varied }
    }

    /// Puts the operations into the order of their starts, so that those which compete are neighbours.
    pub fn sorting(current: &[Operation]) -> Self {
        let mut operations = current.to_vec();
        // An operation may start before an earlier one of its job if the two are not ordered.
        let mut latest = FxHashMap::default();
        let mut key = |operation: &Operation| {
            let start = latest.entry(operation.job).or_insert(operation.start);
            *start = operation.start.max(*start);
            *start
        };
        operations.sort_by_cached_key(&mut key);
        Self {
            operations,
            varied: SmallVec::new(),
        }
    }

    /// The first and the last place at which it changes `current`.
    pub fn extent(&self, current: &[Operation]) -> Option<(usize, usize)> {
        let moved = (0..current.len()).filter(|&it| self.operations[it].job != current[it].job);
        let places = moved.chain(self.varied.iter().map(|&(place, _)| place));
        places
            .map(|it| (it, it))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}

/// Moves an operation, which takes along those of its job that it passes.
fn shift(operations: &mut [Operation], from: usize, to: usize) {
    let job = operations[from].job;
    operations[from.min(to)..=from.max(to)].sort_by_key(|it| (it.job == job) == (to > from));
}

/// Lets the jobs of two operations exchange their places from there on.
fn exchange(operations: &mut [Operation], from: usize, to: usize) {
    let jobs = [from, to].map(|place| operations[place].job);
    let tail = &mut operations[from.min(to)..];
    let places = jobs.map(|job| {
        (0..tail.len())
            .filter(|&it| tail[it].job == job)
            .collect::<Vec<_>>()
    });
    let mut keys: Vec<usize> = (0..tail.len()).collect();
    for (own, other) in [(&places[0], &places[1]), (&places[1], &places[0])] {
        // The two are paired from their ends. An operation without a partner stays before the next of its job.
        let (mut others, mut limit) = (other.iter().rev(), usize::MAX);
        for &place in own.iter().rev() {
            limit = limit.min(*others.next().unwrap_or(&place));
            keys[place] = limit;
        }
    }
    let mut keys = keys.into_iter();
    tail.sort_by_cached_key(|_| keys.next());
}
