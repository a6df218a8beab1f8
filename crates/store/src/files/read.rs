//! Reads files and stdin, up to a limit on their size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use htnflex_base::text;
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

/// The text of a file, as [`text::decode`] gives it.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, Failure> {
    Ok(text::decode(path.to_string_lossy(), &read_bytes(path, max_bytes)?)?.text)
}

/// The hash that `sha256sum` prints.
pub fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
