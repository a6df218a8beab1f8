//! A state that ops change in place. A trail records the changes, so that they can be undone.

use fixedbitset::FixedBitSet;

use super::ops::Op;
use crate::ground::GroundLiteral;
use crate::ids::{FactId, StateId};
use crate::state_space::{StateSpace, States};

/// Once the states of earlier searches take this many bytes, they are dropped, since they only slow
/// the next search down.
const MAX_SHARED_BYTES: usize = 1 << 17;

pub(super) struct TrailedState {
    /// The facts below this number make up the initial state.
    initial_count: usize,
    /// The facts whose value is not the one that they have in the initial state.
    changed: FixedBitSet,
    /// The facts that have changed, in order.
    trail: Vec<FactId>,
}

impl TrailedState {
    /// The initial state, which has the first `initial_count` facts.
    pub fn new(initial_count: usize) -> Self {
        Self {
            initial_count,
            changed: FixedBitSet::with_capacity(initial_count),
            trail: Vec::new(),
        }
    }

    pub fn holds(&self, literal: GroundLiteral) -> bool {
        let fact = literal.fact().index();
        ((fact < self.initial_count) ^ self.changed.contains(fact)) == literal.is_positive()
    }

    /// Applies `op` if its precondition holds, and returns whether it did.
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
                self.changed.grow(literal.fact().index() + 1);
                self.changed.toggle(literal.fact().index());
                self.trail.push(literal.fact());
            }
        }
    }

    /// A point that [`Self::rewind`] can go back to. That of the initial state is 0.
    pub fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, checkpoint: usize) {
        for fact in self.trail.drain(checkpoint..) {
            self.changed.toggle(fact.index());
        }
    }

    /// Enters this state into `space`, for the planner to start from. `space` may forget its other
    /// states.
    pub fn share(&self, space: &mut StateSpace) -> StateId {
        let change = |fact| (FactId::new(fact), fact >= self.initial_count);
        let mut changes: Vec<_> = self.changed.ones().map(change).collect();
        space
            .meter
            .spend(10 + self.changed.len() / 256 + changes.len());
        if space.states.bytes() > MAX_SHARED_BYTES {
            space.states = States::new(space.model.fluents.len());
        }
        space.states.after(StateId::INITIAL, &mut changes)
    }
}
