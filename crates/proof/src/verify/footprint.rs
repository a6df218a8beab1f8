//! Tells whether the order of two ground actions can matter, from the atoms that they may read or
//! change in any state. The search in `overlap` uses it to leave orders untried.

use htnflex_hddl::model::{Formula, ObjectId, PredicateId, Problem};
use htnflex_hddl::plan::PlanAction;
use smallvec::SmallVec;

use super::condition::Scope;

/// An atom, with `None` for each quantified variable.
struct Pattern {
    predicate: PredicateId,
    args: SmallVec<[Option<ObjectId>; 3]>,
    is_changed: bool,
}

/// The atoms that an action may read or change, leaving out those that no action changes.
pub(super) struct Footprint(Vec<Pattern>);

impl Footprint {
    pub fn of(problem: &Problem, step: &PlanAction) -> Self {
        let action = &problem[step.action];
        let scope = Scope::new(&action.variables, &step.args);
        let read = action
            .conditions()
            .flat_map(Formula::atoms)
            .map(|atom| (atom, false));
        let used = read.chain(action.changed_atoms().map(|atom| (atom, true)));
        let fluent = used.filter(|(atom, _)| problem[atom.predicate].is_fluent);
        let patterns = fluent.map(|(atom, is_changed)| Pattern {
            predicate: atom.predicate,
            args: atom.args.iter().map(|&term| scope.value(term)).collect(),
            is_changed,
        });
        Self(patterns.collect())
    }

    /// Whether one may change an atom that the other reads or changes.
    pub fn interferes(&self, other: &Self) -> bool {
        let meets = |own: &Pattern, other: &Pattern| {
            let mut args = own.args.iter().zip(&other.args);
            own.predicate == other.predicate
                && (own.is_changed || other.is_changed)
                && args.all(|(a, b)| a.is_none() || b.is_none() || a == b)
        };
        (self.0.iter()).any(|own| other.0.iter().any(|other| meets(own, other)))
    }
}
