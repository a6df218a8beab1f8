//! The inputs of a run's model of time, in the form in which a result stores them.

use std::collections::BTreeMap;

use htnflex_base::time::Time;
use htnflex_store::result::{AgentBreak, WindowRule};

/// The fields of a [`Document`](htnflex_store::result::Document) with the same names.
#[derive(Clone, Default, PartialEq)]
pub struct Tables {
    pub agent_types: Vec<String>,
    pub given_capacities: BTreeMap<String, u32>,
    pub durations: BTreeMap<String, Time>,
    pub costs_as_durations: bool,
    pub start: Option<String>,
    pub windows: Vec<WindowRule>,
    pub breaks: Vec<AgentBreak>,
    /// Whether some row limits when an action runs, so that the result needs format 2.
    pub has_windows: bool,
}
