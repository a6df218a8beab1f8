//! Tells the user how far a search got before it ended without a plan, and which condition failed
//! most often. This is a hint for problems where no proof was found.

use htnflex_base::Diagnostic;
use htnflex_base::text::counted;
use htnflex_hddl::model::Problem;

use super::words;
use crate::declaration::{Declaration, spell};
use crate::furthest::FurthestPoint;
use crate::ids::RuleId;

/// Puts `furthest` into words. `searcher` names the search, and is the subject of the first
/// sentence.
pub fn describe(problem: &Problem, furthest: &FurthestPoint, searcher: &str) -> Vec<Diagnostic> {
    let (tasks, mut notes) = (&problem.root.subtasks, Vec::new());
    if let Some((done, next)) = furthest.tasks() {
        let all = counted(tasks.len(), "initial task");
        let got = format!("{searcher} got through {done} of {all}, one after the other");
        notes.push(match next.map(|call| &tasks[call.index()]) {
            Some(task) => {
                let name = Declaration::of_rule(problem, RuleId::ROOT).spell_subtask(task);
                problem.diagnostic(task.spot, format!("{got}, and not past {name}"))
            }
            None => problem.diagnostic(problem.goal.spot, format!("{got}, but not to the goal")),
        });
    } else if furthest.actions > 0 {
        let actions = counted(furthest.actions, "action");
        let message = format!("{searcher} got as far as {actions}");
        notes.push(problem.diagnostic(problem.root_spot, message));
    }
    let of = |spot| {
        let owner = words::owner(problem, spot);
        owner.map_or(String::new(), |owner| format!(" of {}", owner.title()))
    };
    if let Some((spot, cause)) = furthest.commonest_comparison() {
        let message = format!("a comparison{} stood in the way: {cause}", of(spot));
        notes.push(problem.diagnostic(spot, message));
    }
    if let Some(failed) = furthest.commonest() {
        let predicate = &problem[failed.predicate];
        let args = failed.args.iter().zip(&predicate.parameters);
        let args = args.map(|(value, parameter)| value.name_or(problem, &parameter.name));
        let literal = spell(&predicate.name, args, failed.is_positive);
        let of = of(failed.spot);
        let is_named = !notes.is_empty() && furthest.commonest_comparison().is_none();
        let subject = if is_named { "it" } else { searcher };
        let message = format!("{subject} failed most often at a condition{of}, such as {literal}");
        notes.push(problem.diagnostic(failed.spot, message));
    }
    notes
}
