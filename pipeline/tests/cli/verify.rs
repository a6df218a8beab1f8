//! What `verify` refuses, and that it says why.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, VERIFY};

#[track_caller]
fn refuses_plan(example: &str, edits: &[(&str, &str, &str)], words: &str) {
    let desk = Desk::with(example);
    desk.solve(&format!("{VERIFY} plan.txt"));
    for (file, from, to) in edits {
        desk.edit(file, from, to);
    }
    desk.expect(&format!("{VERIFY} plan.txt"), "invalid-plan", words);
    desk.expect(DEORDER, "invalid-plan", words);
}

#[test]
fn a_missing_action() {
    let edits = [
        ("plan.txt", "11 send swift mast\n", ""),
        ("plan.txt", "10 11", "10"),
    ];
    refuses_plan("survey", &edits, "by-drone");
}

#[test]
fn a_surplus_argument() {
    refuses_plan(
        "survey",
        &[("plan.txt", "wake-relay kite", "wake-relay kite dam")],
        "takes 1 argument, not 2",
    );
}

#[test]
fn a_wrong_method() {
    refuses_plan(
        "renovation",
        &[("plan.txt", "wires-only 8", "from-the-brick 8")],
        "from-the-brick",
    );
}

#[test]
fn a_broken_method_order() {
    let swap = (
        "plan.txt",
        "5 plaster kitchen\n6 paint kitchen",
        "6 paint kitchen\n5 plaster kitchen",
    );
    refuses_plan("renovation", &[swap], "before");
}

#[test]
fn a_false_method_precondition() {
    refuses_plan(
        "renovation",
        &[("problem.hddl", "(has-taps kitchen)", "")],
        "(has-taps kitchen)",
    );
}

#[test]
fn an_unmet_goal() {
    refuses_plan(
        "renovation",
        &[("problem.hddl", "(painted hall)", "(bare hall)")],
        "(bare hall)",
    );
}

type Change<'a> = &'a dyn Fn(&mut Value);

/// A function that changes the example's result and expects a verdict on it.
fn tampering(example: &str) -> impl Fn(Change, &str, &str) + use<> {
    let desk = Desk::with(example);
    let result = desk.solve(DEORDER);
    move |change, status, words| {
        let mut result = result.clone();
        change(&mut result);
        desk.write("changed.json", result.to_string());
        desk.expect(&format!("{VERIFY} changed.json"), status, words);
    }
}

#[test]
fn a_result_that_lacks_any_one_edge() {
    let verify = tampering("renovation");
    verify(&|_| {}, "solved", "");
    for edge in 0..14 {
        let remove = |result: &mut Value| {
            result["stages"][1]["edges"]
                .as_array_mut()
                .unwrap()
                .remove(edge);
        };
        verify(&remove, "invalid-plan", "action ");
    }
}

#[test]
fn a_result_that_misstates_anything() {
    let verify = tampering("delivery");
    for (field, value, words) in [
        ("/stages/0/orderings", json!(54), "`orderings` as 54"),
        ("/stages/1/critical_path", json!(3), "`critical_path` as 3"),
        ("/stages/1/flex", json!(0.5), "`flex` as 0.5"),
        ("/stages/1/lower_bound", json!(99), "`lower_bound` of 99"),
        ("/stages/1/lower_bound", json!(1), "`optimal`"),
        ("/stages/0/optimal", json!(true), "`optimal`"),
        (
            "/stages/1/edges/0",
            json!([0, 77]),
            "77, which is no action",
        ),
        ("/stages/1/edges/0", json!([10, 1]), "cycle"),
        ("/stages/1/guards", json!([]), "guard"),
        (
            "/stages/1/guards/0/needs",
            json!(["(empty red)"]),
            "do not imply",
        ),
        (
            "/stages/1/guards/0/method",
            json!("by-air"),
            "no guard for the method",
        ),
        ("/stages/1/guards/0/after", json!([5]), "cycle"),
        (
            "/plan/hierarchy_orderings",
            json!(0),
            "`hierarchy_orderings` as 0",
        ),
        ("/plan/actions/2/args/0", json!("blue"), "differ"),
        ("/plan/text", json!("==>\nroot\n<==\n"), "initial task"),
        ("/status", json!("no-plan"), "no solution"),
        ("/htn_solution", json!(false), "no HTN solution"),
    ] {
        verify(
            &|result| *result.pointer_mut(field).unwrap() = value.clone(),
            "invalid-plan",
            words,
        );
    }
}

#[test]
fn a_claim_of_optimality_that_another_stage_refutes() {
    let claim = |result: &mut Value| {
        let stage = &mut result["stages"][0];
        (stage["kind"], stage["optimal"]) = (json!("maxsat"), json!(true));
        stage["lower_bound"] = stage["orderings"].clone();
    };
    tampering("survey")(&claim, "invalid-plan", "above the 18");
}

#[test]
fn a_stage_with_its_own_plan_is_checked_against_that() {
    let verify = tampering("survey");
    verify(
        &|result| result["stages"][1]["plan"] = result["plan"].clone(),
        "solved",
        "",
    );
    let other_plan = |result: &mut Value| {
        let plan = result["plan"].to_string().replace("kite", "lark");
        result["stages"][1]["plan"] = serde_json::from_str(&plan).unwrap();
    };
    verify(&other_plan, "invalid-plan", "(covers lark bridge)");
}

#[test]
fn a_result_of_another_problem() {
    let desk = Desk::with("renovation");
    desk.solve(&format!("{DEORDER} --out out"));
    desk.edit(
        "problem.hddl",
        "(:goal",
        "; A comment changes nothing.\n(:goal",
    );
    desk.solve(&format!("{VERIFY} out"));
    desk.edit("problem.hddl", "(painted hall)", "(bare hall)");
    desk.expect(
        &format!("{VERIFY} out"),
        "invalid-plan",
        "made from another file",
    );
}

#[test]
fn the_command_names_the_option_and_marks_the_place() {
    let desk = Desk::with("survey");
    desk.edit("plan.txt", "fly kite", "fly kyte");
    let ran = desk.run(&format!("{VERIFY} plan.txt"));
    let lines: Vec<_> = ran.stderr.lines().collect();
    let [quoted, marks] = lines
        .array_windows()
        .find(|[_, it]| it.contains('^'))
        .unwrap();
    assert_eq!(quoted.find("kyte"), marks.find("^^^^"), "{}", ran.stderr);

    desk.write("problem.hddl", "(define (problem p) (:domain survey))");
    desk.expect(
        &format!("{VERIFY} plan.txt"),
        "input-error",
        "--ignore-hierarchy",
    );
}
