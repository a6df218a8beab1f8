//! The stages of a pipeline. Each one's order is proved before it enters the record.

mod deorder;
mod improve;

use std::collections::HashSet;
use std::time::{Duration, Instant};

use htnflex_deorder::engine::{self, Budget, Outcome, Stop};
use htnflex_hddl::model::Problem;
use htnflex_hddl::verify::VerifiedPlan;
use htnflex_hddl::write;

use super::Run;
use super::describe::Named;
use crate::config::{Objective, StageConfig, StageKind};
use crate::result::Stage;
use crate::status::{Failure, Status};

/// A sequential plan, and the proved orders of the stages that worked on it.
pub struct Deordered {
    pub plan: VerifiedPlan,
    /// By the stage's name.
    pub orders: Vec<(String, Outcome)>,
}

impl Deordered {
    pub fn new(plan: VerifiedPlan) -> Self {
        Self {
            plan,
            orders: Vec::new(),
        }
    }

    fn outcomes(&self) -> Vec<&Outcome> {
        self.orders.iter().map(|(_, outcome)| outcome).collect()
    }
}

/// All that a stage works from.
struct Job<'a> {
    stage: &'a StageConfig,
    current: &'a Deordered,
    budget: Budget<'a>,
}

/// What a stage returns, not yet proved.
struct Product {
    /// The plan that `outcome` orders, if it is not the current one.
    plan: Option<VerifiedPlan>,
    outcome: Outcome,
    objective: Objective,
}

/// Runs the config's stages. With `spare_time` they leave some for PANDA's verifier.
pub fn run_all(
    run: &Run,
    problem: &Problem,
    plan: VerifiedPlan,
    spare_time: bool,
) -> Result<Vec<Deordered>, Failure> {
    run.enter(|times| &mut times.deordering)?;
    let (objects, state) = write::frame(problem);
    run.record().document.problem.get_or_insert_default().frame = Some(objects + &state);

    let (mut done, mut current) = (Vec::new(), Deordered::new(plan));
    let mut left_out = None;
    // The longest that a stage's proof and description took, as a guess at the next one's.
    let mut aftermath = Duration::ZERO;
    for (index, stage) in run.config.stages.iter().enumerate() {
        run.doing(format_args!("running the stage `{}`", stage.name()));
        run.watch.check()?;
        if run.watch.time_left() < aftermath {
            return Err(run.watch.out_of_time());
        }
        let start = Instant::now();
        let usable = run.watch.time_left().saturating_sub(2 * aftermath);
        let budget = Budget {
            deadline: Some(start + share(&run.config.stages[index..], usable, spare_time)),
            cancel: Some(&run.watch.cancel),
            memory: Some(run.watch.memory_left()),
        };
        let job = Job {
            stage,
            current: &current,
            budget,
        };
        let product = match stage.kind {
            StageKind::Improve => improve::run(run, problem, &job),
            _ => deorder::run(&job),
        };
        let product = match product {
            Ok(product) => product,
            Err(cause) => {
                let message = format!("the stage `{}` gives no order: {cause}", stage.name());
                run.warn(&message);
                left_out = Some(Failure::input(message));
                continue;
            }
        };
        let searched = start.elapsed();
        if let Some(warning) = early_end(stage.name(), &product.outcome) {
            run.warn(warning);
        }
        let changes_plan = product.plan.is_some();
        if let Some(plan) = product.plan {
            done.push(std::mem::replace(&mut current, Deordered::new(plan)));
        }
        let named = Named {
            problem,
            plan: &current.plan,
        };
        let stored = Stage {
            seconds: searched.as_secs_f64(),
            objective: product.objective.name().to_owned(),
            plan: changes_plan.then(|| named.stored_plan()),
            ..proved(named, stage, &product.outcome)?
        };
        keep(run, named, stored);
        current
            .orders
            .push((stage.name().to_owned(), product.outcome));
        aftermath = aftermath.max(start.elapsed().saturating_sub(searched));
    }
    run.watch.check_all_but_time()?;
    if let Some(failure) = left_out.filter(|_| run.record().document.stages.is_empty()) {
        return Err(failure);
    }
    done.push(current);
    Ok(done)
}

/// The warning for an exact search that more time would not have brought to a proof.
fn early_end(stage: &str, outcome: &Outcome) -> Option<String> {
    let cause = outcome.stop.as_ref().filter(|&stop| *stop != Stop::Time)?;
    Some(format!(
        "the exact search of the stage `{stage}` ended early without a proof: {cause}"
    ))
}

/// The time for the first of `stages`. What it does not use goes to the others.
fn share(stages: &[StageConfig], left: Duration, spare_time: bool) -> Duration {
    let is_followed = spare_time || stages[1..].iter().any(|it| it.kind != StageKind::Prf);
    let most = if is_followed { left / 5 * 4 } else { left };
    stages[0].time.map_or(most, |time| time.0.min(most))
}

/// The stored form of `outcome`, with the figures of its proof.
fn proved(named: Named, stage: &StageConfig, outcome: &Outcome) -> Result<Stage, Failure> {
    let steps = named.plan.steps();
    let proof = engine::prove(steps, &outcome.order).map_err(|flaw| {
        let flaw = flaw.describe(named.problem, named.plan);
        let message = format!(
            "the order of the stage `{}` is invalid: {flaw}",
            stage.name()
        );
        Failure::new(Status::Rejected, message)
            .hint("this is a bug, please report it with the input files")
    })?;
    Ok(Stage {
        name: stage.name().to_owned(),
        kind: stage.kind.name().to_owned(),
        orderings: proof.orderings(),
        critical_path: proof.critical_path(),
        flex: engine::flex(steps.action_count().into(), proof.orderings()),
        optimal: outcome.optimal,
        lower_bound: outcome.lower_bound,
        edges: named.edges(outcome),
        reasons: named.reasons(outcome),
        guards: named.guards(outcome),
        ..Stage::default()
    })
}

fn keep(run: &Run, named: Named, stage: Stage) {
    let mut objects = stage.plan.as_ref().map(|_| named.objects());
    let document = &mut run.record().document;
    if let Some(objects) = &mut objects {
        let known: HashSet<&str> = document.objects.iter().map(|it| it.name.as_str()).collect();
        objects.retain(|object| !known.contains(object.name.as_str()));
        document.objects.append(objects);
    }
    document.stages.push(stage);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_warning_names_the_cause_unless_it_is_time() {
        let warning = |stop| {
            let mut outcome = Outcome::default();
            outcome.stop = Some(stop);
            early_end("best", &outcome)
        };
        assert_eq!(warning(Stop::Time), None);
        let text = warning(Stop::Solver("no such option".into())).unwrap();
        assert!(
            text.ends_with("the SAT solver failed: no such option"),
            "{text}"
        );
    }
}
