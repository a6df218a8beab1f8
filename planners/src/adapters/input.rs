//! The files that a planner is handed.

use std::ffi::OsString;
use std::io;
use std::path::Path;

use htnflex_hddl::model::Problem;
use htnflex_hddl::write;

use super::fragment::Fragment;
use crate::session::Session;

/// These names are safe in a shell line, to which SibylSat passes them unquoted.
pub(super) const PLAIN_DOMAIN: &str = "domain.hddl";
pub(super) const PLAIN_PROBLEM: &str = "problem.hddl";

#[derive(Clone, Debug)]
pub struct Input {
    /// The domain and the problem, as HDDL.
    pub domain: String,
    pub problem: String,
    /// The file names under which a `command` gets the texts.
    pub domain_name: OsString,
    pub problem_name: OsString,
    pub totally_ordered: bool,
    pub(super) fragment: Fragment,
}

impl Input {
    /// Writes `problem` as clean text, under the names of the user's files. It should come from
    /// [`write::portable`].
    pub fn of(problem: &Problem, domain_file: &Path, problem_file: &Path) -> Self {
        let name = |file: &Path, plain: &str| file.file_name().unwrap_or(plain.as_ref()).to_owned();
        Self {
            domain: write::domain(problem),
            problem: write::problem(problem),
            domain_name: name(domain_file, PLAIN_DOMAIN),
            problem_name: name(problem_file, PLAIN_PROBLEM),
            totally_ordered: problem.is_totally_ordered(),
            fragment: Fragment::of(problem),
        }
    }

    pub(super) fn write_plain(&self, session: &mut Session) -> io::Result<()> {
        session.write(PLAIN_DOMAIN, &self.domain)?;
        session.write(PLAIN_PROBLEM, &self.problem).map(drop)
    }
}
