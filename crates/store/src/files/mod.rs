//! Reading files as text, and writing to files without harm.

mod draft;
mod ledger;
mod own;
mod read;
mod write;

pub use draft::{Draft, discard_drafts};
pub use ledger::Ledger;
pub use own::{Evidence, Inputs, OwnFiles, alternatives, is_signed, sha256_of, signed};
pub use read::{read_bytes, read_stdin, read_text, sha256};
pub use write::{buffered, write_atomic};
