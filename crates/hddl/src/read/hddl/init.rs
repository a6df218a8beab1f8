//! Reads the facts of the initial state from `:init`.

use htnflex_base::text::quote;
use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::reader::{Callee, Reader};
use super::sexp::Sexp;
use super::unknown::Position;
use super::unsupported::TIMED_LITERALS;
use crate::model::PredicateId;
use crate::plan::Args;
use crate::read::arguments::wrong_type;

/// The facts that `:init` lists under a `not`, by predicate and arguments, each with its place.
type Denials<'a> = FxHashMap<PredicateId, FxHashMap<Args, Sexp<'a>>>;

impl<'a> Reader<'a> {
    pub(super) fn read_init(&mut self, problem: &Outline<'a>) {
        let mut denials = Denials::default();
        for item in problem.all(":init").flat_map(Sexp::tail) {
            if self.report.is_full() {
                return;
            }
            self.read_fact(item, &mut denials);
        }
        for predicate in &mut self.model.predicates {
            predicate.init.dedup();
        }
        self.check_denials(&denials);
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

    fn read_fact(&mut self, fact: Sexp<'a>, denials: &mut Denials<'a>) -> Option<()> {
        let known = fact.head().and_then(|name| self.predicates.get(name));
        let is_nested = || fact.tail().any(Sexp::is_list);
        let predicate = match known {
            _ if fact.starts_with("at") && is_nested() => {
                TIMED_LITERALS.refuse(fact, &mut self.report);
                return None;
            }
            Some(predicate) => predicate,
            None if fact.starts_with("=") && is_nested() => return self.read_value(fact),
            None if fact.is_empty() || fact.starts_with("and") => {
                for item in fact.tail() {
                    self.read_fact(item, denials);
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
        let (model, declared) = (&self.model, &self.model[predicate]);
        for (&object, parameter) in args.iter().zip(&declared.parameters) {
            if !model.is_a(object, parameter.kind) {
                let message = || wrong_type(model, object, parameter.kind, &declared.name);
                let hint = "the fact is kept; are its arguments in the right order?";
                self.report.warn("fact type", fact, message, hint);
            }
        }
        self.model.predicates[predicate.index()].init.push(&args);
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
