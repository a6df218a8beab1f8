//! A repair refuses a log that cannot be true and never touches the earlier result. `verify` refuses one that was
//! tampered with.

use serde_json::json;

use crate::repair::{LOADED, REPAIR, refused, repaired, yard};
use crate::support::VERIFY;

#[test]
fn a_log_that_cannot_be_true_is_refused_at_its_line() {
    let desk = yard();
    let after_loading = |item: &str| format!("now: 5\n{LOADED}  - {{{item}}}");
    for (log, words, line) in [
        (
            after_loading("id: 13, start: 2"),
            "the plan has no action 13",
            5,
        ),
        (
            after_loading("id: 1, start: 4, end: 3"),
            "ends at 3, before it starts at 4",
            5,
        ),
        (after_loading("id: 1, start: 6"), "which is after `now`", 5),
        (
            after_loading("id: 0, start: 0"),
            "action 0 is listed twice",
            5,
        ),
        (
            after_loading("id: 1, start: 1"),
            "action 1 `haul r1 a` was not applicable at 1",
            5,
        ),
        (after_loading("id: 1, begin: 1"), "unknown key `begin`", 5),
        (
            after_loading("id: 4, start: 2}\n  - {id: 6, start: 4"),
            "`r2` is still busy with action 4",
            6,
        ),
        (
            format!("now: 5\n{LOADED}failed: [3]"),
            "both `started` and `failed`",
            4,
        ),
        (
            "now: 5\nfailed: [99]".into(),
            "the plan has no action 99",
            2,
        ),
        (
            "failed: [0]\nnow: 5".into(),
            "`haul r1 a` was not applicable at 2",
            2,
        ),
        (
            "now: 5\nlost:\n- r3\n- r1".into(),
            "`r1` is lost, but action 1 `haul r1 a` is still running",
            4,
        ),
        ("now: 5\nlost: [r9]".into(), "unknown object `r9`", 2),
        (
            "now: 5\nfacts:\n- (not (open))\n- (lies d)".into(),
            "`haul r1 a` cannot go on at 5",
            3,
        ),
        (
            "now: 5\nfacts: [(lies r1)]".into(),
            "`r1` is not of the type `crate`",
            2,
        ),
        (
            "now: 5\nfacts: [(opn)]".into(),
            "unknown predicate `opn`",
            2,
        ),
        ("now: 5\nfacts: [open]".into(), "`open` is no fact", 2),
        (
            "now: 5\nfacts: ['(= (way a) far)']".into(),
            "`far` is no number",
            2,
        ),
    ] {
        let message = refused(&desk, &log, "input-error", words);
        assert!(message.contains(&format!("(line {line})")), "{message}");
    }
    repaired(&desk, "day", "now: 5", "new");
    desk.write("log.yaml", "now: 4");
    desk.expect(
        &format!("{REPAIR} new --log log.yaml"),
        "input-error",
        "must be from 5",
    );
}

#[test]
fn the_earlier_result_is_never_touched() {
    let desk = yard();
    let before = desk.read("day/result.json");
    desk.write("log.yaml", "now: 5");
    for from in ["day", "day/result.json"] {
        let ran = desk.run(&format!("{REPAIR} {from} --log log.yaml --out day --force"));
        assert_eq!(ran.code, Some(2), "{ran:?}");
        assert_eq!(desk.read("day/result.json"), before);
    }
}

#[test]
fn verify_refuses_a_repair_that_was_tampered_with() {
    let desk = yard();
    let log = "now: 3\nfailed: [4]\nlost: [r2]\nfacts: [(not (on b r2)), (lies b)]";
    let result = repaired(&desk, "day", log, "new");
    let text = result["plan"]["text"].as_str().unwrap();
    let last = result["plan"]["actions"].as_array().unwrap().len() - 1;
    let edges = result["stages"][0]["edges"].as_array().unwrap();
    for (place, value, words) in [
        ("/format", json!(1), "format 1"),
        ("/repair/now", json!(2), "not those of its logs"),
        ("/repair/lost", json!([]), "not those of its logs"),
        ("/repair/abandoned", json!([]), "no tree"),
        ("/repair/logs", json!([]), "at least one log"),
        ("/repair/logs/0/facts", json!([]), "is not applicable"),
        (
            "/repair/logs/0/started/0/end",
            json!(2.5),
            "was not applicable",
        ),
        ("/repair/logs/0/started/1/end", json!(11), "of action 1"),
        (
            "/plan/text",
            json!(text.replace("usual 13 2", "usual 2 13")),
            "does not fit its subtasks",
        ),
        ("/plan/durations/0", json!(1), "`durations`"),
        (
            "/stages/0/edges",
            json!(edges[..edges.len() - 1]),
            "is invalid",
        ),
        (
            "/stages/0/edges",
            json!([&edges[..], &[json!([3, 2])]].concat()),
            "from the past",
        ),
        ("/stages/0/schedule/0/start", json!(1), "of action 0"),
        (
            &format!("/stages/0/schedule/{last}/start"),
            json!(2),
            "is wrong",
        ),
        ("/stages/0/tardiness", json!(0), "`tardiness`"),
        ("/stages/0/makespan", json!(5), "`makespan`"),
        ("/stages/0/optimal", json!(true), "`optimal`"),
    ] {
        let mut tampered = result.clone();
        *tampered.pointer_mut(place).unwrap() = value;
        desk.write("tampered.json", tampered.to_string());
        desk.expect(&format!("{VERIFY} tampered.json"), "invalid-plan", words);
    }
    // A begun task goes on with a clerk who may not sign.
    let tampered = result.to_string().replace("book ann a", "book bob a");
    desk.write(
        "tampered.json",
        tampered.replace(r#"["ann","a"]"#, r#"["bob","a"]"#),
    );
    desk.expect(
        &format!("{VERIFY} tampered.json"),
        "invalid-plan",
        "task 10 has never held",
    );
    desk.edit("problem.hddl", "(ship c)", "(ship c) (ship d)");
    desk.expect(&format!("{VERIFY} new"), "invalid-plan", "initial tasks");
}
