//! Prints what `check` and `relax` find.

use std::io::{self, Write};

use htnflex_store::status::Failure;

use super::advice::{self, Quoter};
use super::streams::{pretty_json, to_stdout};
use crate::{Finding, Status};

/// At most this many findings are printed. A longer list is for programs to read, as JSON.
const MOST_SHOWN: usize = 50;

pub fn write(out: &mut dyn Write, findings: &[Finding]) -> io::Result<()> {
    let mut quoter = Quoter::default();
    for Finding {
        level, diagnostic, ..
    } in findings.iter().take(MOST_SHOWN)
    {
        writeln!(out, "{level}: {}\n", quoter.quote(diagnostic))?;
    }
    match findings.len().saturating_sub(MOST_SHOWN) {
        0 => Ok(()),
        more => writeln!(out, "And {more} more, which `--json` lists.\n"),
    }
}

/// Prints a failure. With `json`, it also prints it to stdout, as a status with findings.
pub fn fail(failure: Failure, json: bool) -> Status {
    let failure = advice::with_remedy(failure);
    advice::print(&failure);
    if json {
        let findings = failure.findings();
        let (status, message) = (failure.status, failure.to_string());
        let json = serde_json::json!({"status": status, "message": message, "findings": findings});
        let _ = to_stdout(|out| out.write_all(&pretty_json(&json)));
    }
    failure.status
}
