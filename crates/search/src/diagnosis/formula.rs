//! Ground conditions in negation normal form.

use htnflex_hddl::model::{Formula, PredicateId, Spot};

use super::analysis::{Analysis, Stopped, is_joinable};
use crate::check::Declaration;
use crate::compile::{Conditions, Literal, Test};
use crate::domains::Value;
use crate::ids::{FactId, StateId};

#[derive(Clone, Copy)]
pub(super) struct GroundLiteral {
    pub predicate: PredicateId,
    pub fact: FactId,
    pub is_positive: bool,
    pub spot: Spot,
}

/// Whether a literal counts as true.
pub(super) type Valuation<'v> = &'v dyn Fn(GroundLiteral) -> bool;

pub(super) enum GroundFormula {
    Fluent(GroundLiteral),
    /// A static literal that is false, which is kept to be named.
    False(GroundLiteral),
    And(Vec<Self>),
    Or(Vec<Self>),
}

impl GroundFormula {
    const TRUE: Self = Self::And(Vec::new());

    pub fn is_trivial(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    pub fn all(mut parts: Vec<Self>) -> Self {
        parts.retain(|it| !it.is_trivial());
        parts.shrink_to_fit();
        Self::And(parts)
    }

    fn any(parts: Vec<Self>) -> Self {
        if parts.iter().any(Self::is_trivial) {
            return Self::TRUE;
        }
        Self::Or(parts)
    }

    pub fn holds(&self, value: Valuation) -> bool {
        match self {
            Self::Fluent(literal) => value(*literal),
            Self::False(_) => false,
            Self::And(parts) => parts.iter().all(|it| it.holds(value)),
            Self::Or(parts) => parts.iter().any(|it| it.holds(value)),
        }
    }

    /// The literals for lack of which it is false. Of alternatives it takes the last, which for an
    /// `imply` is the consequence.
    pub fn lacks(&self, value: Valuation) -> Vec<GroundLiteral> {
        match self {
            _ if self.holds(value) => Vec::new(),
            Self::Fluent(literal) | Self::False(literal) => vec![*literal],
            Self::And(parts) => parts.iter().flat_map(|it| it.lacks(value)).collect(),
            Self::Or(parts) => {
                let mut each = parts.iter().rev().map(|it| it.lacks(value));
                each.find(|it| !it.is_empty()).unwrap_or_default()
            }
        }
    }

    /// If the first of [`Self::lacks`] has alternatives, what each of those lacks first.
    pub fn other_lacks(&self, value: Valuation) -> Vec<GroundLiteral> {
        match self {
            Self::Fluent(_) | Self::False(_) => Vec::new(),
            Self::And(parts) => {
                let first = parts.iter().find(|it| !it.lacks(value).is_empty());
                first.map_or(Vec::new(), |it| it.other_lacks(value))
            }
            Self::Or(parts) => {
                let each = parts
                    .iter()
                    .filter_map(|it| it.lacks(value).first().copied());
                each.rev().skip(1).collect()
            }
        }
    }

    pub fn each_fact(&self, visit: &mut dyn FnMut(FactId)) {
        match self {
            Self::Fluent(literal) => visit(literal.fact),
            Self::False(_) => {}
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|it| it.each_fact(visit)),
        }
    }
}

impl Analysis<'_> {
    /// What is left of `conditions` under a `binding` that a join has found.
    pub fn ground_conditions(
        &mut self,
        conditions: &Conditions,
        within: &Declaration,
        binding: &[Value],
    ) -> Result<GroundFormula, Stopped> {
        let left = (conditions.iter()).filter(|it| it.is_fluent || !is_joinable(it));
        let parts = left.map(|condition| match &condition.test {
            Test::Literal(literal) => Ok(self.ground_literal(literal, binding)),
            Test::Formula(formula, wanted, _) => self.ground(formula, *wanted, within, binding),
        });
        parts.collect::<Result<_, _>>().map(GroundFormula::all)
    }

    pub fn ground_literal(&mut self, literal: &Literal, binding: &[Value]) -> GroundFormula {
        if !literal.is_fluent && self.space.literal_holds(literal, binding, StateId::INITIAL) {
            return GroundFormula::TRUE;
        }
        self.held += size_of::<GroundFormula>();
        let args = Value::all_of(&literal.args, binding);
        let ground = GroundLiteral {
            predicate: literal.predicate,
            fact: self.space.facts.intern(literal.predicate, &args),
            is_positive: literal.is_positive,
            spot: literal.spot,
        };
        if literal.is_fluent {
            GroundFormula::Fluent(ground)
        } else {
            GroundFormula::False(ground)
        }
    }

    /// The condition under which `formula` has the `wanted` value.
    pub fn ground(
        &mut self,
        formula: &Formula,
        wanted: bool,
        within: &Declaration,
        binding: &[Value],
    ) -> Result<GroundFormula, Stopped> {
        let (problem, mut parts) = (self.model.problem, Vec::new());
        let of = |term| Value::of(term, binding);
        // Without parts, a conjunction is true and a disjunction false.
        let is_conjunction = match formula {
            Formula::Atom(atom) => {
                return Ok(self.ground_literal(&Literal::new(problem, atom, wanted), binding));
            }
            Formula::Not(body) => return self.ground(body, !wanted, within, binding),
            Formula::Equal(a, b) => of(*a) == of(*b),
            Formula::SortOf(term, kind) => problem.is_a(of(*term).object(), *kind),
            Formula::And(inner) | Formula::Or(inner) => {
                for part in inner {
                    parts.push(self.ground(part, wanted, within, binding)?);
                }
                matches!(formula, Formula::And(_))
            }
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => {
                let start = self.quantify(within, bound, binding);
                self.join(&Conditions::new(), bound, start, |this, binding| {
                    this.held += size_of::<GroundFormula>();
                    parts.push(this.ground(body, wanted, within, &binding)?);
                    Ok(())
                })?;
                matches!(formula, Formula::Forall(..))
            }
        };
        Ok(if is_conjunction == wanted {
            GroundFormula::all(parts)
        } else {
            GroundFormula::any(parts)
        })
    }
}
