//! Tells other languages for hierarchical planning from HDDL. Read as HDDL, such a file would give
//! many errors, and none would name the cause.

use htnflex_base::Error;

use super::sexp::{Sexp, Tree};
use crate::read::report::Place;

const SHOP: &str = "the language of SHOP and JSHOP";
const TASK: &str = "`(:task NAME :parameters (?x - TYPE ...))`";
const METHOD: &str = "`(:method NAME :parameters (...) :task (TASK ...) :precondition (...) :subtasks (and (ID (TASK ...)) ...) :ordering (and (< ID ID) ...))`";
const NETWORK: &str = "`(:htn :subtasks (and (TASK ARGUMENT...) ...))`";

/// The name of a dialect, and a hint that says how HDDL writes the same thing.
type Dialect = (&'static str, String);

/// SHOP and CHIMP have nothing in common with HDDL's syntax.
fn foreign(name: &'static str) -> Dialect {
    let hint = format!(
        "HDDL has `(define (domain NAME) ...)` with an `:action` for each operator, {TASK} and {METHOD}; a problem has {NETWORK}"
    );
    (name, hint)
}

/// The dialect that an expression outside all parentheses gives away, if any.
fn of_file(item: Sexp) -> Option<Dialect> {
    // Lisp may put a package before the name.
    let head = item.head()?.rsplit(':').next()?.to_ascii_lowercase();
    Some(foreign(match &*head {
        "defdomain" | "defproblem" | "def-problem-set" | "make-domain" | "make-problem" => SHOP,
        "hybridhtndomain" => "the language of CHIMP",
        _ => return None,
    }))
}

/// The dialect that a section of a `define` gives away, if any.
fn of_section(section: Sexp, in_problem: bool) -> Option<Dialect> {
    let has = |keyword| section.tail().any(|item| item.is(keyword));
    let first = section.tail().next()?;
    let methods_apart =
        || format!("in HDDL each task is {TASK}, and each method stands apart as {METHOD}");
    let tasks_in_htn = || format!("in HDDL a problem's tasks stand in {NETWORK}");
    Some(match &*section.head()?.to_ascii_lowercase() {
        ":operator" | ":op" if first.is_list() => foreign(SHOP),
        ":-" | ":pddl-method" => foreign(SHOP),
        ":action" if has(":task") => (
            "the dialect in which an action has a `:task`",
            "in HDDL subtasks call an action by its own name: remove its `:task`".into(),
        ),
        ":method" | ":action" if has(":expansion") => (
            "PDDL4J's older dialect, with `:expansion`,",
            methods_apart(),
        ),
        ":method" if has(":branch") => (
            "the dialect with `:branch` in methods",
            format!("in HDDL each branch is its own {METHOD}"),
        ),
        ":method" if first.is_list() && !has(":task") => foreign(SHOP),
        ":tasks-goal" | ":customization" => (
            "the HPDL (SIADEX) dialect",
            format!("HDDL has {TASK} and {METHOD}; a problem has {NETWORK}"),
        ),
        ":goal" if has(":tasks") => (
            "PDDL4J's older dialect, with tasks in the `:goal`,",
            tasks_in_htn(),
        ),
        ":task" | ":tasks" | ":goal-tasks" | ":init-tasks" if in_problem => (
            "the dialect with initial tasks outside `:htn`",
            tasks_in_htn(),
        ),
        ":task" if section.tail().any(is_nested_method) => (
            "the HPDL (SIADEX) dialect, with methods inside their task,",
            methods_apart(),
        ),
        ":tasks" if first.is_list() => (
            "the dialect that lists all tasks in `:tasks`",
            format!("in HDDL each compound task has its own {TASK}"),
        ),
        _ => return None,
    })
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
            return Some((item, of_file(item)?));
        }
        let in_problem = item.tail().next()?.starts_with("problem");
        item.tail()
            .find_map(|section| Some((section, of_section(section, in_problem)?)))
    });
    sign.map_or(Ok(()), |(at, (name, hint))| {
        let message = format!("{name} is not supported: {}", at.describe());
        Err(Place::from(at).refuse(message, &hint))
    })
}
