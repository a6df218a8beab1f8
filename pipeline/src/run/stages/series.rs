//! Runs one stage after another, and proves each one's order.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::{Diagnostic, parallel};
use htnflex_deorder::engine::{Outcome, ProvedOrder, Spare, Stop, TooLarge};
use htnflex_hddl::model::Problem;
use htnflex_hddl::time::TimeModel;
use htnflex_store::config::{Encoding, Objective, StageConfig, StageKind};
use htnflex_store::result::Stage;
use htnflex_store::status::{Failure, Status};
use htnflex_store::units::Memory;

use super::job::{Job, Product};
use super::{deorder, improve, schedule};
use crate::control::Event;
use crate::run::context::Run;
use crate::run::describe::Named;
use crate::run::proved::{Deordered, Proved};

/// With `spare_time`, the stages leave some for PANDA's verifier.
pub fn run_all(
    run: &Run,
    stages: &[StageConfig],
    problem: &Arc<Problem>,
    time_model: &TimeModel,
    mut current: Deordered,
    spare_time: bool,
) -> Result<(Proved, Vec<Deordered>), Failure> {
    let (named, timing) = (current.named(problem), current.timing.clone());
    // A long plan is described while the first stage searches.
    let sequence = LazyLock::new(move || {
        let proved = Proved::sequence(&named).with_timing(problem, time_model, &timing);
        run.checkpoint(&proved);
        proved
    });
    let size = current.plan.plan().actions.len();
    if !parallel::pays(size) {
        LazyLock::force(&sequence);
    }
    let stopped = |failure| {
        LazyLock::force(&sequence);
        failure
    };
    run.enter(|times| &mut times.deordering).map_err(stopped)?;
    let (mut done, mut latest, mut spare) = (Vec::new(), None, Spare::default());
    let mut left_out = None;
    // The longest that a stage's proof and description took, as a guess at the next one's.
    let mut aftermath = Duration::ZERO;
    // What `prf` has just taken. It has no limit of its own, and counts towards the next stage's.
    let mut lead = Duration::ZERO;
    for (index, stage) in stages.iter().enumerate() {
        run.doing(format_args!("running the stage `{}`", stage.name()));
        run.watch.check().map_err(stopped)?;
        if run.watch.time_left() < aftermath {
            return Err(run.watch.out_of_time());
        }
        let start = Instant::now();
        let usable = run.watch.time_left().saturating_sub(2 * aftermath);
        let overhead = std::mem::take(&mut lead) + aftermath;
        let budget = Limits {
            deadline: Some(start + share(&stages[index..], usable, overhead, spare_time)),
            cancel: Some(&run.watch.cancel),
            memory: Some(run.watch.memory_left()),
        };
        let job = Job {
            stage,
            current: &current,
            time_model,
            budget,
        };
        let search = || (search(run, problem, &job, &mut spare), start.elapsed());
        let describe = || {
            latest
                .take()
                .unwrap_or_else(|| sequence.clone().with_frame(problem))
        };
        let ((product, searched), described) = parallel::both(size, search, describe);
        let proved = latest.insert(described);
        let product = match product {
            Ok(product) => product,
            Err(cause) => {
                let message = format!("the stage `{}` gives no order: {cause}", stage.name());
                run.warn(&message);
                left_out = Some(Failure::input(message));
                continue;
            }
        };
        if let Some(warning) = early_end(stage, &product.outcome, budget) {
            run.warn_of(&warning);
        }
        let changes_plan = product.plan.is_some();
        if let Some(plan) = product.plan {
            let timing = time_model.timing(plan.plan())?;
            done.push(std::mem::replace(
                &mut current,
                Deordered::new(plan, timing),
            ));
        }
        let named = current.named(problem);
        let mut outcome = product.outcome;
        // A stage with another objective may have taken over an earlier schedule's order.
        outcome
            .makespan
            .take_if(|_| product.objective != Objective::Makespan);
        let order = Arc::new(prove(&named, &current, stage, outcome)?);
        let labels = Stage {
            name: stage.name().to_owned(),
            kind: stage.kind.name().to_owned(),
            objective: product.objective.name().to_owned(),
            still_gaining: product.is_still_gaining,
            seconds: searched.as_secs_f64(),
            ..Stage::default()
        };
        proved.add_stage(&named, &order, &current.timing, changes_plan, labels);
        run.checkpoint(proved);
        run.tell(Event::Proved {
            stage: stage.name(),
            orderings: order.proof().orderings(),
        });
        current.orders.push((stage.name().to_owned(), order));
        aftermath = aftermath.max(start.elapsed().saturating_sub(searched));
        if stage.kind == StageKind::Prf {
            lead = start.elapsed();
        }
    }
    let proved = latest.unwrap_or_else(|| sequence.clone());
    run.watch.check_all_but_time()?;
    if let Some(failure) = left_out.filter(|_| !proved.has_order()) {
        return Err(failure);
    }
    done.push(current);
    Ok((proved, done))
}

fn search(
    run: &Run,
    problem: &Arc<Problem>,
    job: &Job,
    spare: &mut Spare,
) -> Result<Product, TooLarge> {
    if matches!(job.stage.kind, StageKind::Improve | StageKind::Schedule) {
        // They have no use for it, and `improve` may change the plan.
        *spare = Spare::default();
    }
    match job.stage.kind {
        StageKind::Improve => improve::run(run, problem, job),
        StageKind::Schedule => schedule::run(job),
        _ => deorder::run(job, spare),
    }
}

/// The warning for an exact search that more time would not have brought to a proof.
fn early_end(stage: &StageConfig, outcome: &Outcome, budget: Limits) -> Option<Diagnostic> {
    let cause = outcome.stop.as_ref().filter(|&stop| *stop != Stop::Time)?;
    let warning = Diagnostic::new(format!(
        "the exact search of the stage `{}` ended early without a proof: {cause}",
        stage.name()
    ));
    let &Stop::Memory(most) = cause else {
        return Some(warning);
    };
    let (room, most) = (budget.room(1, most) as u64, Memory(most));
    let limit = if room < most.0 {
        let room = room.div_ceil(1_000_000);
        format!(
            "that is {room}MB, a third of the memory left to the run: a higher memory limit gives it up to {most}"
        )
    } else {
        format!("that is {most}, under any memory limit")
    };
    let remedy = match stage.encoding {
        Some(Encoding::Paper) => "`encoding: compact` finds the same optimum in far less",
        _ => "the order is valid all the same, and a problem in smaller parts needs less",
    };
    Some(warning.hint(format!("{limit}\n  {remedy}")))
}

/// The time for the first of `stages`. What it does not use goes to the others.
/// The `overhead` round its search takes up to half of its own limit.
fn share(stages: &[StageConfig], left: Duration, overhead: Duration, spare_time: bool) -> Duration {
    let is_followed = spare_time || stages[1..].iter().any(|it| it.kind != StageKind::Prf);
    let most = if is_followed { left / 5 * 4 } else { left };
    let own = stages[0]
        .time
        .map(|time| time.0.saturating_sub(overhead).max(time.0 / 2));
    own.map_or(most, |own| own.min(most))
}

fn prove(
    named: &Named,
    current: &Deordered,
    stage: &StageConfig,
    outcome: Outcome,
) -> Result<ProvedOrder, Failure> {
    let (steps, timing) = (named.plan.steps(), &current.timing);
    let earlier = current.orders.iter().map(|(_, order)| &**order);
    ProvedOrder::after(earlier, steps, timing, outcome).map_err(|flaw| {
        let (name, flaw) = (stage.name(), flaw.describe(&named.problem, &named.plan));
        let message = format!("the order of the stage `{name}` is invalid: {flaw}");
        Failure::new(Status::Rejected, message)
            .hint("this is a bug, please report it with the input files")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overhead_takes_up_to_half_of_a_stages_time() {
        let seconds = Duration::from_secs;
        let mut stage = StageConfig::from(StageKind::Maxsat);
        stage.time = Some(htnflex_store::units::Time(seconds(20)));
        let stages = [stage];
        for (overhead, left) in [(0, 20), (7, 13), (30, 10)] {
            let share = share(&stages, seconds(100), seconds(overhead), false);
            assert_eq!(share, seconds(left));
        }
    }

    fn warning(stop: Stop, memory: u64) -> Option<String> {
        let mut outcome = Outcome::default();
        outcome.stop = Some(stop);
        let budget = Limits {
            memory: Some(memory),
            ..Limits::default()
        };
        early_end(&StageKind::Reorder.into(), &outcome, budget).map(|it| it.to_string())
    }

    #[test]
    fn the_warning_names_the_cause_unless_it_is_time() {
        assert_eq!(warning(Stop::Time, 0), None);
        let text = warning(Stop::Solver("no such option".into()), 0).unwrap();
        assert!(
            text.ends_with("the SAT solver failed: no such option"),
            "{text}"
        );
    }

    #[test]
    fn a_higher_memory_limit_is_advised_only_where_it_helps() {
        for (memory, words) in [
            (
                300_000_000,
                "that is 100MB, a third of the memory left to the run: a higher memory limit gives it up to 1GiB",
            ),
            (4 << 30, "that is 1GiB, under any memory limit"),
        ] {
            let text = warning(Stop::Memory(1 << 30), memory).unwrap();
            assert!(text.contains(words), "{text}");
        }
    }
}
