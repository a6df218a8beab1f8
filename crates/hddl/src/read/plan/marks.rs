//! Recognizes the lines that planners print before and after a plan without a decomposition.

use htnflex_base::plan_line::words;

use super::calls::after_prefix;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// A plan may follow. After a tight header one surely does, with no log text before it.
    Header { is_tight: bool },
    /// A plan has ended. A tight footer comes directly after its last action.
    Footer { is_tight: bool },
    /// A footer that gives the cost or the length as 0, so the plan may have no actions.
    NoCost,
}

const TIGHT_HEADERS: [&str; 3] = [
    "ff: found legal plan",
    "solution sequence",
    "time: (action)",
];
const HEADERS: [&str; 7] = [
    "actual search time:",
    "found new plan:",
    "found plan:",
    "plan computed:",
    "plan found",
    "rescheduled plan:",
    "solution found",
];
const FOOTERS: [&str; 3] = ["plan cost:", "solution number:", "time spent:"];

/// The mark that a trimmed line is, if it is one.
pub fn mark(line: &str) -> Option<Mark> {
    if line.starts_with(';') {
        return in_comment(line);
    }
    // Fast Downward starts its log lines with `[t=0.01s, 9000 KB]`.
    let stamped = line.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    let line = stamped.map_or(line, |(_, rest)| rest.trim_ascii_start());
    let starts = |marks: &[&str]| marks.iter().any(|mark| after_prefix(line, mark).is_some());
    let ends = |marks: &[&str]| marks.iter().any(|mark| line.ends_with(mark));
    if starts(&TIGHT_HEADERS) || ends(&["SequentialPlan:", "TimeTriggeredPlan:"]) {
        Some(Mark::Header { is_tight: true })
    } else if starts(&HEADERS) || line.eq_ignore_ascii_case("plan:") || is_model_name(line) {
        Some(Mark::Header { is_tight: false })
    } else if starts(&FOOTERS) || ends(&[" actions in the plan."]) {
        Some(Mark::Footer { is_tight: false })
    } else if starts(&["ff: goal can be simplified to true"]) {
        Some(Mark::NoCost)
    } else {
        after_prefix(line, "plan length:").map(footer)
    }
}

fn in_comment(line: &str) -> Option<Mark> {
    let text = line.trim_start_matches([';', ' ', '\t']);
    if after_prefix(text, "plan found").is_some() || line == ";;;; Solution Found" {
        return Some(Mark::Header { is_tight: true });
    }
    if text.starts_with("Version LPG") {
        return Some(Mark::Header { is_tight: false });
    }
    let cost = after_prefix(text, "cost")?.trim_ascii_start();
    cost.strip_prefix('=').map(footer)
}

fn footer(amount: &str) -> Mark {
    if words(amount).next() == Some("0") {
        Mark::NoCost
    } else {
        Mark::Footer { is_tight: true }
    }
}

/// Whether `line` names a domain's or a problem's file. A plan of the IPC's corpus opens with both.
pub fn is_model_name(line: &str) -> bool {
    let extension = line.rsplit_once('.').map(|(_, extension)| extension);
    // An action's line may end in a comment that names a file.
    matches!(extension, Some("hddl" | "pddl")) && !line.contains([';', '(', '['])
}
