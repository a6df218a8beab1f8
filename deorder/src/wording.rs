//! The reason for an edge as a sentence, the same in the library, `explain` and the views.

use std::fmt::Display;

/// A reason with its parts spelled out. Facts are HDDL literals; see [`method`] for methods.
#[derive(Clone, Debug)]
pub enum Cause {
    InitialNetwork,
    Method(String),
    Provides(String),
    Protects(String),
    Restores { fact: String, consumer: Needer },
    EnablesGuard { fact: String, method: String },
    ProtectsGuard { fact: String, method: String },
}

/// What needs a fact.
#[derive(Clone, Debug)]
pub enum Needer {
    Action(u64),
    Method(String),
    Goal,
    Nothing,
}

/// Names the use of a method. `task` is the task's name and arguments.
pub fn method(name: &str, task_id: u64, task: &str) -> String {
    format!("{name} of task {task_id} ({task})")
}

impl Cause {
    /// Why the action with the id `first` precedes the one with the id `second`.
    pub fn sentence(&self, first: impl Display, second: impl Display) -> String {
        match self {
            Self::InitialNetwork => format!(
                "The problem's initial task network puts action {first} before action {second}."
            ),
            Self::Method(method) => {
                format!("The method {method} puts action {first} before action {second}.")
            }
            Self::Provides(fact) => {
                let (atom, value, _) = split(fact);
                format!("Action {first} makes {atom} {value}, and action {second} needs that.")
            }
            Self::Protects(fact) => {
                let (atom, value, opposite) = split(fact);
                format!(
                    "Action {first} needs {atom} to be {value}, and action {second} makes it {opposite}."
                )
            }
            Self::Restores { fact, consumer } => {
                let (atom, value, opposite) = split(fact);
                let end = match consumer {
                    Needer::Action(id) => format!(", as action {id} needs"),
                    Needer::Method(method) => {
                        format!(", as the precondition of the method {method} needs")
                    }
                    Needer::Goal => ", as the goal needs".to_owned(),
                    Needer::Nothing => ": this stage keeps opposite effects in order".to_owned(),
                };
                format!(
                    "Action {first} makes {atom} {opposite}, and action {second} makes it {value}{end}."
                )
            }
            Self::EnablesGuard { fact, method } => {
                let (atom, value, _) = split(fact);
                format!(
                    "Action {first} makes {atom} {value} for the precondition of the method {method}, which is checked before action {second}."
                )
            }
            Self::ProtectsGuard { fact, method } => {
                let (atom, value, opposite) = split(fact);
                format!(
                    "The precondition of the method {method} is checked after action {first} and needs {atom} to be {value}, and action {second} makes it {opposite}."
                )
            }
        }
    }
}

/// A literal's atom, the value that it gives the atom, and the other value.
fn split(fact: &str) -> (&str, &'static str, &'static str) {
    let negated = fact.strip_prefix("(not ").and_then(|f| f.strip_suffix(')'));
    match negated {
        Some(atom) if atom.starts_with('(') => (atom, "false", "true"),
        _ => (fact, "true", "false"),
    }
}
