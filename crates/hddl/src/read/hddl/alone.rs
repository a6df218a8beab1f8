//! Makes up objects for a domain that is read without a problem, so that it can still be checked.

use htnflex_base::ids::Id;
use htnflex_base::text::quote;

use super::reader::Reader;
use super::sexp::Sexp;
use crate::model::{Object, ObjectId, TypeId};

impl<'a> Reader<'a> {
    /// Declares one object of each type. Taking a durative action whole needs to know which types
    /// share objects.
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

    /// Takes an unknown name for an object that the problem would declare, and gives it all types.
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
            .filter(|&kind| self.model[kind].either.is_empty())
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
