//! Finds the IPC plans in a planner's log. Each starts after the marker `==>`, and ends at `<==` if
//! the planner got that far.

use std::borrow::Cow;

use htnflex_base::plan_line::{is_root, parse_id};

use super::calls::{self, Notation, Stamp};
use crate::read::report::offset_in;

const OPENER: &str = "==>";
pub const CLOSER: &str = "<==";

/// The text after one `==>`.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub text: &'a str,
    /// It ends with `<==`. Otherwise log text may follow the plan, or the plan may be cut short.
    pub is_closed: bool,
}

/// The part of `text` from the start of `first` to the end of `last`, which are slices of it.
pub fn span<'a>(text: &'a str, first: &str, last: &str) -> &'a str {
    &text[offset_in(text, first)..offset_in(text, last) + last.len()]
}

/// `text` without a terminal's escape sequences.
pub fn without_colours(text: &str) -> Cow<'_, str> {
    if !text.contains('\u{1b}') {
        return Cow::Borrowed(text);
    }
    let mut pieces = text.split('\u{1b}');
    let mut plain = String::with_capacity(text.len());
    plain.extend(pieces.next());
    for piece in pieces {
        let code = piece.strip_prefix(['[', '(']);
        let last = code.map(|code| code.trim_start_matches(|c| matches!(c, ' '..='?')));
        let rest = last.and_then(|last| last.strip_prefix(|c| matches!(c, '@'..='~')));
        plain.push_str(rest.unwrap_or(piece));
    }
    Cow::Owned(plain)
}

/// The blocks of `text`, the last one first.
pub fn blocks(text: &str) -> impl Iterator<Item = Block<'_>> {
    let mut end = text.len();
    openers(text).filter_map(move |start| {
        let rest = &text[start + OPENER.len()..end];
        // A marker may follow a time stamp, but so may any arrow in a log or a comment.
        let is_marker = starts_line(text, start) || !is_comment(&text[..start]) && opens_plan(rest);
        is_marker.then(|| {
            end = start;
            up_to_closer(rest)
        })
    })
}

/// Whether the end of `text` is inside a comment.
fn is_comment(text: &str) -> bool {
    text.rmatches(['\n', ';']).next() == Some(";")
}

/// Whether the first line of `text` looks like a line of a plan.
fn opens_plan(text: &str) -> bool {
    content(text).next().is_some_and(|line| {
        let first = line.split_ascii_whitespace().next().unwrap_or(line);
        first.bytes().all(|byte| byte.is_ascii_digit())
            || first.eq_ignore_ascii_case("root")
            || calls::parse(line).is_some_and(|calls| calls.is_distinct())
    })
}

/// The block at the start of `text`, which reaches to the first `<==` that starts a line.
pub fn up_to_closer(text: &str) -> Block<'_> {
    let mut closers = text.match_indices(CLOSER).map(|(at, _)| at);
    let closer = closers.find(|&at| starts_line(text, at));
    Block {
        text: closer.map_or(text, |at| &text[..at]),
        is_closed: closer.is_some(),
    }
}

fn starts_line(text: &str, at: usize) -> bool {
    let before = text[..at].trim_end_matches([' ', '\t']);
    before.is_empty() || before.ends_with('\n')
}

/// The offsets of the `==>`s that end a line, the last one first.
fn openers(text: &str) -> impl Iterator<Item = usize> {
    text.rmatch_indices(OPENER).filter_map(|(at, _)| {
        let rest = text[at + OPENER.len()..].trim_start_matches([' ', '\t', '\r']);
        let ends_line = rest.is_empty() || rest.starts_with(['\n', ';']);
        (ends_line && !text[..at].ends_with('=')).then_some(at)
    })
}

/// The lines that are neither blank nor comments.
pub fn content(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let lines = text.lines().map(str::trim_ascii);
    lines.filter(|line| !line.is_empty() && !line.starts_with(';'))
}

impl Block<'_> {
    /// Whether anything of a plan follows the marker.
    pub fn has_plan(self) -> bool {
        self.is_closed || opens_plan(self.text) || content(self.text).any(is_root)
    }

    /// Whether the markers frame actions that have time stamps, or nothing, in place of ids.
    pub fn is_sequence(self) -> bool {
        let lacks_id = content(self.text).next().is_some_and(|line| {
            let has_number = line
                .split([' ', '\t'])
                .next()
                .is_some_and(|word| parse_id(word).is_ok());
            calls::parse(line).is_some_and(|calls| match calls.stamp {
                Stamp::Id => false,
                Stamp::None | Stamp::Step(..) => calls.is_distinct(),
                Stamp::Time(_) => {
                    calls.duration.is_some() || calls.notation == Notation::Lisp && !has_number
                }
            })
        });
        lacks_id && !content(self.text).any(is_root)
    }
}
