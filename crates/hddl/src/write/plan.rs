//! Writes plans in the IPC format.

use std::fmt::Write;

use crate::model::{ObjectId, Problem};
use crate::plan::{Node, Plan, PlanAction, PlanActionId};

/// `plan` from `==>` to `<==`, with its own ids and with names as `model` declares them.
pub fn plan(model: &Problem, plan: &Plan) -> String {
    with_actions(model, plan, plan.actions.iter())
}

/// Like [`plan`], with the actions in `order`, a permutation of their indexes.
pub fn plan_in_order(model: &Problem, plan: &Plan, order: &[PlanActionId]) -> String {
    with_actions(model, plan, order.iter().map(|&index| &plan.actions[index]))
}

fn with_actions<'a>(
    model: &Problem,
    plan: &Plan,
    actions: impl Iterator<Item = &'a PlanAction>,
) -> String {
    let mut text = String::from("==>\n");
    let call = |text: &mut String, id: u64, name: &str, args: &[ObjectId]| {
        let _ = write!(text, "{id} {name}");
        for &arg in args {
            text.extend([" ", &model[arg].name]);
        }
    };
    let end_with = |text: &mut String, nodes: &[Node]| {
        for &node in nodes {
            let _ = write!(text, " {}", plan.id(node));
        }
        text.push('\n');
    };
    for action in actions {
        call(
            &mut text,
            action.id,
            &model[action.action].name,
            &action.args,
        );
        text.push('\n');
    }
    if let Some(roots) = &plan.roots {
        text.push_str("root");
        end_with(&mut text, roots);
    }
    for task in &plan.tasks {
        call(&mut text, task.id, &model[task.task].name, &task.args);
        text.extend([" -> ", &model[task.method].name]);
        end_with(&mut text, &task.children);
    }
    text.push_str("<==\n");
    text
}
