//! What has happened to a plan, and the sequence of events by which it is replayed.

use std::collections::BTreeMap;

use htnflex_base::time::Time;
use rustc_hash::FxHashMap;

use crate::model::{Action, ActionId, Effect, ObjectId, Problem, Rows};
use crate::numeric::{Fluent, Number};
use crate::plan::{Args, Plan, PlanAction, Span};
use crate::time::{Form, Role};

/// All that the logs of a plan say.
#[derive(Clone, Debug, Default)]
pub struct History {
    pub now: Time,
    /// The real times of each started action by its id, with the index of the log that first named it.
    pub started: BTreeMap<u64, (Span, usize)>,
    /// The time and the facts of each log.
    pub facts: Vec<(Time, Vec<Effect>)>,
    pub lost: Vec<ObjectId>,
}

/// The facts and numbers at one moment, in terms of the split model.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The true facts of each predicate.
    pub facts: Vec<Rows>,
    /// The numbers that may differ from their initial values.
    pub values: Vec<(Fluent, Number)>,
}

/// Where a history has led.
#[derive(Clone, Debug, Default)]
pub struct Present {
    pub state: State,
    /// The state once the running actions have ended, if nothing else happens.
    pub settled: State,
    /// For each running action, what its start has added to a number and its end takes back.
    pub borrows: BTreeMap<u64, Vec<(Fluent, Number)>>,
}

/// What one step of a replay stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    /// The start of an action. The id is that of the part with its conditions `over all`, if it has one.
    Start(Option<ActionId>),
    End,
    Literals,
    /// The fact with the index `item` in the log with the index `log`.
    Fact {
        log: usize,
        item: usize,
    },
}

/// A history as a sequence of plain actions.
pub struct Chronicle {
    pub model: Problem,
    /// The events by their times. The ends of the running actions come last.
    pub plan: Plan,
    /// The time and the kind of each event.
    pub events: Vec<(Time, Occurrence)>,
}

impl History {
    /// The real times of an action, if it has started.
    pub fn span(&self, id: u64) -> Option<Span> {
        self.started.get(&id).map(|&(span, _)| span)
    }

    pub fn is_running(&self, id: u64) -> bool {
        self.span(id).is_some_and(|span| span.end() > self.now)
    }

    pub fn is_finished(&self, id: u64) -> bool {
        self.span(id).is_some_and(|span| span.end() <= self.now)
    }

    /// The events of the started actions of `plan`, the timed literals so far and the facts of the logs.
    ///
    /// At one time the ends come first, then the literals, and then for each log its facts and its starts. A plain
    /// action needs its precondition at its start and at its end, where it takes effect.
    pub fn chronicle(&self, problem: &Problem, plan: &Plan) -> Chronicle {
        let mut model = problem.in_form(Form::Split).clone();
        let (mut events, mut ends_of_plain) = (Vec::new(), FxHashMap::default());
        let step = |action| PlanAction {
            id: 0,
            action,
            args: Args::new(),
            duration: None,
            line: 0,
        };
        for (id, action) in (0..).map(ActionId).zip(&mut model.actions) {
            match action.role {
                Role::Literals(time) if time <= self.now => {
                    events.push(((time, 0, 1, time), Occurrence::Literals, step(id)));
                }
                // Without bounds, `?duration` is the real one.
                Role::Start(_) => action.duration = Some(Vec::new()),
                Role::Literals(_) | Role::Whole | Role::During(_) | Role::End(_) => {}
            }
        }
        for (log, &(time, ref facts)) in self.facts.iter().enumerate() {
            for (item, fact) in facts.iter().enumerate() {
                let action = step(model.add_logged_fact(time, fact));
                events.push(((time, log, 2, time), Occurrence::Fact { log, item }, action));
            }
        }
        for own in &plan.actions {
            let Some(&(span, log)) = self.started.get(&own.id) else {
                continue;
            };
            let ([start, end], course) = match model.parts.get(&own.action).map(|it| it.actions) {
                Some([start, course, end]) => ([start, end], Some(course)),
                None => (
                    *ends_of_plain
                        .entry(own.action)
                        .or_insert_with(|| model.add_ends(own.action)),
                    None,
                ),
            };
            let part = |action| PlanAction {
                action,
                duration: Some(span.duration),
                line: 0,
                ..own.clone()
            };
            let first = (span.start, log, 3, span.start);
            let last = if span.duration == Time::ZERO {
                first
            } else {
                (span.end(), 0, 0, span.start)
            };
            events.push((first, Occurrence::Start(course), part(start)));
            events.push((last, Occurrence::End, part(end)));
        }
        events.sort_by_key(|&(key, ..)| key);
        Chronicle {
            model,
            events: events
                .iter()
                .map(|&((time, ..), kind, _)| (time, kind))
                .collect(),
            plan: Plan {
                actions: events.into_iter().map(|(.., step)| step).collect(),
                form: Form::Split,
                ..Plan::default()
            },
        }
    }
}

impl Problem {
    /// Adds an action that sets a fact, which may be one that no action of the domain changes.
    fn add_logged_fact(&mut self, time: Time, fact: &Effect) -> ActionId {
        match fact {
            Effect::Add(atom) | Effect::Delete(atom) => {
                self.predicates[atom.predicate.index()].is_fluent = true;
            }
            Effect::Update(update) => {
                self.functions[update.target.function.index()].is_fluent = true;
            }
            Effect::Forall(..) | Effect::When(..) => {}
        }
        self.add_action(Action {
            name: format!("the log at {time}"),
            effects: vec![fact.clone()],
            role: Role::Literals(time),
            ..Action::default()
        })
    }

    /// Adds the start and the end of a plain action.
    fn add_ends(&mut self, id: ActionId) -> [ActionId; 2] {
        let end = Action {
            role: Role::End(id),
            ..self[id].clone()
        };
        let start = Action {
            role: Role::Start(id),
            effects: Vec::new(),
            ..end.clone()
        };
        [start, end].map(|part| self.add_action(part))
    }
}
