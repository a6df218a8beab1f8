//! The steps of a repair, in order, and the record of what it has changed.

use std::collections::HashSet;

use htnflex_base::text::{counted, quote};
use htnflex_hddl::model;
use htnflex_hddl::underway::History;
use htnflex_hddl::write;
use htnflex_proof::verify::Replay;
use htnflex_store::config::PandaCheck;
use htnflex_store::result::{Log, Repair, Stage};
use htnflex_store::status::{Failure, Status};

use super::attempts::{Attempts, Candidate};
use super::describe::abandoned;
use super::earlier::Earlier;
use super::logs::{Logs, PARTIAL_HINT};
use super::shift::Shift;
use crate::problem::Problem;
use crate::run::context::Run;
use crate::run::proved::Proved;
use crate::run::timing::Rows;
use crate::solution::Solution;

pub fn repair(
    run: &Run,
    problem: &Problem,
    solution: &Solution,
    log: &Log,
) -> Result<Proved, Failure> {
    let (model, document) = (&problem.model, solution.document());
    run.admit(problem);
    problem.require_hierarchy()?;
    check_options(run, solution)?;
    run.enter(|times| &mut times.planning)?;
    run.doing("replaying the log");
    let unfit = |it: Failure| it.meaning(Status::InputError, "the result cannot be repaired: ");
    let earlier = Earlier::open(model, document, solution.stage_index()).map_err(unfit)?;
    let mut logs = Logs::of(model, &earlier).map_err(unfit)?;
    let omitted = logs.add_new(log, &earlier)?;

    let mut rows = Rows::of_result(document).map_err(unfit)?;
    rows.complete(run, problem, document, &earlier.plan)?;
    let inherited = rows.tables();
    let time = rows.model_of(run, model)?;
    logs.check_running(log, &time)?;

    let history = &logs.history;
    let chronicle = history.chronicle(model, &earlier.plan);
    let (replay, present) =
        Replay::new(&chronicle, history.now).map_err(|it| logs.blame(log, *it))?;
    if omitted > 0 {
        let count = counted(omitted, "action");
        run.warn(format!("the log leaves out {count} that should have started by now, and the repair plans them again; {PARTIAL_HINT}"));
    }
    let shift = Shift {
        problem: model,
        time: &time,
        earlier: &earlier,
        history,
        present: &present,
    };
    let frame = write::frame(model);
    let is_eventful = !(log.failed.is_empty() && log.lost.is_empty() && log.facts.is_empty())
        || document.problem.as_ref().and_then(|it| it.frame.as_ref()) != Some(&frame)
        || inherited != rows.tables();
    let found = Attempts::new(run, &shift, replay).best(is_eventful)?;
    run.watch.check_all_but_time()?;

    let repair = changes(model, &earlier, &found, history, logs.stored.clone());
    let Candidate {
        whole,
        plan,
        mut stage,
        ..
    } = found;
    warn_of_missed_deadlines(run, &stage);
    stage.seconds = run.watch.elapsed().as_secs_f64();
    Ok(Proved::repaired(
        (model, &time),
        &whole,
        plan,
        stage,
        repair,
    ))
}

/// The past stands even if it has passed a deadline, but the user must hear of that.
fn warn_of_missed_deadlines(run: &Run, stage: &Stage) {
    for task in &stage.tasks {
        if let Some(deadline) = task.missed_deadline() {
            run.warn(format!(
                "{} misses its deadline by {}, because of an action that has already started",
                quote(&task.task),
                task.end - deadline
            ));
        }
    }
}

/// Refuses what a repair cannot do, and warns of the options that it passes over.
fn check_options(run: &Run, solution: &Solution) -> Result<(), Failure> {
    let config = &run.config;
    if config.ignore_hierarchy || solution.document().ignores_hierarchy() {
        return Err(Failure::input(
            "a repair cannot ignore the hierarchy, since only that says what is left to do",
        ));
    } else if config.split_actions {
        return Err(Failure::input(
            "a repair takes actions whole, and cannot split them",
        ));
    } else if let Some((old, new)) = solution
        .start()
        .zip(config.start)
        .filter(|(old, new)| old != new)
    {
        return Err(Failure::input(format!(
            "the shift has started at {old}, and a repair cannot move that to {new}"
        )));
    } else if config.verify.panda == PandaCheck::Required {
        return Err(Failure::input(
            "PANDA's verifier is required, but cannot judge a plan with a history",
        ));
    }
    if solution
        .current()
        .is_some_and(|it| it.event_edges.is_some())
    {
        run.warn(
            "the result has split actions, and the repair takes those that have not started whole",
        );
    }
    if config.wcnf.is_some() {
        run.warn("no WCNF file is written: a repair has no stage `maxsat`");
    }
    if !config.stages.is_empty() {
        run.warn("the stages have no effect: a repair makes one schedule");
    }
    Ok(())
}

fn changes(
    problem: &model::Problem,
    earlier: &Earlier,
    found: &Candidate,
    history: &History,
    logs: Vec<Log>,
) -> Repair {
    let (old, rows) = (
        &earlier.plan,
        found.stage.schedule.as_deref().unwrap_or_default(),
    );
    let ids = || rows.iter().map(|row| row.id);
    let kept: HashSet<u64> = ids().collect();
    let mut repair = Repair::default();
    repair.now = history.now;
    repair.added = ids().filter(|id| !old.times.contains_key(id)).collect();
    let removed = old.actions.iter().filter(|it| !kept.contains(&it.id));
    repair.removed_actions = removed.map(|it| it.named(problem)).collect();
    repair.removed = repair.removed_actions.iter().map(|it| it.id).collect();
    repair.abandoned = abandoned(&found.whole);
    repair.started = ids().filter(|&id| history.span(id).is_some()).collect();
    let waiting = rows
        .iter()
        .filter(|row| earlier.has_schedule() && history.span(row.id).is_none());
    let moved = waiting.filter_map(|row| {
        Some((row.id, old.times.get(&row.id)?.start)).filter(|it| it.1 != row.start.as_stored())
    });
    repair.moved = moved.collect();
    repair.lost = history
        .lost
        .iter()
        .map(|&it| problem[it].name.clone())
        .collect();
    repair.begun_tasks = found.begun.iter().copied().collect();
    let all = ids().chain(found.whole.tasks.iter().map(|it| it.id));
    repair.next_id = all
        .map(|id| id.saturating_add(1))
        .fold(earlier.next_id(), u64::max);
    repair.logs = logs;
    repair
}
