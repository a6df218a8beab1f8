//! Finds out why one action or method does not apply, and words that as an [`Obstacle`].

use htnflex_base::text::quote;
use htnflex_hddl::model::{PredicateId, Spot, VariableId};

use super::reachability::Reachability;
use super::words;
use crate::compile::{Condition, Conditions, Test, variables};
use crate::declaration::Declaration;
use crate::domains::{Binding, Value};
use crate::ground::GroundCondition;
use crate::ground::operators::Instance;
use crate::ground::{Analysis, Stopped};
use crate::ids::{CallId, RuleId, SymbolId};

/// A task or a literal whose failure is to be explained.
#[derive(PartialEq)]
pub(super) enum Subject {
    Task(SymbolId, Binding),
    Literal(MissingLiteral),
}

/// A literal that is needed and never true. Its arguments may be open, and `text` spells it.
pub(super) struct MissingLiteral {
    pub predicate: PredicateId,
    pub args: Binding,
    pub is_positive: bool,
    pub text: String,
}

/// The text does not count, since each rule has its own names for variables.
impl PartialEq for MissingLiteral {
    fn eq(&self, other: &Self) -> bool {
        (self.predicate, &self.args, self.is_positive)
            == (other.predicate, &other.args, other.is_positive)
    }
}

/// How near a rule came to applying. The nearest is most likely the one that was meant to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Nearness {
    OtherArguments,
    /// The rule lacks a literal. A method that lacks one of its own preconditions is often not
    /// meant for the case.
    Literal {
        is_of_subtask: bool,
        is_positive: bool,
        is_fluent: bool,
    },
    /// The rule gets as far as this subtask.
    Subtask(CallId),
    /// The rule would apply if the hierarchy led to it.
    Applicable,
}

/// One reason why a rule fails. Its message is `title` followed by `text`.
pub(super) struct Obstacle {
    /// The words that name the rule.
    pub title: String,
    pub text: String,
    pub spot: Spot,
    /// The subtask or literal that must be explained in turn, if any.
    pub next: Option<Subject>,
    pub nearness: Nearness,
}

impl Obstacle {
    /// An obstacle that ends the explanation.
    pub fn last(title: String, text: impl Into<String>, spot: Spot) -> Self {
        Self {
            title,
            text: text.into(),
            spot,
            next: None,
            nearness: Nearness::OtherArguments,
        }
    }
}

impl<'a> Analysis<'a> {
    /// An obstacle that does not depend on the facts: no object fits a parameter, or a subtask
    /// cannot be decomposed into actions.
    pub(super) fn structural_obstacle(&self, id: RuleId, binding: &[Value]) -> Option<Obstacle> {
        let (rule, within) = (self.model.rule(id), self.declaration(id));
        let problem = within.model;
        if rule.is_possible {
            let mut calls = rule.calls.iter_enumerated();
            let (call, _) = calls.find(|(_, call)| self.model.rules_of[call.symbol].is_empty())?;
            return Some(self.failed_subtask(id, call, binding));
        }
        let mut parameters = within.variables[..within.parameter_count].iter();
        let (text, spot) = match parameters
            .find(|variable| problem[variable.kind].members.is_empty())
        {
            Some(variable) => {
                let (name, kind) = (quote(&variable.name), quote(&problem[variable.kind].name));
                let text =
                    format!("needs an object of the type {kind} for {name}, and there is none");
                (text, variable.spot)
            }
            None => (
                "has an argument for which no object has all the types that are asked of it".into(),
                within.spot,
            ),
        };
        Some(Obstacle::last(within.title(), text, spot))
    }

    pub(super) fn failed_subtask(&self, id: RuleId, call: CallId, binding: &[Value]) -> Obstacle {
        let (within, called) = (self.declaration(id), &self.model.rule(id).calls[call]);
        let subtask = words::subtask(&within, call.index(), binding);
        let args = Value::all_of(&called.args, binding);
        Obstacle {
            title: words::title(&within, binding),
            text: format!("fails at its subtask {subtask}"),
            spot: within.subtasks()[call.index()].spot,
            next: Some(Subject::Task(called.symbol, args)),
            nearness: Nearness::Subtask(call),
        }
    }

    /// The obstacles among `conditions`, which are none if the reachable facts meet them all.
    ///
    /// Each condition that fails by itself is an obstacle. The others are added one by one, the
    /// static ones first, and the first that cannot be added is an obstacle too.
    pub(super) fn unmet(
        &mut self,
        within: &Declaration,
        mut conditions: Conditions<'a>,
        start: &Binding,
    ) -> Result<Vec<Obstacle>, Stopped> {
        let mut found = Vec::new();
        if self.solve(&conditions, start)?.is_some() {
            return Ok(found);
        }
        conditions.sort_by_key(|condition| condition.is_fluent);
        let mut others = Vec::new();
        for condition in conditions {
            match self.solve(&vec![condition.clone()].into(), start)? {
                None => found.push(self.failed(within, &condition, start)),
                Some(_) => others.push(condition),
            }
        }
        found.extend(self.first_unmet(within, &others, start)?);
        if found.len() == 1 {
            // If two conditions cannot hold together, either may be the one that was meant to hold.
            // The reverse order blames the other one.
            others.reverse();
            others.sort_by_key(|condition| condition.is_fluent);
            found.extend(self.first_unmet(within, &others, start)?);
        }
        Ok(found)
    }

    fn first_unmet(
        &mut self,
        within: &Declaration,
        conditions: &[Condition<'a>],
        start: &Binding,
    ) -> Result<Option<Obstacle>, Stopped> {
        let (mut met, mut binding) = (Conditions::new(), start.clone());
        for condition in conditions {
            met.push(condition.clone());
            match self.solve(&met, start)? {
                Some(found) => binding = found,
                None => return Ok(Some(self.failed(within, condition, &binding))),
            }
        }
        Ok(None)
    }

    /// The obstacle that `condition` fails under `binding`.
    fn failed(&self, within: &Declaration, condition: &Condition, binding: &[Value]) -> Obstacle {
        let (problem, title) = (within.model, words::title(within, binding));
        let literal = match &condition.test {
            Test::Literal(literal) => literal,
            Test::Formula(formula, ..) => {
                let spot = problem.spot_of(formula, within.spot);
                return Obstacle::last(title, "has a constraint that these objects break", spot);
            }
        };
        let (name, terms) = (&problem[literal.predicate].name, &literal.args);
        let missing = MissingLiteral {
            predicate: literal.predicate,
            args: Value::all_of(terms, binding),
            is_positive: literal.is_positive,
            text: within.spell(name, &words::bind(terms, binding), literal.is_positive),
        };
        let is_narrowed = |id: VariableId| {
            let count = self.space.domains.objects(&binding[id.index()]).len();
            (2..problem[within.variables[id.index()].kind].members.len()).contains(&count)
        };
        let mut obstacle = needs(within, title, missing, literal.spot);
        if variables(terms).any(is_narrowed) {
            obstacle.text += " of the objects that fit";
        }
        obstacle
    }

    /// Says why a ground condition of `within` never holds. Returns `None` if it can hold.
    pub(super) fn unreached(
        &self,
        reach: &Reachability,
        (within, binding): (&Declaration, &[Value]),
        condition: &GroundCondition,
    ) -> Option<Obstacle> {
        if reach.meets(condition) {
            return None;
        }
        let title = words::title(within, binding);
        let is_reached = |literal| reach.has(literal);
        let Some(&(literal, spot)) = condition.unmet(&is_reached).first() else {
            let spot = within.model.spot_of(within.condition, within.spot);
            return Some(Obstacle::last(
                title,
                "has a condition that never holds",
                spot,
            ));
        };
        let missing = MissingLiteral {
            predicate: self.space.facts.predicate(literal.fact()),
            args: self.space.facts.args(literal.fact()).into(),
            is_positive: literal.is_positive(),
            text: self.spell(literal),
        };
        let mut obstacle = needs(within, title, missing, spot);
        let mut others = condition.unmet_alternatives(&is_reached);
        others.retain(|other| other.fact() != literal.fact());
        if let Some(&other) = others.last() {
            let rest = if others.len() > 1 {
                " or any other"
            } else {
                ""
            };
            let (text, other) = (obstacle.text, self.spell(other));
            obstacle.text = format!("{text}, and nor is the alternative {other}{rest}");
        }
        Some(obstacle)
    }

    /// Says why an instance is never finished. Returns `None` if it can be.
    pub(super) fn unfinished(&self, reach: &Reachability, instance: &Instance) -> Option<Obstacle> {
        let within = self.declaration(instance.rule);
        let own = self.unreached(
            reach,
            (&within, &instance.binding),
            &instance.label.precondition,
        );
        own.or_else(|| {
            let call = *reach.stuck_calls(self.model, instance).first()?;
            Some(self.failed_subtask(instance.rule, call, &instance.binding))
        })
    }
}

/// The obstacle that `within` needs a literal, either itself or for one of its subtasks.
fn needs(within: &Declaration, title: String, missing: MissingLiteral, spot: Spot) -> Obstacle {
    let inner = words::owner(within.model, spot).filter(|user| user.owner != within.owner);
    let user = inner.map_or(String::new(), |user| format!(", for {},", user.title()));
    Obstacle {
        title,
        text: format!("needs{user} {}, which is never true", missing.text),
        spot,
        nearness: Nearness::Literal {
            is_of_subtask: inner.is_some(),
            is_positive: missing.is_positive,
            is_fluent: within.model[missing.predicate].is_fluent,
        },
        next: Some(Subject::Literal(missing)),
    }
}
