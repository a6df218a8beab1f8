//! Writes to stdout and stderr. A closed pipe is no error.

use std::fmt::Display;
use std::io::{self, Write};

use htnflex_store::files::buffered;
use htnflex_store::status::Failure;
use serde::Serialize;

/// Makes a write beyond `ulimit -f` an error like a full disk, where it would kill the process.
pub fn survive_size_limits() {
    // A handler, unlike an ignored signal, is not handed down to planners.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}

/// Writes to stdout. A reader that has left, such as `head`, is no error.
pub fn to_stdout(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    match buffered(io::stdout().lock(), fill) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic when stderr is closed.
pub fn to_stderr(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn print(text: &str) -> Result<(), Failure> {
    to_stdout(|out| out.write_all(text.as_bytes()))
}

/// What `fill` writes, for a task to print once its work is done.
pub fn rendered(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    // Writing to memory does not fail.
    let _ = fill(&mut bytes);
    bytes
}

pub fn pretty_json(value: &impl Serialize) -> Vec<u8> {
    rendered(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
