//! The modes of PANDA's verifier, with scripts in its place.

use std::collections::HashSet;

use serde_json::json;

use crate::support::{DEORDER, Desk, VERIFY};

const TRUE: &str = "echo 'Plan verification result: true'";
const FALSE: &str = "echo 'Plan verification result: false'; exit 1";

#[test]
fn it_gets_the_plan_and_distinct_linearizations() {
    let desk = Desk::with("survey");
    desk.program(
        "pandaPIparser",
        &format!(r#"cat "$5" >> "$DESK/seen"; {TRUE}"#),
    );
    desk.write(
        "few.yaml",
        "{stages: [maxsat], verify: {linearizations: 4}}",
    );
    let result = desk.solve(&format!("{DEORDER} --config few.yaml"));
    assert_eq!(result["verified_by"], json!(["proof", "panda"]));
    let seen = desk.read("seen");
    let plans: Vec<_> = seen.split_inclusive("<==\n").collect();
    assert_eq!(
        (plans.len(), plans.iter().collect::<HashSet<_>>().len()),
        (5, 5)
    );
    assert_eq!(plans[0], desk.read("plan.txt"));
    assert!(
        plans[1].starts_with("==>\n8 fly swift"),
        "the farthest comes first: {}",
        plans[1]
    );
}

#[test]
fn a_rejection_is_never_passed_over() {
    let desk = Desk::with("survey");
    desk.program("pandaPIparser", FALSE);
    desk.expect(DEORDER, "rejected", "the sequential plan");
    desk.expect(
        "plan domain.hddl problem.hddl",
        "rejected",
        "the sequential plan",
    );
    desk.expect(
        &format!("{VERIFY} plan.txt --verifier auto"),
        "rejected",
        "the sequential plan",
    );
    desk.program(
        "pandaPIparser",
        &format!(r#"if cmp -s "$5" "$DESK/plan.txt"; then {TRUE}; else {FALSE}; fi"#),
    );
    desk.expect(DEORDER, "rejected", "a linearization of the stage `prf`");
}

#[test]
fn no_answer_is_reported_with_auto_and_an_error_when_required() {
    let desk = Desk::with("survey");
    desk.write("brief.yaml", "verify: {time: 300ms}");
    let line = format!("{DEORDER} --config brief.yaml");
    for script in [
        None,
        Some("exit 0"),
        Some("kill -ABRT $$"),
        Some("exec sleep 60"),
    ] {
        if let Some(script) = script {
            desk.program("pandaPIparser", script);
        }
        let result = desk.solve(&line);
        assert_eq!(result["verified_by"], json!(["proof"]), "{script:?}");
        assert!(
            result["warnings"][0]
                .as_str()
                .unwrap()
                .contains("PANDA's verifier")
        );
        desk.expect(
            &format!("{line} --verifier required"),
            "planner-error",
            "is required",
        );
    }
}

#[test]
fn a_verifier_that_hangs_does_not_cost_the_run_its_result() {
    let desk = Desk::with("survey");
    desk.program("pandaPIparser", "exec sleep 60");
    let result = desk.solve(&format!("{DEORDER} --time-limit 2s"));
    assert_eq!(result["verified_by"], json!(["proof"]));
}

#[test]
fn it_is_not_asked_where_it_is_unwanted_or_cannot_judge() {
    let desk = Desk::with("survey");
    desk.program("pandaPIparser", FALSE);
    desk.solve(&format!("{DEORDER} --verifier never"));
    desk.solve(&format!("{DEORDER} --ignore-hierarchy"));
    desk.solve(&format!("{VERIFY} plan.txt"));
    desk.edit(
        "domain.hddl",
        "(covers ?d - drone",
        "(covers ?d - (either drone site)",
    );
    assert!(
        desk.solve(DEORDER)["warnings"][0]
            .as_str()
            .unwrap()
            .contains("either")
    );
    desk.expect(
        &format!("{DEORDER} --verifier required"),
        "planner-error",
        "either",
    );
}

#[test]
fn by_default_a_slow_verifier_need_see_only_the_first_linearization() {
    let desk = Desk::with("survey");
    let slow = r#"echo >> "$DESK/calls"; [ "$(wc -l < "$DESK/calls")" -le 2 ] || sleep 600"#;
    desk.program("pandaPIparser", &format!("{slow}; {TRUE}"));
    let result = desk.solve(&format!("{DEORDER} --stage maxsat"));
    assert_eq!(result["verified_by"], json!(["proof", "panda"]));
    assert_eq!(desk.read("calls").len(), 3);
}
