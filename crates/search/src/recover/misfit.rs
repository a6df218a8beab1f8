//! Words the error for a sequence that has no decomposition: how much of it fits, which action does
//! not, and which actions could have come in its place.

use std::collections::BTreeSet;

use htnflex_base::Diagnostic;
use htnflex_base::text::{counted, quote};
use htnflex_hddl::plan::{Node, Plan, PlanActionId};

use crate::domains::Value;
use crate::ids::RuleId;
use crate::state_space::StateSpace;

const MAX_LISTED: usize = 8;

/// A prefix of the sequence with which some decomposition can begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Prefix {
    pub length: usize,
    /// This is false if the search for a longer prefix was cut short.
    pub is_longest: bool,
}

/// The message for a sequence of which only `beginning` fits. `space` must have followed `bare` up
/// to the end of that prefix, or less far.
pub(super) fn describe(space: &mut StateSpace, bare: &Plan, beginning: Prefix) -> Diagnostic {
    let (problem, fitting) = (space.model.problem, beginning.length);
    let next = PlanActionId::new(fitting);
    let action = || bare.describe(problem, Node::Action(next));
    let (fault, found) = if fitting == bare.actions.len() {
        ("it ends before its tasks are done".to_owned(), "fits")
    } else if beginning.is_longest {
        (format!("{} does not fit", action()), "fits")
    } else {
        (
            format!("it goes wrong at {} or later, or ends too soon", action()),
            "was found to fit",
        )
    };
    let beginning = match fitting.checked_sub(1) {
        Some(last) => format!(
            "the longest beginning that {found} has {}, up to {}",
            counted(fitting, "action"),
            bare.describe(problem, Node::Action(PlanActionId::new(last)))
        ),
        None => format!("no beginning of it {found}"),
    };
    let (followed, options) = expected(space);
    let listed = options[..options.len().min(MAX_LISTED)].join(", ");
    let options = match options.len() {
        _ if followed < fitting => String::new(),
        0 => "\n  no method of the tasks that are left leads to an action that applies".to_owned(),
        1..=MAX_LISTED => format!("\n  what could come there: {listed}"),
        _ => format!("\n  what could come there: {listed}, and more"),
    };
    let diagnostic = Diagnostic::new(format!("the plan has no decomposition: {fault}"))
        .hint(beginning + &options);
    match bare.actions.get(next).or(bare.actions.last()) {
        Some(action) if action.line > 0 => diagnostic.at(&bare.file, action.line, 1),
        _ => diagnostic,
    }
}

/// Returns how many actions the search has followed, and what the hierarchy and the state allow
/// after them. `?` stands for an argument that may be one of several objects.
fn expected(space: &mut StateSpace) -> (usize, Vec<String>) {
    let (model, problem) = (space.model, space.model.problem);
    let Some(script) = space.script.take() else {
        return (0, Vec::new());
    };
    let mut options = BTreeSet::new();
    for (action, args) in script.expected.iter().flatten() {
        let rule = &model.rules[RuleId(action.0)];
        for binding in space.bindings(rule, args, script.furthest).0 {
            let name = |arg: &Value| arg.name_or(problem, "?");
            let words = [problem[*action].name.as_str()].into_iter();
            let words: Vec<_> = words.chain(binding.iter().map(name)).collect();
            options.insert(quote(&words.join(" ")));
        }
    }
    let end = (script.expected.contains(&None)).then(|| "the end of the plan".to_owned());
    (
        script.furthest.index(),
        end.into_iter().chain(options).collect(),
    )
}
