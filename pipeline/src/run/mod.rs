//! One run: load, plan, deorder, verify, store.

mod deliver;
mod describe;
mod earlier;
mod load;
mod panda;
mod planning;
mod recheck;
mod record;
mod stages;
mod store;
pub mod summary;
mod supervise;
mod watch;

use std::path::Path;

use htnflex_hddl::model::Problem;
use htnflex_hddl::read::Hierarchy;
use htnflex_hddl::verify::VerifiedPlan;

pub use deliver::{Delivery, Printer};
pub use load::ProblemFiles;
pub use panda::find_verifier;
pub use planning::Planner;
pub use record::Run;
pub use store::Store;
pub use supervise::supervise;
pub use watch::Watch;

use self::panda::SecondOpinion;
use self::stages::Deordered;
use crate::config::PipelineConfig;
use crate::result;
use crate::status::Failure;

/// Fails if a run with `config` would, for want of a program. It starts none.
pub fn preflight(config: &PipelineConfig) -> Result<(), Failure> {
    Planner::find(&config.planner)?;
    SecondOpinion::find(config)?;
    Ok(())
}

/// `htnflex run`.
pub fn plan_and_deorder(run: &Run, files: &ProblemFiles) -> Result<(), Failure> {
    let problem = load::problem(run, files, Hierarchy::Required)?;
    let second_opinion = SecondOpinion::find(&run.config)?;
    let plan = planning::search(run, &problem, files)?;
    deorder_verified(run, &problem, plan, &second_opinion)
}

/// `htnflex deorder`.
pub fn deorder(run: &Run, files: &ProblemFiles, plan: &Path) -> Result<(), Failure> {
    let problem = load::problem(run, files, hierarchy(run))?;
    let source = load::file_or_stdin(run, plan)?;
    if recheck::is_result(&source) {
        let failure = Failure::input(format!("{} is JSON, where a plan is needed", source.name));
        return Err(failure.hint("a stored run has its plan in plan.txt"));
    }
    let plan = planning::given(run, &problem, &source)?;
    drop(source);
    deorder_verified(run, &problem, plan, &SecondOpinion::find(&run.config)?)
}

/// `htnflex plan`.
pub fn plan(run: &Run, files: &ProblemFiles) -> Result<(), Failure> {
    let problem = load::problem(run, files, Hierarchy::Required)?;
    let second_opinion = SecondOpinion::find(&run.config)?;
    let plan = planning::search(run, &problem, files)?;
    second_opinion.ask(run, &problem, &[Deordered::new(plan)])
}

/// `htnflex verify`.
pub fn verify(run: &Run, files: &ProblemFiles, file: &Path) -> Result<(), Failure> {
    let problem = load::problem(run, files, hierarchy(run))?;
    let second_opinion = SecondOpinion::find(&run.config)?;
    let in_folder = Some(file.join(result::FILE_NAME)).filter(|path| path.is_file());
    let source = load::file_or_stdin(run, in_folder.as_deref().unwrap_or(file))?;
    if recheck::is_result(&source) {
        return recheck::result(run, &problem, source, &second_opinion);
    }
    let plan = planning::given(run, &problem, &source)?;
    second_opinion.ask(run, &problem, &[Deordered::new(plan)])
}

fn deorder_verified(
    run: &Run,
    problem: &Problem,
    plan: VerifiedPlan,
    second_opinion: &SecondOpinion,
) -> Result<(), Failure> {
    let orders = stages::run_all(run, problem, plan, second_opinion.will_ask())?;
    second_opinion.ask(run, problem, &orders)
}

fn hierarchy(run: &Run) -> Hierarchy {
    if run.config.ignore_hierarchy {
        Hierarchy::Optional
    } else {
        Hierarchy::Required
    }
}
