//! Models with numbers, and objects with capacities.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, RUN, Ran, VERIFY, figures};

const TANK: &str = "(define (domain tank) (:functions (level) (parts))
  (:task work) (:task twice)
  (:method more :task (work) :ordered-subtasks (and (fill) (work)))
  (:method stop :task (work) :subtasks (drain))
  (:method in-turn :task (twice) :ordered-subtasks (and (sip) (sip)))
  (:action fill :effect (increase (level) 2))
  (:action sip :precondition (>= (level) 1) :effect (decrease (level) 1))
  (:action drain :precondition (= (level) 5) :effect (assign (level) 0))
  (:action share :effect (scale-down (level) (parts)))
  (:action taste :precondition (> (/ (level) (parts)) 1))
  (:action square :effect (scale-up (level) (level))))";

const BAKERY: &str = "(define (domain bakery) (:types oven) (:functions (inside ?o - oven))
  (:durative-action bake :parameters (?o - oven) :duration (= ?duration 18)
    :condition (at start (< (inside ?o) 2))
    :effect (and (at start (increase (inside ?o) 1)) (at end (decrease (inside ?o) 1))))
  (:durative-action warm :parameters (?o - oven) :duration (= ?duration 10)))";

const ROBOT: &str = "(define (domain robot) (:functions (charge))
  (:durative-action top-up :parameters () :duration (and (>= ?duration 1) (<= ?duration 8))
    :effect (at end (increase (charge) (* ?duration 10))))
  (:durative-action roll :parameters () :duration (= ?duration 6)
    :condition (at start (>= (charge) 30)) :effect (at end (decrease (charge) 30))))";

/// A problem with these unordered `tasks`, which are also the lines of the plan.
fn desk(domain: &str, objects: &str, tasks: &str, values: &str) -> Desk {
    let desk = Desk::with("survey");
    desk.write("domain.hddl", domain);
    desk.write(
        "problem.hddl",
        format!(
            "(define (problem p) (:domain d) (:objects {objects})
  (:htn :subtasks (and {tasks})) (:init {values}))"
        ),
    );
    let name = domain.split([' ', ')']).nth(2).unwrap();
    desk.edit("problem.hddl", "(:domain d)", &format!("(:domain {name})"));
    desk.write("plan.txt", tasks.replace(") ", ")\n"));
    desk
}

fn tank(tasks: &str, level: &str) -> Desk {
    desk(
        TANK,
        "",
        tasks,
        &format!("(= (level) {level}) (= (parts) 0)"),
    )
}

fn bakery(tasks: &str) -> Desk {
    desk(BAKERY, "big small - oven", tasks, "(= (inside big) 0)")
}

fn makespan(result: &Value) -> &Value {
    &result["stages"].as_array().unwrap().last().unwrap()["makespan"]
}

/// Checks that `result` verifies, and does not once `pointer` has another value.
#[track_caller]
fn notices(desk: &Desk, result: &Value, (pointer, value): (&str, Value), words: &str) {
    let (line, mut changed) = (format!("{VERIFY} result.json"), result.clone());
    desk.write("result.json", result.to_string());
    desk.solve(&line);
    *changed.pointer_mut(pointer).expect(pointer) = value;
    desk.write("result.json", changed.to_string());
    desk.expect(&line, "invalid-plan", words);
}

#[test]
fn a_plan_that_fails_on_a_number_is_told_why() {
    for (tasks, level, words) in [
        ("(sip) (sip)", "1.5", "`(level)` is 0.5, and 1 are needed"),
        ("(fill) (drain)", "2", "`(level)` is 4, and it must be 5"),
        (
            "(share)",
            "2",
            "in an effect, there is a division by zero (at domain.hddl:9:",
        ),
        (
            "(taste)",
            "2",
            "there is a division by zero (at domain.hddl:10:",
        ),
    ] {
        tank(tasks, level).expect(DEORDER, "invalid-plan", words);
    }
    desk(TANK, "", "(sip)", "").expect(DEORDER, "invalid-plan", "`(level)` has no value");
    desk(TANK, "", "(fill)", "").expect(
        DEORDER,
        "invalid-plan",
        "in an effect, `(level)` has no value",
    );
}

#[test]
fn an_overflow_is_no_verdict() {
    let desk = tank("(square) (square) (square)", "1000000007");
    desk.expect(DEORDER, "input-error", "more than 38 digits");
    desk.expect(RUN, "no-plan", "more than 38 digits");
}

#[test]
fn a_number_that_grows_without_bound_ends_at_the_limit() {
    let result = tank("(work)", "0").expect(&format!("{RUN} --time-limit 1"), "time-limit", "");
    assert!(
        result["findings"].to_string().contains("it must be 5"),
        "{result}"
    );
}

#[test]
fn only_as_many_orderings_stay_as_the_stock_needs() {
    for (level, orderings) in [("3", 0), ("2", 1), ("1", 2)] {
        let desk = tank("(fill) (sip) (sip) (sip)", level);
        let result = desk.solve(&format!("{DEORDER} --stage prf --stage maxsat"));
        let found: Vec<_> = figures(&result)
            .into_iter()
            .map(|(count, _)| count)
            .collect();
        assert_eq!(found, [6, orderings], "{level}");
    }
}

#[test]
fn planners_that_read_no_numbers_are_refused_or_passed_over() {
    let desk = tank("(work)", "1");
    for program in [
        "pandaPIparser",
        "pandaPIgrounder",
        "pandaPIengine",
        "sibylsat",
    ] {
        desk.program(program, r#"touch "$DESK/called"; exit 1"#);
    }
    for planner in ["panda", "sibylsat"] {
        let words = format!("the planner `{planner}` reads no numbers");
        desk.expect(&format!("{RUN} --planner {planner}"), "input-error", &words);
    }
    desk.write(
        "auto.yaml",
        "{planner: auto, stages: [prf], verify: {panda: never}}",
    );
    let result = desk.solve(&format!("{RUN} --config auto.yaml"));
    assert_eq!(result["planner"]["kind"], "builtin");
    assert!(!desk.path("called").exists());
}

#[test]
fn a_command_gets_the_numbers() {
    let desk = tank("(sip)", "1.5");
    desk.planner(r#"cat "$1" "$2" > "$DESK/seen"; cat "$DESK/plan.txt""#);
    desk.solve(&format!("{RUN} --config planner.yaml"));
    let seen = desk.read("seen");
    for part in ["(>= (level) 1)", "(decrease (level) 1)", "(= (level) 1.5)"] {
        assert!(seen.contains(part), "{seen}");
    }
}

#[test]
fn a_command_gets_no_action_whose_end_needs_the_updates_of_its_start() {
    let domain = BAKERY.replace("at start (< ", "over all (<= ");
    let desk = desk(&domain, "big - oven", "(bake big)", "(= (inside big) 0)");
    desk.planner(r#"cat "$DESK/plan.txt""#);
    let line = format!("{RUN} --config planner.yaml");
    desk.expect(&line, "input-error", "the start of `bake` changes a number");
}

#[htnflex_testing::test_if("pandaPIparser")]
fn pandas_verifier_checks_without_the_numbers_and_the_result_says_so() {
    for desk in [tank("(work) (twice)", "3"), bakery("(bake big) (bake big)")] {
        let mut command = desk.htnflex(&format!("{RUN} --stage maxsat --verifier required --json"));
        command.env("PATH", std::env::var_os("PATH").unwrap());
        let result = Ran::from(command.output().unwrap()).ends("solved", "");
        assert_eq!(result["verified_by"], json!(["proof", "panda"]));
        assert!(
            result["warnings"]
                .to_string()
                .contains("against the model without them")
        );
    }
}

#[test]
fn verify_notices_a_missing_edge_that_a_number_needs() {
    let desk = tank("(fill) (sip)", "0");
    let result = desk.solve(&format!("{DEORDER} --stage maxsat"));
    let reason = json!({"kind": "supplies", "consumer": {"action": 1}, "resource": "(level)", "comparison": "(>= (level) 1)"});
    assert_eq!(result["stages"][0]["reasons"], json!([reason]));
    notices(
        &desk,
        &result,
        ("/stages/0/edges", json!([])),
        "(>= (level) 1)",
    );
}

#[test]
fn verify_notices_a_changed_capacity_load_or_duration() {
    for (tasks, option, name) in [
        ("(bake big) (bake big) (bake big)", "", "(inside big)"),
        (
            "(warm big) (warm big) (warm big)",
            "--capacity big=2",
            "big",
        ),
    ] {
        let desk = bakery(tasks);
        let result = desk.solve(&format!("{DEORDER} --stage schedule {option}"));
        let resource = json!({"name": name, "capacity": 2, "uses": [[0, 1], [1, 1], [2, 1]]});
        assert_eq!(result["plan"]["resources"], json!([resource]));
        for (pointer, value, words) in [
            ("/stages/0/edges", json!([]), name),
            ("/plan/resources/0/capacity", json!(3), "`resources`"),
            ("/plan/resources/0/uses/0/1", json!(2), "`resources`"),
            ("/plan/durations/0", json!(1), "duration"),
        ] {
            notices(&desk, &result, (pointer, value), words);
        }
    }
}

#[test]
fn a_capacity_is_for_an_object_or_for_each_of_a_type() {
    let desk = bakery(&format!(
        "{}{}",
        "(warm big) ".repeat(6),
        "(warm small) ".repeat(3)
    ));
    for (options, length) in [
        ("", 10),
        ("--capacity big=4", 20),
        ("--capacity SMALL=1", 30),
        ("--capacity oven=2", 30),
        ("--capacity oven=2 --capacity big=6", 20),
        ("--agents oven --capacity big=6", 30),
    ] {
        let result = desk.solve(&format!("{DEORDER} --stage schedule {options}"));
        assert_eq!(makespan(&result), length, "{options}");
        assert_eq!(result["stages"][0]["optimal"], true, "{options}");
    }
    for (option, words) in [
        ("big=0", "the capacity of `big` is 0"),
        ("bog=2", "did you mean `big`?"),
    ] {
        desk.expect(
            &format!("{DEORDER} --capacity {option}"),
            "input-error",
            words,
        );
    }
    for option in ["big", "big=-1", "big=1.5"] {
        let ran = desk.run(&format!("{DEORDER} --capacity {option}"));
        assert!(
            ran.code == Some(2) && ran.stderr.contains("as in `oven=3`"),
            "{ran:?}"
        );
    }
}

#[test]
fn a_printed_duration_in_its_range_is_kept_and_the_effect_reads_it() {
    let desk = desk(ROBOT, "", "(top-up) (roll)", "(= (charge) 5)");
    desk.write("plan.txt", "0: (top-up) [2.5]\n2.501: (roll) [6]");
    let result = desk.solve(DEORDER);
    assert_eq!(result["plan"]["durations"], json!([2.5, 6]));
    assert_eq!(makespan(&result), 8.5);
    assert!(
        result["warnings"]
            .to_string()
            .contains("the action `top-up` reads `?duration`")
    );
    notices(&desk, &result, ("/plan/durations/0", json!(2)), "");

    desk.write("plan.txt", "0: (top-up) [2]\n2.001: (roll) [6]");
    desk.expect(
        DEORDER,
        "invalid-plan",
        "`(charge)` is 25, and 30 are needed",
    );
}

#[test]
fn check_finds_missing_values_and_bounds_out_of_reach() {
    let said = |desk: Desk| desk.run("check domain.hddl problem.hddl").stdout;
    let (missing, stuck) = (
        "`parts` has no value",
        "`charge` starts below 30, and no action raises it",
    );
    assert!(said(desk(TANK, "", "(share)", "(= (level) 1)")).contains(missing));
    assert!(!said(tank("(share)", "1")).contains(missing));
    let draining = ROBOT.replace(
        "(increase (charge) (* ?duration 10))",
        "(decrease (charge) 1)",
    );
    for (domain, charge, is_stuck) in [
        (&*draining, 20, true),
        (&draining, 30, false),
        (ROBOT, 20, false),
    ] {
        let text = said(desk(
            domain,
            "",
            "(top-up) (roll)",
            &format!("(= (charge) {charge})"),
        ));
        assert_eq!(text.contains(stuck), is_stuck, "{text}");
    }
}

#[test]
fn relax_keeps_the_orderings_that_numbers_need() {
    for (level, orderings) in [("0", 1), ("1", 0)] {
        let desk = tank("(twice)", level);
        desk.edit("domain.hddl", "(and (sip) (sip))", "(and (fill) (sip))");
        desk.write("plan.txt", "(fill)\n(sip)");
        let ran = desk.run("relax domain.hddl problem.hddl plan.txt --json");
        let said: Value = serde_json::from_str(&ran.stdout).unwrap();
        let count = said["findings"].as_array().unwrap().len();
        assert_eq!(
            (count, &said["after"]["orderings"]),
            (1 - orderings, &json!(orderings)),
            "{said}"
        );
    }
}

#[test]
fn numbers_are_read_as_people_type_them() {
    for (old, new) in [
        ("(>= (level) 1)", "(<= 1. level)"),
        ("(>= (level) 1)", "(>=(LEVEL)+1)"),
        ("(>= (level) 1)", "(not (< (level) 10e-1))"),
        ("(decrease (level) 1)", "(INCREASE level -1.0)"),
        (
            "(decrease (level) 1)",
            "(increase (level) (- (+ .5 .25 .25)))",
        ),
        ("(level) (parts))", "(level) - number (parts) - number)"),
    ] {
        let desk = tank("(fill) (sip) (sip) (sip)", "2");
        desk.edit("domain.hddl", old, new);
        let result = desk.solve(&format!("{DEORDER} --stage maxsat"));
        assert_eq!(figures(&result), [(1, 2)], "{new}");
    }
    tank("(sip)", "1,5").expect(DEORDER, "input-error", "1,5");
}

#[test]
fn an_ordering_for_a_number_stays_when_its_link_gets_another_achiever() {
    let domain = "(define (domain d) (:predicates (p)) (:functions (x) (y))
      (:task first) (:task second) (:task third) (:task last)
      (:method m1 :task (first) :precondition (and (< (x) 6) (p)) :subtasks (a))
      (:method m2 :task (second) :ordered-subtasks (and (b) (d)))
      (:method m3 :task (third) :precondition (>= (x) 20) :subtasks (c))
      (:method m4 :task (last) :precondition (and (> (- (x) (* 2 (y))) 9) (<= (x) 30)) :subtasks (f))
      (:action a :effect (and (scale-up (x) 2) (increase (y) 1)))
      (:action b :precondition (>= (y) 5) :effect (increase (x) (x)))
      (:action c :effect (not (p)))
      (:action d :precondition (<= (x) 21) :effect (and (not (p)) (increase (x) (y))))
      (:action e :effect (and (increase (x) 3) (increase (y) 3)))
      (:action f :precondition (not (p)) :effect (and (decrease (x) (x)) (assign (y) 1))))";
    let tasks = "(first) (second) (third) (e) (last)";
    let desk = desk(domain, "", tasks, "(p) (= (x) 5) (= (y) 5)");
    desk.write("plan.txt", "(a)\n(b)\n(c)\n(d)\n(e)\n(f)");
    let result = desk.solve(&format!("{DEORDER} --stage schedule"));
    assert_eq!(result["stages"][0]["overlap_safe"], true);
}

#[test]
fn without_reordering_a_later_action_may_still_end_first() {
    let action = |name: &str, takes: u8, rest: &str| {
        format!("(:durative-action {name} :parameters (?o) :duration (= ?duration {takes}) {rest})")
    };
    let actions = [
        action("a", 4, ":condition (at end (< (x) 2))"),
        action("b", 3, ":effect (at end (decrease (x) 1))"),
        action("c", 3, ":effect (at end (increase (x) 3))"),
        action(
            "d",
            1,
            ":condition (over all (<= (x) -1)) :effect (at start (decrease (x) 3))",
        ),
        action("e", 4, ":effect (at start (increase (x) 3))"),
    ];
    let domain = format!("(define (domain d) (:functions (x)) {})", actions.concat());
    let tasks = "(a oven) (b yard) (c oven) (d oven) (e oven)";
    let desk = desk(&domain, "oven yard", tasks, "(= (x) 0)");
    desk.write("kept.yaml", "stages: [{kind: schedule, reorder: false}]");
    let result = desk.solve(&format!("{DEORDER} --capacity oven=2 --config kept.yaml"));
    assert!(
        result["stages"][0]["lower_bound"].as_u64() <= Some(7),
        "{result}"
    );
}
