//! Plain PDDL: a domain without tasks, and a problem without `:htn`.

use serde_json::{Value, json};

use crate::support::{Desk, figures};

const FILES: &str = "domain.pddl problem.pddl";
const DEORDER: &str = "deorder domain.pddl problem.pddl plan.txt";

fn greenhouse() -> Desk {
    Desk::with("greenhouse")
}

/// The example's result. The robots meet only in that `moss` picks before `fern` waters.
#[track_caller]
fn assert_is_scheduled(result: &Value) {
    assert_eq!(figures(result), [(23, 6); 3]);
    assert_eq!(result["stages"][2]["makespan"], 21);
    assert_eq!(result["htn_solution"], false);
    assert_eq!(result["plain_pddl"], true);
}

#[test]
fn it_needs_no_option_and_is_an_ordinary_success() {
    let desk = greenhouse();
    assert_is_scheduled(&desk.solve(&format!("{DEORDER} --ignore-hierarchy")));
    for line in [
        &format!("{DEORDER} --out out"),
        &format!("verify {FILES} plan.txt"),
        &format!("verify {FILES} out"),
        "explain out",
        "export out --format html",
        "export out --format gantt",
        "export out --format dot",
    ] {
        let ran = desk.run(line);
        assert_eq!(ran.code, Some(0), "{ran:?}");
        assert!(!ran.stdout.contains("HTN solution"), "{line}");
        assert!(!ran.stderr.contains("warning"), "{ran:?}");
    }
    assert_is_scheduled(&desk.json("out/result.json"));
}

#[test]
fn a_stored_result_is_proved_again() {
    let desk = greenhouse();
    let result = desk.solve(DEORDER);
    for (pointer, value, words) in [
        ("/stages/0/edges", json!([]), "the stage `prf`"),
        ("/htn_solution", json!(true), "this model is plain PDDL"),
    ] {
        let mut edited = result.clone();
        *edited.pointer_mut(pointer).unwrap() = value;
        desk.write("edited.json", edited.to_string());
        desk.expect(
            &format!("verify {FILES} edited.json"),
            "invalid-plan",
            words,
        );
    }
}

#[test]
fn a_domain_with_tasks_still_needs_a_task_network() {
    let desk = greenhouse();
    desk.edit("domain.pddl", "(:derived", "(:task tend) (:derived");
    desk.expect(DEORDER, "input-error", "no `:htn` section");
    let ran = desk.run(&format!("check {FILES}"));
    assert!(ran.stdout.contains("no `:htn` section"), "{ran:?}");
    let result = desk.solve(&format!("{DEORDER} --ignore-hierarchy"));
    assert_eq!(result["plain_pddl"], Value::Null);
}

#[test]
fn check_knows_the_problem() {
    let desk = greenhouse();
    desk.edit("problem.pddl", "(at fern shed) (at moss shed)", "");
    let ran = desk.run(&format!("check {FILES}"));
    for words in [
        "warning: the goal can never hold in this problem",
        "note: the action `drive` can never apply in this problem",
    ] {
        assert!(ran.stdout.contains(words), "{ran:?}");
    }
    assert!(!desk.run("check domain.pddl").stdout.contains("never"));
}

#[test]
fn a_command_planner_gets_classical_pddl() {
    let desk = greenhouse();
    desk.edit(
        "domain.pddl",
        "(:derived",
        "(:action Rest) (:action rest) (:derived",
    );
    // Long enough for a diagnosis to find that no task reaches the goal, if one were made.
    desk.planner("sleep 0.3; cat \"$1\" \"$2\" >$DESK/given; cat $DESK/plan.txt");
    assert_is_scheduled(&desk.solve(&format!("run {FILES} --config planner.yaml")));
    let given = desk.read("given");
    for keyword in [":htn", ":hierarchy", ":derived", ":durative", "Rest"] {
        assert!(!given.contains(keyword), "{given}");
    }
    assert!(given.contains(":precondition (and)\n    :effect (and)"));
    assert!(given.contains("(:action rest-1"), "{given}");

    desk.planner("true");
    let plan = format!("plan {FILES} --config planner.yaml");
    desk.expect(&plan, "no-plan", "the planner gave up");
}

#[test]
fn the_built_in_planner_takes_plain_pddl() {
    let desk = greenhouse();
    for planner in ["auto", "builtin"] {
        let result = desk.solve(&format!("run {FILES} --planner {planner}"));
        assert_eq!(result["planner"]["kind"], "builtin");
        assert_eq!(result["htn_solution"], false);
    }
    desk.write("found.txt", &desk.run(&format!("plan {FILES}")).stdout);
    assert_eq!(desk.run(&format!("verify {FILES} found.txt")).code, Some(0));
}

#[test]
fn what_needs_a_hierarchy_says_so() {
    let desk = greenhouse();
    for planner in ["panda", "sibylsat"] {
        let line = format!("run {FILES} --planner {planner}");
        desk.expect(&line, "input-error", "this is plain PDDL");
    }
    let required = format!("{DEORDER} --verifier required");
    desk.expect(&required, "planner-error", "a plan for plain PDDL");
    let ran = desk.run(&format!("relax {FILES} plan.txt"));
    assert_eq!(ran.code, Some(2));
    assert!(ran.stderr.contains("nothing to relax"), "{ran:?}");
    let result = desk.solve(&format!("{DEORDER} --stage improve"));
    assert_eq!(figures(&result), [(23, 6)]);
    assert!(
        result["warnings"]
            .to_string()
            .contains("plain PDDL has none")
    );
}

#[test]
fn the_hint_about_later_conditions_is_only_for_those() {
    let desk = greenhouse();
    for (plan, cause, is_later) in [
        ("(pick fern beans)", "(ripe beans) is false", false),
        ("(pick fern tomatoes)", "(at fern tomatoes) is false", true),
    ] {
        desk.write("plan.txt", plan);
        let result = desk.expect(DEORDER, "invalid-plan", cause);
        assert_eq!(result["message"].to_string().contains("over all"), is_later);
    }
}

#[test]
fn a_parent_type_may_stand_just_before_its_children() {
    let desk = greenhouse();
    desk.edit(
        "domain.pddl",
        "robot place - object",
        "robot - object place",
    );
    let result = desk.solve(DEORDER);
    assert_is_scheduled(&result);
    assert!(!result["warnings"].to_string().contains("type"));

    desk.edit("domain.pddl", "robot - object place", "robot place");
    let warnings = desk.solve(DEORDER)["warnings"].to_string();
    assert!(warnings.contains("`robot` is taken as a kind of `place`"));
}

#[test]
fn commands_for_plansys2_are_named_wherever_they_are_given() {
    let desk = greenhouse();
    for commands in [
        "set instance fern robot\nset predicate (at fern shed)\nset goal (and(tended beans))\n",
        "# 1) the robots\r\n> set instance fern robot\r\n> get plan\r\n",
        "set goal (and (tended beans))",
    ] {
        desk.write("commands", commands);
        for file in ["domain.pddl", "problem.pddl", "plan.txt"] {
            let line = DEORDER.replace(file, "commands");
            desk.expect(&line, "input-error", "commands for PlanSys2's terminal");
        }
    }
    // A plan that the terminal has printed is a plan, and its own fault is named.
    let session = "> set instance fern robot\n> get plan\nplan:\n0:\t(drive fern shed wel)\t[3]\n";
    desk.write("plan.txt", session);
    desk.expect(DEORDER, "invalid-plan", "`wel`");
}

#[test]
fn a_campaign_pairs_each_problem_with_its_domain() {
    let desk = greenhouse();
    for (domain, problem) in [("domain-1", "instance-1"), ("domain_p02", "p02")] {
        desk.write(&format!("set/{domain}.pddl"), desk.read("domain.pddl"));
        desk.write(&format!("set/{problem}.pddl"), desk.read("problem.pddl"));
    }
    desk.planner("cat $DESK/plan.txt");
    desk.write(
        "c.yaml",
        "benchmarks: [set]\npipelines: {mine: planner.yaml}",
    );
    for line in ["campaign c.yaml --out out", "report out"] {
        let ran = desk.run(line);
        assert_eq!(ran.code, Some(0), "{ran:?}");
    }
    for problem in ["instance-1", "p02"] {
        assert_is_scheduled(&desk.json(&format!("out/runs/mine+set+{problem}/result.json")));
    }
    assert!(!desk.read("out/report/report.md").contains("HTN solution"));
}
