//! Finds the facts that an action reads and changes at its start and at its end.

use std::collections::BTreeSet;

use htnflex_base::time::{Event, Footprint};

use crate::model::{Action, ActionId, Atom, Effect, Formula, Problem, Term};
use crate::plan::Plan;

/// One for each declared action that `plan` uses.
pub fn footprints(problem: &Problem, plan: &Plan) -> Vec<Footprint> {
    let used: BTreeSet<_> = plan.actions.iter().map(|it| it.action).collect();
    used.into_iter().map(|id| footprint(problem, id)).collect()
}

fn footprint(problem: &Problem, id: ActionId) -> Footprint {
    let action = &problem[id];
    let (start, end) = if let Some([start, end]) = problem.events.get(&id) {
        (start.clone(), Some(end.clone()))
    } else {
        let mut event = Event::default();
        add_reads(&mut event, problem, action, &action.precondition);
        add_effects(&mut event, problem, action, &action.effects);
        (event, None)
    };
    Footprint {
        action: action.name.clone(),
        start,
        end,
    }
}

pub(crate) fn add_reads(
    event: &mut Event,
    problem: &Problem,
    action: &Action,
    condition: &Formula,
) {
    if let Formula::Atom(atom) = condition
        && problem[atom.predicate].is_fluent
    {
        event.reads.insert(pattern(problem, action, atom));
    }
    for part in condition.parts() {
        add_reads(event, problem, action, part);
    }
}

pub(crate) fn add_change(event: &mut Event, problem: &Problem, action: &Action, atom: &Atom) {
    event.changes.insert(pattern(problem, action, atom));
}

fn add_effects(event: &mut Event, problem: &Problem, action: &Action, effects: &[Effect]) {
    for effect in effects {
        match effect {
            Effect::Add(atom) | Effect::Delete(atom) => add_change(event, problem, action, atom),
            Effect::Forall(_, body) => add_effects(event, problem, action, body),
            Effect::When(condition, body) => {
                add_reads(event, problem, action, condition);
                add_effects(event, problem, action, body);
            }
        }
    }
}

fn pattern(problem: &Problem, action: &Action, atom: &Atom) -> String {
    let words = atom.args.iter().map(|term| match *term {
        Term::Object(object) => format!(" {}", problem[object].name),
        Term::Variable(id) if id.index() < action.parameter_count => format!(" ?{}", id.index()),
        Term::Variable(_) => " ?".to_owned(),
    });
    problem[atom.predicate].name.clone() + &words.collect::<String>()
}
