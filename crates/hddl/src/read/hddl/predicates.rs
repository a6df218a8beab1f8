//! Declares a domain's predicates. One that is declared once for each of several types becomes a
//! single predicate for all of them.

use htnflex_base::text::quote;

use super::formula::is_connective;
use super::outline::Outline;
use super::reader::Reader;
use super::sexp::Sexp;
use crate::model::{Predicate, PredicateId, Rows, TypeId};

impl<'a> Reader<'a> {
    pub(super) fn declare_predicates(&mut self, domain: &Outline<'a>) {
        let items = domain.all(":predicates").flat_map(Sexp::tail);
        for item in items.filter(|item| !item.is_empty()) {
            if !item.is_list() || is_connective(item) {
                let message = format!("expected a predicate, found {}", item.describe());
                let hint = "write `(NAME ?variable - type ...)`";
                self.report.error_once("no predicate", item, message, hint);
            } else {
                self.declare_predicate(item);
            }
        }
    }

    fn declare_predicate(&mut self, item: Sexp<'a>) {
        let mut items = item.items();
        let Some(name) = self.name(item, &mut items, "a predicate") else {
            return;
        };
        self.bind(items, false);
        let parameters = self.scope.finish();
        let id = PredicateId::new(self.model.predicates.len());
        let Err(id) = self.predicates.declare(name, id) else {
            let spot = self.spot(item);
            return self.model.predicates.push(Predicate {
                name: name.into(),
                parameters,
                is_fluent: false,
                is_derived: false,
                is_memory: false,
                init: Rows::default(),
                spot,
            });
        };
        let twice = format!("the predicate {} is declared twice", quote(name));
        let earlier = &self.model[id].parameters;
        if earlier.len() != parameters.len() {
            let hint = "they differ in their number of parameters: rename one";
            return self.report.error(item, twice, hint);
        }
        let pairs = earlier
            .iter()
            .zip(&parameters)
            .map(|(a, b)| (a.kind, b.kind));
        if pairs.clone().all(|(a, b)| a == b) {
            return self
                .report
                .warn("predicate again", item, || twice, "remove one of them");
        }
        let kinds: Vec<_> = pairs.map(|(a, b)| self.type_above(a, b)).collect();
        for (parameter, kind) in self.model.predicates[id.index()]
            .parameters
            .iter_mut()
            .zip(kinds)
        {
            parameter.kind = kind;
        }
        let message = || {
            format!(
                "the predicate {} is declared again with other types",
                quote(name)
            )
        };
        let hint = "it is taken as one predicate for all of them";
        self.report.warn("predicate per type", item, message, hint);
    }

    /// A type that includes both `a` and `b`. An `either` would be tighter, but PANDA's verifier
    /// cannot read one.
    fn type_above(&self, a: TypeId, b: TypeId) -> TypeId {
        let mut pairs = [(a, b), (b, a)].into_iter();
        let nested = pairs.find(|&(upper, lower)| self.is_subtype(lower, upper));
        nested.map_or(TypeId::OBJECT, |(upper, _)| upper)
    }
}
