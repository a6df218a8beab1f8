//! The reason that comes with a run without a plan.

use htnflex::{Level, Pipeline, Problem, Status};
use serde_json::{Value, json};

use crate::support::{Desk, RUN};

/// `reach` recurs and the deliveries interleave, so the planner alone would never end.
const DOMAIN: &str = "(define (domain post) (:types van parcel place stamp)
  (:predicates (at ?v - van ?p - place) (road ?a ?b - place) (fuelled ?v - van)
    (lies ?x - parcel ?p - place) (has ?v - van ?x - parcel) (unused ?s - stamp))
  (:task send :parameters (?x - parcel ?to - place))
  (:task reach :parameters (?v - van ?to - place))
  (:method carry :parameters (?x - parcel ?from ?to - place ?v - van ?s - stamp) :task (send ?x ?to)
    :ordered-subtasks (and (reach ?v ?from) (load ?v ?x ?from ?s) (reach ?v ?to) (drop ?v ?x ?to)))
  (:method stay :parameters (?v - van ?to - place) :task (reach ?v ?to) :precondition (at ?v ?to))
  (:method step :parameters (?v - van ?via ?to - place) :task (reach ?v ?to)
    :ordered-subtasks (and (reach ?v ?via) (drive ?v ?via ?to)))
  (:action drive :parameters (?v - van ?a ?b - place)
    :precondition (and (at ?v ?a) (road ?a ?b) (fuelled ?v)) :effect (and (not (at ?v ?a)) (at ?v ?b)))
  (:action load :parameters (?v - van ?x - parcel ?p - place ?s - stamp)
    :precondition (and (at ?v ?p) (lies ?x ?p) (unused ?s))
    :effect (and (not (lies ?x ?p)) (not (unused ?s)) (has ?v ?x)))
  (:action drop :parameters (?v - van ?x - parcel ?p - place)
    :precondition (and (at ?v ?p) (has ?v ?x)) :effect (and (not (has ?v ?x)) (lies ?x ?p))))";
const PROBLEM: &str = "(define (problem monday) (:domain post)
  (:objects red - van ink tea - parcel town mill farm - place one two - stamp)
  (:htn :subtasks (and (send tea mill) (send ink town)))
  (:init (at red town) (fuelled red) (lies ink farm) (lies tea town) (unused one) (unused two)
    (road town mill) (road mill town) (road mill farm) (road farm mill)))";

fn desk(from: &str, to: &str) -> Desk {
    assert!(DOMAIN.contains(from) || PROBLEM.contains(from), "{from}");
    let desk = Desk::with("survey");
    desk.write("domain.hddl", DOMAIN.replace(from, to));
    desk.write("problem.hddl", PROBLEM.replace(from, to));
    desk
}

/// The text from the place of `finding` to the end of its line.
fn text_at(desk: &Desk, finding: &Value) -> String {
    let [line, column] = ["line", "column"].map(|it| finding[it].as_u64().unwrap() as usize - 1);
    let text = desk.read(finding["file"].as_str().unwrap());
    text.lines().nth(line).unwrap()[column..].to_owned()
}

#[test]
fn each_mistake_is_traced_to_its_place() {
    let swapped = "(drop ?v ?x ?to) (reach ?v ?to) (load ?v ?x ?from ?s)";
    for (from, to, summary, step, place) in [
        (
            ":precondition (at ?v ?to)",
            ":subtasks (reach ?v ?to)",
            "the recursion of `reach` never ends",
            "`stay`",
            "(reach ?v ?to)",
        ),
        (
            "van ?s - stamp) :task",
            "van ?s - stamp ?p - pen) :task",
            "an object of the type `pen`",
            "`carry`",
            "?p - pen",
        ),
        (
            "(fuelled red)",
            "",
            "for lack of `(fuelled ",
            "`(drive ",
            "(fuelled ?v))",
        ),
        (
            "(unused one) (unused two)",
            "",
            "cannot be achieved",
            "no `unused` fact is ever true",
            "(unused ?s))",
        ),
        (
            "(lies ink farm)",
            "",
            "`(send ink town)` cannot be achieved, for lack of `(lies ink ?from)`",
            "`load`",
            "(lies ?x ?p)",
        ),
        (
            "(load ?v ?x ?from ?s) (reach ?v ?to) (drop ?v ?x ?to)",
            swapped,
            "for lack of `(has red tea)`",
            "never get to it",
            "(:action load",
        ),
        (
            "(road farm mill)",
            "",
            "`(send ink town)` cannot be achieved, for lack of `(at red town)`",
            "`(drop red ink town)`",
            "(at ?v ?p) (has",
        ),
        (
            "(:init",
            "(:goal (not (fuelled red))) (:init",
            "the goal cannot be achieved",
            "no action makes",
            "(fuelled ?v - van)",
        ),
        (
            "(:init",
            "(:goal (has red ink)) (:init",
            "`(send ink town)` and the goal cannot",
            "made that false",
            "(:action drop",
        ),
        (
            "(unused two)",
            "",
            "`(send tea mill)` and the initial task `(send ink town)` cannot",
            "`(unused one)`",
            "(unused ?s))",
        ),
    ] {
        let desk = desk(from, to);
        desk.edit("domain.hddl", "(:types", "(:types pen");
        let result = desk.expect(&format!("{RUN} --time-limit 60s"), "unsolvable", summary);
        let findings = result["findings"].as_array().unwrap();
        assert_eq!(
            [&findings[0]["level"], &findings[0]["file"]],
            ["error", "problem.hddl"]
        );
        let is_it = |it: &Value| {
            it["message"].as_str().unwrap().contains(step) && text_at(&desk, it).starts_with(place)
        };
        assert!(findings[1..].iter().all(|it| it["level"] == "note"));
        assert!(findings[1..].iter().any(is_it), "{findings:#?}");
    }
}

#[test]
fn an_action_that_needs_the_missing_fact_itself_is_not_followed() {
    let desk = desk("(road mill farm)", "");
    let wait = "(:action wait :parameters (?v - van ?x - parcel ?p - place)
        :precondition (and (has ?v ?x) (at ?v ?p)) :effect (at ?v ?p)) (:action drive";
    desk.edit("domain.hddl", "(:action drive", wait);
    let line = format!("{RUN} --time-limit 60s");
    desk.expect(&line, "unsolvable", "for lack of `(road ?a farm)`");
}

#[test]
fn the_set_that_is_blamed_has_no_task_to_spare() {
    let desk = desk(
        "(send tea mill)",
        "(reach red farm) (send tea mill) (send tea town) (reach red mill)",
    );
    let words = "no plan: the initial task `(send tea mill)`, the initial task `(send tea town)` and the initial task `(send ink town)` cannot";
    desk.expect(&format!("{RUN} --time-limit 60s"), "unsolvable", words);
}

#[test]
fn an_outside_planner_gets_the_reason_however_it_ends() {
    for script in ["exec sleep 600", "exit 0"] {
        let desk = desk("(road farm mill)", "");
        desk.planner(script);
        let line = format!("{RUN} --config planner.yaml --time-limit 60s");
        desk.expect(&line, "unsolvable", "`(at red town)`");
    }
}

#[test]
fn the_library_has_the_same_findings() {
    let problem = Problem::parse(DOMAIN, &PROBLEM.replace("(road farm mill)", "")).unwrap();
    let pipeline = Pipeline::from_yaml("planner: {kind: builtin}").unwrap();
    let error = pipeline.run(&problem).unwrap_err();
    let levels: Vec<_> = error.findings().iter().map(|it| it.level).collect();
    assert_eq!(error.status(), Status::Unsolvable);
    assert_eq!(levels, [Level::Error, Level::Note, Level::Note]);
}

/// `spin` takes an even number of steps, which no relaxation sees.
#[test]
fn a_time_limit_tells_how_far_the_search_got() {
    let desk = Desk::with("survey");
    desk.write(
        "domain.hddl",
        "(define (domain d) (:predicates (odd)) (:task spin)
          (:method rest :task (spin))
          (:method more :task (spin) :subtasks (and (spin) (flip) (flip)))
          (:action flip :effect (and (when (odd) (not (odd))) (when (not (odd)) (odd))))
          (:action leave :precondition (odd)))",
    );
    desk.write(
        "problem.hddl",
        "(define (problem p) (:domain d) (:htn :ordered-subtasks (and (spin) (leave))))",
    );
    desk.planner("exec sleep 600");
    for planner in ["--planner builtin", "--config planner.yaml"] {
        let line = format!("{RUN} {planner} --time-limit 2s --force");
        let result = desk.expect(
            &line,
            "time-limit",
            "1 of 2 initial tasks, one after the other, and not past `(leave)`",
        );
        let last = &result["findings"][2];
        assert_eq!(
            json!([last["file"], last["line"]]),
            json!(["domain.hddl", 5])
        );
    }
}

#[test]
fn an_alternative_is_named_as_one_and_never_as_needed() {
    let desk = desk(
        "(unused ?s - stamp)",
        "(unused ?s - stamp) (charged ?v - van)",
    );
    desk.edit(
        "domain.hddl",
        "(fuelled ?v))",
        "(or (fuelled ?v) (charged ?v)))",
    );
    let checked = desk.run("check domain.hddl problem.hddl").stdout;
    assert!(checked.contains("`charged` is static"), "{checked}");
    desk.edit("problem.hddl", "(fuelled red)", "");
    desk.expect(RUN, "unsolvable", "nor is the alternative `(fuelled red)`");
}
