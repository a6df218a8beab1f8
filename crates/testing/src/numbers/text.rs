//! Writes a world as HDDL. The action with the index 3 is called `a3`, and has the id 3 in the plan.

use std::fmt::{self, Display, Formatter};

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;

use super::{Condition, Expression, Fraction, Moment, Update, World};
use crate::support::Case;

fn each<T>(items: impl IntoIterator<Item = T>, text: impl Fn(usize, T) -> String) -> String {
    let texts = items.into_iter().enumerate();
    texts
        .map(|(index, item)| text(index, item))
        .collect::<Vec<_>>()
        .join(" ")
}

fn conjunction(conditions: &[Condition]) -> String {
    format!("(and {})", each(conditions, |_, own| own.to_string()))
}

impl Display for Fraction {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let tenths = self.0 * 10 / self.1;
        let sign = if tenths < 0 { "-" } else { "" };
        write!(out, "{sign}{}.{}", tenths.abs() / 10, tenths.abs() % 10)
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Constant(value) => value.fmt(out),
            Self::Number(number) => write!(out, "(x{number})"),
            Self::Operation(operator, sides) => {
                write!(out, "({operator} {} {})", sides[0], sides[1])
            }
        }
    }
}

impl Display for Condition {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (text, is_negated) = match self {
            Self::Fact(fact, value) => (format!("(p{fact})"), !value),
            Self::Comparison {
                relation,
                difference,
                is_negated,
            } => (
                difference.to_string().replacen('-', relation, 1),
                *is_negated,
            ),
        };
        if is_negated {
            write!(out, "(not {text})")
        } else {
            out.write_str(&text)
        }
    }
}

impl Display for Update {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let keyword = match self.operator {
            '+' => "increase",
            '-' => "decrease",
            '*' => "scale-up",
            '/' => "scale-down",
            _ => "assign",
        };
        let text = format!("({keyword} (x{}) {})", self.target, self.amount);
        match &self.when {
            Some(when) => write!(out, "(when {when} {text})"),
            None => out.write_str(&text),
        }
    }
}

impl Moment {
    fn effect(&self) -> String {
        let facts = each(&self.facts, |_, &(fact, value)| {
            Condition::Fact(fact, value).to_string()
        });
        format!(
            "(and {facts} {})",
            each(&self.updates, |_, own| own.to_string())
        )
    }
}

impl World {
    fn call(&self, action: usize) -> String {
        let place = if self.actions[action].uses_oven {
            "oven"
        } else {
            "yard"
        };
        format!("a{action} {place}")
    }

    fn domain(&self) -> String {
        let tasks = each(&self.tasks, |index, task| {
            let methods = each(&task.methods, |own, method| {
                let actions = each(&method.actions, |_, &action| {
                    format!("({})", self.call(action))
                });
                let precondition = conjunction(&method.precondition);
                format!(
                    "\n(:method m{index}-{own} :task (t{index}) :precondition {precondition} :ordered-subtasks (and {actions}))"
                )
            });
            format!("\n(:task t{index}) {methods}")
        });
        let actions = each(&self.actions, |index, action| {
            let [first, throughout, last] = action
                .moments
                .each_ref()
                .map(|own| conjunction(&own.conditions));
            let [start, _, end] = action.moments.each_ref().map(Moment::effect);
            if !self.is_durative {
                return format!(
                    "\n(:action a{index} :parameters (?o) :precondition {first} :effect {start})"
                );
            }
            format!(
                "\n(:durative-action a{index} :parameters (?o) :duration (= ?duration {})
  :condition (and (at start {first}) (over all {throughout}) (at end {last}))
  :effect (and (at start {start}) (at end {end})))",
                action.duration
            )
        });
        format!(
            "(define (domain d) (:constants oven yard) (:predicates (p0) (p1)) (:functions (x0) (x1) (x2) (x3)) {tasks} {actions})"
        )
    }

    fn problem(&self) -> String {
        let tasks = each(&self.tasks, |index, _| format!("(s{index} (t{index}))"));
        let ordering = each(&self.tasks, |index, task| {
            each(&task.after, |_, other| format!("(< s{other} s{index})"))
        });
        let numbers = each(self.initial.numbers, |index, value| {
            value.map_or(String::new(), |value| format!("(= (x{index}) {value})"))
        });
        let facts = each(self.initial.facts, |index, holds| {
            if holds {
                format!("(p{index})")
            } else {
                String::new()
            }
        });
        let goal = conjunction(&self.goal);
        format!(
            "(define (problem p) (:domain d) (:htn :subtasks (and {tasks}) :ordering (and {ordering}))\n(:init {numbers} {facts}) (:goal {goal}))"
        )
    }

    fn plan(&self) -> String {
        let actions = each(0..self.length, |_, action| {
            format!("{action} {}\n", self.call(action))
        });
        let roots = each(&self.tasks, |index, _| format!("10{index}"));
        let tasks = each(&self.tasks, |index, task| {
            let children = each(&task.methods[0].actions, |_, action| action.to_string());
            format!("10{index} t{index} -> m{index}-0 {children}\n")
        });
        format!("==>\n{actions}root {roots}\n{tasks}<==")
    }

    pub fn case(&self) -> Case {
        Case::new(&self.domain(), &self.problem(), &self.plan())
    }

    /// The indexes of the actions of a plan for this world's `problem`.
    pub fn sequence(problem: &Problem, plan: &Plan) -> Vec<usize> {
        let names = plan.actions.iter().map(|step| &problem[step.action].name);
        names.map(|name| name[1..].parse().unwrap()).collect()
    }
}

impl Display for World {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(
            out,
            "{}\ncapacity {}",
            self.case().files.join("\n"),
            self.capacity
        )
    }
}
