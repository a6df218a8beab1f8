//! Runs HTN planners and verifiers as supervised child processes.
