//! Durative domains, timed plans, and action costs as durations.

use serde_json::json;

use crate::support::Desk;

const FILES: &str = "domain.hddl problem.hddl";

/// Reading takes light from start to end, and a lamp gives it only while it burns.
fn study(tasks: &str, facts: &str) -> Desk {
    let desk = Desk::with("survey");
    desk.write(
        "domain.hddl",
        "(define (domain study) (:types book) (:predicates (light) (shelved ?b - book) (known ?b - book))
  (:functions (pages ?b - book) (total-cost))
  (:task study :parameters (?b - book))
  (:method by-reading :parameters (?b - book) :task (study ?b) :subtasks (read ?b))
  (:durative-action burn :parameters () :duration (= ?duration 9)
    :effect (and (at start (light)) (at end (not (light)))))
  (:durative-action read :parameters (?b - book) :duration (= ?duration (/ (pages ?b) 20))
    :condition (over all (light))
    :effect (and (at end (known ?b)) (at end (increase (total-cost) (pages ?b)))))
  (:durative-action swap :parameters (?out ?in - book) :duration (= ?duration 1)
    :condition (at start (shelved ?out))
    :effect (and (at start (shelved ?in)) (at end (not (shelved ?out))))))",
    );
    desk.write(
        "problem.hddl",
        format!(
            "(define (problem night) (:domain study) (:objects atlas diary - book) {tasks}
  (:init (= (pages atlas) 50) {facts}) (:goal (known atlas)))"
        ),
    );
    desk
}

#[test]
fn durations_come_from_the_domain_its_costs_or_a_table() {
    let desk = study(
        "(:htn :ordered-subtasks (and (study atlas) (burn)))",
        "(light)",
    );
    desk.write("costs", "action,duration\nburn,4\n");
    for (option, durations) in [
        ("", json!([2.5, 9])),
        ("--durations costs", json!([50, 0])),
        ("--durations ./costs", json!([2.5, 4])),
    ] {
        let result = desk.solve(&format!(
            "run {FILES} --planner builtin --stage prf {option}"
        ));
        assert_eq!(result["plan"]["durations"], durations, "{option}");
        desk.write("result.json", result.to_string());
        desk.solve(&format!("verify {FILES} result.json"));
    }
}

#[htnflex_testing::test_if("pandaPIparser", "pandaPIgrounder", "pandaPIengine")]
fn panda_plans_and_verifies_whole_actions() {
    let tasks =
        "(:htn :ordered-subtasks (and (swap atlas diary) (swap diary diary) (study atlas)))";
    let desk = study(tasks, "(light) (shelved atlas)");
    desk.write(
        "config.yaml",
        "{planner: panda, stages: [prf], verify: {panda: required}}",
    );
    let mut command = desk.htnflex(&format!("run {FILES} --config config.yaml --json"));
    let output = command
        .env("PATH", std::env::var_os("PATH").unwrap())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn a_problem_that_needs_an_overlap_is_not_unsolvable() {
    let desk = study("(:htn :subtasks (and (study atlas) (burn)))", "");
    desk.expect(
        &format!("run {FILES} --planner builtin"),
        "no-plan",
        "needs actions to overlap",
    );
}

#[test]
fn a_known_cause_comes_before_the_caveat_about_overlap() {
    let desk = study(
        "(:htn :subtasks (and (swap diary atlas) (study atlas)))",
        "(light)",
    );
    let result = desk.expect(&format!("run {FILES} --planner builtin"), "no-plan", "");
    let findings = result["findings"].as_array().unwrap();
    let [first, last] =
        [findings.first(), findings.last()].map(|it| it.unwrap()["message"].to_string());
    assert!(
        first.contains("for lack of `(shelved") && !first.contains("overlap"),
        "{first}"
    );
    assert!(last.contains("needs actions to overlap"), "{last}");
}

#[test]
fn a_worker_that_does_several_things_at_once_is_noted() {
    let desk = Desk::with("survey");
    desk.write(
        "domain.hddl",
        "(define (domain d) (:types wall worker room)
          (:durative-action paint :parameters (?w - wall ?p - worker) :duration (= ?duration 2))
          (:durative-action walk :parameters (?p - worker ?from ?to - room) :duration (= ?duration 2)))",
    );
    let note = "`ann` takes part in 3 actions at once. If it can do only one at a time, add `--agents worker`";
    let busy = "(paint a ann) (paint b ann) (walk ann x y)";
    for (network, tasks, options, is_noted) in [
        (":subtasks", busy, "", true),
        (":subtasks", busy, "--agents worker", false),
        (":ordered-subtasks", busy, "", false),
        (":subtasks", "(walk ann x y) (walk bob x y)", "", false),
    ] {
        desk.write("problem.hddl", format!(
            "(define (problem p) (:domain d) (:objects a b - wall ann bob - worker x y - room) (:htn {network} (and {tasks})) (:init))"));
        desk.write("plan.txt", tasks.replace(") ", ")\n"));
        let ran = desk.run(&format!("deorder {FILES} plan.txt {options}"));
        assert_eq!(ran.code, Some(0), "{ran:?}");
        let found = (ran.stdout.contains(note), ran.stdout.contains("at once"));
        assert_eq!(found, (is_noted, is_noted), "{ran:?}");
    }
}

#[test]
fn a_timed_plan_whose_actions_overlap() {
    let deorder = format!("deorder {FILES} plan.txt --ignore-hierarchy --stage prf");
    let overlap = "0.000: (burn)  [9.000]\n0.001: (read atlas)  [2.500]\n";
    let desk = study("", "(light)");
    desk.write("plan.txt", overlap);
    let result = desk.solve(&deorder);
    assert_eq!(result["plan"]["actions"][0]["name"], "read");
    assert!(result["warnings"].to_string().contains("another sequence"));

    let desk = study("", "");
    let named = "action 0 `burn` overlaps action 1 `read atlas`";
    for (plan, status, words) in [
        (overlap, "input-error", named),
        ("0: (burn)\n6: (read atlas)", "input-error", named),
        (
            "0: (burn) [9]\n8: (read atlas) [2.5]",
            "invalid-plan",
            "at 9, the end of action 0 `burn` breaks a condition `over all`",
        ),
        (
            "0: (burn) [9]\n9: (read atlas) [2.5]",
            "invalid-plan",
            "(light) is false",
        ),
        (
            "0: (burn) [9]\n1: (swap atlas diary) [1]",
            "invalid-plan",
            "(shelved atlas) is false",
        ),
    ] {
        desk.write("plan.txt", plan);
        desk.expect(&deorder, status, words);
    }
}
