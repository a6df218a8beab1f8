//! Writes an order as an HDDL problem for the same domain, whose task network is the plan's actions
//! with their orderings.

use std::fmt::Write;

use htnflex_store::status::Failure;

use crate::stored::Order;

pub fn render(order: &Order) -> Result<String, Failure> {
    order.check_plain("a task network")?;
    let missing = || {
        Failure::input("the result does not hold its problem's objects and initial state")
            .hint("`htnflex deorder` makes a new one from the run's plan.txt")
    };
    let domain = order.document.domain.as_ref().ok_or_else(missing)?;
    let problem = order.document.problem.as_ref().ok_or_else(missing)?;
    let frame = problem.frame.as_ref().ok_or_else(missing)?;
    // HDDL's grammar has the task network between the objects and the initial state.
    let lines = frame.split_inclusive('\n');
    let objects = lines.take_while(|line| !line.trim_start().starts_with("(:init"));
    let (objects, state) = frame.split_at(objects.map(str::len).sum());
    Ok(format!(
        "(define (problem {}-deordered)\n  (:domain {})\n{objects}{}{state})\n",
        problem.name,
        domain.name,
        network(order)
    ))
}

/// The `:htn` section: a subtask for each action, and an ordering for each edge.
fn network(Order { tree, stage, .. }: &Order) -> String {
    let mut text = "  (:htn\n    :parameters ()\n    :subtasks (and".to_owned();
    for action in tree.actions() {
        let words: Vec<_> = tree.words(action).collect();
        let id = tree.action(action).id;
        let _ = write!(text, "\n      (task{id} ({}))", words.join(" "));
    }
    text.push(')');
    if !stage.edges.is_empty() {
        text.push_str("\n    :ordering (and");
        for (before, after) in &stage.edges {
            let _ = write!(text, "\n      (< task{before} task{after})");
        }
        text.push(')');
    }
    text + ")\n"
}
