//! Variables and terms.

use super::Reader;
use super::sexp::{Items, Sexp};
use super::typed_list::next_group;
use crate::model::{Term, Variable, VariableId};
use crate::read::names::Names;
use crate::text::quote;

/// The most variables of one declaration.
pub const MAX_VARIABLES: usize = 1000;

/// The variables of the declaration that is being read.
#[derive(Default)]
pub struct Scope<'a> {
    pub variables: Vec<Variable>,
    /// The parameters, then the variables of each enclosing quantifier.
    frames: Vec<Names<'a, VariableId>>,
}

impl Scope<'_> {
    fn find(&self, name: &str) -> Option<VariableId> {
        let frames = || self.frames.iter().rev();
        let exact = frames().find_map(|frame| frame.exact(name));
        exact.or_else(|| frames().find_map(|frame| frame.get(name)))
    }

    pub fn close_frame(&mut self) {
        self.frames.pop();
    }

    /// Ends the declaration.
    pub fn finish(&mut self) -> Vec<Variable> {
        self.frames.clear();
        std::mem::take(&mut self.variables)
    }
}

impl<'a> Reader<'a> {
    /// Opens a frame with the variables in `list`, and returns how many the scope now has.
    pub(super) fn bind_list(&mut self, list: Option<Sexp<'a>>) -> usize {
        if let Some(list) = list {
            if !list.is_list() {
                let message = format!("expected a list of variables, found {}", list.describe());
                self.report
                    .error(list, message, "write `(?name - type ...)`");
            }
            self.bind(list.items(), true);
        }
        self.scope.variables.len()
    }

    /// Opens a frame. The parameters of a predicate are never used, and need not be `distinct`.
    pub(super) fn bind(&mut self, mut items: Items<'a>, distinct: bool) {
        let mut frame = Names::default();
        while let Some(group) = next_group(&mut items, &mut self.report) {
            let kind = self.union_type(&group.types);
            for item in group.names() {
                let Some(name) = item
                    .word()
                    .filter(|word| word.len() > 1 && word.starts_with('?'))
                else {
                    let message = format!("expected a variable, found {}", item.describe());
                    self.report.error(
                        item,
                        message,
                        "write `?name - type`, with a space before the dash",
                    );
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
                let name = name.into();
                self.scope.variables.push(Variable { name, kind });
            }
        }
        self.scope.frames.push(frame);
    }

    pub(super) fn term(&mut self, item: Sexp<'a>) -> Option<Term> {
        let Some(name) = item.word().filter(|word| word.starts_with('?')) else {
            return self.object(item).map(Term::Object);
        };
        let variable = self.scope.find(name);
        if variable.is_none() {
            let known = self.scope.frames.iter().flat_map(Names::names);
            self.report
                .unknown(item, "variable", name, known, "add it to `:parameters`");
        }
        variable.map(Term::Variable)
    }
}
