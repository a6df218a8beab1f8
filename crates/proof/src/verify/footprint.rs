//! Tells whether the order of two ground actions can matter, from the atoms and numbers that they may read or
//! change in any state. The search in `overlap` uses it to leave orders untried.

use htnflex_hddl::model::{Formula, FunctionId, ObjectId, PredicateId, Problem, Term};
use htnflex_hddl::numeric::Comparison;
use htnflex_hddl::plan::PlanAction;
use smallvec::SmallVec;

use super::condition::Scope;

/// A predicate or a function.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Name {
    Predicate(PredicateId),
    Function(FunctionId),
}

/// An atom or a fluent, with `None` for each quantified variable.
struct Pattern {
    name: Name,
    args: SmallVec<[Option<ObjectId>; 3]>,
    is_changed: bool,
}

/// The atoms and fluents that an action may read or change, leaving out those that no action changes.
pub(super) struct Footprint(Vec<Pattern>);

impl Footprint {
    pub fn of(problem: &Problem, step: &PlanAction) -> Self {
        let action = &problem[step.action];
        let scope = Scope::new(&action.variables, &step.args);
        let pattern = |name, terms: &[Term], is_changed| Pattern {
            name,
            args: terms.iter().map(|&term| scope.value(term)).collect(),
            is_changed,
        };
        let read = action.conditions().flat_map(Formula::atoms);
        let atoms = (read.map(|atom| (atom, false)))
            .chain(action.changed_atoms().map(|atom| (atom, true)))
            .filter(|(atom, _)| problem[atom.predicate].is_fluent)
            .map(|(atom, changes)| pattern(Name::Predicate(atom.predicate), &atom.args, changes));
        let comparisons = action.conditions().flat_map(Formula::comparisons);
        let read = (comparisons.flat_map(Comparison::calls))
            .chain(action.duration_calls())
            .chain(action.updates().flat_map(|update| update.amount.calls()));
        let fluents = (read.map(|call| (call, false)))
            .chain(action.updates().map(|update| (&update.target, true)))
            .filter(|(call, _)| {
                problem[call.function].is_fluent && problem[call.function].is_relevant
            })
            .map(|(call, changes)| pattern(Name::Function(call.function), &call.args, changes));
        Self(atoms.chain(fluents).collect())
    }

    /// Whether one may change an atom that the other reads or changes.
    pub fn interferes(&self, other: &Self) -> bool {
        let meets = |own: &Pattern, other: &Pattern| {
            let mut args = own.args.iter().zip(&other.args);
            own.name == other.name
                && (own.is_changed || other.is_changed)
                && args.all(|(a, b)| a.is_none() || b.is_none() || a == b)
        };
        (self.0.iter()).any(|own| other.0.iter().any(|other| meets(own, other)))
    }
}
