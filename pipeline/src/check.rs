//! What is wrong or suspect in a model.

use std::path::Path;

use htnflex_hddl::check::findings;
use htnflex_hddl::{Finding, Level};

use crate::problem::{Origin, both};

/// Finds what is wrong or suspect in a domain, and in a problem if one is given.
///
/// The gravest findings come first. A file that cannot be read is a finding of [`Level::Error`].
pub fn check(domain: impl AsRef<Path>, problem: Option<&Path>) -> Vec<Finding> {
    check_origins(Origin::File(domain.as_ref()), problem.map(Origin::File))
}

/// Like [`check`], where each may be a file or a text.
pub fn check_origins(domain: Origin, problem: Option<Origin>) -> Vec<Finding> {
    let problem = problem.map(|it| it.load("problem").2);
    match both(domain.load("domain").2, problem.transpose()) {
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
    check_origins(Origin::Text(domain), problem.map(Origin::Text))
}
