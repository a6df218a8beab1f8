//! Derived predicates stand for their definitions.

use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::{read, write};
use htnflex_proof::verify;
use htnflex_testing::support::{Case, cafe, farm, load, ok, rewritten};

/// The verdict, which the text that planners get must share.
#[track_caller]
fn solves(case: &Case, plan: &str) -> bool {
    let verdict = |problem: &Problem| {
        let plan = ok(read::plan(problem, &Source::new("plan", plan)));
        verify::verify_as(problem, plan, false).is_ok()
    };
    let problem = case.problem();
    let is_solution = verdict(&problem);
    assert_eq!(verdict(&rewritten(&problem)), is_solution);
    assert_eq!(verdict(&rewritten(&write::portable(&problem))), is_solution);
    is_solution
}

#[test]
fn any_rule_that_takes_the_object_makes_the_predicate_true() {
    let enter = "(:action enter :parameters (?b - bot ?x - spot) :precondition (free ?x))";
    let case = farm(enter, "()");
    for (plan, is_solution) in [
        // The rule's `?b` is not the action's.
        ("(enter ant east)", false),
        ("(leave bee east)\n(enter ant east)", true),
        ("(enter ant west)", false),
        // The shed is wet, but is no bed.
        ("(leave ant shed)\n(enter bee shed)", true),
    ] {
        assert_eq!(solves(&case, plan), is_solution, "{plan}");
    }
}

#[test]
fn in_a_goal() {
    let case = farm("", "(and (taken west) (exists (?b - spot) (free ?b)))");
    assert!(!solves(&case, "; nothing"));
    assert!(solves(&case, "(leave ant shed)"));
}

#[test]
fn in_the_condition_of_an_effect() {
    let look = "(:action look :effect (forall (?b - bed) (when (free ?b) (done))))";
    let case = farm(look, "(done)");
    assert!(!solves(&case, "(look)\n(leave bee east)"));
    assert!(solves(&case, "(leave bee east)\n(look)"));
    let for_planners = write::domain(&write::portable(&case.problem()));
    assert!(for_planners.contains("(exists"), "{for_planners}");
}

#[test]
fn a_later_condition_sees_what_the_start_has_done() {
    let clear = "(:durative-action clear :parameters (?b - bot ?x - spot) :duration (= ?duration 1)
        :condition (and (at start (taken ?x)) (over all (free ?x)))
        :effect (at start (not (in ?b ?x))))";
    let case = farm(clear, "()");
    assert!(solves(&case, "(clear bee east)"));
    assert!(!solves(&case, "(clear ant east)"));
}

#[test]
fn in_a_method() {
    let tasks = "(:task inspect :parameters (?x - spot))
        (:method glance :parameters (?x - spot) :task (inspect ?x) :precondition (free ?x))";
    let htn = "(:htn :subtasks (and (inspect east) (leave bee east))) (:init";
    let case = farm(tasks, "()").edit("(:init", htn);
    let case = case.with_plan("==>\n0 leave bee east\nroot 0 1\n1 inspect east -> glance\n<==");
    assert_eq!(case.needs()[1], "(not (in bee east))");
    let case = case.edit(":subtasks", ":ordered-subtasks");
    case.is_invalid(&["precondition", "(in bee east) is true"]);
}

#[test]
fn mistakes_are_named() {
    for (sections, words) in [
        (
            "(:derived (taken ?x - lawn) (not (free ?x)))",
            "recursive derived predicates are not supported: `taken` uses `free` uses `taken`",
        ),
        (
            "(:action take :parameters (?x - spot) :effect (when (done) (not (free ?x))))",
            "the derived predicate `free` stands in an effect",
        ),
        (
            "(:derived (wet ?x) (done))",
            "the derived predicate `wet` stands in `:init`",
        ),
        ("(:derived (takn ?x) (done))", "did you mean `taken`?"),
        ("(:derived (taken) (done))", "`taken` takes 1"),
        ("(:derived (taken ?x) (wet ?y))", "unknown variable `?y`"),
        ("(:derived (taken ?x))", "takes 2"),
        ("(:axiom :context (done))", "write `(:derived"),
    ] {
        farm(sections, "()").is_unreadable(&[words]);
    }
}

#[test]
fn definitions_cannot_grow_without_bound() {
    let tower = |height: usize, body: &str| {
        let predicate = |level| format!("(p{level})");
        let predicates = (0..=height).map(predicate).collect::<Vec<_>>().join(" ");
        let rule = |it| {
            format!(
                "(:derived (p{}) {})",
                it + 1,
                body.replace('#', &format!("{it}"))
            )
        };
        let rules: String = (0..height).rev().map(rule).collect();
        let domain = format!("(define (domain d) (:predicates {predicates}) {rules})");
        Case::new(
            &domain,
            &format!("(define (problem p) (:goal (p{height})))"),
            "",
        )
    };
    for (height, body) in [
        (60, "(or (p#) (not (p#)))"),
        (300, "(not (p#))"),
        (12, "(exists (?x) (and (p#) (p#)))"),
    ] {
        tower(height, body).is_unreadable(&["is too large to be spelt out"]);
    }
    let [domain, problem, _] = tower(5000, "(p#)").files;
    let model = load(&domain, &problem);
    assert!(write::problem(&model).contains("(p0)"));
    assert!(!write::domain(&model).contains(":types"));
}

#[test]
fn a_definition_changes_no_step() {
    let rule = "(:predicates (seated ?g - guest ?p)) (:derived (seated ?g ?p) (sits ?g ?p))";
    let case = cafe().edit("(sits ?g ?p)", "(seated ?g ?p)");
    case.edit("(:action close", &format!("{rule} (:action close"))
        .is_cafe();
}
