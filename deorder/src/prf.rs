//! HTN-PRF (Togarepi, Quenard, Pellier and Fiorino), after Bäckström's PRF (1998). A subplan goes
//! in, and an order comes out in which step i stays before a later step j if the hierarchy orders
//! them, or if for some literal
//!
//! 1. i makes it true and j needs it,
//! 2. i makes it true and j makes it false, or
//! 3. i needs it and j makes it false.
//!
//! With numbers, each step that reads one also keeps its order with each that changes it. Those orderings come
//! with the subplan's hierarchy.
//!
//! An atom's history is a series of phases in which it keeps its value. The rules are applied
//! within a phase and between neighbouring ones, and transitivity does the rest.

use htnflex_base::ids::IdVec;
use htnflex_proof::steps::AtomId;

use crate::graph::{Edges, Precedences};
use crate::ids::NodeId;
use crate::subplan::Subplan;

pub(crate) fn deorder(subplan: &Subplan) -> Precedences {
    let mut edges = Edges::hierarchy(subplan);
    let initial = subplan.initial.iter();
    let mut phases: IdVec<AtomId, Phase> = initial
        .map(|literal| Phase::new(literal.is_positive(), None))
        .collect();
    for step in sequence(subplan) {
        let effects = if subplan.is_action(step) {
            &subplan.effects[step]
        } else {
            &[]
        };
        for &literal in &subplan.needs[step] {
            let is_undone = effects.binary_search(&!literal).is_ok();
            phases[literal.atom()].need(&mut edges, step, is_undone);
        }
        for &literal in effects {
            phases[literal.atom()].achieve(&mut edges, step, literal.is_positive());
        }
    }
    edges.finish()
}

/// The steps in the plan's order, with each guard as late as it fits.
fn sequence(subplan: &Subplan) -> Vec<NodeId> {
    let mut steps: Vec<NodeId> = subplan.steps.keys().collect();
    steps.sort_by_key(|&step| (subplan.latest_positions[step], subplan.is_action(step)));
    steps
}

/// A part of an atom's history in which it keeps one value.
struct Phase {
    value: bool,
    /// A node that follows the whole phase before.
    opening: Option<NodeId>,
    /// A node that follows all actions that have given the atom its value in this phase.
    achievers: Option<NodeId>,
    /// A node that follows all steps that have needed that value.
    consumers: Option<NodeId>,
}

impl Phase {
    fn new(value: bool, opening: Option<NodeId>) -> Self {
        Self {
            value,
            opening,
            achievers: None,
            consumers: None,
        }
    }

    /// Records that `step` needs the phase's value. With `is_undone`, the step also changes it.
    fn need(&mut self, edges: &mut Edges, step: NodeId, is_undone: bool) {
        edges.add(self.achievers, step); // Rule 1.
        if is_undone {
            edges.add(self.consumers, step); // Rule 3.
            *self = Self::new(!self.value, Some(step));
        } else {
            self.consumers = Some(edges.join(self.consumers, step));
        }
    }

    /// Records that `action` gives the atom `value`.
    fn achieve(&mut self, edges: &mut Edges, action: NodeId, value: bool) {
        if value != self.value {
            let all = self
                .consumers
                .map(|consumers| edges.join(self.achievers, consumers));
            *self = Self::new(value, all.or(self.achievers));
        }
        edges.add(self.opening.filter(|&node| node != action), action); // Rules 2 and 3.
        self.achievers = Some(edges.join(self.achievers, action));
    }
}
