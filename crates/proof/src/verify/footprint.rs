//! The atoms that a ground action may read or change, in any state.

use htnflex_hddl::model::{Atom, Effect, Formula, ObjectId, PredicateId, Problem};
use htnflex_hddl::plan::PlanAction;
use smallvec::SmallVec;

use super::condition::Scope;

/// An atom, with `None` for each quantified variable.
struct Pattern {
    predicate: PredicateId,
    args: SmallVec<[Option<ObjectId>; 3]>,
    is_changed: bool,
}

pub(super) struct Footprint(Vec<Pattern>);

impl Footprint {
    pub fn of(problem: &Problem, step: &PlanAction) -> Self {
        let action = &problem[step.action];
        let scope = Scope::new(&action.variables, &step.args);
        let mut patterns = Vec::new();
        let mut add = |atom: &Atom, is_changed| {
            if problem[atom.predicate].is_fluent {
                patterns.push(Pattern {
                    predicate: atom.predicate,
                    args: atom.args.iter().map(|&term| scope.value(term)).collect(),
                    is_changed,
                });
            }
        };
        formula_atoms(&action.precondition, &mut add);
        effect_atoms(&action.effects, &mut add);
        effect_atoms(&action.undone, &mut add);
        Self(patterns)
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

fn formula_atoms(formula: &Formula, add: &mut impl FnMut(&Atom, bool)) {
    if let Formula::Atom(atom) = formula {
        add(atom, false);
    }
    for part in formula.parts() {
        formula_atoms(part, add);
    }
}

fn effect_atoms(effects: &[Effect], add: &mut impl FnMut(&Atom, bool)) {
    for effect in effects {
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => add(atom, true),
            Effect::Forall(_, body) => effect_atoms(body, add),
            Effect::When(condition, body) => {
                formula_atoms(condition, add);
                effect_atoms(body, add);
            }
        }
    }
}
