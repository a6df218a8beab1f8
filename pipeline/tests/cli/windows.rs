//! The tables of windows and breaks: what they do, how people save them, and what a result keeps of them.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, VERIFY};

const TABLES: &str = "--agents bot --windows windows.csv --breaks breaks.csv";

/// One bot sprays rows of these sizes. Its plan takes them in turn.
fn farm(sizes: &[u64], windows: &str, breaks: &str) -> Desk {
    let desk = Desk::with("survey");
    desk.write(
        "domain.hddl",
        "(define (domain farm) (:types bot spot) (:functions (size ?x - spot))
  (:task treat :parameters (?x - spot))
  (:method by-bot :parameters (?b - bot ?x - spot) :task (treat ?x) :subtasks (spray ?b ?x))
  (:durative-action spray :parameters (?b - bot ?x - spot) :duration (= ?duration (size ?x)) :effect (and)))",
    );
    let each = |part: &dyn Fn(usize) -> String| (1..=sizes.len()).map(part).collect::<String>();
    let (rows, tasks) = (
        each(&|n| format!("row{n} ")),
        each(&|n| format!("(treat row{n})")),
    );
    let facts = each(&|n| format!("(= (size row{n}) {})", sizes[n - 1]));
    let actions = each(&|n| format!("{n} spray ant row{n}\n"));
    let roots = each(&|n| format!(" {}", n + 10_000));
    let methods = each(&|n| format!("{} treat row{n} -> by-bot {n}\n", n + 10_000));
    desk.write("problem.hddl", format!(
        "(define (problem day) (:domain farm) (:objects ant - bot {rows} - spot) (:htn :subtasks (and {tasks})) (:init {facts}))"
    ));
    desk.write(
        "plan.txt",
        format!("==>\n{actions}root{roots}\n{methods}<==\n"),
    );
    desk.write("windows.csv", windows);
    desk.write("breaks.csv", format!("agent,from,to\n{breaks}"));
    desk
}

/// The best schedule has row 3 from 1 to 3, row 2 from 3 to 6, and after the break row 1 from 10 to 14.
fn shift() -> Desk {
    let windows = "task,release,deadline,due,weight\ntreat row1,,20,,\ntreat row2,,,4,2\ntreat row3,1,,3,10\n";
    farm(&[4, 3, 2], windows, "ant,7,10\n")
}

fn figures(result: &Value) -> Value {
    let stage = result["stages"].as_array().unwrap().last().unwrap();
    json!([stage["tardiness"], stage["makespan"]])
}

#[test]
fn a_result_has_its_tables_and_the_times_that_they_set() {
    let desk = shift();
    desk.write("durations.csv", "action,duration\nspray * row1,4\n");
    let result = desk.solve(&format!(
        "{DEORDER} {TABLES} --start 6:00 --durations durations.csv --capacity spot=2 --out out"
    ));
    for (pointer, value) in [
        ("/format", json!(2)),
        ("/start", json!("06:00")),
        ("/agent_types", json!(["bot"])),
        ("/given_capacities", json!({"spot": 2})),
        ("/durations", json!({"spray * row1": 4})),
        ("/breaks", json!([{"agent": "ant", "from": 7, "to": 10}])),
        (
            "/windows/1",
            json!({"task": "treat row2", "due": 4, "weight": 2}),
        ),
        ("/stages/0/objective", json!("tardiness")),
        ("/stages/0/lower_bound", json!(4)),
        ("/stages/0/optimal", json!(true)),
        ("/stages/0/plan/actions/0/id", json!(3)),
        (
            "/stages/0/tasks/1",
            json!({"id": 10_002, "task": "treat row2", "due": 4, "weight": 2, "end": 6, "lateness": 2}),
        ),
        (
            "/stages/0/schedule",
            json!([
                {"id": 3, "start": 1, "duration": 2, "slack": 0, "not_before": 1, "not_after": 7},
                {"id": 2, "start": 3, "duration": 3, "slack": 0, "not_before": 0, "not_after": 7},
                {"id": 1, "start": 10, "duration": 4, "slack": 0, "not_before": 10, "not_after": 20},
            ]),
        ),
    ] {
        assert_eq!(result.pointer(pointer), Some(&value), "{pointer}");
    }
    for table in ["windows.csv", "breaks.csv", "durations.csv"] {
        std::fs::remove_file(desk.path(table)).unwrap();
    }
    let again = desk.solve(&format!("{VERIFY} out"));
    for field in [
        "format",
        "windows",
        "breaks",
        "start",
        "durations",
        "stages",
    ] {
        assert_eq!(again[field], result[field], "{field}");
    }
}

#[test]
fn a_tampered_shift_is_noticed() {
    let desk = shift();
    let result = desk.solve(&format!("{DEORDER} {TABLES}"));
    for (pointer, value, words) in [
        ("/format", json!(1), "format 1"),
        ("/windows/0/deadline", json!(13), "after its deadline of 13"),
        ("/windows/0/deadline", json!(30), "`not_after`"),
        ("/windows/0/task", json!("treet"), "`treet`"),
        (
            "/windows/1/weight",
            json!(1),
            "`tardiness` as 4, but its times give 2",
        ),
        ("/windows/2/release", json!(0), "`tardiness`"),
        ("/windows", json!([]), "`tardiness`"),
        ("/breaks", json!([]), "`makespan`"),
        ("/breaks/0/from", json!(5), "`makespan`"),
        ("/breaks/0/to", Value::Null, "leaves for good"),
        ("/stages/0/tardiness", json!(3), "`tardiness`"),
        ("/stages/0/tardiness", Value::Null, "`tardiness`"),
        ("/stages/0/makespan", Value::Null, "no times"),
        ("/stages/0/lower_bound", json!(5), "`lower_bound`"),
        ("/stages/0/edges", json!([[3, 2]]), "exclude each other"),
        ("/stages/0/schedule/2/start", json!(6), "`start`"),
        ("/stages/0/schedule/1/slack", json!(1), "`slack`"),
        ("/stages/0/schedule/2/not_before", json!(0), "`not_before`"),
        ("/stages/0/schedule/1/not_after", Value::Null, "`not_after`"),
        ("/stages/0/tasks", json!([]), "`tasks`"),
        ("/stages/0/tasks/1/due", json!(6), "`tasks`"),
        ("/stages/0/tasks/1/end", json!(4), "`end`"),
        ("/stages/0/tasks/1/lateness", json!(0), "`lateness`"),
    ] {
        let mut tampered = result.clone();
        *tampered.pointer_mut(pointer).expect(pointer) = value.clone();
        desk.write("result.json", tampered.to_string());
        let ran = desk.run(&format!("{VERIFY} result.json"));
        assert!(
            ran.code == Some(1) && ran.stderr.contains(words),
            "{pointer} {value}: {ran:?}"
        );
    }
}

#[test]
fn the_summary_lists_the_late_tasks() {
    for (options, lines) in [
        (
            "",
            [
                "makespan  tardiness",
                "Late: 1 of 2 tasks with a due date.",
                "  treat row2  due 4, ends 6, 2 late, weight 2\n",
            ],
        ),
        (
            "--start 23:55",
            [
                "its last action ends at 00:09+1.",
                "Late: 1 of 2",
                "  treat row2  due 23:59, ends 00:01+1, 2 min late, weight 2\n",
            ],
        ),
    ] {
        let summary = shift().run(&format!("{DEORDER} {TABLES} {options}")).stdout;
        assert!(lines.iter().all(|line| summary.contains(line)), "{summary}");
    }
    for (due, words) in [(0, "  and 2 more: "), (12, "No task is late.")] {
        let desk = farm(&[1; 12], &format!("task,due\ntreat,{due}\n"), "");
        let summary = desk
            .run(&format!("{DEORDER} {TABLES} --stage-time 0.2"))
            .stdout;
        assert!(summary.contains(words), "{summary}");
    }
}

#[test]
fn a_limit_that_cannot_be_met_is_named() {
    for (windows, breaks, words) in [
        (
            "treat row1,4\ntreat row2,5",
            "",
            "`treat row2` has the deadline 5 (06:05); the earliest end that was reached is 7 (06:07)",
        ),
        (
            "spray * row1,8",
            "ant,3,5",
            "`spray ant row1` has the deadline 8 (06:08); the earliest end that was reached is 9",
        ),
        (
            "treat,",
            "ant,6,",
            "must end by 6 (06:06), when a break without an end begins; the earliest end that was reached is 7",
        ),
    ] {
        let desk = farm(&[4, 3], &format!("task,deadline\n{windows}\n"), breaks);
        desk.expect(
            &format!("{DEORDER} {TABLES} --start 6:00"),
            "no-plan",
            words,
        );
    }
}

#[test]
fn what_cannot_heed_the_tables_says_so() {
    let desk = shift();
    desk.expect(
        &format!("{DEORDER} {TABLES} --stage maxsat"),
        "input-error",
        "cannot run with windows or breaks",
    );
    let ran = desk.run(&format!("{DEORDER} {TABLES} --ignore-hierarchy"));
    assert!(
        ran.stderr
            .contains("windows of compound tasks have no effect"),
        "{ran:?}"
    );
    desk.write("config.yaml", "windows: windows.csv");
    let ran = desk.run(&format!("{VERIFY} plan.txt --config config.yaml"));
    assert!(
        ran.stderr.contains("verified without the windows"),
        "{ran:?}"
    );
}

#[test]
fn an_edited_table_makes_another_pipeline() {
    let desk = shift();
    let hash = || desk.solve(&format!("{DEORDER} {TABLES}"))["config_sha256"].take();
    let first = hash();
    assert_eq!(hash(), first);
    desk.edit("breaks.csv", "10", "11");
    let second = hash();
    desk.edit("windows.csv", "20", "21");
    assert!(second != first && hash() != second);
}

#[test]
fn tables_as_spreadsheets_save_them() {
    let desk = shift();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cases: [(Vec<u8>, &str); 3] = [
        (
            "\u{feff}Task;Customer;Release;Deadline;Due;Weight\r\nTREAT ROW1;north;;06:20;;\r\n;;;;;\r\nTreat Row2;east;;;6:04;2,0\r\ntreat row3;west;06:01:00;;3;10\r\n".into(),
            "Agent;From;To\r\nANT;06:07;06:10\r\n",
        ),
        (
            utf16("\u{feff}weight\tdue\ttask\trelease\n2\t6:04 AM\ttreat row2\t\n10\t6:03 AM\t(treat row3)\t6:01 AM\n"),
            "agent,from,to\nbot,7,9\n*,8,10\n",
        ),
        (
            "sep=,\n\"task\",\"release\",\"due\",\"weight\",\n\"treat row2\", , 4.0, 2,\n\"treat row3\", 1, 3e0, 10,".into(),
            "\nagent, from, to\n\nant, 7, 10\n\n",
        ),
    ];
    for (windows, breaks) in cases {
        desk.write("windows.csv", windows);
        desk.write("breaks.csv", breaks);
        let result = desk.solve(&format!("{DEORDER} {TABLES} --start 06:00"));
        assert_eq!(figures(&result), json!([4, 14]), "{breaks}");
    }
}

/// Jobs that fill the time without a gap are each due when they end. Only that one order makes none late.
#[test]
fn a_long_plan_is_put_in_the_order_of_its_due_dates() {
    let mut rng = fastrand::Rng::with_seed(1);
    let sizes: Vec<u64> = (0..2_000).map(|_| rng.u64(1..10)).collect();
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    rng.shuffle(&mut order);
    let (mut windows, mut end) = ("task,due\n".to_owned(), 0);
    for job in order {
        end += sizes[job];
        writeln!(windows, "treat row{},{end}", job + 1).unwrap();
    }
    let result = farm(&sizes, &windows, "").solve(&format!("{DEORDER} {TABLES}"));
    assert_eq!(figures(&result), json!([0, end]));
}

/// The heavy job comes soon after the others could start. List scheduling never waits for it, but the plan does.
#[test]
fn a_good_sequence_is_kept_even_without_time() {
    let desk = farm(
        &[1, 5, 5],
        "task,release,due,weight\ntreat row1,1,2,100\n",
        "",
    );
    let result = desk.solve(&format!("{DEORDER} {TABLES} --stage-time 0.000001"));
    assert_eq!(figures(&result), json!([0, 12]));
}

/// All jobs are late, so the order by size for weight is best (Smith, 1956). They are too many for the other searches.
#[test]
fn in_a_long_plan_heavy_jobs_go_first_once_all_are_late() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut jobs: Vec<(u64, u64)> = (0..2_000).map(|_| (rng.u64(1..4), rng.u64(1..4))).collect();
    let mut windows = "task,due,weight\n".to_owned();
    for (n, (_, weight)) in (1..).zip(&jobs) {
        writeln!(windows, "treat row{n},0,{weight}").unwrap();
    }
    let sizes: Vec<u64> = jobs.iter().map(|&(size, _)| size).collect();
    let result = farm(&sizes, &windows, "").solve(&format!("{DEORDER} {TABLES}"));
    jobs.sort_by_key(|&(size, weight)| 6 * size / weight);
    let (mut end, mut least) = (0, 0);
    for (size, weight) in jobs {
        end += size;
        least += end * weight;
    }
    assert_eq!(figures(&result), json!([least, end]));
}
