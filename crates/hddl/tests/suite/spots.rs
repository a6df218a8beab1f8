//! From the parts of a model back to the text.

use htnflex_hddl::model::{Effect, Problem, Spot};
use htnflex_hddl::write;
use htnflex_testing::support::load;

const DOMAIN: &str = "(define (domain café) (:types room)
  (:predicates (at ?r - room) (lit))
  (:task visit :parameters (?r - room))
  (:method é :parameters (?a ?b - room) :task (visit ?b) :precondition (not (= ?a ?b))
    :subtasks (and (y (wait ?b)) (x (go ?a ?b))) :ordering (< x y))
  (:action go :parameters (?a ?b - room)
    :precondition (and (at ?a) (not (= ?a ?b))) :effect (at ?b))
  (:durative-action wait :parameters (?r - room) :duration (= ?duration 1)
    :condition (over all (at ?r)) :effect (at end (lit))))";
const PROBLEM: &str = "(define (problem p) (:domain café) (:objects hall - room)
  (:goal (lit)) (:htn :subtasks (visit hall)))";

#[track_caller]
fn assert_at(model: &Problem, spot: Spot, expected: &str) {
    let place = model.locate(spot).unwrap();
    let is_domain = place.file == "domain.hddl";
    let mut lines = if is_domain { DOMAIN } else { PROBLEM }.lines();
    let line = lines.nth(place.line as usize - 1).unwrap();
    let rest: String = line.chars().skip(place.column as usize - 1).collect();
    assert!(rest.starts_with(expected), "{rest}");
}

#[test]
fn each_part_knows_where_it_is_written() {
    let model = load(DOMAIN, PROBLEM);
    let (method, go, wait) = (&model.methods[0], &model.actions[0], &model.actions[1]);
    let Effect::Add(lit) = &wait.effects[0] else {
        panic!("{:?}", wait.effects);
    };
    let (network, goal) = (&method.network, &model.goal);
    let condition = |formula, owner| model.spot_of(formula, owner);
    let needs = go.precondition.conjuncts();
    for (spot, expected) in [
        (model.types[1].spot, "room)"),
        (model.predicates[1].spot, "(lit))"),
        (model.tasks[0].spot, "(:task visit"),
        (method.spot, "(:method"),
        (network.variables[1].spot, "?b - room) :task"),
        (network.subtasks[0].spot, "(go ?a ?b)"),
        (network.stated[0].1, "(< x y)"),
        (condition(&network.precondition, method.spot), "(= ?a ?b))"),
        (go.spot, "(:action go"),
        (condition(&needs[0], go.spot), "(at ?a)"),
        (condition(&needs[1], go.spot), "(= ?a ?b))) :effect"),
        (condition(&needs[1], wait.spot), "(:durative-action"),
        (condition(&wait.precondition, wait.spot), "(at ?r))"),
        (lit.spot, "(lit))))"),
        (model.root_spot, "(:htn"),
        (model.root.subtasks[0].spot, "(visit hall)"),
        (condition(&goal.formula, goal.spot), "(lit)) (:htn"),
    ] {
        assert_at(&model, spot, expected);
        assert_at(&write::portable(&model), spot, expected);
    }
    assert_eq!(network.stated[0].0, (0, 1));
    assert_eq!(model.locate(Spot::default()), None);
}
