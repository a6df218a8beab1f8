//! Why an edge is there: as a result stores it, and as a sentence.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};

/// Why an edge's first action precedes its second.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Reason {
    pub kind: ReasonKind,
    /// The id of the task whose method orders the two or has the precondition.
    /// For `hierarchy`, absent when the initial task network orders them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<u64>,
    /// The method of `task`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// Such as `(at truck depot)` or `(not (full truck))`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub fact: Option<Fact>,
    /// For `restores`: what needs the fact afterwards. With a `resource`: what depends on that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub consumer: Option<Consumer>,
    /// For `excludes` with no `fact`: the agent that takes part in both.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub agent: Option<String>,
    /// For `supplies`, `reserves` and `keeps-value`: a number such as `(battery r1)`, or an object with a
    /// capacity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resource: Option<String>,
    /// The comparison that the edge protects, such as `(>= (battery r1) 30)`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comparison: Option<String>,
}

/// The kinds of reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ReasonKind {
    /// A method or the initial task network orders them.
    Hierarchy,
    /// The first makes the fact true, and the second needs it.
    Provides,
    /// The first needs the fact, and the second makes it false.
    Protects,
    /// The first makes the fact false, and the second makes it true.
    Restores,
    /// The first provides the fact for a method's precondition that comes before the second.
    EnablesGuard,
    /// The second makes false what a method's precondition after the first needs.
    ProtectsGuard,
    /// They must not overlap, and the schedule chose this side. They share the agent, or one makes
    /// the fact false, at least for a moment, and the other needs it or makes it true.
    Excludes,
    /// The first changes a number in favour of the comparison, gives it its first value, or frees a place on
    /// an object with a capacity.
    Supplies,
    /// The comparison is needed before the second changes a number against it.
    Reserves,
    /// One changes a number, and the other must see the value that it has in the plan, or assigns one.
    KeepsValue,
    /// They are events that PDDL 2.1 forbids at one instant, and the schedule chose this side.
    Interferes,
    /// The first needs the fact, and the second needs its opposite, which a timed literal brings.
    Opposes,
    /// An outside stage has ordered them, and no other reason applies.
    Chosen,
}

/// What needs a fact.
// The type parameters let the stages put their own indexes in place of the plan's ids.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Consumer<A = u64, G = u64> {
    /// The action with this id.
    Action(A),
    /// The precondition of the method of the task with this id.
    Guard(G),
    /// The problem's goal.
    Goal,
}

/// A literal in the domain's names. It is stored as HDDL.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "String")]
pub struct Fact {
    pub atom: String,
    pub is_positive: bool,
}

impl Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_positive {
            f.write_str(&self.atom)
        } else {
            write!(f, "(not {})", self.atom)
        }
    }
}

impl Serialize for Fact {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if self.is_positive {
            return to.serialize_str(&self.atom);
        }
        to.collect_str(self)
    }
}

impl From<String> for Fact {
    fn from(text: String) -> Self {
        let negated = text
            .strip_prefix("(not ")
            .and_then(|rest| rest.strip_suffix(')'));
        let negated = negated.filter(|atom| atom.starts_with('('));
        Self {
            is_positive: negated.is_none(),
            atom: negated.map(str::to_owned).unwrap_or(text),
        }
    }
}

impl Reason {
    /// The ids of the tasks that its sentence names.
    pub fn tasks(&self) -> impl Iterator<Item = u64> + use<> {
        let guard = match self.consumer {
            Some(Consumer::Guard(task)) => Some(task),
            _ => None,
        };
        self.task.into_iter().chain(guard)
    }

    /// Why the action `first` precedes the action `second`, or `None` if a part is missing.
    /// `task_with_id` gives a task's method, and its name with its arguments.
    pub fn sentence<'a>(
        &self,
        first: impl Display,
        second: impl Display,
        task_with_id: impl Fn(u64) -> Option<(&'a str, &'a str)>,
    ) -> Option<String> {
        let method = |id: Option<u64>| {
            let (method, task) = task_with_id(id?)?;
            Some(format!("method {method} of task {} ({task})", id?))
        };
        let fact = self
            .fact
            .as_ref()
            .map(|fact| (&fact.atom, fact.is_positive, !fact.is_positive));
        let consumer = || match self.consumer? {
            Consumer::Action(id) => Some(format!("action {id}")),
            Consumer::Guard(task) => {
                Some(format!("the precondition of the {}", method(Some(task))?))
            }
            Consumer::Goal => Some("the goal".to_owned()),
        };
        let (resource, comparison) = (self.resource.as_ref(), self.comparison.as_ref());
        Some(match (self.kind, fact) {
            (ReasonKind::Supplies, _) => match (resource?, comparison) {
                (number, Some(comparison)) => format!(
                    "Action {first} changes {number} in favour of {comparison}, which {} needs, and so comes before action {second}.",
                    consumer()?
                ),
                (number, None) if number.starts_with('(') => {
                    format!("Action {first} gives {number} a value, and action {second} needs one.")
                }
                (object, None) => format!(
                    "Only so many actions can use {object} at a time, and action {second} takes the place that action {first} leaves."
                ),
            },
            (ReasonKind::Reserves, _) => format!(
                "Action {second} changes {} against {}, which {} needs first, and so comes after action {first}.",
                resource?,
                comparison?,
                consumer()?
            ),
            (ReasonKind::KeepsValue, _) => {
                let end = match comparison {
                    Some(comparison) => format!(", as {} needs for {comparison}", consumer()?),
                    None => String::new(),
                };
                format!(
                    "Actions {first} and {second} stay in order so that {} has the values that it has in the plan{end}.",
                    resource?
                )
            }
            (ReasonKind::Interferes, _) => format!(
                "The two must not coincide: one changes {}, and the other reads or changes it too. The schedule puts action {first} before action {second}.",
                fact.map(|(atom, ..)| atom).or(resource)?
            ),
            (ReasonKind::Hierarchy, _) if self.task.is_none() => format!(
                "The problem's initial task network puts action {first} before action {second}."
            ),
            (ReasonKind::Hierarchy, _) => {
                format!(
                    "The {} puts action {first} before action {second}.",
                    method(self.task)?
                )
            }
            (ReasonKind::Excludes, None) => format!(
                "The agent {} takes part in one action at a time, and the schedule puts action {first} before action {second}.",
                self.agent.as_ref()?
            ),
            (ReasonKind::Excludes, Some((atom, value, opposite))) => format!(
                "The two must not overlap: one makes {atom} {opposite}, at least for a moment, and the other needs it to be {value} or makes it so. The schedule puts action {first} before action {second}."
            ),
            (ReasonKind::Chosen, _) => format!(
                "The stage's program puts action {first} before action {second}, though no fact or method links the two."
            ),
            (_, None) => return None,
            (ReasonKind::Provides, Some((atom, value, _))) => {
                format!("Action {first} makes {atom} {value}, and action {second} needs that.")
            }
            (ReasonKind::Protects, Some((atom, value, opposite))) => format!(
                "Action {first} needs {atom} to be {value}, and action {second} makes it {opposite}."
            ),
            (ReasonKind::Opposes, Some((atom, value, opposite))) => format!(
                "Action {first} needs {atom} to be {value}, and action {second} needs it to be {opposite}."
            ),
            (ReasonKind::Restores, Some((atom, value, opposite))) => {
                let end = match self.consumer {
                    Some(_) => format!(", as {} needs", consumer()?),
                    None => ": this stage keeps opposite effects in order".to_owned(),
                };
                format!(
                    "Action {first} makes {atom} {opposite}, and action {second} makes it {value}{end}."
                )
            }
            (ReasonKind::EnablesGuard, Some((atom, value, _))) => format!(
                "Action {first} makes {atom} {value} for the precondition of the {}, which is checked before action {second}.",
                method(self.task)?
            ),
            (ReasonKind::ProtectsGuard, Some((atom, value, opposite))) => format!(
                "The precondition of the {} is checked after action {first} and needs {atom} to be {value}, and action {second} makes it {opposite}.",
                method(self.task)?
            ),
        })
    }
}
