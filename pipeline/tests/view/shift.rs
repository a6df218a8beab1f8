//! The views of a shift, which has releases, due dates, breaks and clock times.

use std::fmt::Write as _;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::chart::{NOTHING_IS_CUT_OFF, assert_has, painted, pixel, texts};
use crate::page::{NO_COMPLAINTS, click_action, show};
use crate::stored::{Stored, refusal, stdout};
use crate::timed::starts;

pub const DOMAIN: &str =
    "(define (domain shop) (:requirements :hierarchy :typing :durative-actions)
  (:types agent order) (:constants cart - agent) (:predicates (fetched ?o - order))
  (:task make :parameters (?o - order))
  (:method by-hand :parameters (?w - agent ?o - order) :task (make ?o)
    :ordered-subtasks (and (fetch cart ?o) (build ?w ?o)))
  (:durative-action fetch :parameters (?c - agent ?o - order) :duration (= ?duration 2)
    :condition (and) :effect (at end (fetched ?o)))
  (:durative-action build :parameters (?w - agent ?o - order) :duration (= ?duration 20)
    :condition (at start (fetched ?o)) :effect (and)))";

/// The problem and the plan with one order for each of `builders`.
pub fn orders(builders: &[&str]) -> (String, String) {
    let [mut objects, mut network, mut actions, mut roots, mut tasks] =
        [const { String::new() }; 5];
    for (builder, n) in builders.iter().zip(1..) {
        let [fetch, build, task] = [2 * n - 2, 2 * n - 1, 1000 + n];
        write!(objects, " order-{n}").unwrap();
        write!(network, " (make order-{n})").unwrap();
        writeln!(
            actions,
            "{fetch} fetch cart order-{n}\n{build} build {builder} order-{n}"
        )
        .unwrap();
        write!(roots, " {task}").unwrap();
        writeln!(tasks, "{task} make order-{n} -> by-hand {fetch} {build}").unwrap();
    }
    let problem = format!(
        "(define (problem day) (:domain shop) (:objects ann bob - agent{objects} - order) (:htn :subtasks (and{network})) (:init))"
    );
    (problem, format!("==>\n{actions}root{roots}\n{tasks}<==\n"))
}

/// A shift from 06:00, with one order for each of `builders`. The agents keep the order of the plan.
fn shift(builders: &[&str], windows: &str, breaks: &str) -> Stored {
    let (problem, plan) = orders(builders);
    let tables = Stored::empty();
    tables.write(
        "windows.csv",
        &format!("task,release,due,deadline,weight\n{windows}"),
    );
    tables.write("breaks.csv", &format!("agent,from,to\n{breaks}"));
    let config = tables.write(
        "shift.yaml",
        "{agents: agent, start: '06:00', windows: windows.csv, breaks: breaks.csv, stages: [{kind: schedule, reorder: false}]}",
    );
    Stored::deorder(
        DOMAIN,
        &problem,
        &plan,
        &["--config", config.to_str().unwrap()],
    )
}

/// Ann's break makes the second order late. Bob builds the third.
pub fn morning() -> Stored {
    let windows = "make order-1,,30,,\nmake order-2,10,40,,2\nmake order-3,20,70,75,\n";
    shift(&["ann", "ann", "bob"], windows, "ann,30,45\n")
}

/// 200 orders, of which two arrive every 22 minutes. Each of Ann's breaks makes some of them late.
pub fn long_day() -> Stored {
    let window = |n: u32| {
        format!(
            "make order-{},{},{},,\n",
            n + 1,
            n / 2 * 22,
            n / 2 * 22 + 40
        )
    };
    let windows: String = (0..200).map(window).collect();
    shift(
        &["ann", "bob"].repeat(100),
        &windows,
        "ann,240,270\nann,1200,1230\n",
    )
}

#[test]
fn the_table_of_tasks_says_how_late_each_one_is() {
    let table = "id,task,release,due,deadline,weight,start,end,lateness,release_clock,due_clock,deadline_clock,start_clock,end_clock
1001,make order-1,,30,,1,0,22,0,,06:30,,06:00,06:22
1002,make order-2,10,40,,2,10,65,25,06:10,06:40,,06:10,07:05
1003,make order-3,20,70,75,1,20,42,0,06:20,07:10,07:15,06:20,06:42
";
    assert_eq!(morning().export("tasks", &[]), table);
}

#[test]
fn the_formats_for_executors_keep_to_releases_and_breaks() {
    let stored = morning();
    let times = ["0.000", "2.010", "10.000", "20.000", "22.010", "45.000"];
    assert_eq!(starts(&stored.export("timed", &[])), times);
    let agents = stored.export("agents", &[]);
    let ann =
        "  break from 06:30 to 06:45\n  3 build ann order-2  [06:45 to 07:05, not before 06:45]";
    let bob = "[06:22 to 06:42, not before 06:20, must end by 07:15]";
    assert!(agents.contains(ann) && agents.contains(bob), "{agents}");
    let tree = stored.export("bt", &[]);
    for node in [
        r#"(build ann order-2)" not_before="45"/>"#,
        r#"(build ann order-1)" not_before="0" not_after="30"/>"#,
        r#"(build bob order-3)" not_before="20" not_after="75"/>"#,
    ] {
        assert!(tree.contains(node), "{tree}");
    }
    let table = stored.export("csv", &[]);
    assert!(table.ends_with(",45,,06:45,07:05\n"), "{table}");
    let json: Value = serde_json::from_str(&stored.export("json", &[])).unwrap();
    assert_eq!(
        json["breaks"],
        json!([{"agent": "ann", "from": 30, "to": 45}])
    );
    assert_eq!(json["tasks"][1]["lateness"], 25);
}

#[test]
fn a_timed_plan_warns_if_its_gaps_pass_a_break() {
    let output = shift(&["ann"], "make order-1,,30,,\n", "ann,22,30\n").try_export("timed", &[]);
    let warning = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        warning.contains("must end by the time 06:22, when ann leaves for the break"),
        "{warning}"
    );
    assert_eq!(starts(&stdout(output)).len(), 2);
}

#[test]
fn explain_names_the_break_or_the_release_that_an_action_waits_for() {
    let stored = morning();
    let path = stdout(stored.explain(&[]));
    let wait =
        "Action 3 waits for the time 06:45, when ann is back from the break from 06:30 to 06:45.";
    assert!(
        path.contains("ends at 07:05") && path.contains(wait),
        "{path}"
    );
    let pair = stdout(stored.explain(&["0", "2"]));
    let wait = "Action 2 waits for the time 06:10, when make order-2 is released.";
    assert!(pair.contains(wait), "{pair}");
}

#[test]
fn damage_to_a_shift_is_an_error() {
    let whole = morning().json();
    for (place, value, cause) in [
        ("/start", json!("dawn"), "no time of day"),
        (
            "/stages/0/tasks/0/id",
            json!(77),
            "77 has a window, but is no task",
        ),
    ] {
        let mut result = whole.clone();
        *result.pointer_mut(place).unwrap() = value;
        for format in ["html", "gantt", "tasks"] {
            let message = refusal(Stored::of(&result).try_export(format, &[]));
            assert!(message.contains(cause), "{message}");
        }
    }
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_page_and_the_picture_have_clock_times_breaks_due_marks_and_late_tasks() {
    let browser = &mut Browser::start();
    let stored = morning();
    show(browser, &stored, &[]);
    assert_eq!(browser.eval(NOTHING_IS_CUT_OFF), true);
    assert_has(
        &painted(browser),
        &["06:00", "07:10", "break 06:30 to 06:45", "make order-2"],
    );
    assert!(
        browser
            .text("#stages")
            .contains("makespan 65 min · tardiness 50 · 1 late")
    );
    assert_eq!(
        texts(browser, "#late li"),
        ["make order-2 by 25 min, due 06:40"]
    );
    // A pixel just above a task's line is painted only by its bar or by a mark.
    let mut near_line = |order: u32, time: u32| {
        let task =
            format!("state.layout.tasks.find((task) => task.names[0] === 'make order-{order}')");
        pixel(browser, &format!("[timeX({time}), taskY({task}) - 2]"))
    };
    let (red, white, nothing) = ([196, 22, 28, 255], [255; 4], [0; 4]);
    assert_eq!(
        [near_line(2, 40), near_line(1, 30), near_line(1, 27)],
        [red, white, nothing]
    );

    browser.click_within(
        "#graph",
        "[timeX(55), taskY(state.layout.tasks.find((task) => task.lateness > 0))]",
    );
    let task = browser.text("#details h2 + p");
    assert!(
        task.starts_with("From 06:10 to 07:05, released 06:10, due 06:40, late by 25 min."),
        "{task}"
    );
    click_action(browser, 3);
    assert!(browser.text("#wait").contains("ann is back from the break"));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);

    browser.open(&stored.write("chart.svg", &stored.export("gantt", &[])));
    assert_has(
        &texts(browser, "text"),
        &["06:00", "07:10", "make order-2 by 25 min"],
    );
    assert_eq!(
        texts(browser, ".break title"),
        ["Break from 06:30 to 06:45"]
    );
    assert_eq!(texts(browser, ".task .due").len(), 3);
    let late = "make order-2, from 06:10 to 07:05, released 06:10, due 06:40, late by 25 min";
    assert_eq!(texts(browser, ".late title"), [late]);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn a_lane_lists_its_actions_and_breaks_by_time() {
    let browser = &mut Browser::start();
    show(browser, &morning(), &[]);
    browser.click_within(
        "#graph",
        "[MARGIN.left - 15, rowY(state.layout.lanes.indexOf('ann'))]",
    );
    let day = [
        "06:02 to 06:22 1 build ann order-1",
        "06:30 to 06:45 break",
        "06:45 to 07:05 3 build ann order-2",
    ];
    assert_eq!(texts(browser, "#details li"), day);
    browser.press("l");
    assert_eq!(browser.text("#details h2"), "bob");
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn two_hundred_orders_fit_a_page_and_show_their_tasks() {
    let browser = &mut Browser::start();
    let stored = long_day();
    let open = |browser: &mut Browser, options: &[&str]| {
        show(browser, &stored, options);
        assert_eq!(browser.eval(NOTHING_IS_CUT_OFF), options.is_empty());
        let page = painted(browser);
        assert_eq!(browser.complaints(), NO_COMPLAINTS);
        browser.open(&stored.write("chart.svg", &stored.export("gantt", options)));
        let fits = "((svg, box) => svg.width.baseVal.value <= 1100 && svg.height.baseVal.value <= 780
            && box.x >= 0 && box.width <= svg.width.baseVal.value)(document.documentElement, document.documentElement.getBBox())";
        assert_eq!(browser.eval(fits), true);
        [page, texts(browser, "text")]
    };
    for texts in open(browser, &[]) {
        assert_has(&texts, &["06:00", "12:00", "18:00+1", "1", "117", "200"]);
        assert!(!texts.iter().any(|text| text.contains("build")));
    }
    for texts in open(browser, &["--from", "23:30", "--to", "01:00+1"]) {
        assert_has(
            &texts,
            &["23:30", "01:00+1", "199 build", "make order-100", "99"],
        );
        assert!(!texts.iter().any(|text| text == "make order-1"));
    }
}
