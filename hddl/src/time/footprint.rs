//! The facts that an action reads and changes at its start and at its end.
//!
//! A result stores these for each declared action that its plan uses. They tell which starts and ends
//! must not coincide, when the domain is no longer at hand.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{Action, ActionId, Atom, Effect, Formula, Problem, Term};
use crate::plan::Plan;

/// What a declared action may read and change.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Footprint {
    /// The action's name.
    pub action: String,
    pub start: Event,
    /// Absent for a plain action, whose `start` holds for its end too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<Event>,
}

/// An action's start or end. Its facts are patterns such as `at ?0 depot ?`, where `?0` is the action's
/// first argument and `?` is any object.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Event {
    /// The facts in its conditions that some action changes.
    pub reads: BTreeSet<String>,
    /// The facts that it may add or delete.
    pub changes: BTreeSet<String>,
}

impl Footprint {
    /// One for each declared action that `plan` uses.
    pub fn all(problem: &Problem, plan: &Plan) -> Vec<Self> {
        let used: BTreeSet<_> = plan.actions.iter().map(|it| it.action).collect();
        used.into_iter().map(|id| Self::of(problem, id)).collect()
    }

    fn of(problem: &Problem, id: ActionId) -> Self {
        let action = &problem[id];
        let (start, end) = if let Some([start, end]) = problem.events.get(&id) {
            (start.clone(), Some(end.clone()))
        } else {
            let mut event = Event::default();
            event.read(problem, action, &action.precondition);
            event.apply(problem, action, &action.effects);
            (event, None)
        };
        Self {
            action: action.name.clone(),
            start,
            end,
        }
    }

    /// The start and the end.
    pub fn events(&self) -> [&Event; 2] {
        [&self.start, self.end.as_ref().unwrap_or(&self.start)]
    }

    /// Whether it is of the same action as `other`, and lacks none of its facts.
    pub fn covers(&self, other: &Self) -> bool {
        let includes = |all: &BTreeSet<String>, some: &BTreeSet<String>| {
            let all: BTreeSet<_> = all.iter().map(|it| it.to_ascii_lowercase()).collect();
            some.iter().all(|it| all.contains(&it.to_ascii_lowercase()))
        };
        let mut events = self.events().into_iter().zip(other.events());
        self.action.eq_ignore_ascii_case(&other.action)
            && events.all(|(own, other)| {
                includes(&own.reads, &other.reads) && includes(&own.changes, &other.changes)
            })
    }
}

impl Event {
    pub(crate) fn read(&mut self, problem: &Problem, action: &Action, condition: &Formula) {
        if let Formula::Atom(atom) = condition
            && problem[atom.predicate].is_fluent
        {
            self.reads.insert(pattern(problem, action, atom));
        }
        for part in condition.parts() {
            self.read(problem, action, part);
        }
    }

    pub(crate) fn change(&mut self, problem: &Problem, action: &Action, atom: &Atom) {
        self.changes.insert(pattern(problem, action, atom));
    }

    fn apply(&mut self, problem: &Problem, action: &Action, effects: &[Effect]) {
        for effect in effects {
            match effect {
                Effect::Add(atom) | Effect::Delete(atom) => self.change(problem, action, atom),
                Effect::Forall(_, body) => self.apply(problem, action, body),
                Effect::When(condition, body) => {
                    self.read(problem, action, condition);
                    self.apply(problem, action, body);
                }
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
