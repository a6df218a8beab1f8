//! Reading a file, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::status::Failure;

/// The whole of a file or a pipe, if it has at most `max_bytes`.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, Failure> {
    let unreadable = |error| Failure::io("read", path, &error);
    let too_large = || {
        let megabytes = max_bytes / 1_000_000;
        Failure::input(format!(
            "{} is too large: the limit for such a file is {megabytes} MB",
            path.display()
        ))
    };
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        let message = format!("{} is a folder, where a file is needed", path.display());
        return Err(Failure::input(message));
    }
    if metadata.len() > max_bytes {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    file.take(max_bytes + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > max_bytes {
        return Err(too_large());
    }
    Ok(bytes)
}

/// The text of a file in UTF-8, UTF-16 or Latin-1.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, Failure> {
    String::from_utf8(read_bytes(path, max_bytes)?)
        .map_err(|_| Failure::input(format!("{} is not text", path.display())))
}

/// The hash that `sha256sum` prints.
pub fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
