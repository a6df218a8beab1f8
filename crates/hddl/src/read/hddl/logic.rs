//! Builds formulas in which the constants true and false are simplified away.

use rustc_hash::FxHashMap;

use crate::model::{Formula, Term, VariableId};

pub const TRUE: Formula = Formula::And(Vec::new());
pub const FALSE: Formula = Formula::Or(Vec::new());

/// The terms that some variables are to be replaced with.
pub type Binding = FxHashMap<VariableId, Term>;

pub fn substituted(term: Term, binding: &Binding) -> Term {
    match term {
        Term::Variable(id) => binding.get(&id).copied().unwrap_or(term),
        Term::Object(_) => term,
    }
}

pub fn constant(value: bool) -> Formula {
    if value { TRUE } else { FALSE }
}

/// The conjunction of `parts`.
pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
    joined(true, parts)
}

/// The disjunction of `parts`.
pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
    joined(false, parts)
}

/// An `and` or an `or`, flat and without constants.
fn joined(is_and: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
    let mut kept = Vec::new();
    for part in parts {
        match (part, is_and) {
            (Formula::And(inner), true) | (Formula::Or(inner), false) => kept.extend(inner),
            (part, _) if part == constant(!is_and) => return part,
            (part, _) => kept.push(part),
        }
    }
    match <[_; 1]>::try_from(kept) {
        Ok([only]) => only,
        Err(kept) if is_and => Formula::And(kept),
        Err(kept) => Formula::Or(kept),
    }
}

/// The negation of `formula`, pushed through `and` and `or` by De Morgan's laws.
pub fn not(formula: Formula) -> Formula {
    match formula {
        Formula::Not(body) => *body,
        Formula::And(parts) => any(parts.into_iter().map(not)),
        Formula::Or(parts) => all(parts.into_iter().map(not)),
        other => Formula::Not(Box::new(other)),
    }
}

/// A `forall` or an `exists` over `body`, unless it makes no difference.
pub fn quantified(is_forall: bool, variables: Vec<VariableId>, body: Formula) -> Formula {
    match is_forall {
        // A `forall` of true is true and an `exists` of false is false. With the other constant,
        // the value would depend on whether the types have objects.
        _ if variables.is_empty() || body == constant(is_forall) => body,
        true => Formula::Forall(variables, Box::new(body)),
        false => Formula::Exists(variables, Box::new(body)),
    }
}
