//! Declares the hierarchy of types, and works out which objects each type has.

use htnflex_base::text::quote;
use rustc_hash::FxHashSet;

use super::graph::{spell_cycle, topological_order};
use super::outline::{Outline, declared_name};
use super::reader::Reader;
use super::sexp::Sexp;
use super::typed_list::{Group, TypeName, next_group};
use crate::model::{ObjectId, Spot, Type, TypeId};

/// There may be this many pairs of an object or a type and a type above it. Deep hierarchies with
/// many objects would otherwise take memory that grows with the square of the file's size.
pub const MAX_TYPE_MEMBERSHIPS: usize = 50_000_000;

/// The name of the type of everything, if the domain uses `object` for another type. No file can
/// declare this name.
pub const UNNAMED_TOP: &str = "(any object)";

impl<'a> Reader<'a> {
    pub(super) fn declare_types(&mut self, domain: &Outline<'a>) {
        let mut groups = Vec::new();
        for mut items in domain.all(":types").map(Sexp::tail) {
            groups.extend(std::iter::from_fn(|| {
                next_group(&mut items, &mut self.report)
            }));
        }
        self.declare_top_type(&groups);
        let mut places = vec![domain.define];
        // All declarations come first: a parent may be spelled in another case than its own.
        for item in groups.iter().flat_map(Group::names) {
            if let Some(name) = declared_name(item, "a type", &mut self.report)
                && self.types.exact(name).is_none()
            {
                self.declare_type(name);
                places.push(item);
            }
        }
        let mut links = Vec::new();
        for group in &groups {
            for &(name, item) in &group.types {
                let parent = self.types.get(name).unwrap_or_else(|| {
                    if item.word() == Some(name) {
                        declared_name(item, "a type", &mut self.report);
                    }
                    places.push(item);
                    self.declare_type(name)
                });
                let children = group
                    .names()
                    .filter_map(|item| self.types.exact(item.word()?));
                // In `place room hall - place`, the first `place` only declares the parent.
                let others = children.filter(|&child| child != parent);
                links.extend(others.map(|child| (child.0, parent.0)));
                self.warn_of_names_before(group, parent);
                if links.len() > MAX_TYPE_MEMBERSHIPS {
                    return self.too_many_memberships(item);
                }
            }
        }
        for (index, &item) in places.iter().enumerate() {
            self.model.types[index].spot = self.spot(item);
        }
        self.link_types(links, &places);
    }

    /// Warns of a list such as `robot place room - place`. PDDL puts `robot` below `place` too,
    /// which is seldom meant.
    fn warn_of_names_before(&mut self, group: &Group<'a>, parent: TypeId) {
        let is_parent =
            |item: Sexp| item.word().and_then(|name| self.types.exact(name)) == Some(parent);
        if let Some(first) = group.names().next()
            && parent != TypeId::OBJECT
            && !is_parent(first)
            && group.names().any(is_parent)
        {
            let (child, parent) = (first.describe(), quote(&self.model[parent].name));
            let message = || format!("the type {child} is taken as a kind of {parent}");
            let hint = "a parent holds for all names since the last `-`: if this type has none, write `- object` after it";
            self.report.warn("type before parent", first, message, hint);
        }
    }

    /// Declares the type of everything. It is `object`, unless the domain puts a type of that name
    /// below another.
    fn declare_top_type(&mut self, groups: &[Group<'a>]) {
        let is_object = |name: &&str| name.eq_ignore_ascii_case("object");
        let mut spellings = Vec::new();
        let mut taken = Vec::new();
        for group in groups {
            spellings.extend(group.types.iter().map(|kind| kind.0).filter(is_object));
            for name in group.names().filter_map(Sexp::word).filter(is_object) {
                spellings.push(name);
                if group.types.iter().any(|parent| parent.0 != name) && !taken.contains(&name) {
                    taken.push(name);
                }
            }
        }
        let free = spellings.into_iter().find(|name| !taken.contains(name));
        match free.or(taken.is_empty().then_some("object")) {
            Some(name) => self.declare_type(name),
            None => self.add_type(UNNAMED_TOP.into(), Vec::new()),
        };
        if taken.is_empty() {
            self.model.types[0].name = "object".into();
        }
    }

    fn declare_type(&mut self, name: &'a str) -> TypeId {
        let id = self.add_type(name.into(), Vec::new());
        self.types.declare(name, id).err().unwrap_or(id)
    }

    fn add_type(&mut self, name: String, either: Vec<TypeId>) -> TypeId {
        let id = TypeId::new(self.model.types.len());
        let parents = Vec::from_iter((id != TypeId::OBJECT).then_some(TypeId::OBJECT));
        self.model.types.push(Type {
            name,
            parents,
            either,
            members: Vec::new(),
            spot: Spot::default(),
        });
        id
    }

    /// Sets the parents from pairs of a child and a parent.
    fn link_types(&mut self, mut links: Vec<(u32, u32)>, places: &[Sexp<'a>]) {
        links.sort_unstable();
        links.dedup();
        let types = &mut self.model.types;
        if let Err(cycle) = topological_order(types.len(), &links) {
            let path = spell_cycle(&cycle, " - ", |index| &types[index].name);
            let message = format!("the types form a cycle: {path}");
            let hint = "no type can be below itself: remove one of these declarations";
            return self.report.error(places[cycle[0] as usize], message, hint);
        }
        for links in links.chunk_by(|a, b| a.0 == b.0) {
            types[links[0].0 as usize].parents = links.iter().map(|link| TypeId(link.1)).collect();
        }
    }

    /// The type with this name. An unknown one is reported, and taken as the type of everything.
    pub(super) fn named_type(&mut self, (name, item): TypeName<'a>) -> TypeId {
        self.types.get(name).unwrap_or_else(|| {
            let hint = "declare it in the domain's `:types`";
            self.report
                .unknown(item, "type", name, self.types.names(), hint);
            TypeId::OBJECT
        })
    }

    /// The type of a variable that is declared with `names`. An `either` becomes a type of its own.
    pub(super) fn union_type(&mut self, names: &[TypeName<'a>]) -> TypeId {
        if let [name] = names {
            return self.named_type(*name);
        }
        let mut either: Vec<_> = names.iter().map(|&name| self.named_type(name)).collect();
        either.sort_unstable();
        either.dedup();
        match either[..] {
            [] | [TypeId::OBJECT, ..] => return TypeId::OBJECT,
            [only] => return only,
            _ => {}
        }
        if let Some(&known) = self.unions.get(&either) {
            return known;
        }
        let names: Vec<_> = either.iter().map(|&kind| &*self.model[kind].name).collect();
        let id = self.add_type(format!("(either {})", names.join(" ")), either.clone());
        self.unions.insert(either, id);
        id
    }

    /// The declared types that `kind` stands for.
    pub(super) fn alternatives(&self, kind: TypeId) -> Vec<TypeId> {
        match &self.model[kind].either[..] {
            [] => vec![kind],
            either => either.to_vec(),
        }
    }

    /// Whether one of the types `pending` is at or below one of `above`. It follows the parents, so
    /// it works before the members are collected.
    pub(super) fn reaches(&self, mut pending: Vec<TypeId>, above: &[TypeId]) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(kind) = pending.pop() {
            if above.contains(&kind) {
                return true;
            }
            pending.extend(
                self.model[kind]
                    .parents
                    .iter()
                    .filter(|&&parent| seen.insert(parent)),
            );
        }
        false
    }

    /// Whether `object` is declared with the type `kind`, or with one below it.
    pub(super) fn has_type(&self, object: ObjectId, kind: TypeId) -> bool {
        self.reaches(self.model[object].types.to_vec(), &self.alternatives(kind))
    }

    /// Whether each alternative of `lower` is at or below one of `upper`.
    pub(super) fn is_subtype(&self, lower: TypeId, upper: TypeId) -> bool {
        let (lower, upper) = (self.alternatives(lower), self.alternatives(upper));
        lower.iter().all(|&kind| self.reaches(vec![kind], &upper))
    }

    /// Fills in the members of every type, once all objects and `either` types are known.
    pub(super) fn collect_members(&mut self, at: Sexp<'a>) {
        let Some(above) = self.types_above() else {
            return self.too_many_memberships(at);
        };
        for (index, object) in self.model.objects.iter().enumerate() {
            let id = ObjectId::new(index);
            for kind in object.types.iter().flat_map(|kind| &above[kind.index()]) {
                let members = &mut self.model.types[kind.index()].members;
                if members.last() != Some(&id) {
                    members.push(id);
                }
            }
        }
    }

    /// For each type that an object is declared with, that type and all above it. Returns `None` if
    /// there are too many.
    fn types_above(&self) -> Option<Vec<Vec<TypeId>>> {
        let types = &self.model.types;
        let mut next: Vec<_> = types.iter().map(|kind| kind.parents.clone()).collect();
        for (index, kind) in types.iter().enumerate() {
            for alternative in &kind.either {
                next[alternative.index()].push(TypeId::new(index));
            }
        }
        let mut above = vec![Vec::new(); types.len()];
        let mut reached_from = vec![None; types.len()];
        let mut budget = MAX_TYPE_MEMBERSHIPS;
        for &start in self.model.objects.iter().flat_map(|object| &object.types) {
            let found: &mut Vec<TypeId> = &mut above[start.index()];
            let mut pending = Vec::from_iter(found.is_empty().then_some(start));
            while let Some(kind) = pending.pop() {
                if reached_from[kind.index()].replace(start) != Some(start) {
                    found.push(kind);
                    pending.extend(&next[kind.index()]);
                    budget = budget.checked_sub(next[kind.index()].len())?;
                }
            }
            budget = budget.checked_sub(found.len())?;
        }
        Some(above)
    }

    pub(super) fn too_many_memberships(&mut self, at: Sexp<'a>) {
        let hint = format!(
            "the limit is {MAX_TYPE_MEMBERSHIPS} pairs of an object or a type and a type above it"
        );
        self.report
            .error(at, "the hierarchy of types is too large", &hint);
    }
}
