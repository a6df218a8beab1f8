//! Plans with times, split actions and timed initial literals.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, VERIFY, project};

const SPLIT: &str = "--split-actions";
const WINDOW: &str = "weather-domain.hddl window.hddl";
const INSIDE: &str = "inside-domain.pddl inside.pddl";

fn farm() -> Desk {
    Desk::copy_of(&project("pipeline/tests/cli/farm"))
}

/// A fuse is mended in light, with the one free hand. A match gives light while it burns.
fn cellar(tasks: &str, facts: &str, plan: &str) -> Desk {
    let desk = Desk::with("survey");
    desk.write(
        "domain.hddl",
        "(define (domain cellar) (:types fuse) (:predicates (light) (handy) (open))
  (:task repair :parameters (?f - fuse))
  (:task call :parameters ())
  (:method by-match :parameters (?f - fuse) :task (repair ?f) :subtasks (and (burn) (mend ?f)))
  (:method when-open :parameters () :task (call) :precondition (open) :subtasks (ring))
  (:durative-action burn :parameters () :duration (= ?duration 4)
    :effect (and (at start (light)) (at end (not (light)))))
  (:durative-action mend :parameters (?f - fuse) :duration (= ?duration 2)
    :condition (and (at start (handy)) (over all (light)))
    :effect (and (at start (not (handy))) (at end (handy))))
  (:durative-action ring :parameters () :duration (= ?duration 3) :effect (and)))",
    );
    desk.write(
        "problem.hddl",
        format!(
            "(define (problem night) (:domain cellar) (:objects a b - fuse) (:htn {tasks}) (:init (handy) {facts}))"
        ),
    );
    desk.write("plan.txt", plan);
    desk
}

fn last_stage(result: &Value) -> &Value {
    result["stages"].as_array().unwrap().last().unwrap()
}

/// A field of each row of the schedule.
fn column(result: &Value, field: &str) -> Value {
    let rows = last_stage(result)["schedule"].as_array().unwrap();
    rows.iter().map(|row| row[field].clone()).collect()
}

#[test]
fn each_case_of_the_farm_ends_as_listed() {
    let desk = farm();
    let words =
        |list: &Value| -> Vec<String> { serde_json::from_value(list.clone()).unwrap_or_default() };
    for (name, case) in desk.json("cases.json").as_object().unwrap() {
        let args = words(&case["args"]);
        let ran = desk.run(&format!("{} --json", args.join(" ")));
        let result = ran.ends(&words(&case["status"])[0], "");
        for word in words(&case["says"]) {
            assert!(ran.stderr.contains(&word), "{name}: {}", ran.stderr);
        }
        for (figure, value) in case["figures"].as_object().into_iter().flatten() {
            assert_eq!(&last_stage(&result)[figure], value, "{name}");
        }
        if result["status"] == "solved" {
            desk.write("result.json", &ran.stdout);
            desk.solve(&format!("verify {} {} result.json", args[1], args[2]));
        }
    }
}

#[test]
fn subtasks_may_overlap_unless_they_are_ordered() {
    let tasks = ":ordered-subtasks (and (repair a) (ring))";
    let desk = cellar(tasks, "", "0: (burn) [4]\n1: (mend a) [2]\n4: (ring) [3]");
    assert_eq!(
        desk.solve(&format!("{VERIFY} plan.txt"))["htn_solution"],
        true
    );
    desk.expect(DEORDER, "input-error", SPLIT);
    let result = desk.solve(&format!("{DEORDER} {SPLIT} --out out"));
    assert_eq!(column(&result, "start"), json!([0, 0, 4]));
    desk.solve(&format!("{VERIFY} out"));

    desk.edit("plan.txt", "4: (ring)", "3.5: (ring)");
    let words = "the start of action 2 `ring` does not fit";
    desk.expect(&format!("{VERIFY} plan.txt"), "invalid-plan", words);
    desk.solve(&format!("{VERIFY} plan.txt --ignore-hierarchy"));
}

#[test]
fn a_precondition_of_a_method_waits_for_a_timed_literal() {
    let window = "(at 5 (open)) (at 6 (not (open)))";
    let desk = cellar(":subtasks (call)", window, "(ring)");
    for option in ["", SPLIT] {
        let result = desk.solve(&format!("{DEORDER} {option} --out out --force"));
        assert_eq!(column(&result, "not_before"), json!([5]));
        assert_eq!(last_stage(&result)["makespan"], 8);
        desk.solve(&format!("{VERIFY} out"));
    }
    for (start, status) in [(2, "invalid-plan"), (5, "solved"), (9, "solved")] {
        desk.write("plan.txt", format!("{start}: (ring) [3]"));
        desk.expect(&format!("{VERIFY} plan.txt"), status, "`ring` does not fit");
    }

    // What comes before the task must end while the precondition can still hold.
    let tasks = ":ordered-subtasks (and (burn) (call))";
    let result = cellar(tasks, window, "(burn)\n(ring)").solve(DEORDER);
    assert_eq!(column(&result, "not_after"), json!([6, null]));
    let early = "(at 1 (open)) (at 3 (not (open)))";
    cellar(tasks, early, "(burn)\n(ring)").expect(
        DEORDER,
        "no-plan",
        "(not (open)) holds from 3 on",
    );
}

#[test]
fn two_mends_of_2_do_not_fit_into_a_match_of_4() {
    let tasks = ":subtasks (and (repair a) (mend b))";
    for (start, words) in [
        (
            "2",
            "the end of action 1 `mend a` and the start of action 2 `mend b` clash at 2",
        ),
        (
            "2.01",
            "at 4, the end of action 0 `burn` breaks a condition `over all`",
        ),
    ] {
        let desk = cellar(
            tasks,
            "",
            &format!("0: (burn) [4]\n0: (mend a) [2]\n{start}: (mend b) [2]"),
        );
        for command in [format!("{VERIFY} plan.txt"), format!("{DEORDER} {SPLIT}")] {
            desk.expect(&command, "invalid-plan", words);
        }
    }

    let desk = cellar(
        tasks,
        "",
        "0: (burn) [4.1]\n0: (mend a) [2]\n2.01: (mend b) [2]",
    );
    desk.edit("domain.hddl", "?duration 4", "?duration 4.1");
    let result = desk.solve(&format!("{DEORDER} {SPLIT}"));
    assert_eq!(column(&result, "start"), json!([0, 0, 2]));
}

#[test]
fn a_missed_deadline_is_named_with_the_earliest_time() {
    let until = |time: &str| {
        let facts = format!("(light) (at {time} (not (light)))");
        cellar(
            ":subtasks (and (mend a) (mend b))",
            &facts,
            "(mend a)\n(mend b)",
        )
    };
    for option in ["", SPLIT] {
        let deorder = format!("{DEORDER} {option}");
        let result = until("3").expect(&deorder, "no-plan", "(not (light)) holds from 3 on");
        let message = result["message"].as_str().unwrap();
        assert!(
            message.contains("`mend b` must be done by then; the earliest that was reached is 4"),
            "{message}"
        );
        until("4").expect(&deorder, "no-plan", "is 4, which leaves no gap");
        assert_eq!(last_stage(&until("4.001").solve(&deorder))["makespan"], 4);
    }
}

#[test]
fn an_edge_across_a_timed_literal_has_its_reason() {
    let desk = cellar(
        ":subtasks (and (ring) (mend a))",
        "(at 5 (light))",
        "(ring)\n(mend a)",
    );
    desk.edit(
        "domain.hddl",
        ":effect (and))",
        ":condition (over all (not (light))))",
    );
    let reasons = json!([{"kind": "opposes", "fact": "(not (light))"}]);
    assert_eq!(last_stage(&desk.solve(DEORDER))["reasons"], reasons);
}

#[test]
fn only_what_edges_do_not_describe_has_format_2() {
    let (desk, upload) = (
        farm(),
        "leave-at-once-domain.pddl leave-at-once.pddl leave-at-once.plan",
    );
    for (arguments, format) in [
        (upload.to_owned(), 1),
        (format!("{upload} {SPLIT}"), 2),
        (format!("{WINDOW} window.plan"), 2),
    ] {
        let result = desk.solve(&format!("deorder {arguments}"));
        assert_eq!(result["format"], format, "{arguments}");
    }
    // Plain actions have nothing to split.
    let result = Desk::with("delivery").solve(&format!("{DEORDER} --stage schedule {SPLIT}"));
    assert_eq!(result["format"], 1);
}

#[test]
fn stages_without_times_are_refused() {
    let desk = farm();
    for stage in ["prf", "maxsat", "reorder", "critical-path"] {
        for arguments in [
            format!("{WINDOW} window.plan"),
            format!("{INSIDE} inside.plan {SPLIT}"),
        ] {
            let line = format!("deorder {arguments} --stage {stage} --stage schedule");
            desk.expect(
                &line,
                "input-error",
                &format!("the stage `{stage}` cannot run"),
            );
        }
    }
}

/// Checks that `verify` refuses the result of `plan` after each of these `changes`.
fn notices(files: &str, plan: &str, changes: &[(&str, Value, &str)]) {
    let desk = farm();
    let result = desk.solve(&format!("deorder {files} {plan}"));
    for (pointer, value, words) in changes {
        let mut tampered = result.clone();
        *tampered.pointer_mut(pointer).expect(pointer) = value.clone();
        desk.write("result.json", tampered.to_string());
        let ran = desk.run(&format!("verify {files} result.json"));
        assert!(
            ran.code == Some(1) && ran.stderr.contains(words),
            "{pointer} {value}: {ran:?}"
        );
    }
}

#[test]
fn a_tampered_schedule_of_events_is_noticed() {
    let changes = [
        ("/format", json!(1), "format 1"),
        ("/stages/0/event_edges", json!([]), "(pressure)"),
        (
            "/stages/0/event_edges",
            json!([[{"start": 0}, {"during": 1}]]),
            "(pressure)",
        ),
        ("/stages/0/event_edges", Value::Null, "(pressure)"),
        (
            "/stages/0/event_edges/0/0",
            json!({"start": 7}),
            "no event of the plan",
        ),
        ("/stages/0/edges", json!([[0, 1]]), "`event_edges`"),
        ("/stages/0/schedule/1/start", json!(3), "`start`"),
        ("/stages/0/plan/events", json!([]), "(pressure)"),
        ("/stages/0/plan/events/0", json!({"end": 0}), "`events`"),
        ("/plan/events/5", json!({"literals": 5}), "`events`"),
        ("/plan/times/1/0", json!(3), "`over all`"),
        ("/plan/times", json!([[0, 5]]), "`times`"),
    ];
    notices(INSIDE, &format!("inside.plan {SPLIT}"), &changes);
}

#[test]
fn a_tampered_schedule_with_windows_is_noticed() {
    let changes = [
        ("/format", json!(1), "format 1"),
        ("/stages/0/time_edges", json!([]), "(calm row1)"),
        (
            "/stages/0/time_edges",
            json!([[{"literals": 10}, {"action": 1}]]),
            "(calm row1)",
        ),
        ("/stages/0/schedule/1/not_before", json!(6), "`not_before`"),
        (
            "/stages/0/schedule/1/not_before",
            Value::Null,
            "`not_before`",
        ),
        ("/stages/0/schedule/1/not_after", json!(30), "`not_after`"),
        ("/stages/0/schedule/1/not_after", Value::Null, "`not_after`"),
        ("/stages/0/schedule/1/start", json!(6), "`start`"),
        ("/stages/0/plan/events", json!([]), "`events`"),
        (
            "/stages/0/plan/timed_literals/1/time",
            json!(30),
            "`timed_literals`",
        ),
        ("/plan/times/1/0", json!(17), "`over all`"),
    ];
    notices(WINDOW, "window.plan", &changes);
}

#[test]
fn timed_literals_as_people_type_them() {
    let run = |literal: &str| {
        let desk = farm();
        desk.edit("window.hddl", "(at 10 (calm row1))", literal);
        desk.run(&format!("deorder {WINDOW} window.plan --json"))
    };
    for literal in [
        "(AT 1e1 (CALM row1))",
        "(at 10. (calm row1))",
        "(at 10 (calm row1)) (at 10.0 (calm row1))",
        "(at 10 (and (calm row2) (calm row1) (not (calm shed))))",
    ] {
        let result = run(literal).ends("solved", "");
        assert_eq!(last_stage(&result)["makespan"], 14, "{literal}");
    }
    for (literal, words) in [
        ("(at 10 calm row1)", "put the fact in parentheses"),
        ("(at (calm row1))", "write `(at TIME LITERAL)`"),
        ("(at (calm row1) 10)", "expected a time"),
        ("(at -1 (calm row1))", "expected a time, found `-1`"),
        ("(at 10:30 (calm row1))", "expected a time, found `10:30`"),
        ("(at 1,5 (calm row1))", "expected a time, found `1,5`"),
        ("(at 10 (clam row1))", "did you mean `calm`?"),
        ("(at 10 (calm row9))", "unknown object `row9`"),
        ("(at 10 (calm))", "`calm` takes 1 argument"),
        (
            "(at 10 (= (wind) 1))",
            "numbers that change at a fixed time",
        ),
        ("(at 20 (calm row1))", "both true and false at 20"),
    ] {
        run(literal).ends("input-error", words);
    }
    let ran = run("(at 10 (calm ant))");
    assert!(
        ran.stderr.contains("are its arguments in the right order?"),
        "{ran:?}"
    );
}
