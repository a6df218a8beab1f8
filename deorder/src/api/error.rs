//! Why a plan was not deordered.

/// Why [`deorder`](crate::deorder) gave no order. Its text says what is wrong, where, and what to
/// do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A text is no HDDL or no plan, or is past a limit.
    Input,
    /// The plan is well formed but does not solve the problem.
    InvalidPlan,
    /// The order has too many edges to hold in memory.
    TooLarge,
    /// The order failed its proof. That is a bug in htnflex.
    Rejected,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message }
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

#[doc(hidden)]
impl From<htnflex_base::Error> for Error {
    fn from(error: htnflex_base::Error) -> Self {
        let kind = match error.kind() {
            htnflex_base::ErrorKind::InvalidPlan => ErrorKind::InvalidPlan,
            _ => ErrorKind::Input,
        };
        Self::new(kind, error.to_string())
    }
}
