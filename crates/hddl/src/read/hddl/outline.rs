//! Finds a file's sections and a declaration's `:keyword value` pairs, in whatever order they are
//! written, and reports those that do not belong there.

use htnflex_base::Error;
use htnflex_base::text::{Source, quote};

use super::sexp::{Items, Sexp, Tree};
use super::unsupported::Feature;
use crate::read::names::suggestion;
use crate::read::report::{Place, Report};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum FileKind {
    #[default]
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
                ":derived",
                ":task",
                ":method",
                ":action",
                ":durative-method",
                ":durative-action",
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

    /// The outline of `define`, if it has the form of a domain or a problem.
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
        let mut follows_stray = false;
        for section in self.sections.clone() {
            let head = section.head().filter(|head| head.starts_with(':'));
            match head {
                Some(head) if known.iter().any(|name| name.eq_ignore_ascii_case(head)) => {}
                Some(head) => match Feature::of_keyword(head) {
                    Some(_) if section.tail().all(Sexp::is_empty) => {}
                    Some(feature) => feature.refuse(section, report),
                    None => {
                        let hint = self.section_hint(section, head);
                        report.error(section, format!("unknown section {}", quote(head)), &hint);
                    }
                },
                None if follows_stray => {}
                None => report.expected(
                    "a section",
                    section,
                    "a section starts with `(:`; look for a `)` too many before this",
                ),
            }
            follows_stray = head.is_none();
        }
    }

    /// The hint for the unknown section `head`: a known one that is spelt alike and would fit, or
    /// else all known ones.
    fn section_hint(&self, section: Sexp, head: &str) -> String {
        let known = self.kind.sections();
        let starts_with_list = section.tail().next().is_some_and(Sexp::is_list);
        let fits = |name: &str| match name {
            ":task" | ":method" | ":action" | ":durative-method" | ":durative-action" => {
                !starts_with_list
            }
            ":derived" => starts_with_list,
            _ => !self.sections.clone().any(|other| other.starts_with(name)),
        };
        suggestion(head, known.iter().copied(), fits).unwrap_or_else(|| match self.kind {
            FileKind::Domain => format!(
                "a domain has {}; each task, method and action is a section of its own, as in `(:task NAME :parameters (...))`",
                known.join(" ")
            ),
            FileKind::Problem => format!("a problem has {}", known.join(" ")),
        })
    }

    /// The sections that start with `keyword`.
    pub fn all(&self, keyword: &'static str) -> impl Iterator<Item = Sexp<'a>> + use<'a> {
        let sections = self.sections.clone();
        sections.filter(move |section| section.starts_with(keyword))
    }

    /// The plain and the durative sections of a kind, each with whether it is durative.
    pub fn operators(
        &self,
        [plain, durative]: [&'static str; 2],
    ) -> impl Iterator<Item = (Sexp<'a>, bool)> + use<'a> {
        let sections = self
            .sections
            .clone()
            .map(move |section| (section, section.starts_with(durative)));
        // A durative section with nothing in it declares nothing.
        sections.filter(move |&(section, is_durative)| {
            section.starts_with(plain) || is_durative && !section.tail().all(Sexp::is_empty)
        })
    }

    /// The section that starts with `keyword`. A second one is reported.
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

/// Finds the value of each of `keywords` among `items`. Each keyword is given as the list of its
/// synonyms.
pub fn fields<'a, const N: usize>(
    items: Items<'a>,
    keywords: [&[&'static str]; N],
    report: &mut Report,
) -> [Option<Sexp<'a>>; N] {
    let is_keyword = |item: &Sexp| item.word().is_some_and(|word| word.starts_with(':'));
    let mut values = [None; N];
    let (all, mut has_stray) = (items.clone(), false);
    let mut items = items.peekable();
    while let Some(key) = items.next() {
        let Some(word) = key.word().filter(|_| is_keyword(&key)) else {
            if !std::mem::replace(&mut has_stray, true) {
                report.error(
                    key,
                    format!("expected a keyword such as `{}`, found {}", keywords[0][0], key.describe()),
                    "a keyword takes one value: join several with `(and ...)`, and check the parentheses",
                );
            }
            continue;
        };
        let value = items.next_if(|item| !is_keyword(item));
        let slot = keywords
            .iter()
            .position(|names| names.iter().any(|name| key.is(name)));
        match (slot, value, Feature::of_keyword(word)) {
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
            (None, _, Some(feature)) => feature.refuse(key, report),
            (None, _, None) => {
                let is_free = |names: &&[&str]| {
                    !all.clone()
                        .any(|item| names.iter().any(|name| item.is(name)))
                };
                let free = keywords.into_iter().filter(is_free).flatten().copied();
                let hint = suggestion(word, free, |_| true).unwrap_or_else(|| {
                    format!(
                        "expected one of {}",
                        keywords.map(|names| names[0]).join(" ")
                    )
                });
                report.error(key, format!("unknown keyword {}", quote(word)), &hint);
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
    report.expected(&format!("the name of {what}"), item, hint);
    None
}
