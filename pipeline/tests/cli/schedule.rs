//! The stage `schedule`, as it is stored and verified.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, VERIFY};

/// Two robots each walk, and report on one channel. The one with the longer walk comes first.
fn radio() -> Desk {
    let desk = Desk::with("survey");
    desk.write(
        "domain.hddl",
        "(define (domain radio) (:types robot) (:predicates (free) (there ?r - robot))
           (:action walk :parameters (?r - robot) :effect (there ?r))
           (:action wave :parameters (?r - robot))
           (:action report :parameters (?r - robot) :precondition (and (there ?r) (free))
             :effect (and (not (free)) (free))))",
    );
    desk.write(
        "problem.hddl",
        "(define (problem two) (:domain radio) (:objects far near - robot) (:init (free))
           (:htn :subtasks (and (walk far) (report far) (walk near) (report near) (wave far))))",
    );
    desk.write(
        "plan.txt",
        "==>\n0 walk far\n1 report far\n2 walk near\n3 report near\n4 wave far\nroot 0 1 2 3 4\n",
    );
    desk.write(
        "config.yaml",
        "agents: robot
durations: {walk far: 0.3, walk near: 0.1, report: 0.2, wave: 0.1}
stages: [maxsat, {kind: schedule, reorder: false}, schedule]",
    );
    desk
}

fn solve(desk: &Desk) -> Value {
    desk.solve(&format!("{DEORDER} --config config.yaml"))
}

#[test]
fn exclusions_become_edges_on_the_side_that_saves_time() {
    let result = solve(&radio());
    let figures = |stage: usize| {
        let fields = [
            "overlap_safe",
            "objective",
            "makespan",
            "lower_bound",
            "optimal",
        ];
        json!(fields.map(|field| &result["stages"][stage][field]))
    };
    assert_eq!(figures(0), json!([false, "orderings", null, 2, true]));
    assert_eq!(figures(1), json!([true, "makespan", 0.7, 0.7, true]));
    assert_eq!(figures(2), json!([true, "makespan", 0.6, 0.6, true]));

    let kept = &result["stages"][1];
    assert_eq!(kept["edges"], json!([[0, 1], [1, 3], [1, 4], [2, 3]]));
    assert_eq!(
        kept["reasons"][1],
        json!({"kind": "excludes", "fact": "(free)"})
    );
    assert_eq!(
        kept["reasons"][2],
        json!({"kind": "excludes", "agent": "far"})
    );
    assert_eq!(
        kept["schedule"][4],
        json!({"id": 4, "start": 0.5, "duration": 0.1, "slack": 0.1})
    );
}

#[test]
fn verify_refuses_a_schedule_that_misstates_anything() {
    let desk = radio();
    let result = solve(&desk);
    let verify = |result: &Value, status, words| {
        desk.write("changed.json", result.to_string());
        desk.expect(&format!("{VERIFY} changed.json"), status, words);
    };
    verify(&result, "solved", "");
    for (field, value, words) in [
        (
            "/stages/0/overlap_safe",
            json!(true),
            "`overlap_safe` as true",
        ),
        ("/stages/1/edges/1", json!([0, 1]), "exclude each other"),
        ("/stages/1/edges/2", json!([0, 1]), "exclude each other"),
        ("/stages/1/makespan", json!(0.6), "the edges give 0.7"),
        ("/stages/1/makespan", json!(null), "lacks one"),
        ("/stages/1/schedule", json!(null), "lacks one"),
        ("/stages/1/lower_bound", json!(0.8), "`lower_bound` of 0.8"),
        ("/stages/1/lower_bound", json!(0.6), "`optimal`"),
        ("/stages/1/schedule/4/id", json!(3), "does not list"),
        ("/stages/1/schedule/4/start", json!(0.6), "`start` as 0.6"),
        ("/stages/1/schedule/4/slack", json!(0), "`slack` as 0"),
        ("/plan/durations/2", json!(0.2), "`duration` as 0.1"),
    ] {
        let mut changed = result.clone();
        *changed.pointer_mut(field).unwrap() = value;
        verify(&changed, "invalid-plan", words);
    }
}

#[test]
fn times_with_more_digits_than_a_result_keeps_still_verify() {
    let desk = radio();
    desk.edit("config.yaml", "0.3", "123456789.12345678");
    desk.edit("config.yaml", "0.2", "0.33333333333333331");
    desk.write("stored.json", solve(&desk).to_string());
    desk.solve(&format!("{VERIFY} stored.json"));
}
