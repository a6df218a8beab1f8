//! Writes the pieces of text that domains and problems share.

use crate::model::{Problem, Term, TypeId, Variable};
use crate::numeric::Expression;
use crate::read::UNNAMED_TOP;

/// The text written so far, and the model that it is about.
pub(super) struct Writer<'a> {
    pub model: &'a Problem,
    /// The variables of the declaration that is being written.
    pub variables: &'a [Variable],
    /// What stands for `?duration`, since durative actions are written as plain ones.
    pub duration: Option<&'a Expression>,
    pub text: String,
}

impl<'a> Writer<'a> {
    pub fn new(model: &'a Problem) -> Self {
        Self {
            model,
            variables: &[],
            duration: None,
            text: String::new(),
        }
    }

    pub fn put<const N: usize>(&mut self, pieces: [&str; N]) {
        self.text.extend(pieces);
    }

    /// Writes ` - TYPE`. It writes nothing for the top type if that has no name, which can only
    /// have come from the untyped end of a list.
    pub fn of_type(&mut self, kind: TypeId) {
        let name = &self.model[kind].name;
        if name != UNNAMED_TOP {
            self.put([" - ", name]);
        }
    }

    /// Writes `?a - t ?b - u`, with `lead` before the first variable.
    pub fn typed<'v>(&mut self, lead: &str, variables: impl IntoIterator<Item = &'v Variable>) {
        for (index, variable) in variables.into_iter().enumerate() {
            self.put([if index == 0 { lead } else { " " }, &variable.name]);
            self.of_type(variable.kind);
        }
    }

    /// Starts a declaration whose first `count` variables are its parameters.
    pub fn parameters(&mut self, variables: &'a [Variable], count: usize) {
        self.variables = variables;
        self.put(["\n    :parameters ("]);
        self.typed("", &variables[..count]);
        self.put([")"]);
    }

    pub fn term(&self, term: Term) -> &'a str {
        match term {
            Term::Variable(variable) => &self.variables[variable.index()].name,
            Term::Object(object) => &self.model[object].name,
        }
    }

    /// Writes `(NAME TERM...)`.
    pub fn call(&mut self, name: &str, args: &[Term]) {
        self.put(["(", name]);
        for &arg in args {
            self.put([" ", self.term(arg)]);
        }
        self.put([")"]);
    }

    /// Writes the `:constants` or the `:objects`, if there are any. An object of several types is
    /// listed once for each.
    pub fn objects(&mut self, keyword: &str, are_constants: bool) {
        let objects = self.model.objects.iter();
        let objects = objects.filter(|object| object.is_constant == are_constants);
        let mut is_open = false;
        for (object, kind) in objects.flat_map(|o| o.types.iter().map(move |&kind| (o, kind))) {
            if !is_open {
                self.put(["  (", keyword]);
            }
            self.put(["\n    ", &object.name]);
            self.of_type(kind);
            // A name without a type would take that of the next one, so it ends the section.
            is_open = self.model[kind].name != UNNAMED_TOP;
            if !is_open {
                self.put([")\n"]);
            }
        }
        if is_open {
            self.put([")\n"]);
        }
    }
}
