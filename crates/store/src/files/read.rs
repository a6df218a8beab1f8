//! Reading a file, however it was saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use htnflex_base::text::{self, Source};
use sha2::{Digest, Sha256};

use crate::status::Failure;
use crate::units::Memory;

/// The whole of a file or a pipe, if it has at most `max_bytes`.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, Failure> {
    let unreadable = |error| Failure::io("read", path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        let message = format!("{} is a folder, where a file is needed", path.display());
        return Err(Failure::input(message));
    }
    read_up_to(path, file, metadata.len(), max_bytes)
}

pub fn read_stdin(max_bytes: u64) -> Result<Vec<u8>, Failure> {
    read_up_to(Path::new("stdin"), io::stdin().lock(), 0, max_bytes)
}

fn read_up_to(name: &Path, from: impl Read, size: u64, max_bytes: u64) -> Result<Vec<u8>, Failure> {
    if size <= max_bytes {
        let mut bytes = Vec::with_capacity(size as usize + 1);
        let read = from.take(max_bytes + 1).read_to_end(&mut bytes);
        if read.map_err(|error| Failure::io("read", name, &error))? as u64 <= max_bytes {
            return Ok(bytes);
        }
    }
    Err(Failure::input(format!(
        "{} is too large: the limit for such a file is {}",
        name.display(),
        Memory(max_bytes)
    )))
}

/// The text of a file in UTF-8, UTF-16, UTF-32 or Latin-1, with `\n` for each line end.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, Failure> {
    Ok(decode(&path.to_string_lossy(), read_bytes(path, max_bytes)?)?.text)
}

/// Like [`text::decode`], which is for files up to the size of a plan. Only results get larger.
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Source, Failure> {
    if bytes.len() as u64 <= text::MAX_FILE_BYTES {
        return Ok(text::decode(name, bytes)?);
    }
    let text = String::from_utf8(bytes);
    let text = text.map_err(|_| Failure::input(format!("{name} is large, and not in UTF-8")))?;
    Ok(Source::new(name, text))
}

/// The hash that `sha256sum` prints.
pub fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
