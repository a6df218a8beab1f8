//! Declares the domain's constants and the problem's objects, and resolves their names.

use htnflex_base::text::quote;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::outline::{FileKind, Outline, declared_name};
use super::reader::Reader;
use super::sexp::Sexp;
use super::typed_list::next_group;
use super::types::MAX_TYPE_MEMBERSHIPS;
use super::unknown::Position;
use crate::model::{Object, ObjectId, TypeId};

impl<'a> Reader<'a> {
    pub(super) fn declare_objects(&mut self, file: &Outline<'a>) {
        let is_constant = file.kind == FileKind::Domain;
        let keyword = if is_constant {
            ":constants"
        } else {
            ":objects"
        };
        let mut memberships = 0;
        let mut recased = None;
        for mut items in file.all(keyword).map(Sexp::tail) {
            while let Some(group) = next_group(&mut items, &mut self.report) {
                let mut types: SmallVec<_> = group
                    .types
                    .iter()
                    .map(|&name| self.named_type(name))
                    .collect();
                if types.is_empty() {
                    types.push(TypeId::OBJECT);
                }
                for item in group.names() {
                    memberships += types.len();
                    if memberships > MAX_TYPE_MEMBERSHIPS {
                        return self.too_many_memberships(item);
                    }
                    let Some(name) = declared_name(item, "an object", &mut self.report) else {
                        continue;
                    };
                    let constant = self.constant_meant_by(name, file, &mut recased);
                    let fresh = ObjectId::new(self.model.objects.len());
                    let earlier = self.objects.declare(name, constant.unwrap_or(fresh)).err();
                    match earlier.or(constant) {
                        Some(earlier) => self.declare_again(earlier, &types, item, is_constant),
                        None => self.model.objects.push(Object {
                            name: name.into(),
                            types: types.clone(),
                            is_constant,
                        }),
                    }
                }
            }
        }
        for object in &mut self.model.objects {
            object.types.sort_unstable();
            object.types.dedup();
        }
        if is_constant {
            self.constants = self.objects.clone();
        }
    }

    /// The constant that the object `name` declares again in another letter case, if it does.
    ///
    /// An object that differs from a constant only by case is normally another thing. The exception
    /// is a problem that is written in another case than its domain throughout, and never has the
    /// constant's exact spelling. `recased` remembers whether the problem is such a one, and which
    /// constants it spells exactly.
    fn constant_meant_by(
        &self,
        name: &str,
        file: &Outline<'a>,
        recased: &mut Option<(bool, FxHashSet<ObjectId>)>,
    ) -> Option<ObjectId> {
        if file.kind == FileKind::Domain || self.constants.is_empty() {
            return None;
        }
        let constant = self.constants.get(name)?;
        if self.model[constant].name == name {
            return None;
        }
        let (is_recased, spelled) = recased.get_or_insert_with(|| {
            let declared = || {
                file.all(":objects")
                    .flat_map(Sexp::tail)
                    .filter_map(Sexp::word)
            };
            let mut pairs = declared().zip(declared().skip(1));
            let has_recased_type =
                pairs.any(|(dash, word)| dash == "-" && self.types.exact(word).is_none());
            let facts = file.all(":init").flat_map(Sexp::tail);
            let has_recased_fact = facts.filter_map(Sexp::head).any(|word| {
                self.predicates.exact(word).is_none() && self.predicates.get(word).is_some()
            });
            let words = file.tree.words();
            let spelled = words.filter_map(|word| self.constants.exact(word));
            (has_recased_type || has_recased_fact, spelled.collect())
        });
        (*is_recased && !spelled.contains(&constant)).then_some(constant)
    }

    /// Adds `types` to an object that is declared once more, and warns if that looks like a slip.
    fn declare_again(&mut self, id: ObjectId, types: &[TypeId], at: Sexp<'a>, in_domain: bool) {
        let object = &mut self.model.objects[id.index()];
        let (name, hint) = (&object.name, "both are taken as one object");
        if object.is_constant && !in_domain {
            let name = quote(name);
            let message = || format!("the constant {name} is declared again as an object");
            self.report.warn("constant again", at, message, hint);
        } else if *object.types == *types {
            let message = || format!("the object {} is declared twice", quote(name));
            self.report.warn("object again", at, message, hint);
        }
        if *object.types != *types {
            object.types.extend_from_slice(types);
        }
    }

    /// The object or constant that `item` names in the file that is being read.
    pub(super) fn object(&mut self, item: Sexp<'a>, position: Position<'a>) -> Option<ObjectId> {
        let Some(name) = item.word() else {
            self.report.expected(
                "an object or a variable",
                item,
                "arguments have no parentheses of their own",
            );
            return None;
        };
        if self.model.is_domain_alone {
            self.presume_object(item, name);
        }
        let in_domain = self.reading == FileKind::Domain;
        if in_domain && let Some(constant) = self.constants.get(name) {
            return Some(constant);
        }
        let object = self.objects.get(name);
        if object.is_none() {
            self.unknown_object(item, name, position);
        } else if in_domain {
            let message = || {
                format!(
                    "the domain uses {}, which only the problem declares",
                    quote(name)
                )
            };
            let hint = "move it to the domain's `:constants`";
            self.report.warn("object in domain", item, message, hint);
        }
        object
    }
}
