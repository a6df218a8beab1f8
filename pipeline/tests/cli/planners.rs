//! How a planner's ending becomes a status.

use serde_json::json;

use crate::support::{Desk, RUN, figures};

fn with_planner() -> String {
    format!("{RUN} --config planner.yaml --out out")
}

#[test]
fn auto_falls_back_on_the_builtin_planner_and_says_so() {
    let ran = Desk::with("survey").run(&format!("{RUN} --json"));
    let result = ran.ends("solved", "");
    assert_eq!(
        (&result["planner"]["kind"], figures(&result)[1]),
        (&json!("builtin"), (18, 4))
    );
    assert!(ran.stderr.contains("built-in planner"), "{ran:?}");
}

#[test]
fn a_problem_without_a_plan_is_unsolvable() {
    let desk = Desk::with("survey");
    desk.edit("problem.hddl", "(covers lark dam)", "");
    desk.expect(RUN, "unsolvable", "no plan");
}

#[test]
fn a_planner_that_ends_without_a_plan_gave_up() {
    let desk = Desk::with("survey");
    desk.planner("echo too hard");
    desk.expect(&with_planner(), "no-plan", "too hard");
    assert!(desk.read("out/planner.log").contains("too hard"));
}

#[test]
fn a_crashed_or_missing_planner_is_an_error() {
    let desk = Desk::with("survey");
    desk.planner("echo out of cheese >&2; exit 3");
    desk.expect(&with_planner(), "planner-error", "out of cheese");
    desk.expect(
        &format!("{RUN} --planner sibylsat"),
        "planner-error",
        "sibylsat",
    );
    desk.expect(
        &format!("{RUN} --planner panda"),
        "planner-error",
        "pandaPIparser",
    );
}

#[test]
fn a_planners_wrong_plan_is_rejected() {
    let desk = Desk::with("survey");
    desk.planner(r#"sed 's/fly kite/fly lark/' "$DESK/plan.txt""#);
    let result = desk.expect(&with_planner(), "rejected", "(covers lark bridge)");
    assert_eq!(result.get("plan"), None);
}

#[test]
fn a_fault_is_not_blamed_on_a_name_that_htnflex_made_plain() {
    let desk = Desk::with("survey");
    desk.write(
        "problem.hddl",
        desk.read("problem.hddl").replace("bridge", "brücke"),
    );
    let name = r#"$(grep -o 'br[^ ]*cke[^ )]*' "$2" | head -n 1)"#;
    desk.planner(&format!(
        r#"sed "s/bridge/{name}/; s/fly lark/flap lark/" "$DESK/plan.txt""#
    ));
    let result = desk.expect(&with_planner(), "rejected", "flap");
    assert!(
        !result["message"]
            .as_str()
            .unwrap()
            .contains("unknown object")
    );
}

/// The example's initial tasks are unordered, so an order among them marks a variant.
const IS_VARIANT: &str = r#"grep -q ':order' "$2""#;

#[test]
fn totally_ordered_methods_come_first_and_the_freedom_comes_back() {
    let desk = Desk::with("survey");
    desk.planner(&format!(r#"{IS_VARIANT} && cat "$DESK/plan.txt""#));
    let result = desk.solve(&with_planner());
    assert_eq!(
        (&result["planner"]["linearized"], figures(&result)[1]),
        (&json!(true), (18, 4))
    );
    desk.expect(
        &format!("{RUN} --config planner.yaml --linearize never"),
        "planner-error",
        "planner",
    );
}

#[test]
fn the_original_follows_however_the_variants_fail() {
    for failure in [
        "exit 0",
        "kill -SEGV $$",
        "exec sleep 60",
        "echo '==>'; echo '0 fly'; exit",
    ] {
        let desk = Desk::with("survey");
        desk.planner(&format!(
            r#"if {IS_VARIANT}; then {failure}; fi; cat "$DESK/plan.txt""#
        ));
        let result = desk.solve(&format!("{} --time-limit 5s", with_planner()));
        assert_eq!(
            result["planner"],
            json!({"kind": "command", "linearized": false}),
            "{failure}"
        );
    }
}

#[test]
fn a_variant_without_a_plan_does_not_make_the_problem_unsolvable() {
    let desk = Desk::with("survey");
    desk.program("pandaPIparser", r#"cp "$2" "$3""#);
    desk.program(
        "pandaPIgrounder",
        "grep -q ':order' parsed.htn && echo Goal is unreachable >&2; exit 0",
    );
    desk.program("pandaPIengine", "exit 1");
    let alone = format!("{RUN} --planner panda");
    desk.expect(&alone, "planner-error", "pandaPIengine");
    desk.program("pandaPIengine", "echo '- Status: Proven unsolvable'");
    desk.expect(&alone, "unsolvable", "PANDA");
}

#[test]
fn under_auto_the_builtin_planner_steps_in_for_a_panda_that_fails_or_is_slow() {
    for engine in ["exit 1", "kill -SEGV $$", "exec sleep 600"] {
        let desk = Desk::with("survey");
        desk.program("pandaPIparser", "true");
        desk.program("pandaPIgrounder", "true");
        desk.program("pandaPIengine", engine);
        let line = format!("{RUN} --verifier never --time-limit 20s --out out");
        let result = desk.solve(&line);
        let planner = json!({"kind": "builtin", "linearized": false});
        assert_eq!(result["planner"], planner, "{engine}");
        assert!(desk.read("out/planner.log").contains("pandaPIengine"));
        desk.edit("problem.hddl", "(covers lark dam)", "");
        desk.expect(&format!("{line} --force"), "unsolvable", "no plan");
    }
}

#[htnflex_testing::test_if("pandaPIengine")]
fn real_panda_solves_the_examples() {
    solve_the_examples("panda");
}

#[htnflex_testing::test_if("sibylsat")]
fn real_sibylsat_solves_the_examples() {
    solve_the_examples("sibylsat");
}

fn solve_the_examples(planner: &str) {
    for example in ["delivery", "survey"] {
        let desk = Desk::with(example);
        let mut command = desk.htnflex(&format!("{RUN} --planner {planner} --json"));
        let output = command
            .env("PATH", std::env::var_os("PATH").unwrap())
            .output();
        let result = crate::support::Ran::from(output.unwrap()).ends("solved", "");
        assert_eq!(result["planner"]["kind"], planner);
        if planner == "panda" {
            assert_eq!(result["verified_by"], json!(["proof", "panda"]));
        }
    }
}
