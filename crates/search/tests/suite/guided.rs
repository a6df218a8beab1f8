//! Problems that need an estimate of the distance to the goal, with a hierarchy and without.

use htnflex_search::engine::{NoPlan, plan};

use crate::planner::{load, memory, solve};
use crate::scale::each;

/// All wires must be plugged in before the box is sealed, and only then does the signal move. So no state
/// shows progress until the end, and a blind search tries every set of wires.
const RELAYS: &str = "(:predicates (wire ?a ?b) (plugged ?a ?b) (live ?a) (sealed))
    (:action plug :parameters (?a ?b) :precondition (and (wire ?a ?b) (not (sealed))) :effect (plugged ?a ?b))
    (:action seal :effect (sealed))
    (:action pass :parameters (?a ?b)
        :precondition (and (sealed) (live ?a) (plugged ?a ?b)) :effect (live ?b))";

const HIERARCHY: &str = "(:task wire-up) (:task test)
    (:method more :parameters (?a ?b) :task (wire-up) :ordered-subtasks (and (plug ?a ?b) (wire-up)))
    (:method done :task (wire-up) :ordered-subtasks (and (seal) (test)))
    (:method on :parameters (?a ?b) :task (test) :ordered-subtasks (and (pass ?a ?b) (test)))
    (:method off :task (test) :subtasks ())";

/// The actions that bring the signal to `goal`, along a line of 20 wires with a dead end at each joint.
fn relays(hierarchy: &str, htn: &str, goal: &str) -> Result<Vec<String>, NoPlan> {
    let objects = each(21, |n| format!("j{n} x{n}"));
    let wires = each(20, |n| format!("(wire j{n} j{}) (wire j{n} x{n})", n + 1));
    solve(&load(
        &format!("(define (domain relays) {RELAYS} {hierarchy})"),
        &format!(
            "(define (problem p) (:domain relays) (:objects {objects}) {htn} (:init (live j0) {wires}) (:goal {goal}))"
        ),
    ))
}

#[test]
fn a_relaxed_plan_leads_where_the_hierarchy_does_not() {
    let actions = relays(HIERARCHY, "(:htn :subtasks (wire-up))", "(live j20)");
    assert_eq!(actions.unwrap().len(), 41);
}

#[test]
fn plain_pddl_is_solved_or_refuted() {
    assert_eq!(relays("", "", "(live j20)").unwrap().len(), 41);
    let either = "(or (live x20) (exists (?a) (and (wire j18 ?a) (live ?a))))";
    assert_eq!(relays("", "", either).unwrap().len(), 39);
    assert_eq!(relays("", "", "(live j0)"), Ok(Vec::new()));
    assert_eq!(relays("", "", "(live x20)"), Err(NoPlan::Unsolvable));
}

#[test]
fn a_plain_plan_keeps_to_its_numbers_and_has_no_tasks() {
    let domain = "(define (domain tank) (:predicates (at ?p) (road ?p ?q)) (:functions (fuel))
        (:action fill :precondition (< (fuel) 1) :effect (increase (fuel) 2))
        (:action drive :parameters (?p ?q) :precondition (and (at ?p) (road ?p ?q) (>= (fuel) 1))
            :effect (and (not (at ?p)) (at ?q) (decrease (fuel) 1))))";
    let problem = "(define (problem p) (:domain tank) (:objects a b c d)
        (:init (at a) (road a b) (road b c) (road c d) (= (fuel) 0)) (:goal (at d)))";
    let problem = load(domain, problem);
    assert_eq!(
        solve(&problem).unwrap(),
        ["fill", "drive a b", "drive b c", "fill", "drive c d"]
    );
    let found = plan(&problem, &memory(1 << 28)).unwrap();
    assert!(found.roots.is_none() && found.tasks.is_empty());
}
