//! The ground steps of a verified plan: all that deordering needs to know.
//!
//! Steps are numbered: first the actions in the plan's order, then the guards, outer before inner.
//! A guard stands for a method's precondition. A *position* is a number of actions done.

mod ancestry;
mod literal;

pub use ancestry::Ancestry;
pub use literal::Literal;

use crate::lists::Lists;
use crate::model::{ObjectId, PredicateId, Problem};
use crate::order::Fact;

/// Only the verifier makes these. Atoms that no action of the plan touches are left out.
#[derive(Clone, Debug)]
pub struct Steps {
    pub(crate) atoms: Vec<(PredicateId, bool)>,
    pub(crate) atom_args: Lists<ObjectId>,
    pub(crate) needs: Lists<Literal>,
    pub(crate) effects: Lists<Literal>,
    pub(crate) goal: Vec<Literal>,
    pub(crate) guards: Vec<Guard>,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) ancestry: Option<Ancestry>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    pub task: u32,
    pub position: u32,
}

/// The hierarchy order as a sparse graph over the steps and, after them, nodes that only pass
/// orderings on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hierarchy {
    pub node_count: u32,
    /// All edges into a node come before any edge out of it.
    pub edges: Vec<(u32, u32)>,
}

impl Steps {
    pub fn action_count(&self) -> u32 {
        self.effects.len() as u32
    }

    pub fn guard_count(&self) -> u32 {
        self.guards.len() as u32
    }

    pub fn step_count(&self) -> u32 {
        self.needs.len() as u32
    }

    /// One more than the highest [`Literal::index`].
    pub fn literal_count(&self) -> usize {
        self.atoms.len() * 2
    }

    /// What each step needs, ascending.
    pub fn needs(&self) -> &Lists<Literal> {
        &self.needs
    }

    /// What each action makes true, ascending.
    pub fn effects(&self) -> &Lists<Literal> {
        &self.effects
    }

    pub fn goal(&self) -> &[Literal] {
        &self.goal
    }

    pub fn holds_initially(&self, literal: Literal) -> bool {
        self.atoms[literal.atom() as usize].1 == literal.is_positive()
    }

    /// The index in the plan's tasks of the task whose method has this guard.
    pub fn guard_task(&self, guard: u32) -> u32 {
        self.guards[guard as usize].task
    }

    pub fn guard_needs(&self, guard: u32) -> &[Literal] {
        &self.needs[self.action_count() + guard]
    }

    /// The latest position at which the guard fits into the plan.
    pub fn guard_position(&self, guard: u32) -> u32 {
        self.guards[guard as usize].position
    }

    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// `None` for a plan that was verified as a classical one.
    pub fn ancestry(&self) -> Option<&Ancestry> {
        self.ancestry.as_ref()
    }

    /// The literal in HDDL: `(at truck depot)` or `(not (at truck depot))`.
    pub fn spell(&self, problem: &Problem, literal: Literal) -> String {
        let fact = self.fact(problem, literal);
        if fact.is_positive {
            fact.atom
        } else {
            fact.to_string()
        }
    }

    pub fn fact(&self, problem: &Problem, literal: Literal) -> Fact {
        let predicate = &problem[self.atoms[literal.atom() as usize].0];
        Fact {
            atom: spell(
                &problem.spell(&predicate.name, &self.atom_args[literal.atom()]),
                true,
            ),
            is_positive: literal.is_positive(),
        }
    }

    /// The objects that the literal speaks of.
    pub fn objects(&self, literal: Literal) -> &[ObjectId] {
        &self.atom_args[literal.atom()]
    }
}

pub(crate) use literal::spell;
