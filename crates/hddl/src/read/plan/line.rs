//! The syntax of one line of an IPC plan.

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
    words.clear();
    let is_balanced = split(line, words);
    classify(line, words, is_balanced)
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

fn is_separator(byte: u8) -> bool {
    matches!(
        byte,
        b' ' | b'\t'..=b'\r' | b'(' | b')' | b'[' | b']' | b',' | b';'
    )
}

/// Returns whether the brackets are balanced.
fn split<'a>(line: &'a str, words: &mut Vec<&'a str>) -> bool {
    let bytes = line.as_bytes();
    let mut depth = 0_i64;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b';' => break,
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            _ if is_separator(byte) => {}
            _ => {
                let length = bytes[at..].iter().position(|&byte| is_separator(byte));
                let end = length.map_or(bytes.len(), |length| at + length);
                words.push(&line[at..end]);
                at = end;
                continue;
            }
        }
        at += 1;
    }
    depth == 0
}
