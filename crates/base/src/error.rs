//! Errors that say what is wrong, where, and what to do.

use std::fmt;

/// The most findings that one step of reading or verifying reports.
#[doc(hidden)]
pub const MAX_ERRORS: usize = 20;

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name as the user gave it.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
}

impl Location {
    #[doc(hidden)]
    pub fn new(file: String, line: u32, column: u32) -> Self {
        Self { file, line, column }
    }
}

/// One finding about an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where, if the finding has a place.
    pub location: Option<Location>,
    /// The cause or the remedy.
    pub hint: Option<String>,
}

impl Diagnostic {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            location: None,
            hint: None,
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn at(self, file: &str, line: u32, column: u32) -> Self {
        self.located(Some(Location::new(file.to_owned(), line, column)))
    }

    #[doc(hidden)]
    #[must_use]
    pub fn located(self, location: Option<Location>) -> Self {
        Self { location, ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if let Some(Location { file, line, column }) = &self.location {
            write!(f, "\n  --> {file}:{line}:{column}")?;
        }
        if let Some(hint) = &self.hint {
            write!(f, "\n  {hint}")?;
        }
        Ok(())
    }
}

/// Whether an input could not be read, or was read and is no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is no HDDL or no plan, or is past a limit.
    Input,
    /// The plan is well formed but does not solve the problem.
    InvalidPlan,
}

/// Why a problem or a plan was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    lacks_hierarchy: bool,
    is_past_limit: bool,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self {
            kind,
            diagnostics,
            lacks_hierarchy: false,
            is_past_limit: false,
        }
    }

    /// Records whether the error is only that the input has no hierarchy.
    #[doc(hidden)]
    #[must_use]
    pub fn for_want_of_hierarchy(self, lacks_hierarchy: bool) -> Self {
        Self {
            lacks_hierarchy,
            ..self
        }
    }

    /// Whether a problem has no `:htn` or a plan no decomposition, as classical ones do.
    #[doc(hidden)]
    pub fn lacks_hierarchy(&self) -> bool {
        self.lacks_hierarchy
    }

    /// Marks the error as one about a plan that a limit keeps from being judged.
    #[doc(hidden)]
    #[must_use]
    pub fn past_limit(self) -> Self {
        Self {
            is_past_limit: true,
            ..self.with_kind(ErrorKind::Input)
        }
    }

    /// Whether a limit kept a plan from being judged, so that it may well be a solution.
    #[doc(hidden)]
    pub fn is_past_limit(&self) -> bool {
        self.is_past_limit
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// This error, with the findings of `other` after its own.
    #[doc(hidden)]
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        if self != other {
            self.diagnostics.extend(other.diagnostics);
        }
        self
    }

    /// Returns both values, or an error with the findings of both results.
    #[doc(hidden)]
    pub fn both<A, B>(first: Result<A, Self>, second: Result<B, Self>) -> Result<(A, B), Self> {
        match (first, second) {
            (Err(first), Err(second)) => Err(first.and(second)),
            (first, second) => Ok((first?, second?)),
        }
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The findings: at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            if index > 0 {
                f.write_str("\n\n")?;
            }
            diagnostic.fmt(f)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
