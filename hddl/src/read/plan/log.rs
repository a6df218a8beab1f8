//! Finds the plans in a planner's log.

use std::borrow::Cow;

use super::line::{self, Line, classical_call};

/// The text after one `==>`.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub text: &'a str,
    /// It ends with `<==`. Otherwise log text may follow the plan, or the plan may be cut short.
    pub is_closed: bool,
}

/// Where `part` starts in `text`, which it is a slice of.
pub fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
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

/// The blocks of `text`, last first.
pub fn blocks(text: &str) -> impl Iterator<Item = Block<'_>> {
    // A marker has a line to itself. Only in a log without such a line may it follow a time stamp.
    let is_strict = openers(text, true).next().is_some();
    let mut end = text.len();
    openers(text, is_strict).map(move |start| {
        let rest = &text[start + "==>".len()..end];
        end = start;
        up_to_closer(rest)
    })
}

fn up_to_closer(text: &str) -> Block<'_> {
    let closer = text
        .match_indices("<==")
        .find(|&(at, _)| starts_line(text, at));
    Block {
        text: closer.map_or(text, |(at, _)| &text[..at]),
        is_closed: closer.is_some(),
    }
}

fn starts_line(text: &str, at: usize) -> bool {
    let before = text[..at].trim_end_matches([' ', '\t']);
    before.is_empty() || before.ends_with('\n')
}

fn openers(text: &str, is_strict: bool) -> impl Iterator<Item = usize> {
    text.rmatch_indices('>').filter_map(move |(at, _)| {
        let before = text[..at].strip_suffix("==")?;
        let after = text[at + 1..].trim_start_matches([' ', '\t', '\r']);
        let ends_line = after.is_empty() || after.starts_with(['\n', ';']);
        let fits = if is_strict {
            starts_line(text, before.len())
        } else {
            !before.ends_with('=')
        };
        (ends_line && fits).then_some(before.len())
    })
}

/// The lines that are neither blank nor comments.
pub fn content(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().map(str::trim_ascii);
    lines.filter(|line| !line.is_empty() && !line.starts_with(';'))
}

/// The plan in a file without `==>`: one `(action args)` a line, or the lines of an IPC plan.
pub fn unmarked(text: &str) -> Option<Block<'_>> {
    let mut words = Vec::new();
    let mut lines = content(text).map(|text| line::parse(text, &mut words).ok());
    let is_plan = match lines.next()?? {
        Line::Classical | Line::Root => true,
        _ => lines.any(|line| matches!(line, Some(Line::Root))),
    };
    is_plan.then(|| Block {
        is_closed: true,
        ..up_to_closer(text)
    })
}

impl Block<'_> {
    /// Whether anything of a plan follows the marker.
    pub fn has_plan(self) -> bool {
        self.is_closed
            || content(self.text).next().is_some_and(|line| {
                let first = line.split_ascii_whitespace().next().unwrap_or(line);
                first.bytes().all(|byte| byte.is_ascii_digit())
                    || first.eq_ignore_ascii_case("root")
                    || classical_call(line).is_some()
            })
    }
}
