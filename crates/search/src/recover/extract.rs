//! Turns the trail of a search into a decomposition, and picks objects for what is still open.

use htnflex_hddl::plan::{Args, Node, Plan, PlanActionId, PlanTask};

use super::grammar::ProductionId;
use super::moves::{Moves, Resolution, Trail};
use crate::domains::Value;
use crate::state_space::StateSpace;

/// Returns `bare` with the decomposition that `trail` records. A task that yields no action has
/// only a witness on the trail, which is unfolded here. Witnesses are shared and can stand for a
/// very large tree, so a limit may stop this, and then the result is `None`.
pub(super) fn extract(
    space: &mut StateSpace,
    moves: &Moves,
    is_mirrored: bool,
    trail: &Trail,
    bare: &Plan,
) -> Option<Plan> {
    let (model, grammar) = (space.model, moves.grammar);
    let mut events = trail.clone();
    let mut index = 0;
    while let Some(&(_, resolution)) = events.get(index) {
        if let Resolution::Vanished(Some(witness)) = resolution {
            let (production, children) = &moves.earliest.witnesses[witness];
            events[index].1 = Resolution::Decomposed(*production);
            let event =
                |(child, &inner)| (Some((index as u32, child)), Resolution::Vanished(inner));
            events.extend((0..).zip(children.iter().rev()).map(event));
        }
        index += 1;
        space.check_room(events.len() * 2 * size_of::<PlanTask>());
        space.meter.try_spend(10)?;
    }

    // Children come after their parents, and give them their arguments.
    let mut plan = bare.clone();
    let mut found: Vec<Vec<(u32, Node)>> = vec![Vec::new(); events.len()];
    for (index, &(origin, resolution)) in events.iter().enumerate().rev() {
        let node = match resolution {
            Resolution::Vanished(_) => continue,
            Resolution::Executed(time) if is_mirrored => {
                Node::Action(PlanActionId(grammar.end - 1 - time))
            }
            Resolution::Executed(time) => Node::Action(PlanActionId(time)),
            Resolution::Decomposed(production) => {
                let mut children = std::mem::take(&mut found[index]);
                children
                    .sort_unstable_by_key(|&(place, _)| if is_mirrored { !place } else { place });
                let children = children.into_iter().map(|(_, child)| child).collect();
                if origin.is_none() {
                    plan.roots = Some(children);
                    break;
                }
                let method = model.method(grammar.productions[production].rule);
                Node::Task(plan.tasks.push_and_get_key(PlanTask {
                    id: 0,
                    task: model.problem[method].task,
                    args: arguments(space, moves, production, &children, &plan),
                    method,
                    children,
                    line: 0,
                }))
            }
        };
        let (parent, child) = origin?;
        found[parent as usize].push((child, node));
    }
    Some(plan)
}

/// The arguments of a task that `production` decomposed into `children`. An argument that is still
/// open gets the first object that it allows.
fn arguments(
    space: &StateSpace,
    moves: &Moves,
    production: ProductionId,
    children: &[Node],
    plan: &Plan,
) -> Args {
    let production = &moves.grammar.productions[production];
    let (rule, mut binding) = (
        space.model.rule(production.rule),
        production.binding.clone(),
    );
    for (call, child) in rule.calls.iter().zip(children) {
        let args = match *child {
            Node::Action(action) => &plan.actions[action].args,
            Node::Task(task) => &plan.tasks[task].args,
        };
        Value::assign(&call.args, &Value::of_objects(args), &mut binding);
    }
    let args = Value::all_of(&rule.head, &binding);
    args.iter().map(|&arg| space.pick(arg, 0)).collect()
}
