//! Reads the facts of the initial state and the timed literals from `:init`.

use htnflex_base::text::quote;
use htnflex_base::time::Time;
use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::reader::{Callee, Reader};
use super::sexp::Sexp;
use super::unknown::Position;
use super::unsupported::TIMED_VALUES;
use crate::model::{Atom, PredicateId, Term};
use crate::plan::Args;
use crate::read::arguments::wrong_type;
use crate::time::TimedLiteral;

/// The facts that `:init` lists under a `not`, by predicate and arguments, each with its place.
type Denials<'a> = FxHashMap<PredicateId, FxHashMap<Args, Sexp<'a>>>;

/// The value that the timed literals so far give each fact at each time.
type TimedValues = FxHashMap<(Time, Atom), bool>;

/// Whether `item` is `(at TIME LITERAL)`, and no fact of a predicate called `at`.
fn is_timed(item: Sexp) -> bool {
    item.starts_with("at") && item.tail().any(Sexp::is_list)
}

fn is_time(item: Sexp) -> bool {
    item.word().and_then(Time::parse).is_some()
}

impl<'a> Reader<'a> {
    /// Notes the predicates that timed literals change, which matters as soon as conditions are read.
    pub(super) fn mark_timed_predicates(&mut self, problem: &Outline<'a>) {
        let mut todo: Vec<_> = problem.all(":init").flat_map(Sexp::tail).collect();
        while let Some(item) = todo.pop() {
            if item.starts_with("and") {
                todo.extend(item.tail());
            } else if is_timed(item) {
                let names = item
                    .tail()
                    .flat_map(Sexp::descendants)
                    .filter_map(Sexp::head);
                for predicate in names.filter_map(|name| self.predicates.get(name)) {
                    self.model.predicates[predicate.index()].is_fluent = true;
                }
            }
        }
    }

    pub(super) fn read_init(&mut self, problem: &Outline<'a>) {
        let (mut denials, mut timed) = (Denials::default(), TimedValues::default());
        for item in problem.all(":init").flat_map(Sexp::tail) {
            if self.report.is_full() {
                return;
            }
            self.read_fact(item, &mut denials, &mut timed);
        }
        for predicate in &mut self.model.predicates {
            predicate.init.dedup();
        }
        self.check_denials(&denials);
        self.model
            .timed_literals
            .sort_by_key(|literal| literal.time);
    }

    /// Warns of each fact that is listed both with and without `not`.
    fn check_denials(&mut self, denials: &Denials<'a>) {
        for (index, predicate) in self.model.predicates.iter().enumerate() {
            let Some(denied) = denials.get(&PredicateId::new(index)) else {
                continue;
            };
            for (row, &at) in predicate
                .init
                .iter()
                .filter_map(|row| denied.get_key_value(row))
            {
                let message = || {
                    let fact = format!("({})", self.model.spell(&predicate.name, row));
                    format!("`:init` both asserts and denies {}", quote(&fact))
                };
                let hint = "it is taken as true: remove one of them";
                self.report.warn("denied fact", at, message, hint);
            }
        }
    }

    fn read_fact(
        &mut self,
        fact: Sexp<'a>,
        denials: &mut Denials<'a>,
        timed: &mut TimedValues,
    ) -> Option<()> {
        let known = fact.head().and_then(|name| self.predicates.get(name));
        let is_nested = || fact.tail().any(Sexp::is_list);
        let predicate = match known {
            _ if is_timed(fact) => return self.read_timed_literals(fact, timed),
            Some(predicate) => predicate,
            None if fact.starts_with("at") && fact.tail().take(1).any(is_time) => {
                let hint = "put the fact in parentheses, as in `(at 10 (open gate))`";
                self.report.expected("`(at TIME LITERAL)`", fact, hint);
                return None;
            }
            None if fact.starts_with("=") && is_nested() => return self.read_value(fact),
            None if fact.is_empty() || fact.starts_with("and") => {
                for item in fact.tail() {
                    self.read_fact(item, denials, timed);
                }
                return None;
            }
            // A fact that is not listed is false anyway, so a denial only serves to warn.
            None if fact.starts_with("not") => {
                let [negated] = self.operands(fact, "(not FACT)")?;
                let predicate = self.predicate(negated)?;
                let args = self.fact_arguments(negated, predicate)?;
                denials.entry(predicate).or_default().insert(args, fact);
                return None;
            }
            None => self.predicate(fact)?,
        };
        let args = self.fact_arguments(fact, predicate)?;
        self.check_fact_types(fact, predicate, &args);
        self.model.predicates[predicate.index()].init.push(&args);
        Some(())
    }

    fn check_fact_types(&mut self, fact: Sexp<'a>, predicate: PredicateId, args: &Args) {
        let (model, declared) = (&self.model, &self.model[predicate]);
        for (&object, parameter) in args.iter().zip(&declared.parameters) {
            if !model.is_a(object, parameter.kind) {
                let message = || wrong_type(model, object, parameter.kind, &declared.name);
                let hint = "the fact is kept; are its arguments in the right order?";
                self.report.warn("fact type", fact, message, hint);
            }
        }
    }

    fn read_timed_literals(&mut self, item: Sexp<'a>, known: &mut TimedValues) -> Option<()> {
        let [stamp, literals] = self.operands(item, "(at TIME LITERAL)")?;
        let Some(time) =
            (stamp.word().and_then(Time::parse)).filter(|&time| time <= Time::MAX_DURATION)
        else {
            let hint = format!("a time is a number from 0 to {}", Time::MAX_DURATION);
            self.report.expected("a time", stamp, &hint);
            return None;
        };
        if !literals.starts_with("and") {
            return self.read_timed_literal(item, time.as_stored(), literals, known);
        }
        for literal in literals.tail() {
            self.read_timed_literal(item, time.as_stored(), literal, known);
        }
        Some(())
    }

    /// Reads the literal `fact`, which stands in `item`.
    fn read_timed_literal(
        &mut self,
        item: Sexp<'a>,
        time: Time,
        mut fact: Sexp<'a>,
        known: &mut TimedValues,
    ) -> Option<()> {
        let is_true = !fact.starts_with("not");
        if !is_true {
            [fact] = self.operands(fact, "(not FACT)")?;
        } else if fact.starts_with("=") {
            TIMED_VALUES.refuse(item, &mut self.report);
            return None;
        }
        let predicate = self.predicate(fact)?;
        let args = self.fact_arguments(fact, predicate)?;
        self.check_fact_types(fact, predicate, &args);
        let atom = Atom {
            predicate,
            args: args.into_iter().map(Term::Object).collect(),
            spot: self.spot(item),
        };
        match known.insert((time, atom.clone()), is_true) {
            None => self.model.timed_literals.push(TimedLiteral {
                time,
                atom,
                is_true,
            }),
            Some(same) if same == is_true => {}
            Some(_) => {
                let message = format!("{} becomes both true and false at {time}", fact.describe());
                let hint = "remove both literals to join two windows, or give them different times";
                self.report.error(item, message, hint);
            }
        }
        Some(())
    }

    /// The objects in `fact`, unless one is unknown or their number is wrong.
    fn fact_arguments(&mut self, fact: Sexp<'a>, predicate: PredicateId) -> Option<Args> {
        self.refuse_derived(predicate, fact, "`:init`");
        let given = self.count_arguments(fact, Callee::Predicate(predicate))?;
        let mut args = Args::new();
        for (place, item) in fact.tail().enumerate() {
            let kind = self.model[predicate].parameters[place].kind;
            args.extend(self.object(item, Position { list: fact, kind }));
        }
        (args.len() == given).then_some(args)
    }
}
