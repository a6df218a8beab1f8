//! Verifies a stored result from scratch, trusting nothing in it and searching for nothing.

pub(super) mod events;
pub(super) mod stage;

use std::fmt::Display;
use std::sync::Arc;

use htnflex_base::Diagnostic;
use htnflex_base::order::Action;
use htnflex_base::text::{Source, printable};
use htnflex_base::time::PlanEvent;
use htnflex_deorder::engine;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{self, PlanAction};
use htnflex_hddl::read;
use htnflex_hddl::time::{Role, TimeModel, footprints};
use htnflex_proof::verify::{self, StoredGuard, VerifiedPlan};
use htnflex_store::result::{self, Document, Guard, Input, Plan, Repair, Stage};
use htnflex_store::status::{Cause, Failure, Status};

use super::context::Run;
use super::proved::{DeorderedPlan, Proved};
use super::tables::Tables;
use super::timing::{self, Rows};

/// Whether `source` is JSON, and not a plan or a planner's log.
pub fn is_result(source: &Source) -> bool {
    let text = source.text.trim_start();
    text.starts_with('{') && !text.lines().any(|line| line.trim() == "==>")
}

/// Checks a repaired result, and returns what is left of its plan.
pub type RepairCheck = fn(&Arc<Problem>, &Document, &Repair) -> Result<DeorderedPlan, Failure>;

/// Verifies the result in `source`. Returns it as proved, with its plans and their orders.
pub fn result(
    run: &Run,
    problem: &crate::problem::Problem,
    source: Source,
    check_repair: RepairCheck,
) -> Result<(Proved, Vec<DeorderedPlan>), Failure> {
    let stored: Document = result::parse(&source.name, &source.text)?;
    let Source {
        name: file, text, ..
    } = source;
    drop(text);
    let checker = Checker {
        run,
        problem: &problem.model,
        file: &file,
        time_model: timing::of_result(&stored, &problem.model).map_err(invalid)?,
    };
    run.note_tables(Tables {
        has_windows: checker.time_model.has_windows(),
        ..Rows::of_result(&stored).map_err(invalid)?.tables()
    });
    checker.check_claims(&stored)?;
    let plans = match &stored.repair {
        None => checker.check_plans(&stored),
        Some(repair) => check_repair(&problem.model, &stored, repair)
            .map(|left| vec![left])
            .map_err(|it| {
                it.meaning(
                    Status::InvalidPlan,
                    &format!("the repair in {file} is wrong: "),
                )
            }),
    };
    let plans = plans.map_err(|it| blame_inputs(it, &problem.inputs, &stored))?;
    run.watch.check_all_but_time()?;
    let proved = Proved::rechecked(stored, &plans);
    Ok((
        proved.ok_or_else(|| invalid(format_args!("{file} holds no plan")))?,
        plans,
    ))
}

/// Adds a hint to `failure` if the result was made from other files. Other bytes alone are no fault,
/// since a file may have been saved again.
fn blame_inputs(failure: Failure, inputs: &[Input; 2], stored: &Document) -> Failure {
    let mut pairs = inputs.iter().zip([&stored.domain, &stored.problem]);
    match pairs.find_map(|(now, then)| then.as_ref().filter(|it| it.sha256 != now.sha256)) {
        Some(then) => failure.hint(format_args!(
            "the result was made from another file, or another version of it: {}",
            printable(&then.path)
        )),
        None => failure,
    }
}

struct Checker<'a> {
    run: &'a Run,
    problem: &'a Arc<Problem>,
    file: &'a str,
    time_model: TimeModel<'a>,
}

fn invalid(message: impl Display) -> Failure {
    Failure::new(Status::InvalidPlan, message.to_string())
}

impl Checker<'_> {
    fn is_classical(&self) -> bool {
        self.run.is_classical(self.problem)
    }

    /// Checks that the result claims to be a solution, and of the kind that this run asks for.
    fn check_claims(&self, stored: &Document) -> Result<(), Failure> {
        let Self { file, .. } = self;
        if stored.status != Status::Solved {
            return Err(invalid(format_args!(
                "{file} holds no solution: its status is {}",
                stored.status
            )));
        }
        let mut plans = stored
            .plan
            .iter()
            .chain(stored.stages.iter().flat_map(|it| &it.plan));
        if stored.format == result::PLAIN_FORMAT && plans.any(|it| !it.events.is_empty()) {
            return Err(invalid(format_args!(
                "{file} has `events`, which format 1 does not"
            )));
        }
        if stored.format == result::PLAIN_FORMAT && self.time_model.has_windows() {
            return Err(invalid(format_args!(
                "{file} has windows or breaks, which format 1 does not"
            )));
        }
        if !stored.htn_solution && !self.is_classical() {
            let why = if stored.plain_pddl {
                "it was made for plain PDDL, and this model has a hierarchy"
            } else {
                "its run ignored the hierarchy"
            };
            let failure = invalid(format_args!("{file} is no HTN solution: {why}"));
            return Err(failure.because(Cause::NoHierarchy));
        }
        if stored.htn_solution && self.problem.is_plain() && !self.run.config.ignore_hierarchy {
            let failure = invalid(format_args!(
                "{file} claims to be an HTN solution, but this model is plain PDDL"
            ));
            return Err(failure.because(Cause::NoHierarchy));
        }
        Ok(())
    }

    /// Verifies each plan of the result, and proves the order of each stage.
    fn check_plans(&self, stored: &Document) -> Result<Vec<DeorderedPlan>, Failure> {
        let plan = stored.plan.as_ref();
        let mut plan = plan.ok_or_else(|| invalid(format_args!("{} holds no plan", self.file)))?;
        let mut plans = Vec::new();
        if stored
            .stages
            .first()
            .is_none_or(|stage| stage.plan.is_some())
        {
            plans.push(self.check_plan(plan, None)?);
        }
        // Stages that share a plan and their steps' needs share the steps too.
        let share_steps = |first: &Stage, next: &Stage| {
            next.plan.is_none()
                && first.choices == next.choices
                && first
                    .guards
                    .iter()
                    .map(needs)
                    .eq(next.guards.iter().map(needs))
        };
        for stages in stored.stages.chunk_by(share_steps) {
            plan = stages[0].plan.as_ref().unwrap_or(plan);
            let mut deordered = self.check_plan(plan, Some(&stages[0]))?;
            let named = deordered.named(self.problem);
            for stage in stages {
                let name = printable(&stage.name);
                self.run.doing(format_args!("proving the stage `{name}`"));
                self.run.enter(|times| &mut times.deordering)?;
                let order = stage::check(&named, &deordered.timing, plan, stage, stages).map_err(
                    |why| {
                        invalid(format_args!(
                            "the stage `{name}` of {} is wrong: {why}",
                            self.file
                        ))
                    },
                )?;
                if let Some(flaw) = order
                    .exposed_guard()
                    .filter(|_| stage.overlap_safe == Some(true))
                {
                    let flaw = flaw.describe(&named.problem, &named.plan);
                    let warning = Diagnostic::new(format!(
                        "in the stage `{name}`, a method's precondition may fall inside an action that makes it false for a moment: {flaw}"
                    ));
                    self.run
                        .warn_of(&warning.hint(
                            "`deorder` makes a schedule without that from the result's plan",
                        ));
                }
                deordered.orders.push((name, order));
            }
            plans.push(deordered);
        }
        Ok(plans)
    }

    /// Verifies a stored plan and the facts that are stored with it. With a `stage`, its steps rely on
    /// that stage's guards and choices.
    fn check_plan(&self, stored: &Plan, stage: Option<&Stage>) -> Result<DeorderedPlan, Failure> {
        let Self { problem, file, .. } = *self;
        let source = Source::new(format!("{file} (plan.text)"), stored.text.as_str());
        let plan = read::plan(problem, &source).map_err(invalid)?;
        let agreeing = plan
            .actions
            .iter()
            .zip(&stored.actions)
            .take_while(|(action, listed)| is_listed(problem, action, listed))
            .count();
        let is_alike = agreeing == plan.actions.len() && agreeing == stored.actions.len();
        let footprints = footprints(problem, &plan);
        let is_split = stage.is_some_and(|it| it.event_edges.is_some());
        let plan = events::in_form(problem, plan, stored, is_split, self.is_classical())?;
        let verified = verify_for(problem, plan, stage, self.is_classical())?;
        if !is_alike {
            return Err(invalid(format_args!(
                "in {file}, the plan's `actions` differ from its `text` at action number {}",
                agreeing + 1
            )));
        }
        if let Some(stated) = stored.hierarchy_orderings.filter(|_| !self.is_classical()) {
            stage::expect(
                "hierarchy_orderings",
                stated,
                engine::hierarchy_orderings(verified.steps()),
            )
            .map_err(|why| invalid(format_args!("the plan of {file} is wrong: {why}")))?;
        }
        if let Some(stated) = &stored.footprints
            && let Some(lacking) = footprints
                .iter()
                .find(|found| !stated.iter().any(|it| it.covers(found)))
        {
            return Err(invalid(format_args!(
                "in {file}, the plan's `footprints` lack a fact that the action `{}` reads or changes",
                printable(&lacking.action)
            )));
        }
        let mut timing = self.time_model.timing(verified.plan()).map_err(invalid)?;
        if let Some(durations) = &stored.durations {
            if durations.len() != stored.actions.len() {
                return Err(invalid(format_args!(
                    "the plan of {file} has not one duration for each action"
                )));
            }
            // Any other duration may come from a table, which is not at hand.
            let durations = events::durations(problem, verified.plan(), stored, durations);
            let model = problem.in_form(verified.plan().form);
            let mut actions = verified.plan().actions.iter().zip(&durations);
            if let Some((action, stated)) = actions.find(|&(action, &stated)| {
                let declared = match model[action.action].role {
                    Role::Whole => action.action,
                    Role::During(whole) => whole,
                    Role::Start(_) | Role::End(_) | Role::Literals(_) => return false,
                };
                action.duration != Some(stated) && model[declared].reads_duration()
            }) {
                return Err(invalid(format_args!(
                    "in {file}, action {} takes {stated}, which its `:duration` does not allow",
                    action.id
                )));
            }
            timing.durations = durations.into();
        }
        let plan = DeorderedPlan::new(verified, timing);
        if stored.resources != plan.named(problem).resources(&plan.timing) {
            return Err(invalid(format_args!(
                "in {file}, the plan's `resources` are not those that its actions use"
            )));
        }
        Ok(plan)
    }
}

/// Verifies `plan`. With a `stage`, its steps rely on that stage's guards and choices.
pub fn verify_for(
    problem: &Problem,
    plan: plan::Plan,
    stage: Option<&Stage>,
    is_classical: bool,
) -> Result<VerifiedPlan, Failure> {
    let verified = match stage {
        _ if is_classical => verify::verify_as(problem, plan, true),
        None => verify::verify(problem, plan),
        Some(stage) => {
            let guards: Vec<StoredGuard> = (stage.guards)
                .iter()
                .map(|it| (it.task, it.needs.clone()))
                .collect();
            verify::verify_stored(problem, plan, &guards)
        }
    };
    let choices = stage.into_iter().flat_map(|it| &it.choices);
    let choices: Vec<_> = choices
        .map(|it| {
            (
                it.event.or(it.action.map(PlanEvent::Action)),
                it.needs.clone(),
            )
        })
        .collect();
    let verified = verified.and_then(|it| verify::verify_choices(problem, it, &choices));
    verified.map_err(|error| {
        if error.is_past_limit() {
            error.into()
        } else {
            invalid(error)
        }
    })
}

fn needs(guard: &Guard) -> (u64, &[String]) {
    (guard.task, &guard.needs)
}

/// Whether an entry of a stored plan's `actions` is this action.
pub fn is_listed(problem: &Problem, action: &PlanAction, listed: &Action) -> bool {
    let mut args = action.args.iter().zip(&listed.args);
    action.id == listed.id
        && problem[action.action]
            .name
            .eq_ignore_ascii_case(&listed.name)
        && action.args.len() == listed.args.len()
        && args.all(|(&arg, name)| problem[arg].name.eq_ignore_ascii_case(name))
}
