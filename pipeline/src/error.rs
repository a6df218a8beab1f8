//! Why a call failed.

use std::fmt;
use std::path::PathBuf;

use htnflex_base::{Diagnostic, Finding};
use htnflex_store::result::Document;
use htnflex_store::run_folder::{Record, Store};
use htnflex_store::status::{Cause, Failure, Status};

/// Why a call failed. Its text says what was wrong, where, and what to do.
#[derive(Clone)]
pub struct Error {
    pub(crate) failure: Failure,
    pub(crate) record: Box<Record>,
}

impl Error {
    /// The status that the result document has, and by which the command exits.
    pub fn status(&self) -> Status {
        self.failure.status
    }

    /// What the status alone does not tell.
    pub fn kind(&self) -> Option<Cause> {
        self.failure.cause
    }

    /// What was wrong, with its place in a file where it has one. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.failure.diagnostics
    }

    /// The diagnostics with their levels. Where there is no plan, an error is followed by notes
    /// that lead down to its cause, or that tell how far the search got.
    pub fn findings(&self) -> Vec<Finding> {
        self.failure.findings()
    }

    /// The verified sequential plan in IPC format, if the run got that far.
    pub fn plan_text(&self) -> Option<&str> {
        Some(&self.record.document.plan.as_ref()?.text)
    }

    /// The result document of the failed run.
    pub fn to_json(&self) -> String {
        self.record.document.to_json()
    }

    /// Stores the failed run. Returns its folder, or `None` where a better result stays there.
    ///
    /// # Errors
    /// As for [`Solution::store`](crate::Solution::store).
    pub fn store(&mut self, store: &Store) -> Result<Option<PathBuf>, Self> {
        Ok(store.save(&mut self.record)?)
    }
}

#[doc(hidden)]
impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let record = Box::new(Record::from(Document::failed(&failure)));
        Self { failure, record }
    }
}

#[doc(hidden)]
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.failure
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.failure.fmt(f)
    }
}

/// Leaves out the record, which can hold a long plan.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {self}", self.status())
    }
}

impl std::error::Error for Error {}
