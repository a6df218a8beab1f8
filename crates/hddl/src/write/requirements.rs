//! The `:requirements` that a model uses. Some planners refuse a feature that is not declared, and
//! others one that is declared but that they lack.

use std::collections::BTreeSet;

use crate::model::{Effect, Formula, Problem};

type Found = BTreeSet<&'static str>;

pub(super) fn requirements(model: &Problem) -> Vec<&'static str> {
    let mut found = Found::from([":typing"]);
    if model.has_htn || !model.tasks.is_empty() {
        found.insert(":hierarchy");
    }
    for action in &model.actions {
        of_formula(&action.precondition, &mut found);
        of_effects(&action.effects, &mut found);
    }
    for method in &model.methods {
        let precondition = &method.network.precondition;
        if !precondition.conjuncts().is_empty() {
            found.insert(":method-preconditions");
        }
        of_formula(precondition, &mut found);
    }
    of_formula(&model.root.precondition, &mut found);
    of_formula(&model.goal.formula, &mut found);
    found.into_iter().collect()
}

fn of_formula(formula: &Formula, found: &mut Found) {
    found.extend(match formula {
        Formula::Equal(..) => Some(":equality"),
        Formula::Not(_) => Some(":negative-preconditions"),
        Formula::Or(_) => Some(":disjunctive-preconditions"),
        Formula::Forall(..) => Some(":universal-preconditions"),
        Formula::Exists(..) => Some(":existential-preconditions"),
        Formula::Atom(_) | Formula::SortOf(..) | Formula::And(_) => None,
    });
    formula
        .parts()
        .iter()
        .for_each(|part| of_formula(part, found));
}

fn of_effects(effects: &[Effect], found: &mut Found) {
    for effect in effects {
        if let Effect::When(condition, _) = effect {
            of_formula(condition, found);
        }
        if let Effect::When(_, body) | Effect::Forall(_, body) = effect {
            found.insert(":conditional-effects");
            of_effects(body, found);
        }
    }
}
