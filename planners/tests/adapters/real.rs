//! The real programs, on the text that htnflex writes.

use std::sync::Arc;
use std::time::Duration;

use htnflex_base::text::Source;
use htnflex_hddl::{read, write};
use htnflex_planners::adapters::{Missing, Outcome, Planner, Verdict, Verifier};
use htnflex_proof::verify::verify;

use crate::support::{
    DOMAIN, PLAN, PROBLEM, assert_says, attempt, input_of, problem, verdict, within,
};

pub fn trials() -> Vec<libtest_mimic::Trial> {
    let needs =
        |lack: Option<Missing>, trials| crate::unless(lack.map(|lack| lack.to_string()), trials);
    let groups = [
        needs(
            Planner::panda(None).err(),
            crate::trials![
                panda_plans,
                panda_proves_that_there_is_no_plan,
                panda_reaches_a_goals_second_alternative,
                panda_solves_the_portable_form_of_what_it_misreads
            ],
        ),
        needs(
            Planner::sibylsat(None).err(),
            crate::trials![sibylsat_plans],
        ),
        needs(
            Verifier::find(None).err(),
            crate::trials![the_verifier_tells_right_from_wrong],
        ),
    ];
    groups.into_iter().flatten().collect()
}

fn run(planner: &Planner, domain: &str, problem_text: &str) -> Outcome {
    let input = input_of(&problem(domain, problem_text));
    attempt(planner, &input, within(Duration::from_mins(1))).outcome
}

fn assert_plans(planner: &Planner) {
    assert_eq!(planner.probe(&Arc::default()), Ok(()));
    let text = PROBLEM.replace("(mail bill)", "(mail bill) (mail card)");
    // `sent` is in no condition, and `send` has a constant.
    let domain = DOMAIN
        .replace(
            "letter)\n  (:predicates",
            "letter) (:constants ad - letter) (:predicates",
        )
        .replace(
            ":precondition (sealed ?l)",
            ":precondition (and (sealed ?l) (not (sealed ad)))",
        );
    let outcome = run(planner, &domain, &text);
    let Outcome::Plan(plan) = outcome else {
        panic!("{outcome:?}")
    };
    let problem = problem(&domain, &text);
    let plan = read::plan(&problem, &Source::new("plan", plan)).unwrap();
    assert_eq!(
        (plan.actions.len(), plan.tasks.len()),
        (4, 2),
        "{}",
        write::plan(&problem, &plan)
    );
}

fn panda_plans() {
    assert_plans(&Planner::panda(None).unwrap());
}

fn sibylsat_plans() {
    assert_plans(&Planner::sibylsat(None).unwrap());
}

fn panda_proves_that_there_is_no_plan() {
    let panda = Planner::panda(None).unwrap();
    let unreachable = PROBLEM.replace("(:init)", "(:init) (:goal (sent card))");
    assert_says!(
        run(&panda, DOMAIN, &unreachable),
        Outcome::Unsolvable,
        "PANDA"
    );
    let backwards = DOMAIN.replace("(seal ?l) (send ?l)", "(send ?l) (seal ?l)");
    assert_says!(
        run(&panda, &backwards, PROBLEM),
        Outcome::Unsolvable,
        "PANDA"
    );
    let unsealed = DOMAIN.replace("(seal ?l) (send ?l)", "(send ?l)");
    assert_says!(
        run(&panda, &unsealed, PROBLEM),
        Outcome::Unsolvable,
        "PANDA"
    );
}

fn panda_reaches_a_goals_second_alternative() {
    let text = PROBLEM.replace("(:init)", "(:init) (:goal (or (sent card) (sent bill)))");
    let outcome = run(&Planner::panda(None).unwrap(), DOMAIN, &text);
    let Outcome::Plan(plan) = outcome else {
        panic!("{outcome:?}")
    };
    let problem = problem(DOMAIN, &text);
    let plan = read::plan(&problem, &Source::new("plan", plan)).unwrap();
    assert_eq!(verify(&problem, plan).unwrap().plan().actions.len(), 2);
}

fn panda_solves_the_portable_form_of_what_it_misreads() {
    let panda = Planner::panda(None).unwrap();
    let text = "(define (problem p) (:domain d) (:objects mall - place)
      (:htn :parameters (?a ?b - place) :ordered-subtasks (and (shop ?a) (rest ?b)))
      (:init (open mall) (open home) (open hut) (open mall)) (:goal (at mall)))";
    for condition in [
        "(not (= home hut))",
        "(exists (?q - place) (not (= ?q ?p_1)))",
        "(forall (?p - place) (open ?p))",
        // With that of `rest`, this makes two sorts that overlap.
        "(not (= ?p_1 home))",
    ] {
        let domain = format!(
            "(define (domain d) (:types place) (:constants home hut - place)
               (:predicates (at ?p - place) (open ?p - place))
               (:action shop :parameters (?p_1 - place) :precondition {condition} :effect (at ?p_1))
               (:action rest :parameters (?p - place)
                 :precondition (and (open ?p) (not (= ?p hut))) :effect (not (open ?p))))"
        );
        let problem = problem(&domain, text);
        let input = input_of(&write::portable(&problem));
        let outcome = attempt(&panda, &input, within(Duration::from_mins(1))).outcome;
        assert_says!(outcome, Outcome::Plan, "shop mall");
    }
}

fn the_verifier_tells_right_from_wrong() {
    let verifier = Verifier::find(None).unwrap();
    assert_eq!(verifier.probe(&Arc::default()), Ok(()));
    assert_eq!(verdict(&verifier, PLAN), Verdict::Accepted);
    assert_says!(
        verdict(&verifier, &PLAN.replace("send bill", "send card")),
        Verdict::Rejected,
        "false"
    );
    assert_says!(
        verdict(&verifier, ""),
        Verdict::NoAnswer,
        "No plan provided"
    );
}
