//! A shift in a factory cell, whose robots are in the middle of their trips at nearly any time. If the forward search
//! gets stuck there, the planner that takes over does one order after another, which takes about four times as long.

use serde_json::Value;

use crate::support::{Desk, RUN};

const ORDERS: usize = 12;
const PLACES: [(&str, i32); 5] = [
    ("charger", 0),
    ("store", 10),
    ("bay", 20),
    ("oven", 40),
    ("lab", 50),
];

/// Writes the problem with so many orders. The last robot starts with this `load`.
fn write_problem(desk: &Desk, orders: usize, load: u32) {
    let each = |part: &dyn Fn(usize) -> String| (0..orders).map(part).collect::<String>();
    let distances = PLACES.map(|(a, x)| {
        PLACES
            .map(|(b, y)| format!("(= (distance {a} {b}) {})", (x - y).abs()))
            .concat()
    });
    let robots = [("r1", 0), ("r2", 0), ("r3", load)].map(|(r, load)| {
        format!("(at {r} charger) (= (speed {r}) 50) (= (battery {r}) 100) (= (load {r}) {load})")
    });
    let workers = ["w1", "w2", "w3"]
        .map(|w| format!("(station {w} bay) (= (pace {w}) 1) (builds {w} k) (inspects {w})"));
    desk.write("problem.hddl", format!(
        "(define (problem shift) (:domain cell) (:objects r1 r2 r3 - robot w1 w2 w3 - worker bay - place k - kind {} - order)
          (:htn :subtasks (and {})) (:init (= (in-oven) 0) (= (work k) 10) {} {} {} {}))",
        each(&|n| format!(" o{n}")), each(&|n| format!("(make o{n})")),
        each(&|n| format!("(lies o{n} store) (is o{n} k) (= (weight o{n}) 6)")),
        distances.concat(), robots.concat(), workers.concat(),
    ));
}

/// Plans the shift into the folder `day`, and returns its makespan.
fn plan(desk: &Desk, load: u32) -> f64 {
    desk.write("domain.hddl", include_str!("cell/domain.hddl"));
    desk.write("windows.csv", "task,due\nmake *,100\n");
    write_problem(desk, ORDERS, load);
    makespan(&desk.solve(&format!("{RUN} --agents agent --windows windows.csv --stage schedule --stage-time 0.1s --force --out day")))
}

fn makespan(result: &Value) -> f64 {
    result["stages"][0]["makespan"].as_f64().unwrap()
}

#[test]
fn a_new_order_is_fitted_in_whenever_it_comes() {
    let desk = Desk::with("survey");
    let planned = plan(&desk, 0);
    write_problem(&desk, ORDERS + 1, 0);
    for now in [0.5, 1.0, 12.3, 14.0, 25.0, 33.1] {
        desk.write("log.yaml", format!("now: {now}"));
        let repaired = desk.solve("repair domain.hddl problem.hddl day --log log.yaml --stage-time 0.1s --force --out new");
        assert!(
            makespan(&repaired) < 1.3 * planned,
            "at {now}: {} after {planned}",
            makespan(&repaired)
        );
    }
}

#[test]
fn a_number_that_must_run_low_does_not_keep_the_robots_from_charging() {
    let desk = Desk::with("survey");
    // The full robot can take no order, but it shows how much a load can be. Each delivery leaves far less.
    assert!(plan(&desk, 12) < 1.3 * plan(&desk, 0));
}
