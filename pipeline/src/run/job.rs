//! The steps of a run, in order: get a plan, run the stages on it, and ask for a second opinion.

use std::sync::Arc;

use htnflex_store::status::Failure;

use super::context::Run;
use super::describe::NamedPlan;
use super::given::Given;
use super::panda::SecondOpinion;
use super::proved::{DeorderedPlan, Proved};
use super::{planning, recheck, repair, stages, timing};
use crate::problem::Problem;

/// What a run is asked to do. Each variant is one of the commands. A repair has steps of its own.
#[derive(Clone, Copy)]
pub enum Job<'a> {
    Run,
    /// A run whose planning was done by the run in this folder.
    #[cfg(feature = "cli")]
    Rerun(&'a std::path::Path),
    Plan,
    Deorder(Given<'a>),
    Verify(Given<'a>),
}

impl Job<'_> {
    pub fn execute(self, run: &Run, problem: &Problem) -> Result<Proved, Failure> {
        run.admit(problem);
        if !run.config.ignore_hierarchy || !matches!(self, Self::Deorder(_) | Self::Verify(_)) {
            problem.require_hierarchy()?;
        }
        let model = &problem.model;
        let time_model = timing::time_model(run, model)?;
        let stages = run.choose_stages(model, &time_model, !matches!(self, Self::Deorder(_)))?;
        if !matches!(self, Self::Plan | Self::Verify(_)) {
            stages::check(run, &stages)?;
        }
        let second_opinion = SecondOpinion::find(&run.config, model.is_plain())?;

        let plan = match self {
            Self::Run | Self::Plan => planning::search(run, problem, &time_model)?,
            #[cfg(feature = "cli")]
            Self::Rerun(folder) => planning::from_earlier_run(run, problem, folder)
                .unwrap_or_else(|| planning::search(run, problem, &time_model))?,
            Self::Deorder(plan) => planning::given(run, model, &plan.read_plan(run)?)?,
            Self::Verify(file) => {
                let source = file.read(run)?;
                if recheck::is_result(&source) {
                    let (proved, plans) = recheck::result(run, problem, source, repair::recheck)?;
                    return second_opinion.ask(run, model, proved, &plans);
                }
                if time_model.has_windows() {
                    run.warn("a plan is verified without the windows and breaks: `deorder` schedules it within them");
                }
                planning::judged(run, model, &source)?
            }
        };
        run.end_planning();
        let (problem, plan) = (Arc::clone(model), Arc::new(plan));
        let named = NamedPlan { problem, plan };
        let timing = time_model.timing(named.plan.plan());
        let timing = timing.inspect_err(|_| run.checkpoint(&Proved::sequence(&named)))?;
        let plan = DeorderedPlan::new(Arc::clone(&named.plan), timing);
        let (proved, plans) = if matches!(self, Self::Plan | Self::Verify(_)) {
            (
                Proved::sequence(&named).with_timing(&named, &time_model, &plan.timing),
                vec![plan],
            )
        } else {
            let verifier_follows = second_opinion.will_ask();
            stages::run_all(run, &stages, model, &time_model, plan, verifier_follows)?
        };
        second_opinion.ask(run, model, proved, &plans)
    }
}
