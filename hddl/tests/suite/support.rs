//! What the test modules share.

use std::path::{Path, PathBuf};

use htnflex_hddl::model::{Formula, Problem};
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::text::{self, Source};
use htnflex_hddl::verify::{self, StoredGuard, VerifiedPlan};
use htnflex_hddl::{Diagnostic, Error, write};

pub fn try_load(domain: &str, problem: &str) -> Result<(Problem, Vec<Diagnostic>), Error> {
    let domain = Source::new("domain.hddl", domain);
    let problem = Source::new("problem.hddl", problem);
    read::problem(&domain, &problem, Hierarchy::Required)
}

#[track_caller]
pub fn load(domain: &str, problem: &str) -> Problem {
    ok(try_load(domain, problem)).0
}

pub fn check(problem: &Problem, plan: &str) -> Result<VerifiedPlan, Error> {
    let plan = read::plan(problem, &Source::new("plan.txt", plan))?;
    verify::verify(problem, plan)
}

/// Like `unwrap`, with the error as users see it.
#[track_caller]
pub fn ok<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

/// A path in the shared benchmarks, or `None` and a note if they are absent.
pub fn shared(path: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../shared/{path}"));
    if !path.exists() {
        eprintln!("skipped: ../shared is absent");
    }
    path.exists().then_some(path)
}

pub fn source(path: &Path) -> Source {
    let bytes = std::fs::read(path).unwrap();
    ok(text::decode(path.to_string_lossy(), bytes))
}

pub fn load_files(domain: &Path, problem: &Path) -> Problem {
    let (domain, problem) = (source(domain), source(problem));
    ok(read::problem(&domain, &problem, Hierarchy::Required)).0
}

/// The whole model as text. The writer parts constraints from preconditions, so those are sorted.
pub fn contents(problem: &Problem) -> String {
    let mut problem = problem.clone();
    for method in &mut problem.methods {
        if let Formula::And(conjuncts) = &mut method.network.precondition {
            conjuncts.sort_by_cached_key(|conjunct| format!("{conjunct:?}"));
        }
    }
    let conditions = problem.actions.iter_mut().map(|a| &mut a.precondition);
    for condition in conditions.chain([&mut problem.goal.formula]) {
        *condition = Formula::And(condition.conjuncts().to_vec());
    }
    format!("{problem:?}")
}

pub fn rewritten(problem: &Problem) -> Problem {
    load(&write::domain(problem), &write::problem(problem))
}

pub fn shuffle_ids(rng: &mut fastrand::Rng, plan: &mut Plan) {
    let lists = plan.tasks.iter_mut().map(|task| &mut task.children);
    lists
        .chain(&mut plan.roots)
        .for_each(|ids| rng.shuffle(ids));
}

/// The guards as a result stores them.
pub fn stored_guards(problem: &Problem, verified: &VerifiedPlan) -> Vec<StoredGuard> {
    let steps = verified.steps();
    let stored = |guard| {
        let facts = steps
            .guard_needs(guard)
            .iter()
            .map(|&need| steps.spell(problem, need));
        (
            verified.plan().tasks[steps.guard_task(guard) as usize].id,
            facts.collect(),
        )
    };
    (0..steps.guard_count()).map(stored).collect()
}
