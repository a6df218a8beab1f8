//! Durative actions and methods as people write them, and the durations that a domain gives.

use htnflex_base::time::{DurationRow, Time};
use htnflex_base::{Error, ErrorKind};
use htnflex_hddl::time::TimeModel;
use htnflex_hddl::write;
use htnflex_testing::support::{Case, assert_says, cafe, ok};

const DURATION: &str = "(= ?duration (/ (length ?from ?to) (speed)))";

fn ferry() -> Case {
    Case::new(
        "(define (domain ferry) (:types boat port)
  (:predicates (at ?b - boat ?p - port) (open ?p - port) (lit ?b - boat) (route ?p ?q - port))
  (:functions (length ?p ?q - port) (speed) - number)
  (:task cross :parameters (?b - boat))
  (:durative-method by-sea :parameters (?b - boat ?p ?q - port) :task (cross ?b)
    :condition (and (at start (at ?b ?p)) (over all (route ?p ?q)))
    :subtasks (and (one (sail ?b ?p ?q)) (two (close ?q))) :ordering (<= (end one) (start two)))
  (:durative-action sail :parameters (?b - boat ?from ?to - port)
    :duration (= ?duration (/ (length ?from ?to) (speed)))
    :condition (and (at start (at ?b ?from)) (over all (lit ?b)) (at end (open ?to)))
    :effect (and (at start (and (not (at ?b ?from)) (lit ?b)))
                 (at end (at ?b ?to)) (at end (not (lit ?b)))))
  (:action close :parameters (?p - port) :effect (not (open ?p))))",
        "(define (problem p) (:domain ferry) (:objects tern - boat east west - port)
  (:htn :subtasks (cross tern)) (:metric minimize (total-time))
  (:init (at tern east) (open west) (route east west) (= (length east west) 10) (= (speed) 4)))",
        "0 sail tern east west\n1 close west\nroot 2\n2 cross tern -> by-sea 0 1",
    )
}

fn durations(
    case: &Case,
    source: impl FnOnce(TimeModel) -> Result<TimeModel, Error>,
) -> Result<Vec<String>, Error> {
    let timing = source(TimeModel::new(&case.problem()))?.timing(case.verified().plan())?;
    Ok(timing.durations.iter().map(Time::to_string).collect())
}

#[test]
fn what_its_own_start_provides_is_no_need() {
    assert_eq!(ferry().needs()[0], "(at tern east) (open west)");
    let plain = write::domain(&ferry().problem());
    let words: Vec<_> = plain.split_whitespace().collect();
    let whole = ":precondition (and (at ?b ?from) (open ?to)) :effect (and (not (at ?b ?from)) (at ?b ?to) (not (lit ?b))))";
    assert!(words.join(" ").contains(whole), "{plain}");
}

#[test]
fn an_action_that_its_own_start_stops() {
    let case = ferry().edit("(over all (lit ?b))", "(over all (at ?b ?from))");
    assert_eq!(
        case.warnings(),
        ["the durative action `sail` is never applicable whole"]
    );
    case.is_invalid(&["`sail tern east west` is not applicable", "taken whole"]);
}

#[test]
fn durations_are_exact_and_the_least_of_their_range_that_validators_take() {
    for (duration, expected) in [
        (DURATION, "2.5"),
        ("(= ?duration (+ 0.1 0.2))", "0.3"),
        ("(= ?duration (* (/ 1 3) 3 SPEED))", "4"),
        ("(= ?duration (/ 1 3))", "0.333334"),
        ("(= (- 5 (- 2)) ?duration)", "7"),
        (
            "(and (<= ?duration 9) (>= ?duration 2) (at start (<= 3 ?duration)))",
            "3",
        ),
        ("(and (>= ?duration -1) (<= ?duration 9))", "1"),
        ("(<= ?duration 10)", "1"),
        ("(<= ?duration 0.25)", "0.25"),
        ("(<= ?duration 0)", "0"),
        ("(>= ?duration 0.001)", "0.01"),
        ("(= ?duration 0.001)", "0.001"),
        ("(= ?duration 0)", "0"),
        ("()", "1"),
    ] {
        let found = ok(durations(&ferry().edit(DURATION, duration), |it| Ok(it)));
        assert_eq!(found, [expected, "0"], "{duration}");
    }
}

#[test]
fn a_table_overrides_the_domain() {
    for (key, expected) in [("sail", ["7", "0"]), ("close", ["2.5", "7"])] {
        let rows = [DurationRow {
            key: key.into(),
            value: 7.into(),
            place: None,
        }];
        assert_eq!(ok(durations(&ferry(), |it| it.with_table(&rows))), expected);
    }
}

#[test]
fn a_duration_that_cannot_be() {
    for (old, new, why) in [
        (
            "(= (speed) 4)",
            "",
            "is missing: `:init` gives `(speed)` no value",
        ),
        ("(speed) 4", "(speed) 0", "has a division by zero"),
        ("(speed) 4", "(speed) -4", "is negative: -2.5"),
        (
            "(speed) 4",
            "(speed) 1e-12",
            "is 10000000000000, and the limit is",
        ),
        (
            DURATION,
            "(= ?duration (* 1e19 1e19 1e19))",
            "needs more than 38 digits",
        ),
        (
            DURATION,
            "(and (>= ?duration 5) (<= ?duration (speed)))",
            "is contradictory: at least 5, and at most 4",
        ),
    ] {
        let error = durations(&ferry().edit(old, new), |it| Ok(it)).unwrap_err();
        let message = format!("the duration of `sail tern east west` {why}");
        assert_says(&error, ErrorKind::Input, &[&message, "domain.hddl:9:"]);
    }
}

#[test]
fn what_is_wrong_or_unsupported_is_named() {
    let lit = "(at end (not (lit ?b)))";
    for (old, new, says) in [
        (
            &*format!(":duration {DURATION}"),
            "",
            "`sail` has no `:duration`",
        ),
        (DURATION, "5", "expected a duration"),
        ("(speed)))", "(sped)))", "did you mean `speed`?"),
        (
            "(length ?from ?to)",
            "(length ?to)",
            "`length` takes 2 arguments, not 1",
        ),
        (
            "(speed) 4)",
            "(speed) 4) (= (speed) 5)",
            "`(speed)` has two values",
        ),
        ("(speed) 4)", "(speed) fast)", "expected a number"),
        ("(over all (lit ?b))", "(lit ?b)", "has no time"),
        (lit, "(over all (lit ?b))", "has no moment"),
        (
            lit,
            "(when (at end (lit ?b)) (at start (lit ?b)))",
            "depends on a later condition",
        ),
        (
            lit,
            "(at end (assign (speed) ?to))",
            "objects as the values of functions",
        ),
        (
            lit,
            "(at end (increase (speed)))",
            "(increase (FUNCTION ARGUMENT...) AMOUNT)",
        ),
        (
            lit,
            "(increase (length ?to ?to) (* #t 2))",
            "continuous effects are not supported",
        ),
        (
            "(open west)",
            "(at 5 (= (speed) 2))",
            "numbers that change at a fixed time are not supported",
        ),
        (
            ":effect (not (open ?p))",
            ":effect (at start (open ?p))",
            "outside a durative action",
        ),
        (
            "(over all (route ?p ?q))",
            "(over all (open ?q))",
            "time constraints of methods",
        ),
        ("(end one)", "(start one)", "time constraints of methods"),
        (
            ":task (cross ?b)",
            ":task (cross ?b) :duration (<= ?duration 9)",
            "time constraints of methods",
        ),
    ] {
        ferry().edit(old, new).is_unreadable(&[says, " --> "]);
    }
}

#[test]
fn an_action_too_large_to_be_taken_whole() {
    let effect = "(at start (when (lit ?b) (open ?to)))".repeat(1000);
    let case = ferry().edit("(at end (at ?b ?to))", &effect);
    let case = case.edit("(over all (lit ?b))", &"(over all (open ?to))".repeat(1000));
    case.is_unreadable(&["`sail` is too large to be taken whole"]);
}

#[test]
fn costs_as_durations() {
    const COST: &str = "(increase (total-cost) 2)";
    let costs = |case: &Case| durations(case, |it| it.with_costs());
    let twice = cafe().edit(
        COST,
        "(increase (total-cost) 2) (increase (total-cost) 0.5) (increase (wear) 9)",
    );
    assert_eq!(ok(costs(&twice))[..2], ["0", "2.5"]);
    for (cost, says) in [
        ("", "the domain has no action costs"),
        (
            "(increase (total-cost) -2)",
            "the cost of `wash blue` is negative: -2",
        ),
        (
            "(increase (total-cost) (soap ?w))",
            "unknown function `soap`",
        ),
        (
            "(when (clean ?v) (increase (total-cost) 2))",
            "costs under `when` or `forall`",
        ),
    ] {
        let case = cafe().edit(COST, cost);
        case.verified();
        assert_says(&costs(&case).unwrap_err(), ErrorKind::Input, &[says]);
    }
}
