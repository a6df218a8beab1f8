//! The views of a stage with windows or with split actions.

use std::process::Command;

use htnflex::{DispatchError, Solution, Time};
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::page::{click_action, show};
use crate::stored::{Stored, refusal, stdout};
use crate::timed::starts;

const DOMAIN: &str = "(define (domain farm)
  (:requirements :typing :durative-actions :timed-initial-literals)
  (:types bot spot) (:predicates (in ?b - bot ?x - spot) (sprayed ?x - spot) (calm) (open) (pressure) (free))
  (:durative-action roll :parameters (?b - bot ?x ?y - spot) :duration (= ?duration 6)
    :condition (at start (in ?b ?x)) :effect (and (at start (not (in ?b ?x))) (at end (in ?b ?y))))
  (:durative-action spray :parameters (?b - bot ?x - spot) :duration (= ?duration 4)
    :condition (and (at start (open)) (over all (in ?b ?x)) (over all (calm))) :effect (at end (sprayed ?x)))
  (:durative-action pump :parameters () :duration (= ?duration 5)
    :condition (and) :effect (and (at start (pressure)) (at end (not (pressure)))))
  (:durative-action rinse :parameters (?x - spot) :duration (= ?duration 2)
    :condition (and (at start (free)) (at start (pressure)) (at end (pressure)))
    :effect (and (at start (not (free))) (at end (free)))))";

struct Case {
    problem: String,
    stored: Stored,
}

impl Case {
    fn new(init: &str, plan: &str, options: &[&str]) -> Self {
        let problem = format!(
            "(define (problem day) (:domain farm) (:objects ant - bot shed row - spot)
               (:init (in ant shed) (free) {init}) (:goal (and)))"
        );
        let stored = Stored::deorder(DOMAIN, &problem, plan, options);
        Self { problem, stored }
    }

    /// The robot arrives at 6, and may spray from 10 until `shut`.
    fn window(shut: &str) -> Self {
        let init = format!("(calm) (at 10 (open)) (at {shut} (not (calm)))");
        let plan = "0: (roll ant shed row) [6]\n10.001: (spray ant row) [4]";
        Self::new(&init, plan, &["--agents", "bot"])
    }

    /// Two rinses of 2 run in turn while the pump runs for 5.
    fn split() -> Self {
        let plan = "0: (pump) [5]\n0.1: (rinse shed) [2]\n2.2: (rinse row) [2]";
        Self::new("", plan, &["--split-actions", "--agents", "spot"])
    }

    /// A rinse runs while the pump does, and the robot waits until 10 to spray.
    fn split_with_window() -> Self {
        let plan = "0: (roll ant shed row) [6]\n0: (pump) [5]\n1: (rinse row) [2]\n11: (spray ant row) [4]";
        Self::new("(calm) (at 10 (open))", plan, &["--split-actions"])
    }

    fn all() -> [Self; 4] {
        [
            Self::window("20"),
            Self::window("14.003"),
            Self::split(),
            Self::split_with_window(),
        ]
    }

    /// Writes the model and the timed plan, and returns the names of their files.
    fn files(&self) -> [&str; 3] {
        self.stored.write("d.pddl", DOMAIN);
        self.stored.write("p.pddl", &self.problem);
        self.stored
            .write("timed.plan", &self.stored.export("timed", &[]));
        ["d.pddl", "p.pddl", "timed.plan"]
    }

    fn solution(&self) -> Solution {
        Solution::load(self.stored.path("result.json")).unwrap()
    }

    fn explain(&self, args: &[&str]) -> String {
        stdout(self.stored.explain(args))
    }
}

#[test]
fn the_gap_is_a_hundredth_where_that_fits_and_else_smaller() {
    let wanted: [(&[&str], &str); 4] = [
        (&["0.000", "10.010"], ""),
        (&["0.000", "10.002"], "only 0.002 apart"),
        (&["0.000", "0.010", "2.020"], ""),
        (&["0.000", "0.000", "0.010", "10.010"], ""),
    ];
    for (case, (times, warning)) in Case::all().iter().zip(wanted) {
        let output = case.stored.try_export("timed", &[]);
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(
            stderr.contains(warning) && stderr.is_empty() == warning.is_empty(),
            "{stderr}"
        );
        assert_eq!(starts(&stdout(output)), times);
        stdout(
            case.stored
                .htnflex(&[&["verify"][..], &case.files()].concat()),
        );
    }
}

#[htnflex_testing::test_if("Validate")]
fn val_accepts_the_timed_plans() {
    for case in Case::all() {
        let files = case.files().map(|name| case.stored.path(name));
        let verdict = stdout(
            Command::new("Validate")
                .args(["-t", "0.0001"])
                .args(files)
                .output()
                .unwrap(),
        );
        assert!(verdict.contains("Plan valid"), "{verdict}");
    }
}

#[test]
fn the_formats_for_executors_carry_the_windows() {
    let stored = Case::window("20").stored;
    let table = stored.export("csv", &[]);
    let lines: Vec<_> = table.lines().collect();
    assert!(
        lines[0].ends_with("predecessors,not_before,not_after"),
        "{table}"
    );
    assert_eq!(lines[2], "1,spray,ant row,ant,10,14,0,0,10,20");

    let json: Value = serde_json::from_str(&stored.export("json", &[])).unwrap();
    assert_eq!((&json["format"], json.get("edges")), (&json!(2), None));
    assert_eq!(json["action_edges"], json!([[0, 1]]));
    assert_eq!(json["schedule"][1]["not_after"], 20);

    let tree = stored.export("bt", &[]);
    assert!(
        tree.contains(r#"action="(spray ant row)" not_before="10" not_after="20"/>"#),
        "{tree}"
    );
    assert!(!tree.contains(r#"ID="ExecuteAction""#), "{tree}");
    assert!(
        stored
            .export("agents", &[])
            .contains("[10 to 14, not before 10, must end by 20]")
    );
    let chart = stored.export("gantt", &[]);
    assert!(
        chart.contains("At 10, (open) becomes true") && chart.contains("makespan 14"),
        "{chart}"
    );
}

#[test]
fn a_split_stage_is_shown_at_its_stored_times() {
    let stored = Case::split().stored;
    let table = stored.export("csv", &[]);
    assert!(table.starts_with("id,name,arguments,lane,start,end,slack,predecessors\n"));
    assert!(table.contains(",2,4,1,"), "{table}");
    let json: Value = serde_json::from_str(&stored.export("json", &[])).unwrap();
    assert!(
        json["event_edges"].is_array() && json.get("edges").is_none(),
        "{json}"
    );
    assert!(
        stored
            .export("gantt", &[])
            .contains("makespan 5 · with split actions")
    );
    for format in ["svg", "dot", "html"] {
        assert!(
            stored.export(format, &[]).contains("Actions are split"),
            "{format}"
        );
    }
}

#[test]
fn what_would_be_untrue_is_refused() {
    let (window, split) = (Case::window("20").stored, Case::split().stored);
    for format in ["bt", "agents", "hddl", "plan"] {
        assert!(refusal(split.try_export(format, &[])).contains("has split actions"));
    }
    for (format, options) in [
        ("hddl", &[][..]),
        ("plan", &[]),
        ("gantt", &["--with-sequence"]),
    ] {
        assert!(refusal(window.try_export(format, options)).contains("has windows"));
    }
    for stored in [window, split] {
        let message = refusal(stored.try_export("timed", &["--stage", "sequence"]));
        assert!(message.contains("holds only at its times"), "{message}");
        assert!(!stored.export("html", &[]).contains("one after the other"));
    }
}

#[test]
fn explain_names_the_literal_that_an_action_waits_for() {
    let (case, wait) = (
        Case::window("20"),
        "Action 1 waits for the time 10, when (open) becomes true.",
    );
    let path = case.explain(&[]);
    assert!(path.contains(wait) && !path.contains("roll"), "{path}");
    let pair = case.explain(&["roll", "spray"]);
    assert!(
        pair.contains("must precede") && pair.contains(wait),
        "{pair}"
    );
    assert!(case.stored.export("html", &[]).contains(wait));
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_page_lists_the_times_that_an_action_must_keep_to() {
    let browser = &mut Browser::start();
    show(browser, &Case::window("20").stored, &[]);
    click_action(browser, 1);
    let notes = browser.text("#notes");
    assert!(
        notes.contains("waits for the time 10") && notes.contains("must end by the time 20"),
        "{notes}"
    );
    assert!(browser.text("#details").contains("From 10 to 14"));
}

#[test]
fn explain_follows_the_starts_and_ends_of_split_actions() {
    let case = Case::split();
    let answer = case.explain(&["pump", "1"]);
    for part in [
        "action 0 (pump) starts before action 1 (rinse",
        "Action 0 (at start) makes (pressure) true, and action 1 (at start) needs that.",
        "ends before action 0 (pump) ends",
    ] {
        assert!(answer.contains(part), "{answer}");
    }
    let answer = case.explain(&["1", "2"]);
    assert!(
        answer.contains("ends before action") && answer.contains("(free)"),
        "{answer}"
    );
    assert!(
        Case::split_with_window()
            .explain(&["pump", "roll"])
            .contains("unordered")
    );
}

#[test]
fn damage_to_the_times_is_an_error() {
    let (window, split) = (
        Case::window("20").stored.json(),
        Case::split().stored.json(),
    );
    for (whole, place, value, cause) in [
        (&window, "/format", json!(1), "format 1 has not"),
        (
            &window,
            "/stages/0/schedule",
            json!([]),
            "one row for each action",
        ),
        (
            &window,
            "/stages/0/schedule/0/id",
            json!(7),
            "one row for each action",
        ),
        (
            &window,
            "/stages/0/time_edges/0",
            json!([{"literals": 3}, {"action": 7}]),
            "no action",
        ),
        (
            &window,
            "/stages/0/time_edges/0",
            json!([{"action": 1}, {"literals": 3}]),
            "no times fit",
        ),
        (
            &split,
            "/stages/0/event_edges",
            json!([[{"end": 0}, {"end": 1}], [{"start": 1}, {"start": 0}]]),
            "no times fit",
        ),
        (
            &split,
            "/stages/0/plan/durations",
            json!([1]),
            "one duration",
        ),
    ] {
        let mut result = whole.clone();
        *result.pointer_mut(place).unwrap() = value;
        let stored = Stored::of(&result);
        let message = refusal(stored.try_export("timed", &[]));
        assert!(message.contains(cause), "{place}: {message}");
        let views = ["html", "gantt", "csv", "json"].map(|it| stored.try_export(it, &[]));
        for output in views
            .into_iter()
            .chain([stored.explain(&[]), stored.explain(&["0", "1"])])
        {
            assert!(
                matches!(output.status.code(), Some(0 | 2)),
                "{place}: {output:?}"
            );
        }
    }
}

#[test]
fn the_summary_has_the_plans_own_makespan_and_says_how_actions_were_taken() {
    for (case, own, scope) in [
        (Case::window("20"), "14.001", "whole"),
        (Case::split(), "5", "split"),
    ] {
        let [domain, problem, _] = case.files();
        let text = stdout(
            case.stored
                .htnflex(&["verify", domain, problem, "result.json"]),
        );
        let row = text
            .lines()
            .find(|line| line.starts_with("own times"))
            .unwrap();
        assert_eq!(row.split_whitespace().nth(2), Some(own), "{text}");
        assert!(
            text.contains(&format!("optimal for this plan with {scope} actions")),
            "{text}"
        );
        assert!(
            !text.contains("sequence") && !text.contains("another plan"),
            "{text}"
        );
    }
}

#[test]
fn the_dispatcher_hands_out_nothing_unless_it_is_told_the_time() {
    let mut dispatcher = Case::window("20").solution().dispatcher();
    assert_eq!(
        (dispatcher.ready().len(), dispatcher.needs_time()),
        (0, true)
    );
    assert_eq!(dispatcher.start_next(), None);
    assert_eq!(dispatcher.start(0), Err(DispatchError::NeedsTime));
    assert_eq!(dispatcher.start_next_at(Time::ONE), Some(0));
    assert_eq!(dispatcher.finish(0), Err(DispatchError::NeedsTime));
    assert_eq!(
        dispatcher.finish_at(0, Time::ZERO),
        Err(DispatchError::BeforeStart(0, Time::ONE))
    );
    assert_eq!(dispatcher.next_ready_time(Time::ONE), None);

    let [arrival, opening] = [7, 10].map(Time::from);
    dispatcher.finish_at(0, arrival).unwrap();
    assert_eq!(dispatcher.ready_at(arrival).count(), 0);
    assert_eq!(dispatcher.next_ready_time(arrival), Some(opening));
    assert_eq!(
        dispatcher.start_at(1, arrival),
        Err(DispatchError::TooEarly(1, opening))
    );
    assert_eq!(dispatcher.ready_at(opening).collect::<Vec<_>>(), [1]);
    dispatcher.start_at(1, opening).unwrap();
    dispatcher.finish_at(1, 14.into()).unwrap();
    assert!(dispatcher.is_done() && dispatcher.missed_deadlines(99.into()).is_empty());
}

#[test]
fn the_dispatcher_tells_as_soon_as_a_deadline_is_lost() {
    let mut dispatcher = Case::window("20").solution().dispatcher();
    let is_lost_after = |dispatcher: &htnflex::Dispatcher, last: u64| {
        dispatcher.missed_deadlines(last.into()).is_empty()
            && dispatcher.missed_deadlines((last + 1).into()) == [1]
    };
    assert!(is_lost_after(&dispatcher, 10));
    dispatcher.start_at(0, Time::ZERO).unwrap();
    assert!(is_lost_after(&dispatcher, 16));
    dispatcher.finish_at(0, 12.into()).unwrap();
    dispatcher.start_at(1, 12.into()).unwrap();
    assert!(is_lost_after(&dispatcher, 20));
    dispatcher.finish_at(1, 21.into()).unwrap();
    assert_eq!(dispatcher.missed_deadlines(21.into()), [1]);
}

#[test]
fn the_dispatcher_takes_times_for_a_plain_order_and_runs_no_split_one() {
    let plain = Case::new("", "(roll ant shed row)\n(roll ant row shed)", &[]).solution();
    let mut dispatcher = plain.dispatcher();
    dispatcher.start_at(0, Time::ZERO).unwrap();
    dispatcher.finish(0).unwrap();
    assert_eq!(dispatcher.start_next(), Some(1));
    assert!(plain.is_overlap_safe() && !plain.needs_times());

    let split = Case::split().solution();
    let mut dispatcher = split.dispatcher();
    assert!(!split.is_overlap_safe() && split.needs_times());
    assert_eq!(
        dispatcher.ready_at(Time::ZERO).count() + dispatcher.ready().len(),
        0
    );
    assert_eq!(
        dispatcher.start_at(0, Time::ZERO),
        Err(DispatchError::Unsupported)
    );
}
