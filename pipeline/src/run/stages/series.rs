//! Runs one stage after another, and proves each one's order.

use std::sync::Arc;
use std::time::Duration;

use htnflex_base::Diagnostic;
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::order::StageSettings;
use htnflex_deorder::engine::{Outcome, ProvedOrder, Stop, Unscheduled};
use htnflex_hddl::model::Problem;
use htnflex_hddl::time::{Form, TimeModel};
use htnflex_store::config::{Encoding, StageConfig, StageKind};
use htnflex_store::result::Stage;
use htnflex_store::status::{Failure, Status};
use htnflex_store::units::Memory;

use super::job::{Job, Product, left_out};
use super::timekeeper::Timekeeper;
use super::{events, improve, outside, warnings, wcnf};
use crate::control::Event;
use crate::run::context::Run;
use crate::run::describe::NamedPlan;
use crate::run::proved::{DeorderedPlan, Proved};

/// Fails for what would stop `stages` later, so that no planning is spent in vain.
pub fn check(run: &Run, stages: &[StageConfig]) -> Result<(), Failure> {
    for stage in stages.iter().filter(|it| it.kind == StageKind::Command) {
        outside::find(stage)?;
    }
    wcnf::check(run, stages)
}

/// Runs `stages` on a plan, and returns what they proved and each plan that they worked on.
///
/// With `verifier_follows`, they leave some time for PANDA's verifier. A stage whose order is too large to
/// store, or whose program runs out of time, is left out with a warning, unless no stage gives an order.
pub fn run_all(
    run: &Run,
    stages: &[StageConfig],
    problem: &Arc<Problem>,
    time_model: &TimeModel,
    plan: DeorderedPlan,
    verifier_follows: bool,
) -> Result<(Proved, Vec<DeorderedPlan>), Failure> {
    let mut series = Series::new(run, problem, time_model, plan);
    let mut timekeeper = Timekeeper::new(&run.watch, verifier_follows);
    let mut last_left_out = None;
    run.enter(|times| &mut times.deordering)?;
    for (index, stage) in stages.iter().enumerate() {
        wcnf::write(run, problem, &series.current, &stages[..=index])?;
        run.doing(format_args!("running the stage `{}`", stage.name()));
        let budget = timekeeper.budget(&stages[index..])?;
        let start = Instant::now();
        match series.search(stage, budget)? {
            Ok(product) => {
                let searched = start.elapsed();
                series.prove_and_keep(stage, product, searched)?;
                timekeeper.record(stage, searched, start.elapsed());
            }
            Err(failure) => {
                run.warn(&failure);
                last_left_out = Some(failure);
            }
        }
    }
    run.watch.check_all_but_time()?;
    if let Some(failure) = last_left_out.filter(|_| !series.proved.has_order()) {
        // Its message names the stage already.
        run.end_activity();
        return Err(failure);
    }
    warnings::warn(run, problem, &series.current);
    series.replaced.push(series.current);
    Ok((series.proved, series.replaced))
}

/// What the stages so far have found.
struct Series<'a> {
    run: &'a Run,
    problem: &'a Arc<Problem>,
    time_model: &'a TimeModel<'a>,
    /// The plan that the next stage works on.
    current: DeorderedPlan,
    /// The plans before it, each of which `improve` replaced.
    replaced: Vec<DeorderedPlan>,
    proved: Proved,
}

impl<'a> Series<'a> {
    fn new(
        run: &'a Run,
        problem: &'a Arc<Problem>,
        time_model: &'a TimeModel,
        plan: DeorderedPlan,
    ) -> Self {
        let named = plan.named(problem);
        let proved = Proved::sequence(&named).with_timing(&named, time_model, &plan.timing);
        run.checkpoint(&proved);
        Self {
            run,
            problem,
            time_model,
            current: plan,
            replaced: Vec::new(),
            proved: proved.with_frame(problem),
        }
    }

    /// Runs one stage on the current plan. Its order is not yet proved. The run can go on after the inner
    /// error.
    fn search(
        &self,
        stage: &StageConfig,
        budget: Limits,
    ) -> Result<Result<Product, Failure>, Failure> {
        let job = Job {
            current: &self.current,
            time_model: self.time_model,
            budget,
        };
        let has_events = self.current.plan.steps().events().is_some();
        let product = match stage.settings() {
            StageSettings::Schedule { reorder } if has_events || self.run.splits(self.problem) => {
                Ok(events::schedule(self.run, self.problem, &job, reorder)?)
            }
            _ if self.current.plan.plan().form == Form::Split => {
                let message = format!("the stage `{}` needs a plan of whole actions", stage.name());
                return Err(Failure::input(message).hint("it cannot follow a schedule of split actions, or take a plan that needs overlap"));
            }
            StageSettings::Deorder(deordering) => job.deorder(deordering).map_err(Into::into),
            StageSettings::Schedule { reorder } => job.schedule(reorder),
            StageSettings::Improve { solver, objective } => {
                improve::run(self.run, self.problem, &job, solver, objective)
            }
            StageSettings::Command => return outside::run(self.run, self.problem, &job, stage),
        };
        let product = match product {
            Ok(product) => product,
            Err(Unscheduled::TooLarge(cause)) => {
                return Ok(Err(left_out(stage, Status::InputError, cause)));
            }
            Err(cause) => {
                let DeorderedPlan { plan, timing, .. } = &self.current;
                return Err(events::failure(
                    self.run,
                    self.run.config.start,
                    self.problem,
                    plan,
                    timing,
                    &cause,
                ));
            }
        };
        if let Some(warning) = early_end(stage, &product.outcome, budget) {
            self.run.warn_of(&warning);
        }
        Ok(Ok(product))
    }

    /// Proves a stage's order and adds it to the result. From then on, a run that is cut off has it.
    fn prove_and_keep(
        &mut self,
        stage: &StageConfig,
        product: Product,
        searched: Duration,
    ) -> Result<(), Failure> {
        let changes_plan = product.plan.is_some();
        if let Some(plan) = product.plan {
            let timing = self.time_model.timing(plan.plan())?;
            let old = std::mem::replace(&mut self.current, DeorderedPlan::new(plan, timing));
            self.replaced.push(old);
        }
        let mut outcome = product.outcome;
        if !product.objective.is_timed() {
            // The stage may have taken over an earlier schedule's order.
            outcome.makespan = None;
        }
        let named = self.current.named(self.problem);
        let order = Arc::new(prove(self.run, &named, &self.current, stage, outcome)?);
        let labels = Stage {
            name: stage.name().to_owned(),
            kind: stage.kind.name().to_owned(),
            objective: product.objective.name().to_owned(),
            still_gaining: product.is_still_gaining,
            seconds: searched.as_secs_f64(),
            ..Stage::default()
        };
        let timing = &self.current.timing;
        self.proved
            .add_stage(&named, &order, timing, changes_plan, labels);
        self.run.checkpoint(&self.proved);
        self.run.tell(Event::Proved {
            stage: stage.name(),
            orderings: order.proof().orderings(),
        });
        self.current.orders.push((stage.name().to_owned(), order));
        Ok(())
    }
}

/// The warning for an exact search that more time would not have brought to a proof.
fn early_end(stage: &StageConfig, outcome: &Outcome, budget: Limits) -> Option<Diagnostic> {
    let is_early = |stop: &&Stop| !matches!(stop, Stop::Time | Stop::Stalled);
    let cause = outcome.stop.as_ref().filter(is_early)?;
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
        Some(Encoding::Compact) | None => {
            "the order is valid all the same, and a problem in smaller parts needs less"
        }
    };
    Some(warning.hint(format!("{limit}\n  {remedy}")))
}

fn prove(
    run: &Run,
    named: &NamedPlan,
    current: &DeorderedPlan,
    stage: &StageConfig,
    outcome: Outcome,
) -> Result<ProvedOrder, Failure> {
    let (steps, timing) = (named.plan.steps(), &current.timing);
    let outside_order = outcome.is_outside.then(|| outcome.order.clone());
    let proved = match current.orders.last() {
        Some((_, last)) => last.next(steps, timing, outcome),
        None => ProvedOrder::new(steps, timing, outcome),
    };
    proved.map_err(|flaw| {
        let (name, why) = (stage.name(), flaw.describe(&named.problem, &named.plan));
        let message = format!("the order of the stage `{name}` is invalid: {why}");
        let failure = Failure::new(Status::Rejected, message);
        match outside_order {
            Some(order) => outside::with_counterexample(failure, run, named, &order, &flaw),
            None => failure.hint("this is a bug, please report it with the input files"),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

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
