//! Takes preconditions apart into their conjuncts, which a join can then meet in any order.

use htnflex_hddl::model::{
    Atom, Effect, Formula, PredicateId, Problem, Spot, Term, Variable, VariableId,
};
use smallvec::SmallVec;

use crate::ids::{ConditionId, IdVec};

pub(crate) type Terms = SmallVec<[Term; 4]>;
pub(crate) type Variables = SmallVec<[VariableId; 4]>;
pub(crate) type Conditions<'p> = IdVec<ConditionId, Condition<'p>>;

/// An atom over a rule's variables, or its negation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub predicate: PredicateId,
    pub args: Terms,
    pub is_positive: bool,
    pub is_fluent: bool,
    pub spot: Spot,
}

impl Literal {
    pub fn new(problem: &Problem, atom: &Atom, is_positive: bool) -> Self {
        Self {
            predicate: atom.predicate,
            args: Terms::from_slice(&atom.args),
            is_positive,
            is_fluent: problem[atom.predicate].is_fluent,
            spot: atom.spot,
        }
    }

    /// The literal with each variable replaced, if `replace` has a term for all of them.
    pub fn map(&self, replace: impl Fn(VariableId) -> Option<Term>) -> Option<Self> {
        let args = self.args.iter().map(|&term| match term {
            Term::Variable(variable) => replace(variable),
            Term::Object(_) => Some(term),
        });
        Some(Self {
            args: args.collect::<Option<_>>()?,
            ..*self
        })
    }

    pub fn negated(&self) -> Self {
        Self {
            is_positive: !self.is_positive,
            ..self.clone()
        }
    }
}

/// What a conjunct asks for.
#[derive(Clone)]
pub(crate) enum Test<'p> {
    Literal(Literal),
    /// A formula, the value that it must have, and the variables of its scope.
    Formula(&'p Formula, bool, &'p [Variable]),
}

/// One conjunct of a precondition.
#[derive(Clone)]
pub(crate) struct Condition<'p> {
    pub test: Test<'p>,
    /// The parameters that it mentions, each once.
    pub parameters: Variables,
    pub is_fluent: bool,
}

impl From<Literal> for Condition<'_> {
    fn from(literal: Literal) -> Self {
        Self {
            parameters: parameters(&literal.args, usize::MAX),
            is_fluent: literal.is_fluent,
            test: Test::Literal(literal),
        }
    }
}

/// The conditions under which `formula` has the `wanted` value.
pub(crate) fn conjuncts<'p>(
    problem: &Problem,
    (formula, wanted): (&'p Formula, bool),
    variables: &'p [Variable],
    parameter_count: usize,
) -> Conditions<'p> {
    let mut conditions = Conditions::new();
    for (formula, wanted) in split(formula, wanted) {
        let test = match formula {
            Formula::Atom(atom) => Test::Literal(Literal::new(problem, atom, wanted)),
            _ => Test::Formula(formula, wanted, variables),
        };
        let mut terms = Vec::new();
        let is_fluent = scan_formula(problem, formula, &mut terms);
        conditions.push(Condition {
            test,
            parameters: parameters(&terms, parameter_count),
            is_fluent,
        });
    }
    conditions
}

/// Takes negations and conjunctions apart. `formula` has the `wanted` value exactly if each part has
/// the value that stands beside it.
pub(crate) fn split(formula: &Formula, wanted: bool) -> Vec<(&Formula, bool)> {
    match (formula, wanted) {
        (Formula::Not(inner), _) => split(inner, !wanted),
        (Formula::And(parts), true) | (Formula::Or(parts), false) => {
            parts.iter().flat_map(|part| split(part, wanted)).collect()
        }
        _ => vec![(formula, wanted)],
    }
}

pub(crate) fn literals<'c>(conditions: &'c Conditions) -> impl Iterator<Item = &'c Literal> {
    conditions
        .iter()
        .filter_map(|condition| match &condition.test {
            Test::Literal(literal) => Some(literal),
            Test::Formula(..) => None,
        })
}

/// Collects the terms of `formula`. Returns true if it mentions a predicate or a function that changes.
pub(super) fn scan_formula(problem: &Problem, formula: &Formula, terms: &mut Vec<Term>) -> bool {
    terms.extend(formula.descendants().flat_map(Formula::terms));
    problem.first_fluent(formula).is_some()
}

/// Collects the terms of `effects`, and the literals that they can make true.
pub(crate) fn scan_effects(
    problem: &Problem,
    effects: &[Effect],
    terms: &mut Vec<Term>,
    results: &mut Vec<Literal>,
) {
    for effect in effects {
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => {
                terms.extend(&atom.args);
                results.push(Literal::new(
                    problem,
                    atom,
                    matches!(effect, Effect::Add(_)),
                ));
            }
            Effect::Update(update) => terms.extend(update.calls().flat_map(|call| &call.args)),
            Effect::Forall(_, inner) => scan_effects(problem, inner, terms, results),
            Effect::When(condition, inner) => {
                scan_formula(problem, condition, terms);
                scan_effects(problem, inner, terms, results);
            }
        }
    }
}

pub(crate) fn variables(terms: &[Term]) -> impl Iterator<Item = VariableId> + '_ {
    terms.iter().filter_map(|term| match term {
        Term::Variable(variable) => Some(*variable),
        Term::Object(_) => None,
    })
}

/// The parameters among `terms`, each once.
pub(crate) fn parameters(terms: &[Term], count: usize) -> Variables {
    let is_parameter = |variable: &VariableId| variable.index() < count;
    let mut found: Variables = variables(terms).filter(is_parameter).collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// The variables that stand more than once among `terms`. A binding cannot say that two open
/// places are equal, so these are bound to objects first.
pub(crate) fn repeated(terms: &[Term]) -> Variables {
    let mut all: SmallVec<[VariableId; 8]> = variables(terms).collect();
    all.sort_unstable();
    let groups = all.chunk_by(|a, b| a == b).filter(|group| group.len() > 1);
    groups.map(|group| group[0]).collect()
}
