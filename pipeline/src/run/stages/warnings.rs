//! What a user should know about a schedule.

use std::collections::BTreeSet;

use htnflex_base::Diagnostic;
use htnflex_base::text::quote;
use htnflex_base::time::Time;
use htnflex_deorder::engine::ProvedOrder;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Node, PlanActionId};
use htnflex_hddl::time::Form;
use htnflex_proof::verify;

use crate::run::context::Run;
use crate::run::proved::DeorderedPlan;

/// Warns about the last schedule of `current`, if it has one of whole actions.
pub fn warn(run: &Run, problem: &Problem, current: &DeorderedPlan) {
    let mut orders = current.orders.iter().map(|(_, order)| order);
    if let Some(order) = orders.rfind(|order| order.times().is_some())
        && current.plan.plan().form != Form::Split
    {
        of_duration_effects(run, problem.in_form(current.plan.plan().form), current);
        of_own_times(run, problem, current, order);
    }
}

/// Warns that a schedule's edges alone do not cover an effect that grows with its action's duration.
fn of_duration_effects(run: &Run, problem: &Problem, current: &DeorderedPlan) {
    let used: BTreeSet<_> = current
        .plan
        .plan()
        .actions
        .iter()
        .map(|step| step.action)
        .collect();
    for action in used.into_iter().map(|id| &problem[id]) {
        if action.reads_duration() {
            let name = quote(&action.name);
            run.warn(format_args!(
                "the action {name} reads `?duration`: if it ends early or late its effect differs, and the edges may no longer keep the numbers within their limits"
            ));
        }
    }
}

/// Warns if the plan's own times are shorter than the schedule, and names an overlap that they use.
fn of_own_times(
    run: &Run,
    problem: &Problem,
    current: &DeorderedPlan,
    order: &ProvedOrder,
) -> Option<()> {
    let (plan, times) = (current.plan.plan(), order.times()?);
    let own = plan.times.values().map(|span| span.end()).max()?;
    // The plan's own times know nothing of the tables.
    let has_tables = run.config.durations.is_some() || current.timing.windows.is_some();
    (!has_tables && own + Time::GAP < times.makespan).then_some(())?;
    let agents = &current.timing.agents;
    let mut pairs = verify::overlaps(problem, plan);
    pairs.retain(|&(a, b)| !agents[a].iter().any(|agent| agents[b].contains(agent)));
    let is_edge = |pair| order.outcome().order.edges.binary_search(&pair).is_ok();
    let rank = |&(a, b): &(PlanActionId, PlanActionId)| {
        (
            !is_edge((a, b)) && !is_edge((b, a)),
            times.slacks[a] + times.slacks[b],
        )
    };
    let pair: [_; 2] = pairs.into_iter().min_by_key(rank)?.into();
    let [first, second] = pair.map(|action| plan.describe(problem, Node::Action(action)));
    let message = format!(
        "the plan's own times end at {own}, and this schedule at {}: they let {first} overlap {second}",
        times.makespan
    );
    let hint = "this schedule takes each action whole, so that it is safe however long they take; `--split-actions` allows such overlaps";
    run.warn_of(&Diagnostic::new(message).hint(hint));
    Some(())
}
