//! Recognizes the features of PDDL's later levels and of HDDL's relatives that htnflex does not
//! have, so that each is refused by its name.

use super::sexp::Sexp;
use crate::read::report::Report;

/// The words that join conditions and effects, all of which are supported.
pub const CONNECTIVES: &[&str] = &["and", "or", "not", "imply", "forall", "exists", "when", "="];

/// An unsupported feature.
#[derive(Clone, Copy)]
pub struct Feature {
    /// What it is called, in the plural.
    name: &'static str,
    /// How to say the same in HDDL, where that is possible.
    hint: &'static str,
}

const fn feature(name: &'static str, hint: &'static str) -> Feature {
    Feature { name, hint }
}

const SCOPE: &str =
    "htnflex reads HDDL and PDDL with durations, timed literals and numbers that change in steps";

pub const OBJECT_FLUENTS: Feature = feature(
    "objects as the values of functions",
    "a function's value is a number: use a predicate with one more argument for an object",
);
pub const TIMED_VALUES: Feature = feature(
    "numbers that change at a fixed time",
    "only a fact can, as in `(at 10 (open gate))`",
);
pub const PREFERENCES: Feature = feature("preferences", "make it a plain condition, or remove it");
pub const UNCERTAIN_EFFECTS: Feature = feature("uncertain effects", "an action has one outcome");
pub const METHOD_EFFECTS: Feature = feature(
    "effects of methods",
    "move the effect to an action among the subtasks",
);
pub const CONTINUOUS_EFFECTS: Feature = feature("continuous effects", SCOPE);
pub const CHANGING_COSTS: Feature = feature(
    "as durations, costs that read numbers that change",
    "give the durations in a table, or make the action durative",
);
pub const CONDITIONAL_COSTS: Feature = feature(
    "as durations, costs under `when` or `forall`",
    "give the durations in a table",
);
pub const METHOD_TIMES: Feature = feature(
    "time constraints of methods",
    "a method can have conditions at its start, and let one subtask end before another starts",
);
const STRAY_TIMES: Feature = feature(
    "times outside a durative action, or inside another time,",
    "`:duration`, `at start`, `over all` and `at end` belong to a `:durative-action`",
);
const TRAJECTORY_CONSTRAINTS: Feature = feature(
    "trajectory constraints",
    "what must hold at the end belongs in `:goal`, and what must hold before a task in a `:precondition`",
);
const STATE_CONSTRAINTS: Feature = feature(
    "constraints before, after or between subtasks",
    "in HDDL, `:ordering (< ID ID)` orders subtasks, and what must hold before one is the `:precondition` of a method or an action",
);
const LISP_CALLS: Feature = feature(
    "the calls and sorted conditions of SHOP and HPDL",
    "a condition is made of atoms, `and`, `or`, `not`, `imply`, `=`, `forall` and `exists`",
);

impl Feature {
    /// Reports a use of the feature, unless one was reported before.
    pub fn refuse(self, at: Sexp, report: &mut Report) {
        let message = format!("{} are not supported: {}", self.name, at.describe());
        report.error_once(self.name, at, message, self.hint);
    }

    /// The feature that the keyword of a section or of a field belongs to.
    pub fn of_keyword(keyword: &str) -> Option<Self> {
        Some(match &*keyword.to_ascii_lowercase() {
            ":duration" => STRAY_TIMES,
            ":axiom" => feature(
                "axioms of PDDL 1.2",
                "write `(:derived (PREDICATE ?VARIABLE - TYPE ...) CONDITION)`",
            ),
            ":process" => feature("processes", SCOPE),
            ":event" => feature("events", SCOPE),
            ":constraints" => TRAJECTORY_CONSTRAINTS,
            ":causallinks" | ":causal-links" => feature(
                "causal links in task networks",
                "order the two subtasks with `:ordering (< ID ID)`",
            ),
            ":htnti" | ":tihtn" => feature(
                "problems with task insertion",
                "with `(:htn ...)` in its place, every action must come from a task",
            ),
            ":observe" | ":sensor" => feature("observations", "the whole state is known"),
            ":agent" => feature(
                "agents of MA-PDDL",
                "make the agent one of the `:parameters`",
            ),
            ":vars" => feature("local variables of PDDL 1.2", "move them to `:parameters`"),
            ":import" | ":include" | ":extends" => feature(
                "imports of other files",
                "put the whole domain into one file",
            ),
            _ => return None,
        })
    }

    /// The feature that a condition or an effect uses, given that it is no atom of the domain.
    pub fn of_formula(formula: Sexp) -> Option<Self> {
        let second = formula.tail().next();
        let then = |word| second.is_some_and(|item| item.is(word));
        let is_nested = formula.tail().any(Sexp::is_list);
        Some(match &*formula.head()?.to_ascii_lowercase() {
            "series" => STATE_CONSTRAINTS,
            ":sortby" | ":sort-by" | ":first" | ":print" => LISP_CALLS,
            "call" | "eval" | "bind" | "setof" if is_nested => LISP_CALLS,
            _ if !is_nested => return None,
            "always" | "sometime" | "at-most-once" | "sometime-after" | "sometime-before"
            | "within" | "always-within" | "hold-during" | "hold-after" => TRAJECTORY_CONSTRAINTS,
            "at" if then("end") => TRAJECTORY_CONSTRAINTS,
            "at" if then("start") => STRAY_TIMES,
            "over" if then("all") => STRAY_TIMES,
            "before" | "after" | "between" | "hold-before" | "hold-between" => STATE_CONSTRAINTS,
            _ => return None,
        })
    }

    /// The feature that a subtask uses, given that it is no task of the domain.
    pub fn of_subtask(subtask: Sexp) -> Option<Self> {
        let head = subtask.head()?.to_ascii_lowercase();
        let is_nested = subtask.tail().any(Sexp::is_list);
        Some(match &*head {
            _ if head.starts_with('!') => feature(
                "calls of operators with `!`, as in SHOP,",
                "call an action by its own name",
            ),
            _ if !is_nested => return None,
            "forall" | "foreach" => feature(
                "quantifiers over subtasks",
                "list the subtasks, or use a recursive task: one method does one object and calls the task again, and another has no subtasks and a `forall` as its `:precondition`",
            ),
            "exists" => feature(
                "quantifiers over subtasks",
                "add the variable to the `:parameters`: the planner chooses its object",
            ),
            "when" | "if" | "imply" | "or" | "oneof" => feature(
                "conditional and alternative subtasks",
                "write one method for each case, with its own `:precondition`",
            ),
            "tag" => feature(
                "tags of PDDL4J's older dialect",
                "write `(ID (TASK ARGUMENT...))`",
            ),
            ":inline" | ":!inline" | "achieve" | ":achieve" => feature(
                "conditions and effects among subtasks",
                "move them to an action, and call that",
            ),
            ":ordered" | ":unordered" | "ordered" | "unordered" | "sequence" | "seq" | "series"
            | "parallel" => feature(
                "nested groups of subtasks",
                "use `:ordered-subtasks (and ...)`, or `:subtasks (and ...)` with an `:ordering`",
            ),
            _ => return None,
        })
    }
}
