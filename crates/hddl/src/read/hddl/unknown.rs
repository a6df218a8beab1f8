//! Explains a name that nothing declares. Another name is offered only if it could stand there.

use htnflex_base::text::quote;

use super::outline::FileKind;
use super::reader::{Callee, Reader};
use super::sexp::Sexp;
use super::unsupported::{CONNECTIVES, Feature};
use crate::model::{Symbol, TypeId};
use crate::read::names::suggestion;

/// Where a term stands: in which list, and for a parameter of which type.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    pub list: Sexp<'a>,
    pub kind: TypeId,
}

impl<'a> Position<'a> {
    pub fn untyped(list: Sexp<'a>) -> Self {
        let kind = TypeId::OBJECT;
        Self { list, kind }
    }

    /// Whether `name` is already another argument in the same list.
    fn is_beside(self, name: &str) -> bool {
        self.list.tail().any(|item| item.is(name))
    }
}

impl<'a> Reader<'a> {
    /// Reports that `name` is no known `what`. The hint is worked out only if the error will be
    /// shown.
    fn unknown(
        &mut self,
        at: Sexp<'a>,
        what: &str,
        name: &str,
        hint: impl FnOnce(&Self) -> String,
    ) {
        let message = format!("unknown {what} {}", quote(name));
        if self.report.admits(&message) {
            let hint = hint(self);
            self.report.not_found(at, message, &hint);
        }
    }

    pub(super) fn unknown_variable(&mut self, item: Sexp<'a>, name: &str, position: Position<'a>) {
        if !self.scope.is_damaged {
            self.unknown(item, "variable", name, |this| {
                this.variable_hint(name, position)
            });
        }
        // If the parameters are missing altogether, that is one slip, and is reported once.
        self.scope.is_damaged |= self.scope.variables.is_empty();
        self.scope.lacks_variable = true;
    }

    fn variable_hint(&self, name: &str, position: Position) -> String {
        let fits = |other: &str| {
            let kind = self
                .scope
                .find(other)
                .map(|id| self.scope.variables[id.index()].kind);
            !position.is_beside(other) && kind.is_some_and(|kind| self.overlap(kind, position.kind))
        };
        let glued = self.scope.names().filter_map(|other| {
            let kind = other.strip_prefix(name)?.strip_prefix('-')?;
            self.types.get(kind).map(|_| kind)
        });
        if let Some(kind) = glued.min() {
            let spaced = quote(&format!("{name} - {kind}"));
            return format!("declare it as {spaced}, with spaces round the dash");
        }
        let declared = &self.scope.variables;
        if self.scope.find(name).is_none() && declared.iter().any(|variable| variable.name == name)
        {
            return "it is bound only inside its `forall` or `exists`".into();
        }
        suggestion(name, self.scope.names(), fits).unwrap_or_else(|| {
            if self.reading == FileKind::Problem && self.objects.get(&name[1..]).is_some() {
                format!("the object is written {}, without `?`", quote(&name[1..]))
            } else if self.scope.has_parameters {
                "add it to `:parameters`".into()
            } else {
                "name an object, or bind the variable with `exists` or `forall`".into()
            }
        })
    }

    pub(super) fn unknown_object(&mut self, item: Sexp<'a>, name: &str, position: Position<'a>) {
        // It may be a parameter that was declared without its `?`.
        if self.scope.is_damaged {
            return;
        }
        if name.starts_with('?') {
            let message = format!("expected an object, found the variable {}", quote(name));
            let hint = "`:init` lists facts about objects, one by one";
            return self.report.error(item, message, hint);
        }
        let (what, section) = match self.reading {
            FileKind::Domain => ("constant", "`:constants`; a variable starts with `?`"),
            FileKind::Problem => ("object", "`:objects`"),
        };
        self.unknown(item, what, name, |this| {
            let variable = format!("?{name}");
            if this.scope.find(&variable).is_some() {
                return format!("did you mean {}?", quote(&variable));
            }
            let known = match this.reading {
                FileKind::Domain => &this.constants,
                FileKind::Problem => &this.objects,
            };
            let fits = |other: &str| {
                !position.is_beside(other)
                    && known
                        .exact(other)
                        .is_some_and(|object| this.has_type(object, position.kind))
            };
            suggestion(name, known.names(), fits).unwrap_or_else(|| {
                if this.types.get(name).is_some() {
                    format!(
                        "{} is a type: name an object or a variable of it",
                        quote(name)
                    )
                } else {
                    format!("declare it in {section}")
                }
            })
        });
    }

    /// Reports that `atom` starts with `name`, which is no predicate.
    pub(super) fn unknown_predicate(&mut self, atom: Sexp<'a>, name: &str) {
        if let Some(feature) = Feature::of_formula(atom) {
            return feature.refuse(atom, &mut self.report);
        }
        let at = atom.items().next().unwrap_or(atom);
        if atom.tail().any(Sexp::is_list) || matches!(name, "!=" | "<>" | "/=" | "==") {
            return self.unknown(at, "operator", name, |_| {
                let known = CONNECTIVES.iter().copied();
                suggestion(name, known, |_| true).unwrap_or_else(|| {
                    "conditions have `and`, `or`, `not`, `imply`, `=`, `forall` and `exists`; effects have `and`, `not`, `forall` and `when`".into()
                })
            });
        }
        self.unknown(at, "predicate", name, |this| {
            if this.symbols.get(name).is_some() {
                return format!(
                    "{} is a task or an action: it belongs among the subtasks",
                    quote(name)
                );
            }
            let fits = |other: &str| {
                let predicate = this.predicates.exact(other);
                predicate.is_some_and(|predicate| this.accepts(Callee::Predicate(predicate), atom))
            };
            suggestion(name, this.predicates.names(), fits)
                .unwrap_or_else(|| "declare it in the domain's `:predicates`".into())
        });
    }

    /// Reports that `call` starts with `name`, which is no task or action. The call is a subtask,
    /// or else the head of a method.
    pub(super) fn unknown_task(&mut self, call: Sexp<'a>, name: &str, is_subtask: bool) {
        if let Some(feature) = Feature::of_subtask(call) {
            return feature.refuse(call, &mut self.report);
        }
        let second = call.tail().next().and_then(Sexp::word);
        let is_id = second.is_some_and(|word| {
            self.symbols.get(word).is_some() && self.objects.get(word).is_none()
        });
        if is_id || call.tail().any(Sexp::is_list) {
            return self.expected_task(call);
        }
        if self.has_lost_symbol {
            return;
        }
        self.unknown(call.items().next().unwrap_or(call), "task", name, |this| {
            if is_subtask && this.methods.get(name).is_some() {
                return format!(
                    "{} is a method: call the task that it decomposes",
                    quote(name)
                );
            }
            let fits = |other: &str| {
                this.symbols.exact(other).is_some_and(|symbol| {
                    (is_subtask || matches!(symbol, Symbol::Task(_)))
                        && this.accepts(Callee::Symbol(symbol), call)
                })
            };
            suggestion(name, this.symbols.names(), fits).unwrap_or_else(|| {
                if !is_subtask {
                    "declare it with `(:task NAME :parameters (...))`".into()
                } else if this.predicates.get(name).is_some() {
                    format!(
                        "{} is a predicate: it belongs in a `:precondition` or the `:goal`",
                        quote(name)
                    )
                } else {
                    "declare it in the domain, as a `:task` or an `:action`".into()
                }
            })
        });
    }

    pub(super) fn expected_task(&mut self, item: Sexp<'a>) {
        let hint = "write `(TASK ARGUMENT...)` or `(ID (TASK ARGUMENT...))`";
        self.report.expected("a task", item, hint);
    }

    /// Whether the number and the types of the arguments in `call` suit `callee`.
    fn accepts(&self, callee: Callee, call: Sexp) -> bool {
        let parameters = callee.signature(&self.model).1;
        parameters.len() == call.tail().count()
            && call.tail().zip(parameters).all(|(item, parameter)| {
                let name = item.word().unwrap_or_default();
                match self.scope.find(name) {
                    Some(id) => self.overlap(self.scope.variables[id.index()].kind, parameter.kind),
                    None => (self.objects.get(name))
                        .is_none_or(|object| self.has_type(object, parameter.kind)),
                }
            })
    }

    /// Whether one type is below the other, or an alternative of it is.
    fn overlap(&self, a: TypeId, b: TypeId) -> bool {
        let (a, b) = (self.alternatives(a), self.alternatives(b));
        self.reaches(a.clone(), &b) || self.reaches(b, &a)
    }
}
