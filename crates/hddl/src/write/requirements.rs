//! Works out the `:requirements` that a model uses. Some planners refuse a feature that is not
//! declared, and others refuse one that is declared but that they lack.

use std::collections::BTreeSet;

use crate::model::{Effect, Formula, Problem};

pub(super) fn requirements(model: &Problem) -> Vec<&'static str> {
    let mut of_methods = model
        .methods
        .iter()
        .map(|method| &method.network.precondition);
    let mut effects = model.actions.iter().flat_map(|action| &action.effects);
    let mut found = BTreeSet::from([":typing"]);
    if !model.is_plain() {
        found.insert(":hierarchy");
    }
    if of_methods.any(|formula| !formula.conjuncts().is_empty()) {
        found.insert(":method-preconditions");
    }
    if effects.any(|effect| matches!(effect, Effect::When(..) | Effect::Forall(..))) {
        found.insert(":conditional-effects");
    }
    if model.has_numbers() {
        found.insert(":fluents");
    }
    let parts = model.conditions().flat_map(Formula::descendants);
    found.extend(parts.filter_map(requirement));
    found.into_iter().collect()
}

/// The requirement for the outermost operator of `formula`.
fn requirement(formula: &Formula) -> Option<&'static str> {
    match formula {
        Formula::Equal(..) => Some(":equality"),
        Formula::Not(_) => Some(":negative-preconditions"),
        Formula::Or(_) => Some(":disjunctive-preconditions"),
        Formula::Forall(..) => Some(":universal-preconditions"),
        Formula::Exists(..) => Some(":existential-preconditions"),
        Formula::Atom(_) | Formula::SortOf(..) | Formula::Compare(_) | Formula::And(_) => None,
    }
}
