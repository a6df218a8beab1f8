//! Reading files as text, and writing to files and the standard streams without harm.

mod read;
mod write;

pub use read::{decode, read_bytes, read_stdin, read_text, sha256};
pub use write::{survive_size_limits, to_stderr, to_stdout, write_atomic};
