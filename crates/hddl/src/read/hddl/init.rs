//! The initial state.

use htnflex_base::parallel;
use htnflex_base::text::quote;
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::Outline;
use super::reader::{Callee, Reader};
use super::sexp::Sexp;
use super::unknown::Position;
use super::unsupported::TIMED_LITERALS;
use crate::model::{ObjectId, PredicateId, TypeId};

impl<'a> Reader<'a> {
    pub(super) fn read_init(&mut self, problem: &Outline<'a>) {
        let mut facts = Facts {
            first_types: self
                .model
                .objects
                .iter()
                .map(|object| object.types[0])
                .collect(),
            ..Facts::default()
        };
        for item in problem.all(":init").flat_map(Sexp::tail) {
            if self.report.is_full() {
                return;
            }
            self.read_fact(item, &mut facts);
        }
        let count = self.model.predicates.iter().map(|it| it.init.len()).sum();
        parallel::map(count, &mut self.model.predicates, |it| it.init.dedup());
        self.check_denials(&facts);
    }

    fn check_denials(&mut self, facts: &Facts<'a>) {
        for (index, predicate) in self.model.predicates.iter().enumerate() {
            let Some(denied) = facts.denied.get(&PredicateId::new(index)) else {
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
                self.report.warn(
                    "denied fact",
                    at,
                    message,
                    "it is taken as true: remove one of them",
                );
            }
        }
    }

    fn read_fact(&mut self, fact: Sexp<'a>, facts: &mut Facts<'a>) -> Option<()> {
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
                    self.read_fact(item, facts);
                }
                return None;
            }
            // What is not listed is false anyway.
            None if fact.starts_with("not") => {
                let [negated] = self.operands(fact, "(not FACT)")?;
                let predicate = self.predicate(negated)?;
                self.read_row(negated, predicate, &mut facts.row)?;
                let denied = facts.denied.entry(predicate).or_default();
                denied.insert(facts.row.clone(), fact);
                return None;
            }
            None => self.predicate(fact)?,
        };
        self.read_row(fact, predicate, &mut facts.row)?;
        self.check_fact_types(fact, predicate, facts);
        self.model.predicates[predicate.index()]
            .init
            .push(&facts.row);
        Some(())
    }

    /// Fills `row` with the arguments of `fact`.
    fn read_row(
        &mut self,
        fact: Sexp<'a>,
        predicate: PredicateId,
        row: &mut Vec<ObjectId>,
    ) -> Option<()> {
        self.refuse_derived(predicate, fact, "`:init`");
        let given = self.count_arguments(fact, Callee::Predicate(predicate))?;
        row.clear();
        for (place, item) in fact.tail().enumerate() {
            let kind = self.model[predicate].parameters[place].kind;
            row.extend(self.object(item, Position { list: fact, kind }));
        }
        (row.len() == given).then_some(())
    }

    fn check_fact_types(&mut self, fact: Sexp<'a>, predicate: PredicateId, facts: &mut Facts) {
        let model = &self.model;
        for (&object, parameter) in facts.row.iter().zip(&model[predicate].parameters) {
            let pair = (facts.first_types[object.index()], parameter.kind);
            if pair.0 == pair.1 || facts.subtypes.contains(&pair) {
                continue;
            }
            if !model.is_a(object, parameter.kind) {
                let message = || {
                    crate::read::arguments::wrong_type(
                        model,
                        object,
                        parameter.kind,
                        &model[predicate].name,
                    )
                };
                self.report.warn(
                    "fact type",
                    fact,
                    message,
                    "the fact is kept; are its arguments in the right order?",
                );
            } else if model[object].types.len() == 1 {
                facts.subtypes.insert(pair);
            }
        }
    }
}

/// What keeps reading millions of facts free of allocation and search.
#[derive(Default)]
struct Facts<'a> {
    row: Vec<ObjectId>,
    first_types: Vec<TypeId>,
    /// Pairs of a type and one that was seen to be above it.
    subtypes: FxHashSet<(TypeId, TypeId)>,
    /// The facts under a `not`, with their places.
    denied: FxHashMap<PredicateId, FxHashMap<Vec<ObjectId>, Sexp<'a>>>,
}
