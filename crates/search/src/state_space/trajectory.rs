//! The states along one sequence of actions, numbered from 0. Only the changes are stored.
//!
//! For joins, each predicate's history is cut into *epochs*. An epoch lists the facts that hold at some
//! time within it, so that a join need not scan all facts that ever hold.

use htnflex_hddl::model::PredicateId;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::facts::Facts;
use crate::ids::{FactId, IdVec, StateId, ValuationId, id_vec};

/// An epoch has at least this many changes.
const MIN_EPOCH: usize = if cfg!(test) { 1 } else { 16 };

/// The facts of one predicate that hold in some state from `start` up to the next epoch.
#[derive(Clone)]
struct Epoch {
    start: StateId,
    facts: Vec<FactId>,
}

#[derive(Clone)]
pub(crate) struct Trajectory {
    /// For each fact, the states in which its value is new. It is false before the first.
    flips: IdVec<FactId, SmallVec<[StateId; 2]>>,
    pub valuations: IdVec<StateId, ValuationId>,
    epochs: FxHashMap<PredicateId, Vec<Epoch>>,
}

impl Trajectory {
    /// The first `count` facts make up the initial state.
    pub fn new(count: usize) -> Self {
        Self {
            flips: id_vec![SmallVec::from_slice(&[StateId::INITIAL]); count],
            valuations: id_vec![ValuationId::default()],
            epochs: FxHashMap::default(),
        }
    }

    /// The states in which the value of `fact` changes.
    pub fn flips(&self, fact: FactId) -> &[StateId] {
        self.flips.get(fact).map_or(&[], |it| it)
    }

    pub fn holds(&self, state: StateId, fact: FactId) -> bool {
        self.flips(fact).partition_point(|&it| it <= state) % 2 == 1
    }

    /// Adds the state after `changes`, which are sorted.
    pub fn push(&mut self, changes: &[(FactId, bool)], valuation: ValuationId) -> StateId {
        let last = self.valuations.push_and_get_key(valuation);
        for same in changes.chunk_by(|a, b| a.0 == b.0) {
            let (fact, value) = same[same.len() - 1];
            if self.holds(last, fact) != value {
                let count = self.flips.len().max(fact.index() + 1);
                self.flips.resize(count, SmallVec::new());
                self.flips[fact].push(last);
            }
        }
        last
    }

    /// Cuts the whole sequence into epochs. One ends when about half of its facts have changed, so
    /// together they take linear room.
    pub fn index(&mut self, facts: &Facts) {
        let mut changes = Vec::new();
        for (fact, flips) in self.flips.iter_enumerated() {
            changes.extend(flips.iter().map(|&it| (facts.predicate(fact), it, fact)));
        }
        changes.sort_unstable();
        for own in changes.chunk_by(|a, b| a.0 == b.0) {
            let (mut epochs, mut start) = (Vec::new(), StateId::INITIAL);
            let (mut held, mut count) = (FxHashSet::default(), 0);
            let mut close = |start, held: &FxHashSet<FactId>| {
                let mut facts: Vec<_> = held.iter().copied().collect();
                facts.sort_unstable();
                epochs.push(Epoch { start, facts });
            };
            for step in own.chunk_by(|a, b| a.1 == b.1) {
                if count >= MIN_EPOCH.max(held.len() / 2) {
                    close(start, &held);
                    (start, count) = (step[0].1, 0);
                    held.retain(|&fact| self.holds(start, fact));
                }
                held.extend(step.iter().map(|it| it.2));
                count += step.len();
            }
            close(start, &held);
            self.epochs.insert(own[0].0, epochs);
        }
    }

    /// A short list with all the facts of `predicate` that hold in `state`.
    pub fn candidates(&self, predicate: PredicateId, state: StateId) -> &[FactId] {
        self.epochs.get(&predicate).map_or(&[], |epochs| {
            &epochs[epochs.partition_point(|it| it.start <= state) - 1].facts
        })
    }
}
