//! Ground literals, and ground conditions over them.

use std::ops::Not;

use htnflex_hddl::model::Spot;
use htnflex_hddl::numeric::Comparison;
use smallvec::SmallVec;

use crate::ids::FactId;

htnflex_base::ids! {
    /// A fact or its negation. The lowest bit is the sign, so literals can index a vector.
    pub(crate) GroundLiteral;
}

pub(crate) type GroundLiterals = SmallVec<[GroundLiteral; 4]>;

impl GroundLiteral {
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

impl Not for GroundLiteral {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// What ground conditions are judged in.
pub(crate) trait GroundState {
    fn has(&self, literal: GroundLiteral) -> bool;

    /// Whether a comparison without variables is true.
    fn compares(&self, comparison: &Comparison) -> bool;
}

/// A state without numbers is a function that says whether a literal holds.
impl<F: Fn(GroundLiteral) -> bool> GroundState for F {
    fn has(&self, literal: GroundLiteral) -> bool {
        self(literal)
    }

    fn compares(&self, _: &Comparison) -> bool {
        false
    }
}

/// A ground formula in negation normal form. Quantifiers are expanded, and equalities and static
/// facts are decided. Each literal comes with the place of its atom in the user's text.
#[derive(Clone)]
pub(crate) enum GroundCondition {
    /// A literal that actions can change.
    Fluent(GroundLiteral, Spot),
    /// A static literal that is false. It is kept only so that a message can name it.
    FalseStatic(GroundLiteral, Spot),
    /// A comparison that actions can change, and the value that it must have.
    Compare(Box<Comparison>, bool),
    And(Vec<Self>),
    Or(Vec<Self>),
}

impl Default for GroundCondition {
    fn default() -> Self {
        Self::constant(true)
    }
}

impl GroundCondition {
    /// The empty conjunction, which is true, or the empty disjunction, which is false.
    pub fn constant(value: bool) -> Self {
        if value {
            Self::And(Vec::new())
        } else {
            Self::Or(Vec::new())
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Self::Or(parts) if parts.is_empty())
    }

    /// The conditions that must all hold for this one to hold.
    pub fn into_conjuncts(self) -> Vec<Self> {
        match self {
            Self::And(parts) => parts,
            _ => vec![self],
        }
    }

    pub fn holds(&self, state: &impl GroundState) -> bool {
        match self {
            Self::Fluent(literal, _) => state.has(*literal),
            Self::FalseStatic(..) => false,
            Self::Compare(comparison, wanted) => state.compares(comparison) == *wanted,
            Self::And(parts) => parts.iter().all(|part| part.holds(state)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(state)),
        }
    }

    /// Returns the value of the condition, and adds to `reasons` true literals that imply it.
    pub fn justify(&self, state: &impl GroundState, reasons: &mut GroundLiterals) -> bool {
        match self {
            &Self::Fluent(literal, _) => {
                let value = state.has(literal);
                reasons.push(if value { literal } else { !literal });
                value
            }
            Self::FalseStatic(..) | Self::Compare(..) => self.holds(state),
            Self::And(parts) | Self::Or(parts) => {
                // One true part decides a disjunction, and one false part a conjunction.
                let decisive = matches!(self, Self::Or(_));
                if let Some(part) = parts.iter().find(|part| part.holds(state) == decisive) {
                    return part.justify(state, reasons);
                }
                for part in parts {
                    part.justify(state, reasons);
                }
                !decisive
            }
        }
    }

    /// The false literals that make the condition false. Of a disjunction it takes the last
    /// alternative, which for an `imply` is the consequence.
    pub fn unmet(&self, state: &impl GroundState) -> Vec<(GroundLiteral, Spot)> {
        match self {
            _ if self.holds(state) => Vec::new(),
            &(Self::Fluent(literal, spot) | Self::FalseStatic(literal, spot)) => {
                vec![(literal, spot)]
            }
            Self::Compare(..) => Vec::new(),
            Self::And(parts) => parts.iter().flat_map(|part| part.unmet(state)).collect(),
            Self::Or(parts) => {
                let mut each = parts.iter().rev().map(|part| part.unmet(state));
                each.find(|unmet| !unmet.is_empty()).unwrap_or_default()
            }
        }
    }

    /// If the first literal of [`Self::unmet`] comes from a disjunction, this gives the first unmet
    /// literal of each other alternative, from the last to the first.
    pub fn unmet_alternatives(&self, state: &impl GroundState) -> Vec<GroundLiteral> {
        let first_unmet = |part: &Self| part.unmet(state).first().map(|&(literal, _)| literal);
        match self {
            Self::Fluent(..) | Self::FalseStatic(..) | Self::Compare(..) => Vec::new(),
            Self::And(parts) => {
                let failed = parts.iter().find(|part| first_unmet(part).is_some());
                failed.map_or(Vec::new(), |part| part.unmet_alternatives(state))
            }
            Self::Or(parts) => parts.iter().rev().filter_map(first_unmet).skip(1).collect(),
        }
    }

    /// Visits each fact that the value of the condition depends on.
    pub fn each_fact(&self, visit: &mut impl FnMut(FactId)) {
        match self {
            Self::Fluent(literal, _) => visit(literal.fact()),
            Self::FalseStatic(..) | Self::Compare(..) => {}
            Self::And(parts) | Self::Or(parts) => {
                for part in parts {
                    part.each_fact(visit);
                }
            }
        }
    }
}
