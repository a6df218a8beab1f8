//! Writes conditions and effects, and the lists that they are made of.

use super::writer::Writer;
use crate::model::{Atom, Effect, Formula, VariableId};

impl Writer<'_> {
    /// Writes `(KEYWORD ITEM...)`, with `gap` before each item.
    pub(super) fn list<T>(
        &mut self,
        keyword: &str,
        gap: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.put(["(", keyword]);
        for item in items {
            self.put([gap]);
            write(self, item);
        }
        self.put([")"]);
    }

    /// Writes `KEYWORD (and ITEM...)` with one item on each line, or nothing if there are no items.
    pub(super) fn field<T>(
        &mut self,
        keyword: &str,
        items: impl IntoIterator<Item = T>,
        write: impl FnMut(&mut Self, T),
    ) {
        let mut items = items.into_iter().peekable();
        if items.peek().is_some() {
            self.put(["\n    ", keyword, " "]);
            self.list("and", "\n      ", items, write);
        }
    }

    /// Like [`Self::field`], for a field that classical planners want even if it is empty.
    pub(super) fn required_field<T>(
        &mut self,
        keyword: &str,
        items: &[T],
        write: impl FnMut(&mut Self, &T),
    ) {
        if items.is_empty() && self.model.is_plain() {
            self.put(["\n    ", keyword, " (and)"]);
        }
        self.field(keyword, items, write);
    }

    pub(super) fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Atom(atom) => self.atom(atom),
            Formula::Equal(left, right) => self.call("=", &[*left, *right]),
            Formula::SortOf(term, kind) => {
                self.put(["(sortof ", self.term(*term)]);
                self.of_type(*kind);
                self.put([")"]);
            }
            Formula::Compare(comparison) => self.comparison(comparison),
            Formula::Not(body) => self.list("not", " ", [&**body], Self::formula),
            Formula::And(parts) => self.list("and", " ", parts, Self::formula),
            Formula::Or(parts) => self.list("or", " ", parts, Self::formula),
            Formula::Forall(variables, body) => {
                self.quantified("forall", variables, |this| this.formula(body));
            }
            Formula::Exists(variables, body) => {
                self.quantified("exists", variables, |this| this.formula(body));
            }
        }
    }

    pub(super) fn effect(&mut self, effect: &Effect) {
        match effect {
            Effect::Add(atom) => self.atom(atom),
            Effect::Delete(atom) => self.list("not", " ", [atom], Self::atom),
            Effect::Update(update) => self.update(update),
            Effect::Forall(variables, body) => {
                self.quantified("forall", variables, |this| this.effects(body));
            }
            Effect::When(condition, body) => {
                self.put(["(when "]);
                self.formula(condition);
                self.put([" "]);
                self.effects(body);
                self.put([")"]);
            }
        }
    }

    fn effects(&mut self, effects: &[Effect]) {
        match effects {
            [only] => self.effect(only),
            _ => self.list("and", " ", effects, Self::effect),
        }
    }

    fn atom(&mut self, atom: &Atom) {
        self.call(&self.model[atom.predicate].name, &atom.args);
    }

    fn quantified(&mut self, keyword: &str, bound: &[VariableId], body: impl FnOnce(&mut Self)) {
        let variables = self.variables;
        self.put(["(", keyword, " ("]);
        self.typed("", bound.iter().map(|id| &variables[id.index()]));
        self.put([") "]);
        body(self);
        self.put([")"]);
    }
}
