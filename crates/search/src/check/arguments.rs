//! Finds variables whose type cannot fit the parameter that they are passed for.

use htnflex_base::Diagnostic;
use htnflex_base::text::quote;
use htnflex_hddl::model::{Atom, Spot, Term, Variable};
use htnflex_hddl::read::declared_as;

use super::classes::Classes;
use crate::declaration::{Declaration, parameters};

/// Returns one diagnostic for each atom, subtask or method's task that has such a variable.
pub fn misfits(classes: &Classes, within: &Declaration) -> Vec<Diagnostic> {
    let model = within.model;
    let mut found = Vec::new();
    let mut check = |name: &str, parameters: &[Variable], args: &[Term], spot: Spot| {
        let misfit = args.iter().zip(parameters).find_map(|(&arg, wanted)| {
            let Term::Variable(id) = arg else {
                return None;
            };
            let given = &within.variables[id.index()];
            (!classes.overlap(given.kind, wanted.kind)).then_some((given, wanted))
        });
        if let Some((given, wanted)) = misfit {
            let message = format!(
                "in {}, {} has the type {}, but {} takes the type {} there",
                within.spell(name, args, true),
                quote(&given.name),
                quote(&model[given.kind].name),
                quote(name),
                quote(&model[wanted.kind].name),
            );
            let hint = declared_as(model, name, parameters);
            found.push(model.diagnostic(spot, message).hint(hint));
        }
    };
    if let Some(method) = within.method() {
        let task = &model[method.task];
        check(
            &task.name,
            &task.parameters,
            &method.task_args,
            method.task_spot,
        );
    }
    // The atoms that were read before the declaration come from the rules of derived predicates,
    // which may be meant for other types than those of this use.
    let is_own = |atom: &&Atom| atom.spot.index() > within.spot.index();
    for atom in within.atoms().filter(is_own) {
        let predicate = &model[atom.predicate];
        check(
            &predicate.name,
            &predicate.parameters,
            &atom.args,
            atom.spot,
        );
    }
    for subtask in within.subtasks() {
        let name = model.symbol_name(subtask.symbol);
        check(
            name,
            parameters(model, subtask.symbol),
            &subtask.args,
            subtask.spot,
        );
    }
    found
}
