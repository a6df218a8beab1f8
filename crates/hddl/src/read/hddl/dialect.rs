//! Tells other languages for hierarchical planning from HDDL. Read as HDDL, such a file would give
//! many errors, and none would name the cause.

use htnflex_base::Error;

use super::sexp::{Sexp, Tree};
use crate::read::report::Place;

const TASK: &str = "`(:task NAME :parameters (?x - TYPE ...))`";
const METHOD: &str = "`(:method NAME :parameters (...) :task (TASK ...) :precondition (...) :subtasks (and (ID (TASK ...)) ...) :ordering (and (< ID ID) ...))`";
const NETWORK: &str = "`(:htn :subtasks (and (TASK ARGUMENT...) ...))`";

#[derive(Clone, Copy)]
enum Dialect {
    Shop,
    Chimp,
    NestedMethods,
    Hpdl,
    Expansion,
    GoalTasks,
    TaskList,
    Branches,
    ActionTask,
    ProblemTasks,
}

impl Dialect {
    fn name(self) -> &'static str {
        match self {
            Self::Shop => "the language of SHOP and JSHOP",
            Self::Chimp => "the language of CHIMP",
            Self::NestedMethods => "the HPDL (SIADEX) dialect, with methods inside their task,",
            Self::Hpdl => "the HPDL (SIADEX) dialect",
            Self::Expansion => "PDDL4J's older dialect, with `:expansion`,",
            Self::GoalTasks => "PDDL4J's older dialect, with tasks in the `:goal`,",
            Self::TaskList => "the dialect that lists all tasks in `:tasks`",
            Self::Branches => "the dialect with `:branch` in methods",
            Self::ActionTask => "the dialect in which an action has a `:task`",
            Self::ProblemTasks => "the dialect with initial tasks outside `:htn`",
        }
    }

    /// Says how HDDL writes the same thing.
    fn hint(self) -> String {
        match self {
            Self::Shop | Self::Chimp => format!(
                "HDDL has `(define (domain NAME) ...)` with an `:action` for each operator, {TASK} and {METHOD}; a problem has {NETWORK}"
            ),
            Self::NestedMethods | Self::Expansion => {
                format!("in HDDL each task is {TASK}, and each method stands apart as {METHOD}")
            }
            Self::Hpdl => format!("HDDL has {TASK} and {METHOD}; a problem has {NETWORK}"),
            Self::TaskList => format!("in HDDL each compound task has its own {TASK}"),
            Self::Branches => format!("in HDDL each branch is its own {METHOD}"),
            Self::ActionTask => {
                "in HDDL subtasks call an action by its own name: remove its `:task`".into()
            }
            Self::GoalTasks | Self::ProblemTasks => {
                format!("in HDDL a problem's tasks stand in {NETWORK}")
            }
        }
    }

    /// The dialect that an expression outside all parentheses gives away, if any.
    fn of_file(item: Sexp) -> Option<Self> {
        // Lisp may put a package before the name.
        let head = item.head()?.rsplit(':').next()?.to_ascii_lowercase();
        match &*head {
            "defdomain" | "defproblem" | "def-problem-set" | "make-domain" | "make-problem" => {
                Some(Self::Shop)
            }
            "hybridhtndomain" => Some(Self::Chimp),
            _ => None,
        }
    }

    /// The dialect that a section of a `define` gives away, if any.
    fn of_section(section: Sexp, in_problem: bool) -> Option<Self> {
        let has = |keyword| section.tail().any(|item| item.is(keyword));
        let first = section.tail().next()?;
        let is_shop_method = || first.is_list() && !has(":task");
        Some(match &*section.head()?.to_ascii_lowercase() {
            ":operator" | ":op" if first.is_list() => Self::Shop,
            ":-" | ":pddl-method" => Self::Shop,
            ":method" if has(":expansion") => Self::Expansion,
            ":method" if has(":branch") => Self::Branches,
            ":method" if is_shop_method() => Self::Shop,
            ":action" if has(":task") => Self::ActionTask,
            ":action" if has(":expansion") => Self::Expansion,
            ":tasks-goal" | ":customization" => Self::Hpdl,
            ":goal" if has(":tasks") => Self::GoalTasks,
            ":task" | ":tasks" | ":goal-tasks" | ":init-tasks" if in_problem => Self::ProblemTasks,
            ":task" if section.tail().any(is_nested_method) => Self::NestedMethods,
            ":tasks" if first.is_list() => Self::TaskList,
            _ => return None,
        })
    }
}

/// Whether `item` is a method as HPDL nests it in a task. A method that names its `:task` is HDDL
/// with a `)` out of place.
fn is_nested_method(item: Sexp) -> bool {
    item.starts_with(":method") && !item.tail().any(|item| item.is(":task"))
}

/// Refuses a file at the first sign of another dialect.
pub fn check(tree: &Tree) -> Result<(), Error> {
    let sign = tree.items().find_map(|item| {
        if !item.starts_with("define") {
            return Some((item, Dialect::of_file(item)?));
        }
        let in_problem = item.tail().next()?.starts_with("problem");
        item.tail()
            .find_map(|section| Some((section, Dialect::of_section(section, in_problem)?)))
    });
    sign.map_or(Ok(()), |(at, dialect)| {
        let message = format!("{} is not supported: {}", dialect.name(), at.describe());
        Err(Place::from(at).refuse(message, &dialect.hint()))
    })
}
