//! The supervisor: a second process of the same program, which runs planners for the first.
//!
//! Only another process can clean up after a SIGKILL. The supervisor owns the scratch folder, adopts
//! every orphan of the programs that it starts, and takes requests over a socket. When that closes,
//! for whatever reason, it kills what is left, removes the folder and exits.

mod client;
mod protocol;
mod server;

pub(crate) use client::Supervisor;
pub use server::{enable, enable_in_script, is_enabled};
