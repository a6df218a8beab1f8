//! What stands in for the problem's objects where a domain is read alone.

use htnflex_base::ids::Id;
use htnflex_base::text::quote;

use super::reader::Reader;
use super::sexp::Sexp;
use crate::model::{Object, ObjectId, TypeId};

impl<'a> Reader<'a> {
    /// An object of each type, since making an action whole asks which types share objects.
    pub(super) fn declare_stand_ins(&mut self) {
        for kind in TypeId::range(self.model.types.len()) {
            if self.model[kind].either.is_empty() {
                self.model.objects.push(Object {
                    name: format!("(some {})", self.model[kind].name),
                    types: smallvec::smallvec![kind],
                    is_constant: false,
                });
            }
        }
    }

    /// Takes an unknown name for an object that the problem declares, with whatever type.
    pub(super) fn presume_object(&mut self, item: Sexp<'a>, name: &'a str) {
        let lacks_mark = self.scope.find(&format!("?{name}")).is_some();
        if lacks_mark || self.scope.is_damaged || self.objects.get(name).is_some() {
            return;
        }
        let id = ObjectId::new(self.model.objects.len());
        let _ = (
            self.objects.declare(name, id),
            self.constants.declare(name, id),
        );
        let types = TypeId::range(self.model.types.len());
        let types = types
            .filter(|&it| self.model[it].either.is_empty())
            .collect();
        self.model.objects.push(Object {
            name: name.into(),
            types,
            is_constant: true,
        });
        let message = || format!("the domain uses {}, and does not declare it", quote(name));
        let hint = "add it to `:constants`, or else each problem must have it";
        self.report.warn("object in domain", item, message, hint);
    }
}
