//! A monotone Boolean circuit that gives the cost of a set of choices.
//!
//! Its inputs are the options, and exactly one option of each choice is on. The other gates are ANDs
//! and ORs, and each gate that is on costs its weight. Gates are simplified as they are made, and equal
//! ones are shared by hash consing.

use std::ops::Range;

use htnflex_base::ids::{Id, IdVec};
use htnflex_base::lists::Lists;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::causal_structure::Supporter;

htnflex_base::ids! {
    /// An option or a gate. The options are numbered first, and each gate comes after its inputs.
    pub(super) Gate;
    /// A choice among options.
    pub(super) ChoiceId;
}

pub(super) type ByGate<T> = IdVec<Gate, T>;
pub(super) type ByChoice<T> = IdVec<ChoiceId, T>;
type Inputs = SmallVec<[Gate; 4]>;

/// Stands for a gate that is on whatever is chosen.
pub(super) const ALWAYS: Gate = Gate(u32::MAX);
/// The weight of a gate that must stay off.
pub(super) const FORBIDDEN: u64 = u64::MAX;
/// A gate with at most this many inputs is written out in other gates of its kind, so that equal
/// conditions more often become one gate.
const INLINED: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Option { choice: ChoiceId },
    All,
    Any,
}

#[derive(Default)]
pub(super) struct Circuit {
    /// The options of each choice.
    pub choices: ByChoice<Range<Gate>>,
    /// For each option, the action that it relies on.
    pub supporters: ByGate<Supporter>,
    pub kinds: ByGate<Kind>,
    pub inputs: Lists<Gate, Gate>,
    pub weights: ByGate<u64>,
    /// The cost that no choice avoids.
    pub fixed: u64,
    /// The gates so far, by their kind and inputs.
    known: FxHashMap<(Kind, Inputs), Gate>,
}

impl Circuit {
    /// Adds a choice with an option for each of the `supporters`. All choices must be added before any
    /// gate.
    pub fn add_choice(&mut self, supporters: impl Iterator<Item = Supporter>) {
        let (first, choice) = (self.kinds.next_key(), self.choices.next_key());
        for supporter in supporters {
            self.supporters.push(supporter);
            self.push(Kind::Option { choice }, &[]);
        }
        self.choices.push(first..self.kinds.next_key());
    }

    /// Adds `weight` to what it costs if `gate` is on.
    pub fn charge(&mut self, gate: Gate, weight: u64) {
        let total = self.weights.get_mut(gate).unwrap_or(&mut self.fixed);
        *total = total.saturating_add(weight);
    }

    /// The AND of two gates, or `None` if they need different options of one choice.
    pub fn both(&mut self, first: Gate, second: Gate) -> Option<Gate> {
        if first == ALWAYS || second == ALWAYS || first == second {
            return Some(first.min(second));
        }
        let inputs = self.simplest(Kind::All, [first, second].into_iter());
        let is_contradiction = inputs.windows(2).any(|pair| {
            self.choice_of(pair[0])
                .is_some_and(|choice| self.choice_of(pair[1]) == Some(choice))
        });
        (!is_contradiction).then(|| self.gate(Kind::All, inputs))
    }

    /// The OR of `gates`, of which there must be at least one.
    pub fn any(&mut self, gates: impl Iterator<Item = Gate> + Clone) -> Gate {
        let last = gates.clone().max().unwrap_or(ALWAYS);
        if last == ALWAYS || gates.clone().all(|gate| gate == last) {
            return last;
        }
        let inputs = self.simplest(Kind::Any, gates);
        let is_whole_choice = |run: &[Gate]| {
            self.choice_of(run[0])
                .is_some_and(|choice| Gate::within(self.choices[choice].clone()).len() == run.len())
        };
        if inputs
            .chunk_by(|&a, &b| self.choice_of(a) == self.choice_of(b))
            .any(is_whole_choice)
        {
            return ALWAYS;
        }
        self.gate(Kind::Any, inputs)
    }

    fn choice_of(&self, gate: Gate) -> Option<ChoiceId> {
        match self.kinds[gate] {
            Kind::Option { choice } => Some(choice),
            Kind::All | Kind::Any => None,
        }
    }

    /// The inputs for a new gate of this `kind`: sorted, with small gates of the same kind written out,
    /// and without those that the law of absorption makes needless.
    fn simplest(&self, kind: Kind, gates: impl Iterator<Item = Gate>) -> Inputs {
        let mut inputs = Inputs::new();
        for gate in gates {
            if self.kinds[gate] == kind && self.inputs[gate].len() <= INLINED {
                inputs.extend_from_slice(&self.inputs[gate]);
            } else {
                inputs.push(gate);
            }
        }
        inputs.sort_unstable();
        inputs.dedup();
        let is_absorbed = |gate: Gate| {
            let own = &self.inputs[gate];
            self.kinds[gate] != kind
                && own.len() <= INLINED
                && own.iter().any(|input| inputs.binary_search(input).is_ok())
        };
        inputs
            .iter()
            .copied()
            .filter(|&gate| !is_absorbed(gate))
            .collect()
    }

    fn gate(&mut self, kind: Kind, inputs: Inputs) -> Gate {
        if let [only] = inputs[..] {
            return only;
        }
        let key = (kind, inputs);
        if let Some(&gate) = self.known.get(&key) {
            return gate;
        }
        let gate = self.push(kind, &key.1);
        self.known.insert(key, gate);
        gate
    }

    fn push(&mut self, kind: Kind, inputs: &[Gate]) -> Gate {
        self.kinds.push(kind);
        self.inputs.push(inputs.iter().copied());
        self.weights.push_and_get_key(0)
    }
}
