//! Splits one line of a plan in the IPC format into its words, and tells what kind of line it is.
//!
//! It needs no model, so the views use it too, for the plan that a result stores.

/// What a line is, with its words in the list that [`parse`] fills.
#[derive(Clone, Copy)]
pub enum Line {
    Blank,
    /// `root ID...`
    Root,
    /// `ID NAME ARGUMENT...`
    Action {
        id: u64,
    },
    /// `ID NAME ARGUMENT... -> METHOD ID...`; `arrow` indexes the words.
    Task {
        id: u64,
        arrow: usize,
    },
}

/// A piece of the line, and what is wrong with it.
pub struct Flaw<'a> {
    pub at: &'a str,
    pub message: &'static str,
}

/// Splits `line` into `words`. Brackets and commas count as spaces, and `;` starts a comment.
pub fn parse<'a>(line: &'a str, words: &mut Vec<&'a str>) -> Result<Line, Flaw<'a>> {
    let line = line.trim_ascii();
    let code = line.split(';').next().unwrap_or(line);
    words.clear();
    words.extend(self::words(code));
    let count = |brackets: &[u8; 2]| code.bytes().filter(|byte| brackets.contains(byte)).count();
    classify(line, words, count(b"([") == count(b")]"))
}

/// Like [`parse`], for a line that htnflex wrote: only spaces part its words.
pub fn parse_written<'a>(line: &'a str, words: &mut Vec<&'a str>) -> Result<Line, Flaw<'a>> {
    words.clear();
    words.extend(line.split_ascii_whitespace());
    classify(line, words, true)
}

fn classify<'a>(line: &'a str, words: &[&'a str], is_balanced: bool) -> Result<Line, Flaw<'a>> {
    let flaw = |at, message| Err(Flaw { at, message });
    let Some(&first) = words.first() else {
        return if is_balanced {
            Ok(Line::Blank)
        } else {
            flaw(line, "unbalanced brackets")
        };
    };
    if first.eq_ignore_ascii_case("root") {
        return ids(&words[1..]).map(|()| Line::Root);
    }
    let id = parse_id(first.strip_suffix(':').unwrap_or(first))?;
    if !is_balanced {
        return flaw(line, "unbalanced brackets");
    }
    match words.iter().position(|&word| word == "->") {
        None if words.len() > 1 => Ok(Line::Action { id }),
        None | Some(1) => flaw(line, "expected a name after the id"),
        Some(arrow) if arrow + 1 == words.len() => flaw(line, "expected a method after `->`"),
        Some(arrow) => ids(&words[arrow + 2..]).map(|()| Line::Task { id, arrow }),
    }
}

fn ids<'a>(words: &[&'a str]) -> Result<(), Flaw<'a>> {
    words.iter().try_for_each(|word| parse_id(word).map(drop))
}

pub fn parse_id(word: &str) -> Result<u64, Flaw<'_>> {
    word.parse().map_err(|error: std::num::ParseIntError| Flaw {
        at: word,
        message: match error.kind() {
            std::num::IntErrorKind::PosOverflow => "an id is above the limit of 2^64 - 1",
            _ => "expected an id, which is a whole number",
        },
    })
}

/// Whether a trimmed line is `root ID...`.
pub fn is_root(line: &str) -> bool {
    line.starts_with(['r', 'R']) && matches!(parse(line, &mut Vec::new()), Ok(Line::Root))
}

/// The words of `text`. Brackets, commas and semicolons count as spaces.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_gap = |c| matches!(c, ' ' | '\t'..='\r' | ',' | '(' | ')' | '[' | ']' | ';');
    text.split(is_gap).filter(|word| !word.is_empty())
}
