//! Writes a [`World`] as PDDL, or as HDDL if it has orderings.

use std::fmt::{self, Display, Write};

use super::{
    Action, Amount, Change, Condition, Duration, Effect, FACTS, Literal, Moment, NUMBERS, UNIT,
    World,
};

fn decimal(fifths: i32) -> f64 {
    f64::from(fifths) / f64::from(UNIT)
}

fn literal((fact, value): Literal) -> String {
    if value {
        format!("(p{fact})")
    } else {
        format!("(not (p{fact}))")
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(" ")
}

impl Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Constant(value) => write!(out, "{}", decimal(value)),
            Self::Number(number) => write!(out, "(n{number})"),
            Self::Duration => out.write_str("?duration"),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Fact(own) => out.write_str(&literal(own)),
            Self::AtLeast(number, limit) => write!(out, "(>= (n{number}) {})", decimal(limit)),
            Self::AtMost(number, limit) => write!(out, "(<= (n{number}) {})", decimal(limit)),
        }
    }
}

impl Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Fact(own) => out.write_str(&literal(own)),
            Self::Increase(number, amount) => write!(out, "(increase (n{number}) {amount})"),
            Self::Decrease(number, amount) => write!(out, "(decrease (n{number}) {amount})"),
            Self::Assign(number, amount) => write!(out, "(assign (n{number}) {amount})"),
        }
    }
}

impl Action {
    fn timed(&self, moment: Moment, part: impl Display) -> String {
        match (self.duration, moment) {
            (Duration::Instant, _) => part.to_string(),
            (_, Moment::Start) => format!("(at start {part})"),
            (_, Moment::Throughout) => format!("(over all {part})"),
            (_, Moment::End) => format!("(at end {part})"),
        }
    }

    fn effect(&self, effect: &Effect) -> String {
        let change = self.timed(effect.moment, effect.change);
        match effect.when {
            None => change,
            Some((moment, condition)) => {
                format!("(when {} {change})", self.timed(moment, condition))
            }
        }
    }

    fn declaration(&self, index: usize) -> String {
        let conditions = joined(
            self.conditions
                .iter()
                .map(|&(moment, condition)| self.timed(moment, condition)),
        );
        let effects = joined(self.effects.iter().map(|effect| self.effect(effect)));
        let head = format!(
            "a{index} :parameters ({})",
            if self.has_worker { "?w - worker" } else { "" }
        );
        let duration = match self.duration {
            Duration::Instant => {
                return format!(
                    "(:action {head}\n  :precondition (and {conditions})\n  :effect (and {effects}))\n"
                );
            }
            Duration::Between(least, most) if least == most => {
                format!("(= ?duration {})", decimal(least))
            }
            Duration::Between(least, most) => format!(
                "(and (>= ?duration {}) (<= ?duration {}))",
                decimal(least),
                decimal(most)
            ),
            Duration::Number(number) => format!("(= ?duration (n{number}))"),
        };
        format!(
            "(:durative-action {head} :duration {duration}\n  :condition (and {conditions})\n  :effect (and {effects}))\n"
        )
    }

    fn call(&self, index: usize) -> String {
        format!("(a{index}{})", if self.has_worker { " ann" } else { "" })
    }
}

impl World {
    /// The action with the index `n` is called `an`.
    pub fn domain(&self) -> String {
        let facts = joined((0..FACTS).map(|fact| literal((fact, true))));
        let numbers = joined((0..NUMBERS).map(|number| Amount::Number(number).to_string()));
        let actions = joined(
            self.actions
                .iter()
                .enumerate()
                .map(|(index, action)| action.declaration(index)),
        );
        format!(
            "(define (domain random)
 (:requirements :adl :fluents :durative-actions :duration-inequalities :timed-initial-literals)
 (:types worker) (:predicates {facts}) (:functions {numbers})\n {actions})\n"
        )
    }

    pub fn problem(&self) -> String {
        let facts = (0..FACTS)
            .filter(|&fact| self.initial.facts[fact])
            .map(|fact| literal((fact, true)));
        let numbers = self
            .initial
            .numbers
            .iter()
            .enumerate()
            .map(|(number, &value)| format!("(= (n{number}) {})", decimal(value)));
        let literals = self
            .literals
            .iter()
            .map(|&(time, own)| format!("(at {} {})", decimal(time), literal(own)));
        let (init, goal) = (
            joined(facts.chain(numbers).chain(literals)),
            joined(self.goal.iter().map(Condition::to_string)),
        );
        let actions = || self.actions.iter().enumerate();
        let subtasks =
            joined(actions().map(|(index, action)| format!("(s{index} {})", action.call(index))));
        let ordering = joined(
            actions()
                .filter_map(|(index, action)| Some(format!("(< s{} s{index})", action.after?))),
        );
        let network = if ordering.is_empty() {
            String::new()
        } else {
            format!("(:htn :subtasks (and {subtasks}) :ordering (and {ordering}))")
        };
        format!(
            "(define (problem p) (:domain random) (:objects ann - worker) {network}\n (:init {init})\n (:goal (and {goal})))\n"
        )
    }

    /// The plan by ascending starts, with or without its times.
    pub fn plan(&self, with_times: bool) -> String {
        let spans = self.plan.iter().enumerate();
        let mut spans: Vec<_> = spans
            .filter_map(|(index, &span)| Some((span?, index)))
            .collect();
        spans.sort_unstable();
        let mut text = String::new();
        for ((start, duration), index) in spans {
            let (call, start) = (self.actions[index].call(index), decimal(start));
            let _ = match duration {
                _ if !with_times => writeln!(text, "{call}"),
                0 => writeln!(text, "{start:.3}: {call}"),
                _ => writeln!(text, "{start:.3}: {call} [{:.3}]", decimal(duration)),
            };
        }
        text
    }
}

impl Display for World {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{}{}{}",
            self.domain(),
            self.problem(),
            self.plan(true)
        )
    }
}
