//! One state that ops change in place, and that can be wound back.

use super::ops::Op;
use crate::ground::GroundLiteral;
use crate::ids::{FactId, StateId};
use crate::state_space::{StateSpace, States};

/// Past this, the states of earlier searches are dropped: they only slow the next one down.
const MAX_SHARED_BYTES: usize = 1 << 17;

pub(super) struct TrailedState {
    initial: Vec<u64>,
    words: Vec<u64>,
    /// The facts that have changed, in order.
    trail: Vec<FactId>,
}

impl TrailedState {
    /// The first `count` facts make up the initial state.
    pub fn new(count: usize) -> Self {
        let mut initial = vec![u64::MAX; count / 64];
        initial.push((1 << (count % 64)) - 1);
        Self {
            words: initial.clone(),
            initial,
            trail: Vec::new(),
        }
    }

    pub fn holds(&self, literal: GroundLiteral) -> bool {
        let fact = literal.fact().index();
        let word = self.words.get(fact / 64).unwrap_or(&0);
        (word >> (fact % 64) & 1 == 1) == literal.is_positive()
    }

    /// Applies `op` if its precondition holds.
    pub fn apply(&mut self, op: &Op) -> bool {
        let is_true = |literal| self.holds(literal);
        if !op.applies(&is_true) {
            return false;
        }
        if op.conditional.is_empty() {
            self.set(&op.effects);
        } else {
            self.set(&op.resolve(&is_true).1);
        }
        true
    }

    fn set(&mut self, literals: &[GroundLiteral]) {
        for &literal in literals {
            if !self.holds(literal) {
                self.flip(literal.fact());
                self.trail.push(literal.fact());
            }
        }
    }

    fn flip(&mut self, fact: FactId) {
        let place = fact.index() / 64;
        if place >= self.words.len() {
            self.words.resize(place + 1, 0);
        }
        self.words[place] ^= 1 << (fact.0 % 64);
    }

    /// A moment to wind back to. The initial state's is 0.
    pub fn moment(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, moment: usize) {
        if moment == 0 && self.trail.len() > self.words.len() / 4 {
            self.words.clone_from(&self.initial);
            self.trail.clear();
        }
        for place in moment..self.trail.len() {
            self.flip(self.trail[place]);
        }
        self.trail.truncate(moment);
    }

    /// The same state among those of `space`, which may forget its others.
    pub fn share(&self, space: &mut StateSpace) -> StateId {
        let mut changes = Vec::new();
        for (place, &word) in self.words.iter().enumerate() {
            let mut bits = word ^ self.initial.get(place).unwrap_or(&0);
            while bits != 0 {
                let bit = bits.trailing_zeros();
                changes.push((FactId(place as u32 * 64 + bit), word >> bit & 1 == 1));
                bits &= bits - 1;
            }
        }
        space.meter.spend(10 + self.words.len() / 4 + changes.len());
        if space.states.bytes() > MAX_SHARED_BYTES {
            space.states = States::new(space.model.fluents.len());
        }
        space.states.after(StateId::INITIAL, &mut changes)
    }
}
