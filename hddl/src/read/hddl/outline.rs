//! Sorts a file's sections, and a declaration's `:keyword value` pairs, whatever their order.

use super::sexp::{Items, Sexp, Tree};
use crate::error::Error;
use crate::read::report::{Place, Report};
use crate::text::{Source, quote};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Domain,
    Problem,
}

impl FileKind {
    fn keyword(self) -> &'static str {
        match self {
            Self::Domain => "domain",
            Self::Problem => "problem",
        }
    }

    fn sections(self) -> &'static [&'static str] {
        match self {
            Self::Domain => &[
                ":requirements",
                ":types",
                ":constants",
                ":predicates",
                ":functions",
                ":task",
                ":method",
                ":action",
            ],
            Self::Problem => &[
                ":domain",
                ":requirements",
                ":objects",
                ":htn",
                ":init",
                ":goal",
                ":metric",
                ":length",
            ],
        }
    }
}

/// Parts of PDDL's later levels and of PANDA's dialect, refused by name.
const UNSUPPORTED: [(&str, &str); 10] = [
    (":durative-action", "durative actions"),
    (":durative-method", "durative methods"),
    (":duration", "durative actions"),
    (":derived", "derived predicates"),
    (":axiom", "derived predicates"),
    (":process", "processes"),
    (":event", "events"),
    (":constraints", "trajectory constraints"),
    (":causallinks", "causal links in task networks"),
    (":causal-links", "causal links in task networks"),
];

pub fn unsupported(report: &mut Report, at: Sexp, feature: &str) {
    let message = format!("{feature} are not supported: {}", at.describe());
    let hint = "htnflex reads HDDL without time, numbers (but for action costs) or axioms";
    report.error(at, message, hint);
}

fn unsupported_feature(keyword: &str) -> Option<&'static str> {
    let entry = UNSUPPORTED
        .iter()
        .find(|entry| entry.0.eq_ignore_ascii_case(keyword));
    entry.map(|entry| entry.1)
}

/// A file's `(define (KIND NAME) SECTION...)`.
pub struct Outline<'a> {
    pub kind: FileKind,
    pub name: &'a str,
    pub define: Sexp<'a>,
    pub tree: &'a Tree<'a>,
    sections: Items<'a>,
}

impl<'a> Outline<'a> {
    /// Finds the definition of the `wanted` kind, or else one of the other kind.
    pub fn new(source: &Source, tree: &'a Tree<'a>, wanted: FileKind) -> Result<Self, Error> {
        let shape = format!(
            "a {0} file holds `(define ({0} NAME) ...)`",
            wanted.keyword()
        );
        let mut found: Option<Self> = None;
        // Files from Lisp planners start with `(in-package ...)`.
        for item in tree.items().filter(|item| !item.starts_with("in-package")) {
            let refuse = |message: String, hint: &str| Err(Place::from(item).refuse(message, hint));
            match (Self::definition(tree, item), &found) {
                (Some(outline), Some(earlier)) if earlier.kind == outline.kind => {
                    let message = format!("a second {} in one file", outline.kind.keyword());
                    return refuse(message, "give each its own file");
                }
                (Some(_), Some(earlier)) if earlier.kind == wanted => {}
                (Some(outline), _) => found = Some(outline),
                (None, Some(_)) => {
                    let message = format!("{} stands after the end of `define`", item.describe());
                    return refuse(
                        message,
                        "look for a `)` too many before it; comments start with `;`",
                    );
                }
                (None, None) if source.text.contains("==>") && !item.starts_with("define") => {
                    let message = format!("expected an HDDL {}, found a plan", wanted.keyword());
                    return refuse(message, "the order is DOMAIN PROBLEM PLAN");
                }
                (None, None) => {
                    let (kind, found) = (wanted.keyword(), item.describe());
                    return refuse(format!("expected an HDDL {kind}, found {found}"), &shape);
                }
            }
        }
        found.ok_or_else(|| source.refuse("is empty", &shape))
    }

    fn definition(tree: &'a Tree<'a>, define: Sexp<'a>) -> Option<Self> {
        let mut sections = define.items();
        sections.next().filter(|head| head.is("define"))?;
        let [kind, name] = sections.next()?.items().exactly()?;
        let kinds = [FileKind::Domain, FileKind::Problem];
        Some(Self {
            kind: kinds.into_iter().find(|known| kind.is(known.keyword()))?,
            name: name.word()?,
            define,
            tree,
            sections,
        })
    }

    /// Reports the sections that have no place in this kind of file.
    pub fn check_sections(&self, report: &mut Report) {
        let known = self.kind.sections();
        for section in self.sections.clone() {
            match section.head().filter(|head| head.starts_with(':')) {
                Some(head) if known.iter().any(|name| name.eq_ignore_ascii_case(head)) => {}
                Some(head) => match unsupported_feature(head) {
                    Some(_) if section.tail().all(Sexp::is_empty) => {}
                    Some(feature) => unsupported(report, section, feature),
                    None => {
                        let hint = format!("a {} has {}", self.kind.keyword(), known.join(" "));
                        report.unknown(section, "section", head, known.iter().copied(), &hint);
                    }
                },
                None => report.error(
                    section,
                    format!("expected a section, found {}", section.describe()),
                    "a section starts with `(:`; look for a `)` too many before this",
                ),
            }
        }
    }

    pub fn all(&self, keyword: &'static str) -> impl Iterator<Item = Sexp<'a>> + use<'a> {
        let sections = self.sections.clone();
        sections.filter(move |section| section.starts_with(keyword))
    }

    /// A section that may stand only once.
    pub fn single(&self, keyword: &'static str, report: &mut Report) -> Option<Sexp<'a>> {
        let mut sections = self.all(keyword);
        let first = sections.next();
        if let Some(second) = sections.next() {
            report.error(
                second,
                format!("a second `{keyword}` section"),
                "merge the two",
            );
        }
        first
    }
}

/// The value of each of `keywords`, which are given with their synonyms.
pub fn fields<'a, const N: usize>(
    items: Items<'a>,
    keywords: [&[&'static str]; N],
    report: &mut Report,
) -> [Option<Sexp<'a>>; N] {
    let is_keyword = |item: &Sexp| item.word().is_some_and(|word| word.starts_with(':'));
    let mut values = [None; N];
    let mut items = items.peekable();
    while let Some(key) = items.next() {
        let Some(word) = key.word().filter(|_| is_keyword(&key)) else {
            report.error(
                key,
                format!("expected a keyword such as `{}`, found {}", keywords[0][0], key.describe()),
                "a keyword takes one value: join several with `(and ...)`, and check the parentheses",
            );
            continue;
        };
        let value = items.next_if(|item| !is_keyword(item));
        let slot = keywords
            .iter()
            .position(|names| names.iter().any(|name| key.is(name)));
        match (slot, value, unsupported_feature(word)) {
            (Some(slot), Some(_), _) if values[slot].is_some() => {
                report.error(
                    key,
                    format!("{} is given twice", quote(word)),
                    "merge the two",
                );
            }
            (Some(slot), Some(_), _) => values[slot] = value,
            (Some(_), None, _) => {
                report.error(
                    key,
                    format!("{} has no value", quote(word)),
                    "write `()` for none",
                );
            }
            (None, Some(value), Some(_)) if value.is_empty() => {}
            (None, _, Some(feature)) => unsupported(report, key, feature),
            (None, _, None) => {
                let hint = format!(
                    "expected one of {}",
                    keywords.map(|names| names[0]).join(" ")
                );
                let known = keywords.iter().flat_map(|names| names.iter().copied());
                report.unknown(key, "keyword", word, known, &hint);
            }
        }
    }
    values
}

/// The name that `item` declares. It has to be fit to stand in a plan.
pub fn declared_name<'a>(item: Sexp<'a>, what: &str, report: &mut Report) -> Option<&'a str> {
    let hint = match item.word() {
        Some(word) if word.bytes().any(|byte| matches!(byte, b',' | b'[' | b']')) => {
            "plans use `,`, `[` and `]` between names, so no name can hold them"
        }
        Some(word) if word.starts_with(['?', ':', '-']) || matches!(word, "=" | "==>" | "<==") => {
            "a name starts with a letter"
        }
        Some(word) => return Some(word),
        None => "check the parentheses",
    };
    let message = format!("expected the name of {what}, found {}", item.describe());
    report.error(item, message, hint);
    None
}
