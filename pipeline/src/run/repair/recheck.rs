//! Verifies a repaired result: replays its logs, builds the residual problem again, and proves the stored order.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use htnflex_base::time::{PlanEvent, Time};
use htnflex_deorder::engine::{Measure, Outcome};
use htnflex_hddl::model::Problem;
use htnflex_hddl::underway::Residual;
use htnflex_proof::prove::{tardiness, task_ends};
use htnflex_proof::verify::Replay;
use htnflex_store::result::{self, Document, Repair, Stage};
use htnflex_store::status::Failure;

use super::describe::abandoned;
use super::earlier::Earlier;
use super::logs::Logs;
use super::shift::{Remainder, Shift, met};
use crate::run::proved::DeorderedPlan;
use crate::run::recheck::{stage, verify_for};
use crate::run::timing::Rows;

/// Returns what is left of the plan, with its proved order.
pub fn recheck(
    problem: &Arc<Problem>,
    stored: &Document,
    repair: &Repair,
) -> Result<DeorderedPlan, Failure> {
    let (Some(log), [stage], true) = (
        repair.logs.last(),
        &stored.stages[..],
        stored.format == result::FORMAT,
    ) else {
        return Err(Failure::input(
            "a repaired result has format 2, at least one log, and one stage",
        ));
    };
    let earlier = Earlier::open(problem, stored, Some(0))?;
    let (logs, time) = (
        Logs::of(problem, &earlier)?,
        Rows::of_result(stored)?.model(problem)?,
    );
    logs.check_running(log, &time)?;
    let (history, whole) = (&logs.history, &earlier.plan);
    let chronicle = history.chronicle(problem, whole);
    let (mut replay, present) =
        Replay::new(&chronicle, history.now).map_err(|it| logs.blame(log, *it))?;
    let shift = Shift {
        problem,
        time: &time,
        earlier: &earlier,
        history,
        present: &present,
    };

    let set = |ids: &[u64]| ids.iter().copied().collect::<BTreeSet<_>>();
    let (begun, started) = (
        set(&repair.begun_tasks),
        history.started.keys().copied().collect(),
    );
    let lost = history.lost.iter().map(|&it| &problem[it].name);
    require(
        repair.now == history.now && set(&repair.started) == started && lost.eq(&repair.lost),
        "its `now`, `started` or `lost` are not those of its logs",
    )?;
    require(
        set(&abandoned(whole)).is_subset(&started),
        "an action that has not started is abandoned",
    )?;
    require(
        met(&mut replay, whole, &begun) == begun,
        "the precondition of one of its `begun_tasks` has never held",
    )?;
    if let Some(task) = whole
        .tasks
        .iter()
        .find(|it| !replay.has_met_constraints(problem, whole, it))
    {
        return Err(Failure::input(format!(
            "the precondition of the method of task {} has never held",
            task.id
        )));
    }
    let underway = shift.underway(whole, &begun);
    require(
        underway.has_same_tasks(),
        "its initial tasks are not those of the problem",
    )?;

    let mut remainder = verified(&shift, &underway.residual(&BTreeSet::new()), stage)?;
    shift.unpin(whole, &mut remainder);
    // Any action may have been told to wait.
    let rows = stage
        .schedule
        .iter()
        .flatten()
        .filter(|row| !started.contains(&row.id));
    let holds: HashMap<_, _> = rows
        .map(|row| (row.id, row.not_before.unwrap_or_default()))
        .collect();
    remainder.change_windows(|id, _, window| {
        let hold = holds
            .get(&id)
            .filter(|&&it| it > window.release.as_stored());
        window.release = hold.copied().unwrap_or(window.release);
    });
    let order = remainder
        .prove(claims(&shift, &remainder, stage)?)
        .map_err(|it| Failure::input(it.diagnostics[0].message.clone()))?;
    let found = shift.describe(whole, &remainder, &order);
    let (plan, found) =
        found.ok_or_else(|| Failure::input("its order moves an action that is running"))?;
    compare((earlier.stored_plan(), stage), (&plan, found))?;
    let mut proved = DeorderedPlan::new(remainder.named.plan, remainder.timing);
    proved.orders.push((stage.name.clone(), order));
    Ok(proved)
}

fn require(holds: bool, fault: &str) -> Result<(), Failure> {
    holds.then_some(()).ok_or_else(|| Failure::input(fault))
}

/// Verifies the stored sequence of the actions that have not finished.
fn verified(shift: &Shift, residual: &Residual, stage: &Stage) -> Result<Remainder, Failure> {
    let mut events = shift.earlier.stored_plan().events.clone();
    events.retain(|event| {
        !event
            .action()
            .is_some_and(|id| shift.history.is_finished(id))
    });
    let problem = &residual.problem;
    let plan = residual
        .old_plan()
        .and_then(|it| it.with_events(problem, problem.whole_form(), &events));
    let plan = plan.ok_or_else(|| {
        Failure::input("its `events` are not those of its actions and timed literals")
    })?;
    shift.remainder(
        residual,
        verify_for(problem, plan, Some(stage), problem.is_plain())?,
    )
}

/// The stored order without the past, and the figures that the stored times give it.
fn claims(shift: &Shift, remainder: &Remainder, stored: &Stage) -> Result<Outcome, Failure> {
    let edges = stored
        .edges
        .iter()
        .copied()
        .filter(|&(before, _)| !shift.history.is_finished(before));
    let left = Stage {
        edges: edges.collect::<Vec<_>>().into(),
        ..stored.clone()
    };
    let mut outcome = Outcome::default();
    outcome.order = stage::order(&remainder.named, &left).map_err(Failure::input)?;
    let (plan, times) = (remainder.named.plan.plan(), &shift.earlier.plan.times);
    let end = |event: PlanEvent| event.action().map_or(Time::ZERO, |id| times[&id].end());
    let ends = plan
        .events(&remainder.named.problem)
        .into_iter()
        .map(end)
        .collect();
    let measure = |reached| Measure {
        reached,
        lower_bound: Time::ZERO,
    };
    let windows = remainder.timing.windows.as_deref();
    let tardiness = windows.and_then(|it| tardiness(it, &task_ends(it, &ends)));
    outcome.tardiness = tardiness.map(measure);
    outcome.makespan = Some(measure(ends.into_iter().max().unwrap_or_default()));
    Ok(outcome)
}

/// Compares what is stored with what has been found again.
fn compare(
    (plan, stage): (&result::Plan, &Stage),
    (found_plan, mut found): (&result::Plan, Stage),
) -> Result<(), Failure> {
    let places: HashMap<_, _> = plan.actions.iter().map(|it| it.id).zip(0..).collect();
    let mut rows = found.schedule.take().unwrap_or_default();
    rows.sort_by_key(|row| places[&row.id]);
    let stored = |time: Option<Time>| time.unwrap_or_default().as_stored();
    let checked = stage::check_schedule(stage, Some(&rows))
        .and(stage::check_tasks(&stage.tasks, &found.tasks))
        .and(stage::expect(
            "makespan",
            stored(stage.makespan),
            stored(found.makespan),
        ))
        .and(stage::expect(
            "tardiness",
            stored(stage.tardiness),
            stored(found.tardiness),
        ))
        .and(stage::expect(
            "lower_bound",
            stage.lower_bound,
            found.lower_bound,
        ))
        .and(stage::expect("optimal", stage.optimal, found.optimal));
    checked.map_err(Failure::input)?;
    let edges = |it: &Stage| it.edges.iter().copied().collect::<BTreeSet<_>>();
    require(
        edges(stage) == edges(&found),
        "it has an edge that its history has broken, or one from the past to the future",
    )?;
    stage::check_figures(
        stage,
        (found.orderings, found.critical_path),
        rows.len() as u32,
    )
    .map_err(Failure::input)?;
    require(
        rows.is_sorted_by_key(|row| row.start),
        "its actions are not in the order of their starts",
    )?;
    let durations = plan.durations.iter().flatten().map(|it| it.as_stored());
    require(
        durations.eq(rows.iter().map(|row| row.duration.as_stored())),
        "its `durations` are not those of its schedule",
    )?;
    require(
        plan.resources == found_plan.resources,
        "its `resources` are not those that its actions use",
    )?;
    require(
        plan.timed_literals == found_plan.timed_literals,
        "its `timed_literals` are not those of the problem",
    )?;
    let is_covered = |own| {
        plan.footprints
            .iter()
            .all(|stated| stated.iter().any(|it| it.covers(own)))
    };
    require(
        found_plan.footprints.iter().flatten().all(is_covered),
        "its `footprints` lack a fact that an action reads or changes",
    )
}
