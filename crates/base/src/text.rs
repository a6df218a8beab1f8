//! The user's text: how a file's bytes become it, and how it is shown in messages.

use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Diagnostic, Error, ErrorKind};

/// The largest file that the readers take.
pub const MAX_FILE_BYTES: u64 = 512 << 20;

const SAVE_AS_UTF_8: &str =
    "save the file as UTF-8, or convert it: iconv -f ENCODING -t UTF-8 OLD > NEW";

/// The text of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// What messages call the file.
    pub name: String,
    /// The content, without a byte-order mark and with `\n` as its only line end.
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self {
            name: printable(&name.into()),
            text,
        }
    }

    /// An error about the file as a whole.
    pub fn refuse(&self, problem: &str, hint: &str) -> Error {
        refuse_file(&self.name, problem, hint)
    }

    /// # Errors
    /// If the text is longer than [`MAX_FILE_BYTES`].
    pub fn check_size(&self) -> Result<(), Error> {
        check_size(&self.name, self.text.len() as u64)
    }
}

/// Decodes a file: as its byte-order mark says, and else as UTF-8.
///
/// A byte that is not valid becomes U+FFFD. That does no harm in a comment, so it is for the readers
/// to refuse it in a name, with [`stray_byte`].
///
/// # Errors
/// If the file is binary, or in an encoding that has zero bytes and no such mark.
pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Source, Error> {
    let (name, (text, ..)) = (name.into(), UTF_8.decode(bytes));
    if text.contains('\0') {
        let problem = "is a binary file, or text in UTF-32 or in UTF-16 without a byte-order mark";
        let hint = format!("unpack it if it is compressed; else {SAVE_AS_UTF_8}");
        return Err(refuse_file(&name, problem, &hint));
    }
    Ok(Source::new(name, text))
}

/// The finding for a name or a value in which [`decode`] met a byte that is not valid.
pub fn stray_byte(word: &str) -> Option<Diagnostic> {
    let message = || format!("{} has a byte that is not UTF-8", quote(word));
    (!word.is_ascii() && word.contains(char::REPLACEMENT_CHARACTER))
        .then(|| Diagnostic::new(message()).hint(SAVE_AS_UTF_8))
}

/// A file with some of its characters replaced, and all others in the bytes that they had.
///
/// The ranges count the characters of the text that [`decode`] gives. They ascend, and do not overlap.
pub fn splice(bytes: &[u8], edits: &[(Range<usize>, String)]) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    // Where each character starts in the file. A CRLF counts as the one `\n` that it becomes.
    let (mut starts, mut offset) = (Vec::new(), mark);
    let (mut previous, mut line_end) = (None, "\n");
    for (c, length) in characters(encoding, &bytes[mark..]) {
        if (previous, c) == (Some('\r'), '\n') {
            line_end = "\r\n";
        } else {
            starts.push(offset);
        }
        (previous, offset) = (Some(c), offset + length);
    }
    let start = |index: usize| starts.get(index).copied().unwrap_or(bytes.len());
    let (mut spliced, mut done) = (Vec::new(), 0);
    for (range, text) in edits {
        spliced.extend(&bytes[done..start(range.start)]);
        let text = text.replace('\n', line_end);
        // `encoding_rs` writes no UTF-16.
        if encoding == UTF_16LE {
            spliced.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else if encoding == UTF_16BE {
            spliced.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            spliced.extend(text.bytes());
        }
        done = start(range.end);
    }
    spliced.extend(&bytes[done..]);
    spliced
}

/// Each character that `bytes` decode to, with the number of bytes that it took.
fn characters(encoding: &'static Encoding, bytes: &[u8]) -> Vec<(char, usize)> {
    if encoding != UTF_8 {
        let (text, _) = encoding.decode_without_bom_handling(bytes);
        return text.chars().map(|c| (c, 2 * c.len_utf16())).collect();
    }
    let mut characters = Vec::new();
    for chunk in bytes.utf8_chunks() {
        characters.extend(chunk.valid().chars().map(|c| (c, c.len_utf8())));
        if !chunk.invalid().is_empty() {
            characters.push((char::REPLACEMENT_CHARACTER, chunk.invalid().len()));
        }
    }
    characters
}

/// # Errors
/// If `bytes` is above [`MAX_FILE_BYTES`].
pub fn check_size(name: &str, bytes: u64) -> Result<(), Error> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let hint = format!("the limit is {} MiB", MAX_FILE_BYTES >> 20);
    Err(refuse_file(name, "is too large", &hint))
}

/// `text` with escapes in place of the characters that could steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            let _ = write!(shown, "{}", c.escape_unicode());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Whether `c` is a control character, or a mark that changes the direction of text.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A piece of the user's text for a message: printable, short and in backticks.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 100;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{}...`", printable(&text[..cut])),
        None => format!("`{}`", printable(text)),
    }
}

/// Writes a count with its noun, as in "1 argument" and "2 arguments".
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

fn refuse_file(name: &str, problem: &str, hint: &str) -> Error {
    let finding = Diagnostic::new(format!("{} {problem}", printable(name))).hint(hint);
    Error::new(ErrorKind::Input, vec![finding])
}

/// Replaces each placeholder in `template` by its value. It does so in one pass, because a value such
/// as a file's name may itself look like a placeholder.
pub fn fill(template: &str, values: &[(&str, &OsStr)]) -> OsString {
    let mut filled = OsString::new();
    let mut rest = template;
    while let Some((at, name, value)) = values
        .iter()
        .filter_map(|&(name, value)| Some((rest.find(name)?, name, value)))
        .min()
    {
        filled.push(&rest[..at]);
        filled.push(value);
        rest = &rest[at + name.len()..];
    }
    filled.push(rest);
    filled
}
