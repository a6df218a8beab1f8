//! What is wrong or suspect in a model.

use std::path::Path;

use htnflex_hddl::check::findings;
use htnflex_hddl::text::{MAX_FILE_BYTES, Source};
use htnflex_hddl::{Finding, Level};
use htnflex_store::files;

use crate::problem::both;

/// Finds what is wrong or suspect in a domain, and in a problem if one is given.
///
/// The gravest findings come first. A file that cannot be read is a finding of [`Level::Error`].
pub fn check(domain: impl AsRef<Path>, problem: Option<&Path>) -> Vec<Finding> {
    let read = |path: &Path| {
        let bytes = files::read_bytes(path, MAX_FILE_BYTES)?;
        files::decode(&path.to_string_lossy(), bytes)
    };
    match both(read(domain.as_ref()), problem.map(read).transpose()) {
        Ok((domain, problem)) => findings(&domain, problem.as_ref()),
        Err(failure) => (failure
            .diagnostics
            .into_iter()
            .map(|it| Level::Error.of(it)))
        .collect(),
    }
}

/// Like [`check`], from texts. Findings call them `domain` and `problem`.
///
/// ```
/// let findings = htnflex::check_text("(define (domain tea) (:task serve))", None);
/// assert_eq!(findings[0].level, htnflex::Level::Warning);
/// assert_eq!(findings[0].diagnostic.message, "the task `serve` has no method");
/// ```
pub fn check_text(domain: &str, problem: Option<&str>) -> Vec<Finding> {
    let problem = problem.map(|text| Source::new("problem", text));
    findings(&Source::new("domain", domain), problem.as_ref())
}
