//! Reading files as text, and writing to files and the standard streams without harm.

mod own;
mod read;
mod write;

pub use own::{Evidence, Inputs, OwnFiles, alternatives, sha256_of};
pub use read::{decode, read_bytes, read_stdin, read_text, sha256};
pub use write::{survive_size_limits, to_stderr, to_stdout, write_atomic};
