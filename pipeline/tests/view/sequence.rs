//! `--stage sequence`: the plan as it was given.

use serde_json::{Value, json};

use crate::executors::wildfire;
use crate::stored::{Stored, project, refusal, stdout};

const SEQUENCE: &[&str] = &["--stage", "sequence"];

fn edges(stored: &Stored) -> Value {
    serde_json::from_str::<Value>(&stored.export("json", SEQUENCE)).unwrap()["edges"].take()
}

#[test]
fn every_format_has_one_action_after_another() {
    let stored = wildfire();
    assert_eq!(
        edges(&stored),
        (0..19).map(|id| json!([id, id + 1])).collect::<Value>()
    );
    for (format, part) in [
        ("html", r#""first":0,"#),
        ("svg", "190 orderings"),
        ("dot", "sequence: 190 orderings"),
        ("hddl", "(< task18 task19)"),
        ("plan", stored.json()["plan"]["text"].as_str().unwrap()),
        ("gantt", "makespan 460"),
        ("csv", ",460,0,18\n"),
        ("agents", " to 460]"),
        ("bt", r#"<Precondition if="done_18" "#),
        ("timed", "\n44"),
    ] {
        let text = stored.export(format, SEQUENCE);
        assert!(text.contains(part), "{format} lacks {part}: {text}");
        assert!(
            format == "plan" || text != stored.export(format, &[]),
            "{format}"
        );
    }
    let answer = stdout(stored.explain(&["0", "1", "--stage", "sequence"]));
    assert!(answer.contains("The sequence has action 0 before action 1."));
}

#[test]
fn it_is_the_first_plan_unless_a_stage_has_that_name() {
    let stored = Stored::improved();
    assert_eq!(edges(&stored).as_array().unwrap().len(), 11);
    let mut result = stored.json();
    result["stages"][1]["name"] = json!("sequence");
    assert_eq!(edges(&Stored::of(&result)), result["stages"][1]["edges"]);
}

#[test]
fn it_needs_no_stage_and_no_schedule() {
    let old = std::fs::read(project().join("pipeline/tests/fixtures/format-1/result.json"));
    let mut result: Value = serde_json::from_slice(&old.unwrap()).unwrap();
    let count = result["plan"]["actions"].as_array().unwrap().len();
    assert_eq!(
        Stored::of(&result)
            .export("timed", SEQUENCE)
            .lines()
            .count(),
        count
    );
    result["stages"] = json!([]);
    let stored = Stored::of(&result);
    assert!(refusal(stored.try_export("html", &[])).contains("`sequence`"));
    assert!(stored.export("html", SEQUENCE).contains(r#""first":0,"#));
}
