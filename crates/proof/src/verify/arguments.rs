//! Works out the arguments of each applied method, which a plan in the IPC format leaves out.

use htnflex_base::Error;
use htnflex_base::ids::IdVec;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Args, Children, Plan, PlanTaskId};

use super::binding::unbound_parameters;
use super::condition::Evaluator;
use super::tree::Tree;
use super::{execute, placement};

/// For each task of a solution: its method's arguments, and its children in the order of the method's
/// subtasks. The initial task network comes last.
///
/// A parameter that no task binds takes the first object for which the precondition holds at its guard.
///
/// # Errors
/// If `plan` is no solution, or is past a limit on work.
pub fn method_arguments(
    problem: &Problem,
    plan: &Plan,
) -> Result<IdVec<PlanTaskId, (Args, Children)>, Error> {
    let mut evaluator = Evaluator::new(problem);
    execute::run(&mut evaluator, plan)?;
    let tree = Tree::new(problem, plan)?;
    let placement = placement::place(&mut evaluator, &tree, true)?;
    let bind = |(task, placed): (PlanTaskId, placement::Placed)| {
        let network = tree.network(task);
        let unbound = || {
            let method = tree.describe_method(task);
            let message = format!("no arguments were found for {method}");
            tree.error(task, message, "its precondition takes too much work")
        };
        let mut scope = (tree.full_scope(task, &placed.children)).ok_or_else(unbound)?;
        for variable in unbound_parameters(network, &scope) {
            let kind = network.variables[variable.index()].kind;
            let serves = |&&object: &&_| {
                scope.values[variable.index()] = Some(object);
                evaluator.start(placed.start.position);
                evaluator.meets(network, &mut scope)
            };
            (problem[kind].members.iter().find(serves)).ok_or_else(unbound)?;
        }
        let values = scope.values[..network.parameter_count].iter().flatten();
        Ok((values.copied().collect(), placed.children))
    };
    placement.into_iter_enumerated().map(bind).collect()
}
