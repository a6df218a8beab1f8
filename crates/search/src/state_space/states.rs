//! Stores the states of a search as sets of facts, each with the id of its numbers.
//!
//! A state is a bit set that is cut into chunks of 256 facts. Equal chunks are stored once, so a state
//! is only a short row of chunk ids, and a chunk's *place* is its position in the bit set.

use smallvec::SmallVec;

use super::trajectory::Trajectory;
use crate::ids::{FactId, StateId, ValuationId};
use crate::intern::Interner;

const WORDS: usize = 4;
const BITS: usize = 64 * WORDS;
const EMPTY_CHUNK: u32 = 0;
/// This many places are indexed directly even if the initial state is small.
const SPARE_PLACES: usize = 64;

#[derive(Clone, Default)]
pub(crate) struct States {
    chunks: Interner<u32, u64>,
    /// The chunks at the first `dense` places, then a place and its chunk for each later one that
    /// is not empty. So a state stays small however many facts other states have brought in.
    /// No row ends in an empty chunk. Each starts with one more entry, which is its valuation.
    rows: Interner<StateId, u32>,
    dense: usize,
    /// Where the states are those of one sequence, this holds them in place of the chunks and rows.
    pub trajectory: Option<Trajectory>,
}

impl States {
    /// The first `count` facts make up the initial state.
    pub fn new(count: usize) -> Self {
        let mut states = Self {
            dense: 2 * count.div_ceil(BITS) + SPARE_PLACES,
            ..Self::default()
        };
        states.chunks.intern(&[0; WORDS]);
        let mut row = vec![ValuationId::default().0];
        for start in (0..count).step_by(BITS) {
            let mut chunk = [0; WORDS];
            for bit in 0..BITS.min(count - start) {
                chunk[bit / 64] |= 1 << (bit % 64);
            }
            row.push(states.chunks.intern(&chunk).0);
        }
        states.rows.intern(&row);
        states
    }

    fn chunks_of(&self, state: StateId) -> &[u32] {
        &self.rows.get(state)[1..]
    }

    pub fn valuation(&self, state: StateId) -> ValuationId {
        match &self.trajectory {
            Some(trajectory) => trajectory.valuations[state],
            None => ValuationId(self.rows.get(state)[0]),
        }
    }

    pub fn holds(&self, state: StateId, fact: FactId) -> bool {
        if let Some(trajectory) = &self.trajectory {
            return trajectory.holds(state, fact);
        }
        let (place, bit) = (fact.index() / BITS, fact.index() % BITS);
        let row = self.chunks_of(state);
        let chunk = self.slot(row, place).ok().and_then(|slot| row.get(slot));
        chunk.is_some_and(|&chunk| self.chunks.get(chunk)[bit / 64] >> (bit % 64) & 1 == 1)
    }

    /// Where `row` has the chunk of `place`. If it has none, the error tells where its pair belongs.
    fn slot(&self, row: &[u32], place: usize) -> Result<usize, usize> {
        if place < self.dense {
            return Ok(place);
        }
        let (pairs, _) = row.get(self.dense..).unwrap_or(&[]).as_chunks::<2>();
        match pairs.binary_search_by_key(&place, |pair| pair[0] as usize) {
            Ok(pair) => Ok(self.dense + 2 * pair + 1),
            Err(pair) => Err(self.dense + 2 * pair),
        }
    }

    /// How many numbers the state's row has, as a measure of the work to copy it.
    pub fn width(&self, state: StateId) -> usize {
        match self.trajectory {
            Some(_) => 0,
            None => self.chunks_of(state).len(),
        }
    }

    /// The state after `changes`, with this `valuation`. A fact that is both deleted and added is added.
    pub fn after(
        &mut self,
        state: StateId,
        changes: &mut [(FactId, bool)],
        valuation: ValuationId,
    ) -> StateId {
        changes.sort_unstable();
        if let Some(trajectory) = &mut self.trajectory {
            return trajectory.push(changes, valuation);
        }
        if changes.is_empty() && valuation == self.valuation(state) {
            return state;
        }
        let mut row = SmallVec::<[u32; 32]>::from_slice(self.chunks_of(state));
        for group in changes.chunk_by(|a, b| a.0.index() / BITS == b.0.index() / BITS) {
            let place = group[0].0.index() / BITS;
            let length = self.dense.min(place + 1);
            if row.len() < length {
                row.resize(length, EMPTY_CHUNK);
            }
            let slot = self.slot(&row, place).unwrap_or_else(|slot| {
                row.insert_from_slice(slot, &[place as u32, EMPTY_CHUNK]);
                slot + 1
            });
            let mut chunk = [0; WORDS];
            chunk.copy_from_slice(self.chunks.get(row[slot]));
            for &(fact, value) in group {
                let (word, bit) = (&mut chunk[fact.index() % BITS / 64], fact.0 % 64);
                *word = *word & !(1 << bit) | u64::from(value) << bit;
            }
            row[slot] = self.chunks.intern(&chunk).0;
            if slot >= self.dense && row[slot] == EMPTY_CHUNK {
                row.drain(slot - 1..=slot);
            }
        }
        while row.last() == Some(&EMPTY_CHUNK) {
            row.pop();
        }
        row.insert(0, valuation.0);
        self.rows.intern(&row).0
    }

    pub fn bytes(&self) -> usize {
        self.chunks.bytes() + self.rows.bytes()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn states_are_sets_of_facts_however_far_apart_those_are() {
        let facts = [0, 1, 300, 20_000, 20_001, 70_000, 5_000_000].map(FactId);
        let (mut states, mut rng) = (States::new(2), fastrand::Rng::with_seed(0));
        let (mut state, mut set) = (StateId::INITIAL, BTreeSet::from([FactId(0), FactId(1)]));
        let mut ids = BTreeMap::from([(set.clone(), state)]);
        for _ in 0..2000 {
            let mut changes = [(); 3].map(|()| (facts[rng.usize(..facts.len())], rng.bool()));
            state = states.after(state, &mut changes, ValuationId::default());
            set.retain(|&fact| !changes.contains(&(fact, false)));
            set.extend(changes.iter().filter(|it| it.1).map(|it| it.0));
            assert_eq!(
                facts.map(|fact| states.holds(state, fact)),
                facts.map(|fact| set.contains(&fact))
            );
            assert_eq!(*ids.entry(set.clone()).or_insert(state), state);
            assert!(states.width(state) < 2 * SPARE_PLACES);
        }
    }
}
