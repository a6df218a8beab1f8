//! A domain's predicates.

use std::collections::BTreeMap;

use super::Reader;
use super::formula::is_connective;
use super::outline::Outline;
use super::sexp::Sexp;
use crate::model::{Predicate, PredicateId, Rows, TypeId};
use crate::text::quote;

/// For a predicate and one of its parameters, the other types that later declarations allow.
type Widenings = BTreeMap<(PredicateId, usize), Vec<TypeId>>;

impl<'a> Reader<'a> {
    pub(super) fn declare_predicates(&mut self, domain: &Outline<'a>) {
        let mut widenings = Widenings::new();
        let items = domain.all(":predicates").flat_map(Sexp::tail);
        for item in items.filter(|item| !item.is_empty()) {
            if !item.is_list() || is_connective(item) {
                let message = format!("expected a predicate, found {}", item.describe());
                let hint = "write `(NAME ?variable - type ...)`";
                self.report.error_once("no predicate", item, message, hint);
            } else {
                self.declare_predicate(item, &mut widenings);
            }
        }
        for ((id, place), mut kinds) in widenings {
            kinds.extend(self.alternatives(self.model[id].parameters[place].kind));
            self.model.predicates[id.index()].parameters[place].kind = self.union(kinds);
        }
    }

    fn declare_predicate(&mut self, item: Sexp<'a>, widenings: &mut Widenings) {
        let mut items = item.items();
        let Some(name) = self.name(item, &mut items, "a predicate") else {
            return;
        };
        self.bind(items, false);
        let parameters = self.scope.finish();
        let id = PredicateId::new(self.model.predicates.len());
        let Err(id) = self.predicates.declare(name, id) else {
            return self.model.predicates.push(Predicate {
                name: name.into(),
                parameters,
                is_fluent: false,
                init: Rows::default(),
            });
        };
        let twice = format!("the predicate {} is declared twice", quote(name));
        let earlier = &self.model[id].parameters;
        if earlier.len() != parameters.len() {
            let hint = "they differ in their number of parameters: rename one";
            return self.report.error(item, twice, hint);
        }
        let mut is_alike = true;
        for (place, (earlier, later)) in earlier.iter().zip(&parameters).enumerate() {
            if earlier.kind != later.kind {
                is_alike = false;
                widenings
                    .entry((id, place))
                    .or_default()
                    .extend(self.alternatives(later.kind));
            }
        }
        if is_alike {
            self.report
                .warn("predicate again", item, || twice, "remove one of them");
        } else {
            let message = || {
                format!(
                    "the predicate {} is declared again with other types",
                    quote(name)
                )
            };
            let hint = "it is taken as one predicate with `either` types";
            self.report.warn("predicate per type", item, message, hint);
        }
    }
}
