//! Turns a file's bytes into text, however an editor saved them.

use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::ops::Range;

use crate::error::{Diagnostic, Error, ErrorKind};

/// The largest file that the readers take.
pub const MAX_FILE_BYTES: u64 = 512 << 20;

/// The text of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// What messages call the file.
    pub name: String,
    /// Without a byte-order mark, and with `\n` as its only line end.
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if contains(&text, b'\r') {
            text = with_line_feeds(&text);
        }
        Self {
            name: printable(&name.into()),
            text,
        }
    }

    /// A finding about the file as a whole.
    pub fn refuse(&self, problem: &str, hint: &str) -> Error {
        refuse_file(&self.name, problem, hint)
    }

    pub fn check_size(&self) -> Result<(), Error> {
        check_size(&self.name, self.text.len() as u64)
    }
}

/// Reads UTF-8, UTF-16 or UTF-32. Bytes that are no UTF-8 count as Latin-1.
///
/// # Errors
/// If the file is binary or larger than [`MAX_FILE_BYTES`].
pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Source, Error> {
    let name = name.into();
    check_size(&name, bytes.len() as u64)?;
    let text = match wide_encoding(&bytes) {
        Some(encoding) => encoding.decode(&bytes).filter(|it| !contains(it, 0)),
        None if contains(&bytes, 0) => None,
        None => Some(String::from_utf8(bytes).unwrap_or_else(|bad| with_latin_1(bad.as_bytes()))),
    };
    match text {
        Some(text) => Ok(Source::new(name, text)),
        None => Err(refuse_file(
            &name,
            "is a binary file, not text",
            "unpack it if it is compressed, or save it as plain text",
        )),
    }
}

/// A file with some of its characters replaced, and all others in the bytes that they had.
///
/// The ranges count the characters of the text that [`decode`] gives. They ascend, and do not overlap.
pub fn splice(bytes: &[u8], edits: &[(Range<usize>, String)]) -> Vec<u8> {
    let wide = wide_encoding(bytes);
    // Each character with its number of bytes.
    let chars: Vec<(char, u8)> = match wide {
        Some(wide) => {
            let text = wide.decode(bytes).unwrap_or_default();
            text.chars()
                .map(|c| (c, wide.encode(c).len() as u8))
                .collect()
        }
        None => (bytes.utf8_chunks())
            .flat_map(|chunk| {
                let latin = chunk.invalid().iter().map(|&byte| (char::from(byte), 1));
                chunk
                    .valid()
                    .chars()
                    .map(|c| (c, c.len_utf8() as u8))
                    .chain(latin)
            })
            .collect(),
    };
    let is_latin = wide.is_none() && str::from_utf8(bytes).is_err();
    let has_returns = chars
        .array_windows()
        .any(|[a, b]| (a.0, b.0) == ('\r', '\n'));
    let (mut starts, mut offset) = (Vec::new(), 0);
    for (index, &(c, length)) in chars.iter().enumerate() {
        let is_dropped = match index.checked_sub(1) {
            None => c == '\u{feff}',
            Some(before) => (chars[before].0, c) == ('\r', '\n'),
        };
        starts.extend((!is_dropped).then_some(offset));
        offset += usize::from(length);
    }
    let start = |index: usize| starts.get(index).copied().unwrap_or(offset);
    let (mut spliced, mut done) = (Vec::new(), 0);
    for (range, text) in edits {
        spliced.extend(&bytes[done..start(range.start)]);
        for c in text
            .replace('\n', if has_returns { "\r\n" } else { "\n" })
            .chars()
        {
            match (wide, u8::try_from(c)) {
                (Some(wide), _) => spliced.extend(wide.encode(c)),
                (None, Ok(byte)) if is_latin => spliced.push(byte),
                (None, _) => spliced.extend(c.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        done = start(range.end);
    }
    spliced.extend(&bytes[done..]);
    spliced
}

/// Lets a caller refuse a file by its length, before reading it.
///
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

/// Control characters, and the marks that change the direction of text.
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

/// "1 argument", "2 arguments".
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Several times as fast as the standard library's.
pub fn contains(text: impl AsRef<[u8]>, byte: u8) -> bool {
    memchr::memchr(byte, text.as_ref()).is_some()
}

fn refuse_file(name: &str, problem: &str, hint: &str) -> Error {
    let finding = Diagnostic::new(format!("{} {problem}", printable(name))).hint(hint);
    Error::new(ErrorKind::Input, vec![finding])
}

fn with_line_feeds(text: &str) -> String {
    let mut clean = String::with_capacity(text.len());
    let mut pieces = text.split('\r');
    clean.extend(pieces.next());
    for piece in pieces {
        if !piece.starts_with('\n') {
            clean.push('\n');
        }
        clean.push_str(piece);
    }
    clean
}

fn with_latin_1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

#[derive(Clone, Copy)]
enum Wide {
    Utf16(fn([u8; 2]) -> u16),
    Utf32(fn([u8; 4]) -> u32),
}

/// Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
fn wide_encoding(bytes: &[u8]) -> Option<Wide> {
    let sample = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(2048)];
    let mostly_ascii = |unit: fn([u8; 2]) -> u16| {
        let is_text = |pair: &&[u8; 2]| matches!(unit(**pair), 9..=13 | 32..=126);
        sample.iter().filter(is_text).count() * 2 > sample.len()
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some(Wide::Utf32(u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] => Some(Wide::Utf32(u32::from_be_bytes)),
        [0xff, 0xfe, ..] => Some(Wide::Utf16(u16::from_le_bytes)),
        [0xfe, 0xff, ..] => Some(Wide::Utf16(u16::from_be_bytes)),
        _ if mostly_ascii(u16::from_le_bytes) => Some(Wide::Utf16(u16::from_le_bytes)),
        _ if mostly_ascii(u16::from_be_bytes) => Some(Wide::Utf16(u16::from_be_bytes)),
        _ => None,
    }
}

impl Wide {
    fn encode(self, c: char) -> Vec<u8> {
        // Reading bytes in either order is its own inverse.
        match self {
            Self::Utf16(unit) => {
                let units = c.encode_utf16(&mut [0; 2]).to_vec();
                units
                    .iter()
                    .flat_map(|it| unit(it.to_le_bytes()).to_le_bytes())
                    .collect()
            }
            Self::Utf32(unit) => unit(u32::from(c).to_le_bytes()).to_le_bytes().into(),
        }
    }

    fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            Self::Utf16(unit) => {
                let (units, rest) = bytes.as_chunks();
                // `echo >> file` leaves a one-byte line end after the last unit.
                rest.trim_ascii().is_empty().then_some(())?;
                let chars = char::decode_utf16(units.iter().copied().map(unit));
                chars.map(Result::ok).collect()
            }
            Self::Utf32(unit) => {
                let (units, rest) = bytes.as_chunks();
                rest.trim_ascii().is_empty().then_some(())?;
                units.iter().map(|&c| char::from_u32(unit(c))).collect()
            }
        }
    }
}

/// `template` with each placeholder replaced, in one pass: a file's name may look like one.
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
