//! A formula with the meaning of each variable, which is what it takes to write one down for people.

use super::formula::{Formula, TRUE};
use crate::causal_structure::Supporter;
use crate::ids::{NeedId, NodeId};
use crate::sat::Lit;
use crate::subplan::Alternative;

pub(crate) struct NamedFormula {
    pub formula: Formula,
    pub variables: Vec<(Lit, Variable)>,
}

/// What a variable says of its subplan.
pub(crate) enum Variable {
    /// The first step precedes the second. The two nodes after the steps are the initial state and the goal.
    Precedes(NodeId, NodeId),
    /// The need has a causal link from this supporter.
    Link(NeedId, Supporter),
    Selected(Alternative),
    /// A gate that is on if all of these are.
    All(Vec<Lit>),
    /// A gate that is on if one of these is.
    Any(Vec<Lit>),
}

impl NamedFormula {
    /// A formula without variables, for orderings that no choice avoids.
    pub fn constant(orderings: u64) -> Self {
        let mut formula = Formula::default();
        formula.charge(TRUE, orderings);
        Self {
            formula,
            variables: Vec::new(),
        }
    }
}
