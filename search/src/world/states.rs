//! States as bit sets over facts, cut into chunks that states share.

use smallvec::SmallVec;

use super::Fact;
use crate::intern::Interner;

const WORDS: usize = 4;
const BITS: usize = 64 * WORDS;
const EMPTY_CHUNK: u32 = 0;

/// Equal states have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State(pub u32);

impl State {
    pub const INITIAL: Self = Self(0);
}

#[derive(Clone, Default)]
pub(crate) struct States {
    chunks: Interner<u64>,
    /// Lists of chunks, without empty ones at the end.
    rows: Interner<u32>,
}

impl States {
    /// The first `count` facts make up the initial state.
    pub fn new(count: usize) -> Self {
        let mut states = Self::default();
        states.chunks.intern(&[0; WORDS]);
        let mut row = Vec::new();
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

    pub fn holds(&self, state: State, fact: Fact) -> bool {
        let (place, bit) = (fact as usize / BITS, fact as usize % BITS);
        let chunk = self.rows.get(state.0).get(place);
        chunk.is_some_and(|&chunk| self.chunks.get(chunk)[bit / 64] >> (bit % 64) & 1 == 1)
    }

    pub fn width(&self, state: State) -> usize {
        self.rows.get(state.0).len()
    }

    /// The state after `changes`. A fact that is both deleted and added is added.
    pub fn after(&mut self, state: State, changes: &mut [(Fact, bool)]) -> State {
        if changes.is_empty() {
            return state;
        }
        changes.sort_unstable();
        let mut row = SmallVec::<[u32; 32]>::from_slice(self.rows.get(state.0));
        for group in changes.chunk_by(|a, b| a.0 as usize / BITS == b.0 as usize / BITS) {
            let place = group[0].0 as usize / BITS;
            if row.len() <= place {
                row.resize(place + 1, EMPTY_CHUNK);
            }
            let mut chunk = [0; WORDS];
            chunk.copy_from_slice(self.chunks.get(row[place]));
            for &(fact, value) in group {
                let (word, bit) = (&mut chunk[fact as usize % BITS / 64], fact % 64);
                *word = *word & !(1 << bit) | u64::from(value) << bit;
            }
            row[place] = self.chunks.intern(&chunk).0;
        }
        while row.last() == Some(&EMPTY_CHUNK) {
            row.pop();
        }
        State(self.rows.intern(&row).0)
    }

    pub fn bytes(&self) -> usize {
        self.chunks.bytes() + self.rows.bytes()
    }
}
