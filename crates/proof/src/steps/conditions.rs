//! Conditions that can be met in several ways: by the branches of an `or` or `imply`, the witnesses
//! of an `exists`, or the objects for a variable that only a method's precondition has.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::{Literal, StepId};

/// Literals that must all hold, ascending.
pub type Conjunction = SmallVec<[Literal; 4]>;

/// Of the steps that have alternatives, and with `None` of the goal. Each stands in place of the
/// step's needs.
pub type Conditions = BTreeMap<Option<StepId>, Condition>;

/// For steps with a [`Condition`], and with `None` for the goal: all that an order meets of it.
pub type Choices = BTreeMap<Option<StepId>, Conjunction>;

/// Which alternatives count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Those that can hold where the step may sit, if no two actions are reversed.
    InPlace,
    /// Those that can hold anywhere in the plan.
    Anywhere,
}

/// It is met by its core and one alternative of each disjunction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Condition {
    pub core: Conjunction,
    pub disjunctions: Vec<Disjunction>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Disjunction {
    /// None is empty. The first is among the step's needs, and so holds in the plan.
    pub alternatives: Vec<Conjunction>,
    /// False if there were too many to keep them all.
    pub is_complete: bool,
}

impl Condition {
    /// Whether `literals`, which ascend, are enough.
    pub fn is_met_by(&self, literals: &[Literal]) -> bool {
        is_subset(&self.core, literals)
            && (self.disjunctions.iter()).all(|it| it.first_within(literals).is_some())
    }

    /// The literals of its alternatives.
    pub fn optional_needs(&self) -> impl Iterator<Item = Literal> + Clone {
        self.disjunctions.iter().flat_map(Disjunction::literals)
    }
}

impl Disjunction {
    /// The first alternative that `literals`, which ascend, include.
    pub fn first_within(&self, literals: &[Literal]) -> Option<usize> {
        (self.alternatives.iter()).position(|alternative| is_subset(alternative, literals))
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> + Clone {
        self.alternatives.iter().flatten().copied()
    }
}

/// `all` must ascend.
pub fn is_subset(some: &[Literal], all: &[Literal]) -> bool {
    some.iter().all(|it| all.binary_search(it).is_ok())
}
