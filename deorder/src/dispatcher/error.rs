//! The calls that a dispatcher refuses.

use htnflex_base::time::Time;

/// Why a [`Dispatcher`](super::Dispatcher) refused a call. The call changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DispatchError {
    /// No action has this id.
    #[error("there is no action {0}")]
    UnknownAction(u64),
    /// Two actions have this id.
    #[error("two actions have the id {0}")]
    DuplicateAction(u64),
    /// This action could never start.
    #[error("action {0} waits for a cycle of edges")]
    Cycle(u64),
    /// This action waits for another, is running, or has finished.
    #[error("action {0} is not ready: it waits for another, is running, or has finished")]
    NotReady(u64),
    /// This action has not started, or has finished.
    #[error("action {0} is not running")]
    NotRunning(u64),
    /// This action must not start before this time.
    #[error("action {0} must not start before {1}")]
    TooEarly(u64, Time),
    /// This action started at this time, and cannot have finished earlier.
    #[error("action {0} cannot finish before its start at {1}")]
    BeforeStart(u64, Time),
    /// The order has windows, and the call did not say what time it is.
    #[error(
        "edges alone do not describe this order: say at what time each action starts and finishes"
    )]
    NeedsTime,
    /// The order holds only if its actions overlap as planned, which a dispatcher cannot see to.
    #[error("a dispatcher runs neither split actions nor a plan that holds only at its own times")]
    Unsupported,
    /// This action was started or finished by a call without a time, so no log can have it.
    #[error("action {0} was started or finished without a time, which a log needs")]
    Untimed(u64),
    /// This action started or finished at this time, and a log cannot be for an earlier one.
    #[error("the log cannot be for a time before {1}, when action {0} started or finished")]
    AfterNow(u64, Time),
}
