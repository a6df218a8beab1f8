//! The stage `command`: gives the steps to the user's program, and reads the edges that it prints. Where their
//! order is invalid, it looks for a linearization that fails.

use std::collections::HashMap;

use htnflex_base::ids::Id;
use htnflex_base::order::Objective;
use htnflex_base::text::{printable, quote};
use htnflex_deorder::engine::{self, Flaw, Order, Unadopted};
use htnflex_hddl::model::Problem;
use htnflex_hddl::write;
use htnflex_planners::adapters::{Outcome, OutsideStage};
use htnflex_proof::steps::StepId;
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_store::config::StageConfig;
use htnflex_store::status::{Failure, Status};
use serde::Deserialize;

use super::job::{Job, Product, left_out};
use crate::run::context::Run;
use crate::run::describe::NamedPlan;
use crate::run::steps;

const EXPECTED: &str =
    r#"it must print {"edges": [[BEFORE, AFTER], ...]} to stdout, with the actions' ids"#;
/// The search for a failing linearization verifies about this many actions, in at least `FEWEST_TRIES` and at most
/// `MOST_TRIES` sequences.
const ACTIONS_TO_TRY: usize = 500_000;
const FEWEST_TRIES: usize = 4;
const MOST_TRIES: usize = 500;
/// A message lists at most this many ids.
const MOST_IDS: usize = 1000;

/// Finds the program of a `command` stage.
pub fn find(stage: &StageConfig) -> Result<OutsideStage, Failure> {
    OutsideStage::find(&stage.command).map_err(|cause| {
        let name = stage.name();
        let message = format!("the program of the stage `{name}` is missing: {cause}");
        Failure::new(Status::PlannerError, message)
    })
}

/// Runs the program. The inner error is for a stage that gives no order, and that the run can do without.
pub fn run(
    run: &Run,
    problem: &Problem,
    job: &Job,
    stage: &StageConfig,
) -> Result<Result<Product, Failure>, Failure> {
    let (plan, name) = (&*job.current.plan, stage.name());
    let input = steps::json(problem, plan)?;
    let attempt = find(stage)?.run(&input, run.config.seed, job.budget);
    run.watch.add_children(attempt.usage.peak_memory);
    run.note_fault(attempt.fault);
    run.log_attempt(format_args!("# the stage `{name}`\n{}", attempt.log));
    let printed = attempt.printed.map_err(|outcome| match outcome {
        Outcome::Failed(cause) => {
            let message = format!("the stage `{name}` failed: {cause}");
            Failure::new(Status::PlannerError, message)
        }
        Outcome::MemoryLimit => run.watch.out_of_memory("the stage's program"),
        _ => run.watch.cause(),
    })?;
    let rejected = |cause: String| {
        let message = format!("the output of the stage `{name}` is refused: {cause}");
        Failure::new(Status::Rejected, message)
    };
    let edges = match last_edges(&printed.text) {
        Ok(edges) => numbered(plan, &edges).map_err(rejected)?,
        Err(cause) if printed.is_finished => return Err(rejected(cause).hint(EXPECTED)),
        Err(_) => {
            let seconds = attempt.usage.elapsed.as_secs_f64();
            let cause =
                format!("its time ran out after {seconds:.1} s, before it had printed any edges");
            return Ok(Err(left_out(stage, Status::TimeLimit, cause)));
        }
    };
    // A program may answer at the very end of the time for searches.
    let limits = run.watch.limits(run.watch.time_to_limit());
    match engine::adopt(plan.steps(), &edges, limits) {
        Ok(outcome) => Ok(Ok(Product::of_current_plan(outcome, Objective::Orderings))),
        Err(Unadopted::Cycle(cycle)) => {
            let ids = cycle.iter().chain(&cycle[..1]);
            let ids = listed(ids.map(|&step| steps::id(plan, step)), " -> ");
            Err(rejected(format!("its edges have the cycle {ids}")))
        }
        Err(Unadopted::TooLarge(cause)) => Ok(Err(left_out(stage, Status::InputError, cause))),
        Err(cause @ Unadopted::TooWide) => {
            run.watch.check()?;
            Ok(Err(left_out(stage, Status::MemoryLimit, cause)))
        }
    }
}

/// An id as programs print it. The keys of JSON objects, and some graph libraries, turn numbers into text.
#[derive(Deserialize)]
#[serde(untagged, expecting = "an id is not a whole number")]
enum PrintedId {
    Number(u64),
    Text(String),
}

#[derive(Deserialize)]
struct Answer {
    edges: Option<Vec<(PrintedId, PrintedId)>>,
}

/// The edges of the last whole JSON object in `text` that has some. A program may print its progress around them,
/// and a better answer now and then.
fn last_edges(text: &str) -> Result<Vec<(PrintedId, PrintedId)>, String> {
    let (mut start, mut fault) = (text.len(), None);
    for line in text.split_inclusive('\n').rev() {
        start -= line.len();
        let Some(brace) = line.find('{') else {
            continue;
        };
        let mut reader = serde_json::Deserializer::from_str(&text[start + brace..]);
        match Answer::deserialize(&mut reader) {
            Ok(Answer { edges: Some(edges) }) => return Ok(edges),
            Ok(Answer { edges: None }) => fault.get_or_insert("its JSON has no `edges`".to_owned()),
            Err(error) if error.is_data() => {
                return Err(printable(&format!(
                    "its `edges` are not pairs of ids: {error}"
                )));
            }
            Err(error) => fault.insert(format!("{} is not JSON: {error}", quote(line.trim()))),
        };
    }
    Err(
        fault.unwrap_or_else(|| match text.trim().lines().next_back() {
            Some(line) => format!("it has no JSON object, and ends with {}", quote(line)),
            None => "it is empty".to_owned(),
        }),
    )
}

/// The `edges` between the steps that their ids name.
fn numbered(
    plan: &VerifiedPlan,
    edges: &[(PrintedId, PrintedId)],
) -> Result<Vec<(StepId, StepId)>, String> {
    let all = StepId::range(plan.steps().step_count() as usize);
    let by_id: HashMap<u64, StepId> = all.map(|step| (steps::id(plan, step), step)).collect();
    let step = |id: &PrintedId| {
        let id = match id {
            PrintedId::Number(id) => *id,
            PrintedId::Text(text) => (text.parse())
                .map_err(|_| format!("an edge names {}, which is no id", quote(text)))?,
        };
        let unknown = || format!("an edge names {id}, which is the `id` of no action and no guard");
        by_id.get(&id).copied().ok_or_else(unknown)
    };
    let both = |(from, to): &(PrintedId, PrintedId)| Ok((step(from)?, step(to)?));
    edges.iter().map(both).collect()
}

/// Adds to `failure` a linearization of `order` that the verifier refuses, or says that none was found.
pub fn with_counterexample(
    failure: Failure,
    run: &Run,
    NamedPlan { problem, plan }: &NamedPlan,
    order: &Order,
    flaw: &Flaw,
) -> Failure {
    let most = (ACTIONS_TO_TRY / (plan.plan().actions.len() + 1)).clamp(FEWEST_TRIES, MOST_TRIES);
    let mut tries = 0;
    for sequence in engine::suspects(plan.steps(), order, flaw, run.config.seed).take(most) {
        let mut linearized = plan.plan().whole(problem, &sequence);
        linearized.times.clear();
        let verdict = verify::verify_as(problem, linearized.clone(), run.config.ignore_hierarchy);
        if let Some(error) = verdict.err().filter(|error| !error.is_past_limit()) {
            let text = write::plan(problem, &linearized);
            run.log_attempt(format_args!("# a linearization that fails\n{text}"));
            let ids = listed(linearized.actions.iter().map(|action| action.id), " ");
            let failure = failure.hint(format_args!("this linearization fails: {ids}"));
            let why = error.diagnostics().iter().take(1);
            let why = why.flat_map(|it| [&it.message].into_iter().chain(&it.hint));
            return why.fold(failure, Failure::hint);
        }
        tries += 1;
        if run.watch.time_left().is_zero() || run.watch.check().is_err() {
            break;
        }
    }
    failure.hint(format_args!(
        "none of {tries} linearizations fails, so the order may be valid in a way that the proof does not cover\n  \
         it needs one place for each guard, one alternative for each condition, and the plan's own value for each `when`"
    ))
}

fn listed(mut ids: impl Iterator<Item = u64>, separator: &str) -> String {
    let mut words: Vec<_> = (ids.by_ref().take(MOST_IDS).map(|id| id.to_string())).collect();
    words.extend(ids.next().map(|_| "...".to_owned()));
    words.join(separator)
}
