//! A file's parentheses and words as one flat array: eight bytes for each, and no recursion.

use std::ops::Range;

use htnflex_base::Error;
use htnflex_base::text::{is_unprintable, quote};

use crate::read::report::Place;

/// How deep parentheses may nest. It makes recursion over formulas safe.
pub const MAX_NESTING: usize = 256;

/// A word, or a list followed by all that it holds.
#[derive(Clone, Copy)]
struct Node {
    start: u32,
    /// A word's end in the text; for a list, `LIST` plus the index of the node after it.
    end: u32,
}

const LIST: u32 = 1 << 31;

/// The bytes that go on a word without a closer look.
const PLAIN: [bool; 256] = {
    let mut plain = [false; 256];
    let mut byte = b'!';
    while byte <= b'~' {
        plain[byte as usize] = !matches!(byte, b'(' | b')' | b';' | b'?');
        byte += 1;
    }
    plain
};

pub struct Tree<'a> {
    file: &'a str,
    text: &'a str,
    nodes: Vec<Node>,
}

impl<'a> Tree<'a> {
    pub fn parse(file: &'a str, text: &'a str) -> Result<Self, Error> {
        let mut tree = Self {
            file,
            text,
            nodes: Vec::new(),
        };
        let bytes = text.as_bytes();
        let mut open: Vec<usize> = Vec::new();
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b' ' | b'\t'..=b'\r' => at += 1,
                b';' => at = text[at..].find('\n').map_or(text.len(), |end| at + end),
                b'(' if open.len() == MAX_NESTING => return Err(tree.too_deep(at)),
                b'(' => {
                    open.push(tree.nodes.len());
                    tree.push(at, LIST);
                    at += 1;
                }
                b')' => {
                    let list = open.pop().ok_or_else(|| tree.unopened(at))?;
                    tree.nodes[list].end = LIST | tree.nodes.len() as u32;
                    at += 1;
                }
                _ => {
                    let end = tree.word_end(at)?;
                    tree.push(at, end as u32);
                    at = end;
                }
            }
        }
        if open.is_empty() {
            Ok(tree)
        } else {
            Err(tree.unclosed(&open))
        }
    }

    fn push(&mut self, start: usize, end: u32) {
        let start = start as u32;
        self.nodes.push(Node { start, end });
    }

    fn word_end(&self, start: usize) -> Result<usize, Error> {
        let bytes = self.text.as_bytes();
        let mut at = start + usize::from(bytes[start] == b'?');
        loop {
            while at < bytes.len() && PLAIN[usize::from(bytes[at])] {
                at += 1;
            }
            match self.text[at..].chars().next() {
                None | Some(' ' | '\t'..='\r' | '(' | ')' | ';' | '?') => return Ok(at),
                Some(c) if is_unprintable(c) => {
                    let message = format!("unexpected control character U+{:04X}", u32::from(c));
                    let hint = "remove it; if this is a binary file, give the HDDL text instead";
                    return Err(self.place(at).refuse(message, hint));
                }
                Some(c) => at += c.len_utf8(),
            }
        }
    }

    /// The expressions outside all parentheses.
    pub fn items(&'a self) -> Items<'a> {
        Items {
            tree: self,
            next: 0,
            end: self.nodes.len() as u32,
        }
    }

    /// Every word of the file.
    pub fn words(&'a self) -> impl Iterator<Item = &'a str> {
        (0..self.nodes.len() as u32).filter_map(|index| Sexp { tree: self, index }.word())
    }

    fn place(&self, offset: usize) -> Place<'a> {
        Place {
            file: self.file,
            text: self.text,
            offset,
        }
    }

    fn too_deep(&self, at: usize) -> Error {
        self.place(at).refuse(
            "parentheses are nested too deeply",
            &format!("the limit on nesting is {MAX_NESTING} levels"),
        )
    }

    /// A `)` too many ends a section early, and strands what follows it one level too high.
    fn unopened(&self, at: usize) -> Error {
        let mut sections = self.items().next().into_iter().flat_map(Sexp::items);
        let stranded = sections
            .find(|item| item.word().is_some_and(|word| word.starts_with(':')))
            .or_else(|| self.items().nth(1));
        let hint = stranded.map_or(
            "remove it, or add the `(` that it should close".into(),
            |item| {
                let line = Place::from(item).line();
                format!("the surplus one is probably shortly before line {line}")
            },
        );
        let message = "unbalanced parentheses: this `)` closes nothing";
        self.place(at).refuse(message, &hint)
    }

    /// A missing `)` makes a section swallow the next one, which is the best sign of its place.
    fn unclosed(mut self, open: &[usize]) -> Error {
        for &list in open {
            self.nodes[list].end = LIST | self.nodes.len() as u32;
        }
        let node = |index: usize| Sexp {
            tree: &self,
            index: index as u32,
        };
        let is_section = |item: &Sexp| item.head().is_some_and(|head| head.starts_with(':'));
        let swallowed = node(open[0])
            .items()
            .filter(is_section)
            .find_map(|section| {
                let inside = section.index as usize + 1..section.after() as usize;
                Some((section, inside.map(node).find(is_section)?))
            });
        let (list, hint) = match swallowed {
            Some((section, next)) => {
                let line = Place::from(next).line();
                let next = next.describe();
                (
                    section,
                    format!("a `)` is missing before {next} on line {line}"),
                )
            }
            None => (
                node(open[open.len() - 1]),
                format!("the file ends with {} `)` missing", open.len()),
            ),
        };
        let message = format!("unbalanced parentheses: {} is not closed", list.describe());
        Place::from(list).refuse(message, &hint)
    }
}

/// A word or a list.
#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    tree: &'a Tree<'a>,
    index: u32,
}

impl<'a> Sexp<'a> {
    fn node(self) -> Node {
        self.tree.nodes[self.index as usize]
    }

    fn after(self) -> u32 {
        let end = self.node().end;
        if end & LIST == 0 {
            self.index + 1
        } else {
            end - LIST
        }
    }

    pub fn is_list(self) -> bool {
        self.node().end & LIST != 0
    }

    pub fn word(self) -> Option<&'a str> {
        let Node { start, end } = self.node();
        (end & LIST == 0).then(|| &self.tree.text[start as usize..end as usize])
    }

    /// Whether this is the word `keyword`, in any letter case.
    pub fn is(self, keyword: &str) -> bool {
        self.word()
            .is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// What a list holds; nothing for a word.
    pub fn items(self) -> Items<'a> {
        Items {
            tree: self.tree,
            next: self.index + 1,
            end: self.after(),
        }
    }

    /// This, and all that it holds at any depth.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.after()).map(move |index| Self { index, ..self })
    }

    /// A list's items after the first.
    pub fn tail(self) -> Items<'a> {
        let mut items = self.items();
        items.next();
        items
    }

    /// A list's first item, if that is a word.
    pub fn head(self) -> Option<&'a str> {
        self.items().next()?.word()
    }

    pub fn starts_with(self, keyword: &str) -> bool {
        self.items().next().is_some_and(|head| head.is(keyword))
    }

    /// Whether this is `()` or `(and)`.
    pub fn is_empty(self) -> bool {
        self.is_list() && self.items().all(|item| item.is("and"))
    }

    /// Its bytes in the text.
    pub fn span(self) -> Range<usize> {
        let Node { start, end } = self.node();
        if !self.is_list() {
            return start as usize..end as usize;
        }
        let text = self.tree.text;
        let mut at = self
            .items()
            .last()
            .map_or(start as usize + 1, |it| it.span().end);
        // Only spaces and comments stand before the `)`.
        while let Some(next) = text[at..].find([')', ';']) {
            at += next + 1;
            if text[..at].ends_with(')') {
                break;
            }
            at += text[at..].find('\n').unwrap_or(0);
        }
        start as usize..at
    }

    /// The keyword whose value this is.
    pub fn keyword(self) -> Self {
        Self {
            index: self.index.saturating_sub(1),
            ..self
        }
    }

    /// A short form for messages.
    pub fn describe(self) -> String {
        match (self.word(), self.head()) {
            (Some(word), _) => quote(word),
            (None, Some(head)) if self.tail().next().is_none() => quote(&format!("({head})")),
            (None, Some(head)) => quote(&format!("({head} ...)")),
            (None, None) if self.is_empty() => "`()`".into(),
            (None, None) => "`((...) ...)`".into(),
        }
    }
}

impl<'a> From<Sexp<'a>> for Place<'a> {
    fn from(sexp: Sexp<'a>) -> Self {
        sexp.tree.place(sexp.node().start as usize)
    }
}

#[derive(Clone)]
pub struct Items<'a> {
    tree: &'a Tree<'a>,
    next: u32,
    end: u32,
}

impl<'a> Items<'a> {
    /// The items, if there are just `N`.
    pub fn exactly<const N: usize>(mut self) -> Option<[Sexp<'a>; N]> {
        let mut items = [self.next()?; N];
        for item in &mut items[1..] {
            *item = self.next()?;
        }
        self.next().is_none().then_some(items)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Sexp<'a>;

    fn next(&mut self) -> Option<Sexp<'a>> {
        (self.next < self.end).then(|| {
            let item = Sexp {
                tree: self.tree,
                index: self.next,
            };
            self.next = item.after();
            item
        })
    }
}
