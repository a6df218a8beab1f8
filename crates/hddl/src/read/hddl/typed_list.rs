//! Reads PDDL's typed lists, such as `a b - truck c -place d - (either ship plane) e`.

use smallvec::SmallVec;

use super::sexp::{Items, Sexp};
use crate::read::report::Report;

/// A type's name and its place.
pub type TypeName<'a> = (&'a str, Sexp<'a>);

/// A run of names that share a type.
pub struct Group<'a> {
    first: Items<'a>,
    count: usize,
    /// The type after the names. It is empty if none is given, and has several names for an
    /// `either`.
    pub types: SmallVec<[TypeName<'a>; 1]>,
}

impl<'a> Group<'a> {
    pub fn names(&self) -> impl Iterator<Item = Sexp<'a>> + use<'a> {
        self.first.clone().take(self.count)
    }
}

/// Takes the next group off `items`.
pub fn next_group<'a>(items: &mut Items<'a>, report: &mut Report) -> Option<Group<'a>> {
    let mut group = Group {
        first: items.clone(),
        count: 0,
        types: SmallVec::new(),
    };
    while let Some(item) = items.next() {
        match item.word().and_then(|word| word.strip_prefix('-')) {
            None => {
                group.count += 1;
                continue;
            }
            Some("") => match items.next() {
                Some(kind) => group.types = type_names(kind, report),
                None => report.error(item, "`-` is not followed by a type", "write `NAME - TYPE`"),
            },
            Some(glued) => group.types.push((glued, item)),
        }
        return Some(group);
    }
    (group.count > 0).then_some(group)
}

/// The one name of a type, or the alternatives of an `either`.
pub fn type_names<'a>(kind: Sexp<'a>, report: &mut Report) -> SmallVec<[TypeName<'a>; 1]> {
    let with_place = |item: Sexp<'a>| Some((item.word()?, item));
    let names: Option<SmallVec<_>> = if kind.starts_with("either") {
        kind.tail().map(with_place).collect()
    } else {
        std::iter::once(kind).map(with_place).collect()
    };
    names.filter(|names| !names.is_empty()).unwrap_or_else(|| {
        report.expected("a type", kind, "a type is a name, or `(either NAME...)`");
        SmallVec::new()
    })
}
