//! Planning a shift: the planner and `improve` under windows, breaks and timed literals.

use serde_json::Value;

use crate::support::{DEORDER, Desk, RUN, VERIFY};

const DOCK: &str = "(define (domain dock) (:types crane ship)
  (:predicates (berthed ?s - ship) (empty ?s - ship)) (:functions (pace ?c - crane))
  (:task serve :parameters (?s - ship))
  (:method by :parameters (?s - ship ?c - crane) :task (serve ?s) :subtasks (unload ?c ?s))
  (:durative-action unload :parameters (?c - crane ?s - ship) :duration (= ?duration (pace ?c))
    :condition (over all (berthed ?s)) :effect (at end (empty ?s))))";

/// A slow crane and a fast one, and ships with the `facts` of each.
fn dock(ships: usize, facts: impl Fn(usize) -> String) -> Desk {
    let each = |part: &dyn Fn(usize) -> String| (0..ships).map(part).collect::<String>();
    let desk = Desk::with("survey");
    desk.write("domain.hddl", DOCK);
    desk.write("problem.hddl", format!(
        "(define (problem day) (:domain dock) (:objects slow fast - crane {} - ship) (:htn :subtasks (and {}))
          (:init (= (pace slow) 10) (= (pace fast) 4) {}))",
        each(&|n| format!(" s{n}")), each(&|n| format!("(serve s{n})")), each(&facts),
    ));
    desk
}

fn last_stage(result: &Value) -> &Value {
    result["stages"].as_array().unwrap().last().unwrap()
}

#[test]
fn the_bakery_is_on_time_and_its_bikes_are_charged() {
    let desk = Desk::with("bakery");
    let result = desk.solve(&format!(
        "{RUN} --config shift.yaml --threads 2 --stage-time 5m --out day"
    ));
    assert_eq!(last_stage(&result)["tardiness"], 0);
    assert_eq!(result["stages"][0]["still_gaining"].as_bool(), None);
    assert!(desk.read("day/final-plan.txt").contains(" charge bike-"));
    desk.solve(&format!("{VERIFY} day"));
}

#[test]
fn the_first_plan_serves_each_ship_while_it_is_there() {
    // The ships come in another order than that of their tasks, and only the fast crane is done in time.
    let desk = dock(100, |n| {
        let arrival = 5 * (n * 37 % 100) + 1;
        format!(
            "(at {arrival} (berthed s{n})) (at {} (not (berthed s{n})))",
            arrival + 6
        )
    });
    let result = desk.solve(&format!("{RUN} --agents crane --stage schedule"));
    assert_eq!(last_stage(&result)["makespan"], 500);
}

#[test]
fn a_ship_that_leaves_soon_goes_first() {
    let desk = dock(60, |n| {
        format!(
            "(berthed s{n}) (at {} (not (berthed s{n})))",
            4 * (60 - n) + 1
        )
    });
    desk.solve(&format!("{RUN} --agents crane --stage schedule"));
}

#[test]
fn another_plan_meets_the_deadline_that_the_given_one_cannot() {
    let desk = dock(1, |_| "(berthed s0)".to_owned());
    desk.write(
        "plan.txt",
        "==>\n0 unload slow s0\nroot 1\n1 serve s0 -> by 0\n<==\n",
    );
    desk.write("windows.csv", "task,deadline\nserve s0,5\n");
    let deorder = format!("{DEORDER} --windows windows.csv");
    desk.expect(
        &deorder,
        "no-plan",
        "the earliest end that was reached is 10",
    );
    let result = desk.solve(&format!("{deorder} --stage improve"));
    assert_eq!(last_stage(&result)["makespan"], 4);
    desk.edit("windows.csv", "s0,5", "s0,3");
    desk.expect(
        &format!("{RUN} --windows windows.csv"),
        "no-plan",
        "the earliest end that was reached is 4",
    );
}

#[test]
fn work_goes_to_the_slow_crane_while_the_fast_one_is_away() {
    let desk = dock(3, |n| format!("(berthed s{n})"));
    desk.write("breaks.csv", "agent,from,to\nfast,4,30\n");
    let result = desk.solve(&format!("{RUN} --agents crane --breaks breaks.csv"));
    assert_eq!(last_stage(&result)["makespan"], 20);
}

#[test]
fn a_time_limit_is_the_time_of_the_search_for_a_schedule() {
    let desk = dock(2, |n| format!("(berthed s{n})"));
    for (options, time) in [
        ("", "10s"),
        ("--time-limit 40s", "40s"),
        ("--time-limit 40s --stage-time 3s", "3s"),
    ] {
        desk.solve(&format!("{RUN} --agents crane {options} --out day --force"));
        let config = desk.read("day/config.yaml");
        assert!(
            config.contains(&format!("name: improve\n  time: {time}\n")),
            "{config}"
        );
    }
}

#[test]
fn plain_pddl_is_planned_within_its_timed_literals() {
    let desk = dock(2, |n| {
        format!(
            "(at 2 (berthed s{n})) (at 4 (not (berthed s{n}))) (at 10 (berthed s{n})) (at 30 (not (berthed s{n})))"
        )
    });
    let (tasks, action) = (
        DOCK.find("(:task").unwrap(),
        DOCK.find("(:durative").unwrap(),
    );
    desk.edit("domain.hddl", &DOCK[tasks..action], "");
    desk.edit(
        "problem.hddl",
        "(:htn :subtasks (and (serve s0)(serve s1)))",
        "(:goal (and (empty s0) (empty s1)))",
    );
    desk.edit("problem.hddl", "(pace slow) 10", "(pace slow) 4");
    assert_eq!(last_stage(&desk.solve(RUN))["makespan"], 14);
}

#[test]
fn a_shift_that_no_dispatcher_gets_through_is_still_planned() {
    // The dispatcher takes the fast crane, which the goal forbids.
    let desk = dock(2, |n| format!("(at 3 (berthed s{n}))"));
    desk.edit(
        "domain.hddl",
        "(empty ?s - ship)",
        "(empty ?s - ship) (used ?c - crane)",
    );
    desk.edit("domain.hddl", "(at end (empty ?s))", "(at end (used ?c))");
    desk.edit(
        "problem.hddl",
        "(:init",
        "(:goal (and (used slow) (not (used fast)))) (:init",
    );
    assert_eq!(last_stage(&desk.solve(RUN))["makespan"], 13);
}

#[test]
fn an_outside_planner_is_not_given_timed_literals() {
    let desk = dock(1, |_| "(at 3 (berthed s0))".to_owned());
    desk.planner("exit 1");
    desk.expect(
        &format!("{RUN} --config planner.yaml"),
        "input-error",
        "reads no timed initial literals",
    );
}

#[test]
fn a_van_goes_home_only_after_its_last_visit() {
    let desk = Desk::with("survey");
    desk.write("domain.hddl", "(define (domain service) (:types van place)
      (:predicates (at ?v - van ?p - place)) (:task visit :parameters (?p - place)) (:task go :parameters (?v - van ?p - place))
      (:method by :parameters (?v - van ?p - place) :task (visit ?p) :ordered-subtasks (and (go ?v ?p) (mend ?v ?p)))
      (:method stay :parameters (?v - van ?p - place) :task (go ?v ?p) :precondition (at ?v ?p) :subtasks ())
      (:method road :parameters (?v - van ?a ?b - place) :task (go ?v ?b) :precondition (not (= ?a ?b)) :subtasks (drive ?v ?a ?b))
      (:action drive :parameters (?v - van ?a ?b - place) :precondition (at ?v ?a) :effect (and (not (at ?v ?a)) (at ?v ?b)))
      (:action mend :parameters (?v - van ?p - place) :precondition (at ?v ?p)))");
    let each = |part: &dyn Fn(usize) -> String| (0..12).map(part).collect::<String>();
    desk.write("problem.hddl", format!(
        "(define (problem day) (:domain service) (:objects red blue - van home {} - place)
          (:htn :subtasks (and (go red home) (go blue home) {})) (:init (at red home) (at blue home))
          (:goal (and (at red home) (at blue home))))",
        each(&|n| format!(" p{n}")), each(&|n| format!("(visit p{n})")),
    ));
    desk.write("windows.csv", "task,release\nvisit,5\n");
    let result = desk.solve(&format!(
        "{RUN} --agents van --windows windows.csv --stage schedule --stage-time 0.2s"
    ));
    assert_eq!(last_stage(&result)["makespan"], 5 + 6 * 2 + 1);
}
