//! YAML in and out. No module outside this one names the YAML library.

mod lenient;
mod locate;
mod shapes;

use std::cell::Cell;
use std::path::Path;

use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use lenient::Lenient;
pub use lenient::keyword;
pub use shapes::{TextOrMap, text_or_map};

use crate::files;
use crate::status::Failure;

const MAX_FILE_BYTES: u64 = 1_000_000;
/// The library takes quadratic time in the depth of brackets.
const MAX_DEPTH: usize = 64;
const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

/// Reads a file. Mark `T`'s structs `deny_unknown_fields`, and avoid `untagged` and `flatten`,
/// which lose the line of an error: [`text_or_map`] does their job.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Failure> {
    let text = files::read_text(path, MAX_FILE_BYTES)?;
    parse(&path.display().to_string(), &text)
}

/// Parses `text`, taking keys and keywords in any letter case, numbers in quotes, and tabs or
/// no-break spaces for spaces.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T, Failure> {
    check_depth(file, text)?;
    let text = with_plain_spaces(text);
    let allowance = Cell::new(lenient::allowance_for(&text));
    let yaml = serde_yaml::Deserializer::from_str(&text);
    T::deserialize(Lenient::new(yaml, &allowance)).map_err(|error| explain(file, &error))
}

/// The line and the column of item `index` of the list `key`, or of the value of `key` if that is no list.
pub fn locate(text: &str, key: &str, index: usize) -> Option<(usize, usize)> {
    let text = with_plain_spaces(text);
    let yaml = serde_yaml::Deserializer::from_str(&text);
    let error = locate::Stumble::Map { key, index }
        .deserialize(yaml)
        .err()?;
    error.location().map(|place| (place.line(), place.column()))
}

pub fn to_string(value: &impl Serialize) -> Result<String, Failure> {
    serde_yaml::to_string(value)
        .map_err(|error| Failure::input(format!("cannot write the config as YAML: {error}")))
}

/// YAML takes neither a tab nor a no-break space where it expects a space. This replaces them in
/// indentation and after punctuation, and leaves those inside a value.
fn with_plain_spaces(text: &str) -> String {
    let indents = text.lines().filter_map(|line| line.find(|c| c != ' '));
    // A tab stands for one level of the lines that are indented with spaces.
    let level = " ".repeat(indents.filter(|&width| width > 1).min().unwrap_or(2).min(8));
    let mut plain = String::with_capacity(text.len());
    for line in text.lines() {
        let value = line.trim_start_matches(|c: char| c.is_whitespace() || c == '-');
        let (indent, dashes) =
            line[..line.len() - value.len()].split_at(line.len() - line.trim_start().len());
        plain += &indent.replace('\t', &level).replace(NO_BREAK_SPACES, " ");
        plain += &dashes.replace(char::is_whitespace, " ");
        for c in value.trim_end_matches(NO_BREAK_SPACES).chars() {
            let separates =
                NO_BREAK_SPACES.contains(&c) && plain.ends_with([':', ',', '[', '{', ' ']);
            plain.push(if separates { ' ' } else { c });
        }
        plain.push('\n');
    }
    plain.replace("\u{a0}#", " #")
}

fn check_depth(file: &str, text: &str) -> Result<(), Failure> {
    let mut depth = 0_usize;
    for (index, line) in text.lines().enumerate() {
        for byte in line
            .bytes()
            .take_while(|_| !line.trim_start().starts_with('#'))
        {
            match byte {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > MAX_DEPTH {
                let message = format!("the file nests deeper than {MAX_DEPTH} levels");
                return Err(Failure::input(message).at(file, index + 1, 1));
            }
        }
    }
    Ok(())
}

/// The library's error as a failure. A second line of its message is the hint.
fn explain(file: &str, error: &serde_yaml::Error) -> Failure {
    let message = error.to_string().replace("missing field", "missing key");
    let Some(place) = error.location() else {
        return Failure::input(format!("{file}: {message}"));
    };
    let (line, column) = (place.line(), place.column());
    let message = message.replacen(&format!(" at line {line} column {column}"), "", 1);
    let mut lines = message.split("\n  ");
    let failure = Failure::input(format!(
        "{} (line {line})",
        lines.next().unwrap_or_default()
    ));
    lines.fold(failure.at(file, line, column), Failure::hint)
}
