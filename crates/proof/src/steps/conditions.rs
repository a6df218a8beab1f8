//! Ground conditions that can be met in several ways. The ways come from the branches of an `or` or
//! an `imply`, from the witnesses of an `exists`, or from the objects for a variable that only a
//! method's precondition has.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::{Literal, StepId};

/// Literals that must all hold, ascending.
pub type Conjunction = SmallVec<[Literal; 4]>;

/// The condition of each step that has alternatives. An order may meet it in place of the step's
/// needs. The key `None` stands for the goal.
pub type Conditions = BTreeMap<Option<StepId>, Condition>;

/// The literals that each step relies on, for steps that have alternatives. The key `None` stands
/// for the goal.
pub type Choices = BTreeMap<Option<StepId>, Conjunction>;

/// Which alternatives a stage may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The alternatives that can hold where the step may stand, if no two actions are reversed.
    InPlace,
    /// The alternatives that can hold anywhere in the plan.
    Anywhere,
}

/// A ground condition. It is met by its core together with one alternative of each disjunction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Condition {
    pub core: Conjunction,
    pub disjunctions: Vec<Disjunction>,
}

/// Alternatives, of which one must hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Disjunction {
    /// Each has at least one literal. The first is among the step's needs, and so holds in the
    /// plan.
    pub alternatives: Vec<Conjunction>,
    /// False if there were too many to keep them all.
    pub is_complete: bool,
}

impl Condition {
    /// Whether the condition holds if `literals` do. They must ascend.
    pub fn is_met_by(&self, literals: &[Literal]) -> bool {
        is_subset(&self.core, literals)
            && (self.disjunctions.iter())
                .all(|disjunction| disjunction.first_within(literals).is_some())
    }

    /// The literals in all its alternatives.
    pub fn optional_needs(&self) -> impl Iterator<Item = Literal> + Clone {
        self.disjunctions.iter().flat_map(Disjunction::literals)
    }
}

impl Disjunction {
    /// The index of the first alternative that lies within `literals`. They must ascend.
    pub fn first_within(&self, literals: &[Literal]) -> Option<usize> {
        (self.alternatives.iter()).position(|alternative| is_subset(alternative, literals))
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> + Clone {
        self.alternatives.iter().flatten().copied()
    }
}

/// Whether `all` has each of `some`. `all` must ascend.
pub fn is_subset(some: &[Literal], all: &[Literal]) -> bool {
    some.iter()
        .all(|literal| all.binary_search(literal).is_ok())
}

/// Makes `literals` ascend, and drops those that are repeated.
pub(crate) fn tidy(literals: &mut Conjunction) {
    literals.sort_unstable();
    literals.dedup();
}
