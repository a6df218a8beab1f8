//! A state that ops change in place. A trail records the changes, so that they can be undone.

use fixedbitset::FixedBitSet;

use super::numeric::Snapshot;
use super::ops::Op;
use crate::ground::GroundLiteral;
use crate::ids::{FactId, StateId, ValuationId};
use crate::state_space::{Numbers, StateSpace, States};

/// Once the states of earlier searches take this many bytes, they are dropped, since they only slow
/// the next search down.
const MAX_SHARED_BYTES: usize = 1 << 17;

pub(super) struct TrailedState {
    /// The facts below this number make up the initial state.
    initial_count: usize,
    /// The facts whose value is not the one that they have in the initial state.
    changed: FixedBitSet,
    /// The facts that have changed, in order. `None` stands for a change of the numbers.
    trail: Vec<Option<FactId>>,
    /// The valuation after each such change.
    valuations: Vec<ValuationId>,
}

impl TrailedState {
    /// The initial state, which has the first `initial_count` facts.
    pub fn new(initial_count: usize) -> Self {
        Self {
            initial_count,
            changed: FixedBitSet::with_capacity(initial_count),
            trail: Vec::new(),
            valuations: Vec::new(),
        }
    }

    pub fn holds(&self, literal: GroundLiteral) -> bool {
        let fact = literal.fact().index();
        ((fact < self.initial_count) ^ self.changed.contains(fact)) == literal.is_positive()
    }

    /// Applies `op` if its precondition holds, and returns whether it did.
    pub fn apply(&mut self, op: &Op, numbers: &mut Numbers) -> bool {
        let (before, is_true) = (self.valuation(), |literal| self.holds(literal));
        let Some((readings, after)) = op.update(numbers, before, is_true) else {
            return false;
        };
        let snapshot = Snapshot {
            is_true,
            numbers,
            readings,
        };
        if !op.applies(&snapshot) {
            return false;
        }
        if op.conditional.is_empty() {
            self.set(&op.effects);
        } else {
            self.set(&op.resolve(&snapshot).1);
        }
        if after != before {
            self.valuations.push(after);
            self.trail.push(None);
        }
        true
    }

    pub fn valuation(&self) -> ValuationId {
        self.valuations.last().copied().unwrap_or_default()
    }

    /// Makes this the initial state, but for `literals` and the numbers.
    pub fn reset_to(&mut self, literals: &[GroundLiteral], valuation: ValuationId) {
        self.rewind(0);
        self.set(literals);
        self.valuations.push(valuation);
        self.trail.push(None);
    }

    fn set(&mut self, literals: &[GroundLiteral]) {
        for &literal in literals {
            if !self.holds(literal) {
                self.changed.grow(literal.fact().index() + 1);
                self.changed.toggle(literal.fact().index());
                self.trail.push(Some(literal.fact()));
            }
        }
    }

    /// A point that [`Self::rewind`] can go back to. That of the initial state is 0.
    pub fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, checkpoint: usize) {
        for fact in self.trail.drain(checkpoint..) {
            match fact {
                Some(fact) => self.changed.toggle(fact.index()),
                None => _ = self.valuations.pop(),
            }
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
        space
            .states
            .after(StateId::INITIAL, &mut changes, self.valuation())
    }
}
