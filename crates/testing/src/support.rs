//! Reads and verifies the models and plans of tests, and checks what their errors say.

use std::path::{Path, PathBuf};

use htnflex_base::text::{self, Source};
use htnflex_base::{Diagnostic, Error, ErrorKind};
use htnflex_hddl::model::{Formula, Problem};
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::write;
use htnflex_proof::steps::StepId;
use htnflex_proof::verify::{self, StoredGuard, VerifiedPlan};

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

/// A path in the shared benchmarks.
pub fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../../shared/{path}"))
}

pub fn source(path: &Path) -> Source {
    let bytes = std::fs::read(path).unwrap();
    ok(text::decode(path.to_string_lossy(), &bytes))
}

pub fn load_files(domain: &Path, problem: &Path) -> Problem {
    let (domain, problem) = (source(domain), source(problem));
    ok(read::problem(&domain, &problem, Hierarchy::Required)).0
}

/// The model as text, without the costs and the places that the writer leaves out. It parts constraints from
/// preconditions, so those are sorted.
pub fn contents(problem: &Problem) -> String {
    let mut problem = problem.clone();
    problem.functions.clear();
    problem.actions.iter_mut().for_each(|it| it.costs.clear());
    problem.root.stated.clear();
    for method in &mut problem.methods {
        method.network.stated.clear();
        if let Formula::And(conjuncts) = &mut method.network.precondition {
            conjuncts.sort_by_cached_key(|conjunct| format!("{conjunct:?}"));
        }
    }
    let conditions = problem.actions.iter_mut().map(|a| &mut a.precondition);
    for condition in conditions.chain([&mut problem.goal.formula]) {
        *condition = Formula::And(condition.conjuncts().to_vec());
    }
    let it = &problem;
    let declared = (&it.domain_name, &it.types, &it.objects, &it.predicates);
    let operators = (&it.tasks, &it.actions, &it.methods, it.is_durative());
    let posed = (&it.name, &it.root, it.has_htn, &it.goal, &it.cost_error);
    format!("{declared:?} {operators:?} {posed:?}")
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
            verified.plan().tasks[steps.guard_task(guard)].id,
            facts.collect(),
        )
    };
    steps.guards().map(stored).collect()
}

/// A domain, a problem and a plan, which a test edits and then expects something of.
#[derive(Clone)]
pub struct Case {
    pub files: [String; 3],
}

pub fn cafe() -> Case {
    Case::new(
        include_str!("../cafe/domain.hddl"),
        include_str!("../cafe/problem.hddl"),
        include_str!("../cafe/plan.txt"),
    )
}

const RULES: &str = "
    (:derived (free ?x - spot) (not (taken ?x)))
    (:derived (taken ?x - spot) (exists (?b - bot) (in ?b ?x)))
    (:derived (taken ?x - bed) (wet ?x))";

/// A model with derived predicates, and with these further `sections` in its domain.
///
/// `ant` is in the `shed` and `bee` in the bed `east`. The `shed` and the bed `west` are wet.
pub fn farm(sections: &str, goal: &str) -> Case {
    let domain = format!(
        "(define (domain farm) (:types bot spot - object bed lawn - spot)
          (:predicates (in ?b - bot ?x - spot) (wet ?x - spot) (taken ?x - spot) (free ?x - spot)
            (done))
          (:action leave :parameters (?b - bot ?x - spot) :effect (not (in ?b ?x)))
          {sections} {RULES})"
    );
    let problem = format!(
        "(define (problem day) (:domain farm) (:objects ant bee - bot shed - spot east west - bed)
          (:init (in ant shed) (in bee east) (wet shed) (wet west)) (:goal {goal}))"
    );
    Case::new(&domain, &problem, "")
}

impl Case {
    pub fn new(domain: &str, problem: &str, plan: &str) -> Self {
        Self {
            files: [domain, problem, plan].map(String::from),
        }
    }

    /// Replaces the first `old` in any of the files.
    #[track_caller]
    pub fn edit(mut self, old: &str, new: &str) -> Self {
        let file = self.files.iter_mut().find(|file| file.contains(old));
        let file = file.expect("the text to replace is in some file");
        *file = file.replacen(old, new, 1);
        self
    }

    /// Replaces every `old` in all files.
    pub fn edit_all(self, old: &str, new: &str) -> Self {
        Self {
            files: self.files.map(|file| file.replace(old, new)),
        }
    }

    pub fn with_plan(mut self, plan: &str) -> Self {
        self.files[2] = plan.into();
        self
    }

    #[track_caller]
    pub fn problem(&self) -> Problem {
        load(&self.files[0], &self.files[1])
    }

    pub fn warnings(&self) -> Vec<String> {
        let warnings = ok(try_load(&self.files[0], &self.files[1])).1;
        warnings
            .into_iter()
            .map(|warning| warning.message)
            .collect()
    }

    #[track_caller]
    pub fn verified(&self) -> VerifiedPlan {
        ok(check(&self.problem(), &self.files[2]))
    }

    /// What each step needs, in lower case: the actions, then the guards.
    #[track_caller]
    pub fn needs(&self) -> Vec<String> {
        let problem = self.problem();
        let verified = ok(check(&problem, &self.files[2]));
        let steps = verified.steps();
        let spell = |step| {
            let needs = steps.needs()[StepId(step)].iter();
            let mut facts: Vec<_> = needs
                .map(|&need| steps.spell(&problem, need).to_lowercase())
                .collect();
            facts.sort();
            facts.join(" ")
        };
        (0..steps.step_count()).map(spell).collect()
    }

    /// Asserts that the steps are those of the café as it stands in its files.
    #[track_caller]
    pub fn is_cafe(&self) {
        assert_eq!(self.needs(), cafe().needs());
        let edges = |case: &Self| case.verified().steps().hierarchy().edges.clone();
        assert_eq!(edges(self), edges(&cafe()));
    }

    #[track_caller]
    pub fn error(&self) -> Error {
        let loaded = try_load(&self.files[0], &self.files[1]);
        let verified = loaded.and_then(|(problem, _)| check(&problem, &self.files[2]));
        verified.map(drop).expect_err("the case is refused")
    }

    #[track_caller]
    pub fn is_unreadable(&self, parts: &[&str]) {
        assert_says(&self.error(), ErrorKind::Input, parts);
    }

    #[track_caller]
    pub fn is_invalid(&self, parts: &[&str]) {
        assert_says(&self.error(), ErrorKind::InvalidPlan, parts);
    }
}

#[track_caller]
pub fn assert_says(error: &Error, kind: ErrorKind, parts: &[&str]) {
    let text = error.to_string();
    for part in parts {
        assert!(text.contains(part), "no \"{part}\" in:\n{text}");
    }
    assert_eq!(error.kind(), kind, "{text}");
}

/// How often a seeded test repeats: `usual` times `HTNFLEX_TEST_EFFORT`, if that is set.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("HTNFLEX_TEST_EFFORT").map_or(1, |text| text.parse().unwrap())
}
