//! Declares variables, and resolves the terms that name them.

use htnflex_base::text::quote;

use super::outline::fields;
use super::reader::Reader;
use super::scope::MAX_VARIABLES;
use super::sexp::{Items, Sexp};
use super::typed_list::next_group;
use super::unknown::Position;
use crate::model::{Term, Variable, VariableId};
use crate::read::names::Names;

impl<'a> Reader<'a> {
    /// Starts a declaration, and returns the value of each of `keywords`.
    pub(super) fn fields<const N: usize>(
        &mut self,
        items: Items<'a>,
        keywords: [&[&'static str]; N],
    ) -> [Option<Sexp<'a>>; N] {
        let before = self.report.malformed();
        let values = fields(items.clone(), keywords, &mut self.report);
        self.scope.has_parameters = true;
        self.scope.is_damaged = self.report.malformed() > before;
        // A `)` that comes late makes one declaration swallow the next.
        let is_symbol = |item: Sexp| item.starts_with(":task") || item.starts_with(":action");
        self.has_lost_symbol |= self.scope.is_damaged && items.into_iter().any(is_symbol);
        values
    }

    /// Opens a frame with the variables in `list`, and returns how many the scope now has.
    pub(super) fn bind_list(&mut self, list: Option<Sexp<'a>>) -> usize {
        if let Some(list) = list {
            if !list.is_list() && !std::mem::replace(&mut self.scope.is_damaged, true) {
                self.report
                    .expected("a list of variables", list, "write `(?name - type ...)`");
            }
            self.bind(list.items(), true);
        }
        self.scope.variables.len()
    }

    /// Opens a frame with the variables in `items`. Their names must differ if `distinct` is set.
    /// Those of a predicate's parameters need not, since nothing refers to them.
    pub(super) fn bind(&mut self, mut items: Items<'a>, distinct: bool) {
        let (mut frame, before) = (Names::default(), self.report.malformed());
        while let Some(group) = next_group(&mut items, &mut self.report) {
            let kind = self.union_type(&group.types);
            for item in group.names() {
                let Some(name) = item
                    .word()
                    .filter(|word| word.len() > 1 && word.starts_with('?'))
                else {
                    if self.report.malformed() == before {
                        let hint = "write `?name - type`, with a space before the dash";
                        self.report.expected("a variable", item, hint);
                    }
                    continue;
                };
                let id = VariableId::new(self.scope.variables.len());
                if id.index() == MAX_VARIABLES {
                    let hint = format!("the limit is {MAX_VARIABLES}, quantified ones included");
                    self.report
                        .error(item, "too many variables in one declaration", &hint);
                }
                if distinct && frame.declare(name, id).is_err() {
                    let message = format!("the variable {} is declared twice", quote(name));
                    self.report.error(item, message, "rename one of them");
                }
                let (name, spot) = (name.into(), self.spot(item));
                self.scope.variables.push(Variable { name, kind, spot });
            }
        }
        self.scope.is_damaged |= self.report.malformed() > before;
        self.scope.frames.push(frame);
    }

    pub(super) fn term(&mut self, item: Sexp<'a>, position: Position<'a>) -> Option<Term> {
        let Some(name) = item.word().filter(|word| word.starts_with('?')) else {
            return self.object(item, position).map(Term::Object);
        };
        let variable = self.scope.find(name);
        if variable.is_none() {
            self.unknown_variable(item, name, position);
        }
        variable.map(Term::Variable)
    }
}
