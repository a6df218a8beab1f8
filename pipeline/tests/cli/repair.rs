//! Repairing a running plan: each kind of mishap, and each kind of result.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, RUN, VERIFY, project};

const YARD: &str = "(define (domain yard) (:types robot clerk - agent  agent crate)
  (:predicates (lies ?c - crate) (on ?c - crate ?r - robot) (arrived ?c - crate) (booked ?c - crate) (open) (signs ?k - clerk))
  (:functions (on-road) (way ?c - crate))
  (:task ship :parameters (?c - crate))
  (:task fetch :parameters (?c - crate))
  (:method usual :parameters (?c - crate ?k - clerk) :task (ship ?c) :precondition (signs ?k)
    :ordered-subtasks (and (fetch ?c) (book ?k ?c)))
  (:method by :parameters (?c - crate ?r - robot) :task (fetch ?c) :ordered-subtasks (and (load ?r ?c) (haul ?r ?c)))
  (:durative-action load :parameters (?r - robot ?c - crate) :duration (= ?duration 2)
    :condition (at start (lies ?c)) :effect (and (at start (not (lies ?c))) (at end (on ?c ?r))))
  (:durative-action haul :parameters (?r - robot ?c - crate) :duration (= ?duration (way ?c))
    :condition (and (at start (on ?c ?r)) (over all (open)) (at start (< (on-road) 2)))
    :effect (and (at start (increase (on-road) 1)) (at end (decrease (on-road) 1)) (at end (not (on ?c ?r))) (at end (arrived ?c))))
  (:durative-action book :parameters (?k - clerk ?c - crate) :duration (= ?duration 1)
    :condition (at start (arrived ?c)) :effect (at end (booked ?c))))";
const DAY: &str = "(define (problem day) (:domain yard) (:objects r1 r2 r3 - robot ann bob cat - clerk a b c d - crate)
  (:htn :subtasks (and (ship a) (ship b) (ship c)))
  (:init (open) (signs ann) (signs cat) (lies a) (lies b) (lies c) (lies d) (= (on-road) 0)
    (= (way a) 10) (= (way b) 6) (= (way c) 8) (= (way d) 3))
  (:goal (and (booked a) (booked b))))";
/// Its schedule hauls `a` from 2 to 12, `b` from 2 to 8, and `c` from 10 to 18.
const PLAN: &str = "==>\n0 load r1 a\n1 haul r1 a\n2 book ann a\n3 load r2 b\n4 haul r2 b\n5 book ann b\n6 load r2 c\n7 haul r2 c\n8 book ann c
root 10 11 12\n10 ship a -> usual 13 2\n11 ship b -> usual 14 5\n12 ship c -> usual 15 8
13 fetch a -> by 0 1\n14 fetch b -> by 3 4\n15 fetch c -> by 6 7\n<==";
pub const REPAIR: &str = "repair domain.hddl problem.hddl";
pub const LOADED: &str = "started:\n  - {id: 0, start: 0}\n  - {id: 3, start: 0}\n";

/// The yard, with its schedule in the folder `day`.
pub fn yard() -> Desk {
    let desk = Desk::with("survey");
    for (name, text) in [
        ("domain.hddl", YARD),
        ("problem.hddl", DAY),
        ("plan.txt", PLAN),
    ] {
        desk.write(name, text);
    }
    desk.write("windows.csv", "task,due\nship b,9\nship c,19\n");
    desk.solve(&format!(
        "{DEORDER} --agents agent --windows windows.csv --out day"
    ));
    desk
}

/// Repairs the result `from` into the folder `to`, and verifies that.
#[track_caller]
pub fn repaired(desk: &Desk, from: &str, log: &str, to: &str) -> Value {
    desk.write("log.yaml", log);
    let result = desk.solve(&format!(
        "{REPAIR} {from} --log log.yaml --force --out {to}"
    ));
    desk.solve(&format!("{VERIFY} {}", to.split(' ').next().unwrap()));
    assert_eq!(result["format"], 2);
    result
}

#[track_caller]
pub fn refused(desk: &Desk, log: &str, status: &str, words: &str) -> String {
    desk.write("log.yaml", log);
    let result = desk.expect(&format!("{REPAIR} day --log log.yaml"), status, words);
    result["message"].as_str().unwrap().to_owned()
}

/// Each action as `ID NAME ARGUMENTS START-END`, by its id.
fn runs(result: &Value) -> Vec<String> {
    let stages = result["stages"].as_array().unwrap();
    let plan = stages
        .iter()
        .rev()
        .chain([result])
        .find_map(|it| it.get("plan"))
        .unwrap();
    let rows = stages.last().unwrap()["schedule"].as_array().unwrap();
    let mut pairs: Vec<_> = plan["actions"]
        .as_array()
        .unwrap()
        .iter()
        .zip(rows)
        .collect();
    pairs.sort_by_key(|(_, row)| row["id"].as_u64());
    let spell = |(action, row): (&Value, &Value)| {
        let words = std::iter::once(&action["name"]).chain(action["args"].as_array().unwrap());
        let call: Vec<_> = words.map(|it| it.as_str().unwrap()).collect();
        let [start, duration] = ["start", "duration"].map(|it| row[it].as_f64().unwrap());
        format!(
            "{} {} {start}-{}",
            row["id"],
            call.join(" "),
            start + duration
        )
    };
    pairs.into_iter().map(spell).collect()
}

#[track_caller]
fn has(result: &Value, words: &str) {
    let runs = runs(result);
    assert!(
        runs.iter().any(|it| it.contains(words)),
        "no `{words}` in {runs:#?}"
    );
}

#[test]
fn if_nothing_is_late_nothing_changes() {
    let desk = yard();
    let day = desk.json("day/result.json");
    for now in ["0", "2", "5.5", "10", "100"] {
        let result = repaired(&desk, "day", &format!("now: {now}"), "new");
        assert_eq!(runs(&result), runs(&day));
        assert_eq!(result["stages"][0]["tardiness"], 0);
        assert_eq!(
            (&result["repair"]["added"], result["repair"].get("moved")),
            (&json!([]), None)
        );
    }
    let early = format!("now: 5\n{LOADED}  - {{id: 1, start: 2}}\n  - {{id: 4, start: 2, end: 4}}");
    let result = repaired(&desk, "day", &early, "new");
    assert_eq!(runs(&result)[5..], runs(&day)[5..]);
}

#[test]
fn an_overrun_moves_work_to_an_idle_robot_and_the_road_stays_a_capacity() {
    let desk = yard();
    let log = format!("now: 5\n{LOADED}  - {{id: 1, start: 2}}\n  - {{id: 4, start: 2, end: 40}}");
    let result = repaired(&desk, "day", &log, "new");
    for run in [
        "4 haul r2 b 2-40",
        "5 book ann b 40-41",
        "load r3 c 5-7",
        "haul r3 c 12-20",
        "8 book ann c 20-21",
    ] {
        has(&result, run);
    }
    let (repair, stage) = (&result["repair"], &result["stages"][0]);
    assert_eq!(
        (&repair["removed"], &repair["added"]),
        (&json!([6, 7]), &json!([16, 17]))
    );
    assert_eq!(
        (&stage["tardiness"], &stage["makespan"]),
        (&json!(34), &json!(41))
    );
    assert_eq!(result["plan"]["resources"][0]["capacity"], 2);
    for line in [
        "explain new",
        "explain new 0 1",
        "export new --format html",
        "export new --format timed",
        "export new --format gantt",
        "export new --format csv",
        "export new --format bt",
        "export new --format agents",
    ] {
        let ran = desk.run(line);
        assert_eq!(ran.code, Some(0), "{line}: {ran:?}");
    }
}

#[test]
fn a_partial_log_needs_only_the_exceptions() {
    let desk = yard();
    let overrun = "now: 11\nstarted: [{id: 4, start: 2, end: 13}]";
    let result = repaired(&desk, "day", &format!("{overrun}\npartial: true"), "new");
    // All that was to follow the late haul has waited for it.
    assert_eq!(result["repair"]["started"].as_array().unwrap().len(), 4);
    has(&result, "1 haul r1 a 2-12");
    assert!(result.get("warnings").is_none());
    refused(
        &desk,
        overrun,
        "input-error",
        "unless the log has `partial: true`",
    );

    let result = repaired(&desk, "day", &format!("now: 3\n{LOADED}"), "new");
    assert!(
        result["warnings"][0]
            .as_str()
            .unwrap()
            .contains("leaves out 2 actions")
    );
    refused(
        &desk,
        "now: 0\nfacts: [(open), (not (open))]",
        "input-error",
        "contradicts `(open)`",
    );
}

#[test]
fn a_deadline_that_is_lost_is_named() {
    let desk = yard();
    desk.write("firm.csv", "task,deadline\nbook * a,13\nhaul * a,12\n");
    desk.write(
        "log.yaml",
        "now: 3\npartial: true\nstarted: [{id: 1, start: 2, end: 14}]",
    );
    let line =
        format!("{REPAIR} day --log log.yaml --windows firm.csv --start 06:00 --force --out new");
    desk.expect(
        &line,
        "no-plan",
        "deadline 13 (06:13); the earliest end that was reached is 15 (06:15)",
    );
    desk.write("firm.csv", "task,deadline\nhaul * a,12\n");
    let warning = desk.solve(&line)["warnings"][0].to_string();
    assert!(
        warning.contains("`haul r1 a` misses its deadline by 2"),
        "{warning}"
    );
}

#[test]
fn a_failed_action_is_done_again_under_its_id() {
    let result = repaired(&yard(), "day", "now: 3\nfailed: [1]", "new");
    has(&result, "1 haul r1 a 3-13");
    assert_eq!(result["repair"]["abandoned"], json!([]));
}

#[test]
fn the_task_of_a_lost_robot_is_redone_and_the_robot_stays_lost() {
    let desk = yard();
    let log = "now: 3\nfailed: [4]\nlost: [r2]\nfacts: [(not (on b r2)), (lies b)]";
    let first = repaired(&desk, "day", log, "first");
    has(&first, "haul r3 b 5-11");
    assert_eq!(first["repair"]["abandoned"], json!([3]));
    assert!(
        first["plan"]["text"]
            .as_str()
            .unwrap()
            .contains("11 ship b -> usual 14 5\n")
    );

    desk.edit("problem.hddl", "(ship c)", "(ship c) (ship d)");
    let second = repaired(&desk, "first", "now: 4", "second");
    assert_eq!(
        runs(&second)
            .iter()
            .filter(|it| it.contains(" r2 "))
            .count(),
        1
    );
    has(&second, "haul r3 b 5-11");
    has(&second, " d ");
    assert_eq!(
        (&second["repair"]["lost"], &second["repair"]["abandoned"]),
        (&json!(["r2"]), &json!([3]))
    );
    assert_eq!(second["repair"]["logs"].as_array().unwrap().len(), 2);
}

#[test]
fn a_begun_task_goes_on_with_another_clerk_who_may_sign() {
    let result = repaired(&yard(), "day", "now: 3\nlost: [ann]", "new");
    has(&result, "book cat a 12-13");
    assert_eq!(result["repair"]["abandoned"], json!([]));
}

#[test]
fn logged_facts_count_from_now_on() {
    let desk = yard();
    has(
        &repaired(&desk, "day", "now: 3\nfacts: ['(= (way c) 4)']", "new"),
        "7 haul r2 c 10-14",
    );
    // The goal of a finished task is undone.
    let result = repaired(
        &desk,
        "day",
        "now: 9.5\nfacts: [(not (booked b)), (lies b)]",
        "new",
    );
    assert_eq!(result["repair"]["abandoned"], json!([3, 4, 5]));
    assert_eq!(
        runs(&result)
            .iter()
            .filter(|it| it.contains("book") && it.contains(" b "))
            .count(),
        2
    );
}

#[test]
fn a_cancelled_task_leaves_its_started_actions_abandoned() {
    let desk = yard();
    desk.edit("problem.hddl", " (ship c)", "");
    let result = repaired(&desk, "day", "now: 9", "new");
    has(&result, "6 load r2 c 8-10");
    assert_eq!(
        (&result["repair"]["abandoned"], &result["repair"]["removed"]),
        (&json!([6]), &json!([7, 8]))
    );
}

#[test]
fn history_stands_out_of_order_in_a_break_and_past_a_deadline() {
    let desk = yard();
    desk.write("late.csv", "task,release,deadline\nfetch c,5,6\n");
    desk.write("breaks.csv", "agent,from,to\nr2,1,12\n");
    let log = "now: 4\nstarted: [{id: 6, start: 0}, {id: 7, start: 2}]";
    let result = repaired(
        &desk,
        "day",
        log,
        "new --windows late.csv --breaks breaks.csv",
    );
    has(&result, "7 haul r2 c 2-10");
}

#[test]
fn a_timed_literal_that_is_still_to_come_is_met() {
    let desk = yard();
    desk.edit(
        "problem.hddl",
        "(open)",
        "(at 1 (open)) (at 19 (not (open))) (at 30 (open))",
    );
    let day = desk.solve(&format!("{DEORDER} --agents agent --out day --force"));
    assert_eq!(runs(&repaired(&desk, "day", "now: 3", "new")), runs(&day));
    has(
        &repaired(&desk, "day", "now: 12\nfailed: [7]", "new"),
        "7 haul r2 c 30-38",
    );
}

#[test]
fn a_task_that_can_no_longer_be_done_is_named() {
    let desk = yard();
    let message = refused(
        &desk,
        "now: 3\nfacts: [(not (lies c))]",
        "no-plan",
        "the task `ship c`",
    );
    assert!(
        message.contains("(lies c)") && message.contains("to drop a task"),
        "{message}"
    );
    desk.write("windows.csv", "task,deadline\nship a,14\n");
    desk.write("log.yaml", "now: 9\nfailed: [1]");
    desk.expect(
        &format!("{REPAIR} day --log log.yaml --windows windows.csv"),
        "no-plan",
        "`ship a` has the deadline 14",
    );
}

#[test]
fn a_result_without_a_schedule_needs_a_list_of_what_has_started() {
    let desk = Desk::with("delivery");
    let day = desk.solve(&format!("{DEORDER} --out day"));
    refused(&desk, "now: 1", "input-error", "has no schedule");
    let first = &day["plan"]["actions"][0]["id"];
    let result = repaired(
        &desk,
        "day",
        &format!("now: 4\nstarted: [{{id: {first}, start: 1, end: 6}}]"),
        "new",
    );
    has(&result, " 1-6");
    assert_eq!(
        (&result["repair"]["added"], &result["repair"]["removed"]),
        (&json!([]), &json!([]))
    );
}

#[test]
fn plain_pddl_keeps_its_rest_or_is_planned_from_the_state() {
    let desk = yard();
    let (tasks, actions) = (
        YARD.find("  (:task").unwrap(),
        YARD.find("  (:durative").unwrap(),
    );
    desk.write("domain.hddl", [&YARD[..tasks], &YARD[actions..]].concat());
    desk.edit(
        "problem.hddl",
        "(:htn :subtasks (and (ship a) (ship b) (ship c)))",
        "",
    );
    desk.write(
        "plan.txt",
        "(load r1 a)\n(haul r1 a)\n(book ann a)\n(load r2 b)\n(haul r2 b)\n(book ann b)",
    );
    let day = desk.solve(&format!("{DEORDER} --agents agent --out day --force"));
    assert_eq!(runs(&repaired(&desk, "day", "now: 3", "new")), runs(&day));
    let result = repaired(&desk, "day", "now: 3\nlost: [ann]", "new");
    assert_eq!(
        (&result["repair"]["removed"], runs(&result).len()),
        (&json!([5, 2]), 6)
    );
    refused(
        &desk,
        "now: 3\nlost: [ann, bob, cat]",
        "no-plan",
        "the goal",
    );
}

#[test]
fn a_result_of_the_first_releases_asks_for_what_it_lacks() {
    let fixture = project("pipeline/tests/fixtures/scheduled");
    let desk = Desk::copy_of(&fixture.join("bench/wildfire"));
    for (from, to) in [
        (
            "out/runs/crews+wildfire+problem/result.json",
            "day/result.json",
        ),
        ("durations.csv", "durations.csv"),
    ] {
        desk.write(to, std::fs::read(fixture.join(from)).unwrap());
    }
    let day = desk.json("day/result.json");
    let result = repaired(&desk, "day", "now: 3", "new");
    assert_eq!(runs(&result), runs(&day));
    assert!(
        result["warnings"][0]
            .as_str()
            .unwrap()
            .contains("`--durations`")
    );
    assert_eq!(result["agents"], day["agents"]);

    desk.edit("problem.hddl", "(:objects", "(:objects spare - crew");
    refused(&desk, "now: 3", "input-error", "`--agents`");
    let result = repaired(
        &desk,
        "day",
        "now: 3",
        "new --agents unit --durations durations.csv",
    );
    assert_eq!(result.get("warnings"), None);
}

#[test]
fn the_bakery_goes_on_without_a_bike() {
    let desk = Desk::with("bakery");
    desk.solve(&format!(
        "{RUN} --config shift.yaml --stage-time 0.3s --out day"
    ));
    let result = repaired(
        &desk,
        "day",
        "now: 05:30\nlost: [bike-2]",
        "new --stage-time 0.3s",
    );
    assert!(runs(&result).iter().all(|it| !it.contains("bike-2")));
    assert_eq!(
        (&result["start"], &result["capacities"]["deck"]),
        (&json!("05:00"), &json!(2))
    );
}
