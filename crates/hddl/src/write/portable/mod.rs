//! Rewrites a problem into the narrower dialect that PANDA's parser reads faithfully. `SibylSat`
//! has that parser too, and classical planners read what becomes of plain PDDL.
//!
//! What is in that dialect already stays as it is, because planners find other plans if names or
//! their order change.

mod conditions;
mod names;
mod types;

use crate::model::{Action, Formula, Problem, Term};
use crate::numeric::Update;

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

/// Makes a constant of each object that the domain mentions.
fn declare_constants(model: &mut Problem) {
    let networks = || model.methods.iter().map(|method| &method.network);
    let conditions = (model.actions.iter().flat_map(Action::conditions))
        .chain(networks().map(|network| &network.precondition));
    let parts = conditions.flat_map(Formula::descendants);
    let mut terms: Vec<Term> = parts.flat_map(Formula::terms).collect();
    let updates = model.actions.iter().flat_map(Action::updates);
    terms.extend(updates.flat_map(Update::calls).flat_map(|call| &call.args));
    let changed = model.actions.iter().flat_map(Action::changed_atoms);
    terms.extend(changed.flat_map(|atom| &atom.args));
    terms.extend(model.methods.iter().flat_map(|method| &method.task_args));
    let subtasks = networks().flat_map(|network| &network.subtasks);
    terms.extend(subtasks.flat_map(|subtask| &subtask.args));
    for term in terms {
        if let Term::Object(object) = term {
            model.objects[object.index()].is_constant = true;
        }
    }
}
