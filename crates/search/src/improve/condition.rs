//! Ground conditions over the facts that change.

use std::ops::Not;

use smallvec::SmallVec;

use crate::ids::FactId;

htnflex_base::ids! {
    /// A fact and its sign.
    pub(super) Lit;
}

impl Lit {
    pub fn of(fact: FactId, is_positive: bool) -> Self {
        Self(fact.0 * 2 + u32::from(is_positive))
    }

    pub fn fact(self) -> FactId {
        FactId(self.0 / 2)
    }

    pub fn is_positive(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub(super) type Lits = SmallVec<[Lit; 4]>;

/// Holds if all its literals do, and one alternative of each choice.
#[derive(Clone, Default)]
pub(super) struct GroundCondition {
    pub literals: Lits,
    pub choices: Vec<Vec<GroundCondition>>,
}

impl GroundCondition {
    pub fn is_trivial(&self) -> bool {
        self.literals.is_empty() && self.choices.is_empty()
    }

    pub fn holds(&self, is_true: &impl Fn(Lit) -> bool) -> bool {
        self.literals.iter().all(|&literal| is_true(literal))
            && (self.choices.iter()).all(|choice| choice.iter().any(|it| it.holds(is_true)))
    }

    /// Adds true literals that fix the value of the condition, and returns that value.
    pub fn explain(&self, is_true: &impl Fn(Lit) -> bool, reasons: &mut Lits) -> bool {
        if let Some(&failed) = self.literals.iter().find(|&&literal| !is_true(literal)) {
            reasons.push(!failed);
            return false;
        }
        let start = reasons.len();
        for choice in &self.choices {
            if let Some(met) = choice.iter().find(|it| it.holds(is_true)) {
                met.explain(is_true, reasons);
            } else {
                reasons.truncate(start);
                for alternative in choice {
                    alternative.explain(is_true, reasons);
                }
                return false;
            }
        }
        reasons.extend_from_slice(&self.literals);
        true
    }
}
