//! Constants, objects and the initial state.

use rustc_hash::FxHashSet;

use super::outline::{Outline, declared_name, unsupported};
use super::sexp::Sexp;
use super::typed_list::next_group;
use super::types::MAX_TYPE_MEMBERSHIPS;
use super::{FileKind, Reader};
use crate::model::{Object, ObjectId, PredicateId, TypeId};
use crate::text::quote;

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
            self.objects.reserve(items.clone().count().min(1 << 20));
            while let Some(group) = next_group(&mut items, &mut self.report) {
                let mut types: Vec<_> = group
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
                    match self
                        .objects
                        .declare(name, constant.unwrap_or(fresh))
                        .err()
                        .or(constant)
                    {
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

    /// An object that differs from a constant only by case is another thing, unless the whole
    /// problem is written in another case than the domain, and never has the constant's spelling.
    /// `recased` remembers the constants that such a problem does spell exactly.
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
            let facts = file
                .all(":init")
                .flat_map(Sexp::tail)
                .filter_map(Sexp::head);
            let objects = || {
                file.all(":objects")
                    .flat_map(Sexp::tail)
                    .filter_map(Sexp::word)
            };
            let types = objects()
                .zip(objects().skip(1))
                .filter(|pair| pair.0 == "-");
            let is_recased = types
                .into_iter()
                .any(|(_, word)| self.types.exact(word).is_none())
                || facts.into_iter().any(|word| {
                    word != "="
                        && self.predicates.exact(word).is_none()
                        && self.predicates.get(word).is_some()
                });
            let spelled = file
                .tree
                .words()
                .filter_map(|word| self.constants.exact(word));
            (is_recased, spelled.collect())
        });
        (*is_recased && !spelled.contains(&constant)).then_some(constant)
    }

    fn declare_again(&mut self, id: ObjectId, types: &[TypeId], at: Sexp<'a>, in_domain: bool) {
        let object = &mut self.model.objects[id.index()];
        let name = &object.name;
        if object.is_constant && !in_domain {
            let message = || {
                format!(
                    "the constant {} is declared again as an object",
                    quote(name)
                )
            };
            self.report.warn(
                "constant again",
                at,
                message,
                "both are taken as one object",
            );
        } else if object.types == types {
            let message = || format!("the object {} is declared twice", quote(name));
            self.report
                .warn("object again", at, message, "both are taken as one object");
        }
        if object.types != types {
            object.types.extend(types);
        }
    }

    /// Resolves a name in the file that is being read.
    pub(super) fn object(&mut self, item: Sexp<'a>) -> Option<ObjectId> {
        let Some(name) = item.word() else {
            let message = format!(
                "expected an object or a variable, found {}",
                item.describe()
            );
            self.report
                .error(item, message, "arguments have no parentheses of their own");
            return None;
        };
        let in_domain = self.reading == FileKind::Domain;
        if in_domain && let Some(constant) = self.constants.get(name) {
            return Some(constant);
        }
        let object = self.objects.get(name);
        if object.is_none() {
            let (what, hint) = if in_domain {
                (
                    "constant",
                    "declare it in `:constants`; a variable starts with `?`",
                )
            } else {
                ("object", "declare it in `:objects`")
            };
            self.report
                .unknown(item, what, name, self.objects.names(), hint);
        } else if in_domain {
            let message = || {
                format!(
                    "the domain uses {}, which only the problem declares",
                    quote(name)
                )
            };
            self.report.warn(
                "object in domain",
                item,
                message,
                "move it to the domain's `:constants`",
            );
        }
        object
    }

    pub(super) fn read_init(&mut self, problem: &Outline<'a>) {
        let mut facts = Facts {
            first_types: self
                .model
                .objects
                .iter()
                .map(|object| object.types[0])
                .collect(),
            ..Facts::default()
        };
        for item in problem.all(":init").flat_map(Sexp::tail) {
            if self.report.is_full() {
                return;
            }
            self.read_fact(item, &mut facts);
        }
    }

    fn read_fact(&mut self, fact: Sexp<'a>, facts: &mut Facts) -> Option<()> {
        let known = fact.head().and_then(|name| self.predicates.get(name));
        let is_nested = || fact.tail().any(Sexp::is_list);
        let predicate = match known {
            _ if fact.starts_with("at") && is_nested() => {
                unsupported(&mut self.report, fact, "timed initial literals");
                return None;
            }
            Some(predicate) => predicate,
            // The value of a cost function.
            None if fact.starts_with("=") && is_nested() => return None,
            None if fact.is_empty() || fact.starts_with("and") => {
                for item in fact.tail() {
                    self.read_fact(item, facts);
                }
                return None;
            }
            // What is not listed is false anyway.
            None if fact.starts_with("not") => {
                let [negated] = self.operands(fact, "(not FACT)")?;
                return self.atom(negated).map(drop);
            }
            None => self.predicate(fact)?,
        };
        facts.row.clear();
        let mut given = 0;
        for item in fact.tail() {
            given += 1;
            facts.row.extend(self.object(item));
        }
        let declared = &self.model[predicate];
        if given != declared.parameters.len() {
            self.wrong_arity(fact, super::Callee::Predicate(predicate));
        } else if given == facts.row.len() {
            self.check_fact_types(fact, predicate, facts);
            self.model.predicates[predicate.index()]
                .init
                .push(&facts.row);
        }
        Some(())
    }

    fn check_fact_types(&mut self, fact: Sexp<'a>, predicate: PredicateId, facts: &mut Facts) {
        let model = &self.model;
        for (&object, parameter) in facts.row.iter().zip(&model[predicate].parameters) {
            let pair = (facts.first_types[object.index()], parameter.kind);
            if pair.0 == pair.1 || facts.subtypes.contains(&pair) {
                continue;
            }
            if !model.is_a(object, parameter.kind) {
                let message = || {
                    crate::read::wrong_type(model, object, parameter.kind, &model[predicate].name)
                };
                self.report.warn(
                    "fact type",
                    fact,
                    message,
                    "the fact is kept; are its arguments in the right order?",
                );
            } else if model[object].types.len() == 1 {
                facts.subtypes.insert(pair);
            }
        }
    }
}

/// What keeps reading millions of facts free of allocation and search.
#[derive(Default)]
struct Facts {
    row: Vec<ObjectId>,
    first_types: Vec<TypeId>,
    /// Pairs of a type and one that was seen to be above it.
    subtypes: FxHashSet<(TypeId, TypeId)>,
}
