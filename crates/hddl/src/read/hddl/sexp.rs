//! Parses a file into S-expressions: words, and lists in parentheses.
//!
//! All of them lie in one flat array, so that no file is deep enough to overflow the stack. If the
//! parentheses do not balance, the error guesses where the slip is.

use std::ops::Range;

use htnflex_base::text::{is_unprintable, quote, stray_byte};
use htnflex_base::{Error, ErrorKind};

use crate::read::report::Place;

/// Parentheses may nest this deep. The limit makes recursion over formulas safe.
pub const MAX_NESTING: usize = 256;

/// A word or a list. The nodes of all that a list holds come directly after its own.
#[derive(Clone, Copy)]
struct Node {
    /// Its first byte in the text, and the byte after its last.
    start: u32,
    end: u32,
    /// The index of the first node that is neither this one nor inside it.
    after: u32,
}

/// A parsed file.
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
                    tree.push(at..at + 1);
                    at += 1;
                }
                b')' => {
                    let list = open.pop().ok_or_else(|| tree.unopened(at))?;
                    at += 1;
                    tree.close(list, at);
                }
                _ => {
                    let end = tree.word_end(at)?;
                    tree.push(at..end);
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

    fn push(&mut self, span: Range<usize>) {
        self.nodes.push(Node {
            start: span.start as u32,
            end: span.end as u32,
            after: self.nodes.len() as u32 + 1,
        });
    }

    /// Ends the node `list` before the byte `end`. It holds all nodes that were pushed since its own.
    fn close(&mut self, list: usize, end: usize) {
        self.nodes[list].after = self.nodes.len() as u32;
        self.nodes[list].end = end as u32;
    }

    /// Where the word that begins at `start` ends. A `?` begins a new word, as in `(at?x)`.
    fn word_end(&self, start: usize) -> Result<usize, Error> {
        let ends_word = |byte| matches!(byte, b' ' | b'\t'..=b'\r' | b'(' | b')' | b';' | b'?');
        let rest = &self.text.as_bytes()[start + 1..];
        let end = start + 1 + rest.iter().take_while(|&&byte| !ends_word(byte)).count();
        let word = &self.text[start..end];
        if let Some((offset, c)) = word.char_indices().find(|&(_, c)| is_unprintable(c)) {
            let message = format!("unexpected control character U+{:04X}", u32::from(c));
            let hint = "remove it; if this is a binary file, give the HDDL text instead";
            return Err(self.place(start + offset).refuse(message, hint));
        }
        let refuse =
            |finding| Error::new(ErrorKind::Input, vec![self.place(start).locate(finding)]);
        stray_byte(word).map_or(Ok(end), |finding| Err(refuse(finding)))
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

    /// The error for a `)` that closes nothing. The surplus one usually comes earlier: it ends a
    /// section too soon, and strands what follows it one level too high.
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

    /// The error for lists that are still `open` at the end of the file. A missing `)` makes a
    /// section swallow the next one, which is the best sign of its place.
    fn unclosed(mut self, open: &[usize]) -> Error {
        for &list in open {
            self.close(list, self.text.len());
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
                let inside = section.index as usize + 1..section.node().after as usize;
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

    pub fn is_list(self) -> bool {
        self.tree.text.as_bytes()[self.node().start as usize] == b'('
    }

    pub fn word(self) -> Option<&'a str> {
        (!self.is_list()).then(|| &self.tree.text[self.span()])
    }

    /// Whether this is the word `keyword`, in any letter case.
    pub fn is(self, keyword: &str) -> bool {
        self.word()
            .is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// The items of a list. A word has none.
    pub fn items(self) -> Items<'a> {
        Items {
            tree: self.tree,
            next: self.index + 1,
            end: self.node().after,
        }
    }

    /// This expression, and all that it holds at any depth.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.node().after).map(move |index| Self { index, ..self })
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

    /// The bytes that it takes up in the text.
    pub fn span(self) -> Range<usize> {
        self.node().start as usize..self.node().end as usize
    }

    /// The word just before this expression, which is its keyword if it is a value.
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

/// An iterator over the items of a list, or of a whole file.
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
            self.next = item.node().after;
            item
        })
    }
}
