//! Brings a stored plan into the form in which it was proved, with its times and its events.

use std::collections::HashMap;

use htnflex_base::time::{PlanEvent, Time};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, Span};
use htnflex_hddl::time::Form;
use htnflex_proof::verify;
use htnflex_store::result;
use htnflex_store::status::Failure;

use super::invalid;
use crate::run::describe::timed_literals;

/// Adds what `stored` says of time to `plan`, which is its text. The plan's own times are judged again.
/// With `is_split`, its stage has split actions, of which the plan itself may have none.
pub fn in_form(
    problem: &Problem,
    mut plan: Plan,
    stored: &result::Plan,
    is_split: bool,
    is_classical: bool,
) -> Result<Plan, Failure> {
    for (action, &duration) in plan
        .actions
        .iter_mut()
        .zip(stored.durations.iter().flatten())
    {
        action.duration = Some(duration);
    }
    if let Some(times) = &stored.times {
        if times.len() != plan.actions.len() {
            return Err(invalid(
                "the plan has not one entry of `times` for each action",
            ));
        }
        let spans = times
            .iter()
            .map(|&(start, duration)| Span { start, duration });
        plan.times = plan
            .actions
            .iter()
            .map(|action| action.id)
            .zip(spans)
            .collect();
        verify::verify_timed(problem, &plan, is_classical).map_err(invalid)?;
    }
    if stored.timed_literals != timed_literals(problem) {
        return Err(invalid(
            "the plan's `timed_literals` are not those of the problem",
        ));
    }
    if stored.events.is_empty() && problem.timed_literals.is_empty() {
        return Ok(plan);
    }
    let has_parts = stored
        .events
        .iter()
        .any(|event| matches!(event, PlanEvent::Start(_)));
    let form = if is_split || has_parts {
        Form::Split
    } else {
        problem.whole_form()
    };
    let plan = plan.with_events(problem, form, &stored.events);
    plan.ok_or_else(|| {
        invalid("the plan's `events` are not those of its actions and timed literals")
    })
}

/// The stored `durations` of the actions that `listed` names, for each of the events of `plan`.
pub fn durations(
    problem: &Problem,
    plan: &Plan,
    listed: &result::Plan,
    durations: &[Time],
) -> Vec<Time> {
    if listed.events.is_empty() {
        return durations.to_vec();
    }
    let by_id: HashMap<u64, Time> = listed
        .actions
        .iter()
        .map(|it| it.id)
        .zip(durations.iter().copied())
        .collect();
    let of_event = |event| match event {
        PlanEvent::Action(id) | PlanEvent::During(id) => {
            by_id.get(&id).copied().unwrap_or_default()
        }
        PlanEvent::Start(_) | PlanEvent::End(_) | PlanEvent::Literals(_) => Time::ZERO,
    };
    plan.events(problem).into_iter().map(of_event).collect()
}
