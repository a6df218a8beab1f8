//! The real PANDA against brute force, on seeded random problems. `HTNFLEX_TEST_EFFORT` multiplies
//! their number.

mod generate;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::write;
use htnflex_planners::adapters::{Input, Outcome, Planner, Verdict, Verifier};
use htnflex_proof::verify::verify;
use htnflex_testing::brute_force::{self, Verdict as Truth};
use htnflex_testing::random;
use libtest_mimic::{Arguments, Failed, Trial};

/// How often each ending came up, and those that must not.
#[derive(Default)]
struct Tally {
    counts: BTreeMap<&'static str, u32>,
    faults: Vec<String>,
}

impl Tally {
    fn add(&mut self, ending: Result<&'static str, String>, case: &str) {
        match ending {
            Ok(ending) => *self.counts.entry(ending).or_default() += 1,
            Err(fault) => self.faults.push(format!("FAULT: {fault}\n{case}\n")),
        }
    }

    fn finish(self, expected: &[&str]) -> Result<(), Failed> {
        eprintln!("{:?}, {} faults", self.counts, self.faults.len());
        if !self.faults.is_empty() {
            return Err(self.faults.concat().into());
        }
        match expected.iter().find(|&it| !self.counts.contains_key(it)) {
            Some(ending) => Err(format!("no case ends as {ending}").into()),
            None => Ok(()),
        }
    }
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("HTNFLEX_TEST_EFFORT").map_or(1, |text| text.parse().unwrap())
}

fn limits() -> Limits<'static> {
    Limits {
        deadline: Some(htnflex_base::clock::Instant::now() + Duration::from_secs(2)),
        memory: Some(1 << 30),
        ..Limits::default()
    }
}

fn input(portable: &Problem) -> Input {
    Input::of(portable, "domain.hddl".as_ref(), "problem.hddl".as_ref())
}

/// Every fourth is one of the built-in planner's, which are plainer but may be recursive.
fn random_problem(seed: u64) -> (Problem, String) {
    if seed.is_multiple_of(4) {
        return htnflex_testing::random_problem(seed, seed.is_multiple_of(16));
    }
    let mut generator = generate::Generator::new(seed);
    let domain = Source::new("domain", generator.domain());
    let problem = Source::new("problem", generator.problem());
    let text = format!("seed {seed}\n{}\n{}", domain.text, problem.text);
    let read = read::problem(&domain, &problem, Hierarchy::Required);
    (read.unwrap_or_else(|it| panic!("{it}\n{text}")).0, text)
}

/// What the verifier makes of a valid plan.
fn second_opinion(problem: &Problem, plan: &Plan) -> Result<&'static str, String> {
    let portable = write::portable(problem);
    if Verifier::cannot_judge(&portable, plan).is_some() {
        return Ok("verifier not asked");
    }
    let (verifier, text) = (Verifier::find(None).unwrap(), write::plan(&portable, plan));
    let mut checks = verifier.open(&input(&portable)).unwrap();
    match checks.check(&text, limits()) {
        Verdict::Accepted => Ok("verifier accepts"),
        Verdict::Rejected(why) => Err(format!("{why}\n{text}")),
        _ => Ok("verifier gives no answer"),
    }
}

fn no_outcome_contradicts_brute_force() -> Result<(), Failed> {
    let panda = Planner::panda(None).unwrap();
    let turn = panda.wait_for_turn(&AtomicBool::new(false)).unwrap();
    let mut tally = Tally::default();
    for seed in seeds(200) {
        let (problem, case) = random_problem(seed);
        let portable = write::portable(&problem);
        let outcome = turn.attempt(&input(&portable), seed, limits()).outcome;
        let ending = match (outcome, brute_force::decide(&problem)) {
            (Outcome::Plan(text), Truth::Solvable | Truth::Unknown) => {
                let plan = read::plan(&portable, &Source::new("plan", &text));
                match plan.and_then(|plan| verify(&problem, plan)) {
                    Ok(plan) => {
                        tally.add(second_opinion(&problem, plan.plan()), &case);
                        Ok("solved")
                    }
                    Err(error) => Err(format!("{error}\n{text}")),
                }
            }
            (Outcome::Unsolvable(_), Truth::Unsolvable) => Ok("unsolvable"),
            (Outcome::Unsolvable(_), Truth::Unknown) => Ok("unsolvable, unchecked"),
            (Outcome::NoPlan(_), _) => Ok("no plan"),
            (Outcome::TimeLimit | Outcome::MemoryLimit, _) => Ok("at a limit"),
            (outcome, truth) => Err(format!("{truth:?}, but {outcome:?}")),
        };
        tally.add(ending, &case);
    }
    tally.finish(&["solved", "unsolvable", "verifier accepts"])
}

/// Needs no PANDA.
fn the_portable_form_is_as_solvable_as_the_original() -> Result<(), Failed> {
    let mut tally = Tally::default();
    for seed in seeds(200) {
        let (problem, case) = random_problem(seed);
        let ending = match [&problem, &write::portable(&problem)].map(brute_force::decide) {
            [Truth::Solvable, Truth::Solvable] => Ok("solvable"),
            [Truth::Unsolvable, Truth::Unsolvable] => Ok("unsolvable"),
            [Truth::Unknown, _] | [_, Truth::Unknown] => Ok("unknown"),
            truths => Err(format!("{truths:?}")),
        };
        tally.add(ending, &case);
    }
    tally.finish(&["solvable", "unsolvable"])
}

/// On plans that PANDA would not make: with alike subtasks, and interleaved at random.
fn the_verifier_rejects_no_valid_plan() -> Result<(), Failed> {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let problem = random::problem(&mut rng);
        let mut plans = (0..5).map(|_| verify(&problem, random::plan(&mut rng, &problem)));
        if let Some(plan) = plans.find_map(Result::ok) {
            let (domain, text) = (write::domain(&problem), write::problem(&problem));
            let case = format!("seed {seed}\n{domain}{text}");
            tally.add(second_opinion(&problem, plan.plan()), &case);
        }
    }
    tally.finish(&["verifier accepts"])
}

fn main() -> std::process::ExitCode {
    htnflex_planners::supervisor::enable();
    let lack = Planner::panda(None).err();
    if let Some(lack) = &lack {
        eprintln!("the tests of the real PANDA are skipped: {lack}");
    }
    let trials = [
        Trial::test(
            "no_outcome_contradicts_brute_force",
            no_outcome_contradicts_brute_force,
        ),
        Trial::test(
            "the_verifier_rejects_no_valid_plan",
            the_verifier_rejects_no_valid_plan,
        ),
    ];
    let mut trials = Vec::from(trials.map(|trial| trial.with_ignored_flag(lack.is_some())));
    trials.push(Trial::test(
        "the_portable_form_is_as_solvable_as_the_original",
        the_portable_form_is_as_solvable_as_the_original,
    ));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
