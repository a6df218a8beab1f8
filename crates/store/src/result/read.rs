//! Reading a stored result.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::document::{Document, FILE_NAME, FORMAT, PLAIN_FORMAT};
use crate::files;
use crate::status::Failure;

pub const MAX_FILE_BYTES: u64 = 4_000_000_000;

/// Reads a `result.json`, or the one in a run's folder. Nothing in it is verified.
pub fn read(path: &Path) -> Result<Document, Failure> {
    read_as(path)
}

/// Like [`read`], into a type that keeps only some of the fields.
pub fn read_as<T: DeserializeOwned>(path: &Path) -> Result<T, Failure> {
    let inside = path.is_dir().then(|| path.join(FILE_NAME));
    let path = inside.as_deref().unwrap_or(path);
    let text = files::read_text(path, MAX_FILE_BYTES)?;
    parse(&path.display().to_string(), &text)
}

/// Parses the text of `file`. Unknown fields are passed over.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T, Failure> {
    #[derive(Deserialize)]
    #[serde(expecting = "an htnflex result")]
    struct Header {
        format: u64,
    }

    // Our own files open with their format, which saves a pass over them.
    if !text.starts_with(&format!("{{\n  \"format\": {PLAIN_FORMAT},")) {
        let Header { format } = serde_json::from_str(text).map_err(|e| explain(file, &e))?;
        if format > u64::from(FORMAT) {
            let message = format!(
                "{file} has format {format}, which is newer than format {FORMAT} that this htnflex reads"
            );
            return Err(Failure::input(message).hint("upgrade htnflex to open it"));
        }
        if format == 0 {
            return Err(Failure::input(format!(
                "{file} has format 0, which never existed"
            )));
        }
    }
    serde_json::from_str(text).map_err(|error| explain(file, &error))
}

fn explain(file: &str, error: &serde_json::Error) -> Failure {
    let (line, column) = (error.line(), error.column());
    let cause = error.to_string();
    let cause = cause.trim_end_matches(&format!(" at line {line} column {column}"));
    let hint = if error.is_eof() {
        "the file is cut short"
    } else {
        "give the result.json that `htnflex run` or `htnflex deorder` stored"
    };
    Failure::input(format!("{file} is no htnflex result: {cause:.300}"))
        .at(file, line, column.max(1))
        .hint(hint)
}
