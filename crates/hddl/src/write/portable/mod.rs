//! The same problem in the narrower dialect that PANDA reads faithfully. `SibylSat` has its parser
//! too, and classical planners read what becomes of plain PDDL.
//!
//! What is in that dialect already stays as it is: other names or another order give other plans.

mod conditions;
mod names;
mod types;

use crate::model::{Effect, Formula, Problem, Term};

/// `model` with plain names and conditions, with a declared type for each `either`, and
/// with each object that the domain mentions as a constant.
///
/// All ids stay, and only predicates are added. So a plan that is read against one of the two
/// models is a plan of the other.
pub fn portable(model: &Problem) -> Problem {
    let mut model = model.clone();
    types::declare_unions(&mut model);
    types::enforce_task_parameters(&mut model);
    types::widen_predicates(&mut model);
    conditions::rewrite(&mut model);
    declare_constants(&mut model);
    names::make_plain(&mut model);
    model
}

fn declare_constants(model: &mut Problem) {
    let mut terms = Vec::new();
    for action in &model.actions {
        formula_terms(&action.precondition, &mut terms);
        effect_terms(&action.effects, &mut terms);
    }
    for method in &model.methods {
        let network = &method.network;
        terms.extend(&method.task_args);
        terms.extend(network.subtasks.iter().flat_map(|subtask| &subtask.args));
        formula_terms(&network.precondition, &mut terms);
    }
    for term in terms {
        if let Term::Object(object) = term {
            model.objects[object.index()].is_constant = true;
        }
    }
}

fn formula_terms(formula: &Formula, terms: &mut Vec<Term>) {
    match formula {
        Formula::Atom(atom) => terms.extend(&atom.args),
        Formula::Equal(left, right) => terms.extend([*left, *right]),
        other => (other.parts().iter()).for_each(|part| formula_terms(part, terms)),
    }
}

fn effect_terms(effects: &[Effect], terms: &mut Vec<Term>) {
    for effect in effects {
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => terms.extend(&atom.args),
            Effect::Forall(_, body) => effect_terms(body, terms),
            Effect::When(condition, body) => {
                formula_terms(condition, terms);
                effect_terms(body, terms);
            }
        }
    }
}
