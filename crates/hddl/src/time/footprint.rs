//! Finds the facts and numbers that an action reads and changes at its start and at its end.

use std::collections::BTreeSet;

use htnflex_base::time::{Event, Footprint};

use crate::model::{Action, ActionId, Atom, Formula, Problem, Term};
use crate::numeric::{Comparison, FunctionCall, Update};
use crate::plan::Plan;

/// The footprint of each declared action that `plan` uses.
pub fn footprints(problem: &Problem, plan: &Plan) -> Vec<Footprint> {
    let used: BTreeSet<_> = plan.actions.iter().map(|step| step.action).collect();
    used.into_iter().map(|id| footprint(problem, id)).collect()
}

fn footprint(problem: &Problem, id: ActionId) -> Footprint {
    let action = &problem[id];
    let (start, end) = if let Some([start, end]) = problem.events.get(&id) {
        (start.clone(), Some(end.clone()))
    } else {
        let accesses = Accesses {
            conditions: action.conditions().collect(),
            changed: action.changed_atoms().collect(),
            updates: action.updates().collect(),
            other_reads: Vec::new(),
        };
        (event(problem, action, &accesses), None)
    };
    Footprint {
        action: action.name.clone(),
        start,
        end,
    }
}

/// What an action does at one moment.
pub(crate) struct Accesses<'a> {
    pub conditions: Vec<&'a Formula>,
    pub changed: Vec<&'a Atom>,
    pub updates: Vec<&'a Update>,
    /// The calls that it evaluates besides, as for its duration.
    pub other_reads: Vec<&'a FunctionCall>,
}

pub(crate) fn event(problem: &Problem, action: &Action, accesses: &Accesses) -> Event {
    let of_atom = |atom: &Atom| pattern(problem, action, &problem[atom.predicate].name, &atom.args);
    let of_call =
        |call: &FunctionCall| pattern(problem, action, &problem[call.function].name, &call.args);
    let mut event = Event::default();
    let conditions = accesses.conditions.iter().copied();
    let atoms = conditions.clone().flat_map(Formula::atoms);
    let atoms = atoms.filter(|atom| problem[atom.predicate].is_fluent);
    let calls = (conditions
        .flat_map(Formula::comparisons)
        .flat_map(Comparison::calls))
    .chain(
        accesses
            .updates
            .iter()
            .flat_map(|update| update.amount.calls()),
    )
    .chain(accesses.other_reads.iter().copied())
    .filter(|call| problem[call.function].is_fluent);
    event
        .reads
        .extend(atoms.map(of_atom).chain(calls.map(of_call)));
    event
        .changes
        .extend(accesses.changed.iter().copied().map(of_atom));
    for update in &accesses.updates {
        let patterns = if update.kind.is_additive() {
            &mut event.shifts
        } else {
            &mut event.changes
        };
        patterns.insert(of_call(&update.target));
    }
    event
}

/// An atom or a call as text, with `?0` for the action's first parameter and a bare `?` for a quantified
/// variable.
fn pattern(problem: &Problem, action: &Action, name: &str, args: &[Term]) -> String {
    let words = args.iter().map(|term| match *term {
        Term::Object(object) => format!(" {}", problem[object].name),
        Term::Variable(id) if id.index() < action.parameter_count => format!(" ?{}", id.index()),
        Term::Variable(_) => " ?".to_owned(),
    });
    name.to_owned() + &words.collect::<String>()
}
