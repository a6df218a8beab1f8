//! Finds the facts that an action reads and changes at its start and at its end.

use std::collections::BTreeSet;

use htnflex_base::time::{Event, Footprint};

use crate::model::{Action, ActionId, Atom, Formula, Problem, Term};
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
        (
            event(problem, action, action.conditions(), action.changed_atoms()),
            None,
        )
    };
    Footprint {
        action: action.name.clone(),
        start,
        end,
    }
}

/// A moment of `action` at which it judges `conditions` and changes the atoms `changed`.
pub(crate) fn event<'a, 'b>(
    problem: &Problem,
    action: &Action,
    conditions: impl Iterator<Item = &'a Formula>,
    changed: impl Iterator<Item = &'b Atom>,
) -> Event {
    let read =
        (conditions.flat_map(Formula::atoms)).filter(|atom| problem[atom.predicate].is_fluent);
    let pattern = |atom: &Atom| pattern(problem, action, atom);
    let mut event = Event::default();
    event.reads.extend(read.map(pattern));
    event.changes.extend(changed.map(pattern));
    event
}

/// The atom as text, with `?0` for the action's first parameter and a bare `?` for a quantified
/// variable.
fn pattern(problem: &Problem, action: &Action, atom: &Atom) -> String {
    let words = atom.args.iter().map(|term| match *term {
        Term::Object(object) => format!(" {}", problem[object].name),
        Term::Variable(id) if id.index() < action.parameter_count => format!(" ?{}", id.index()),
        Term::Variable(_) => " ?".to_owned(),
    });
    problem[atom.predicate].name.clone() + &words.collect::<String>()
}
