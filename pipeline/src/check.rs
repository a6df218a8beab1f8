//! What is wrong or suspect in a model.

use std::path::Path;

use htnflex_base::{Finding, Level};
use htnflex_search::check::findings;
use htnflex_store::status::Failure;

use crate::problem::{Origin, both};

/// Finds what is wrong or suspect in a domain, and in a problem if one is given.
///
/// The gravest findings come first. A file that cannot be read is a finding of [`Level::Error`].
pub fn check(domain: impl AsRef<Path>, problem: Option<&Path>) -> Vec<Finding> {
    check_origins(Origin::File(domain.as_ref()), problem.map(Origin::File))
}

/// Like [`check`], where each may be a file or a text.
pub fn check_origins(domain: Origin, problem: Option<Origin>) -> Vec<Finding> {
    read_and_check(domain, problem).unwrap_or_else(as_errors)
}

/// Fails if a file cannot be read.
pub fn read_and_check(domain: Origin, problem: Option<Origin>) -> Result<Vec<Finding>, Failure> {
    let problem = problem.map(|it| it.load("problem").2);
    let (domain, problem) = both(domain.load("domain").2, problem.transpose())?;
    Ok(findings(&domain, problem.as_ref()))
}

pub fn as_errors(failure: Failure) -> Vec<Finding> {
    let diagnostics = failure.diagnostics.into_iter();
    diagnostics.map(|it| Level::Error.of(it)).collect()
}

/// Like [`check`], from texts. Findings call them `domain` and `problem`.
///
/// ```
/// let findings = htnflex::check_text("(define (domain tea) (:task serve))", None);
/// assert_eq!(findings[0].level, htnflex::Level::Warning);
/// assert_eq!(findings[0].diagnostic.message, "the task `serve` has no method");
/// ```
pub fn check_text(domain: &str, problem: Option<&str>) -> Vec<Finding> {
    check_origins(Origin::Text(domain), problem.map(Origin::Text))
}
