//! The format `timed`: which starts and ends it parts, and what VAL says of it.

use std::fmt::Write;
use std::process::Command;

use serde_json::json;

use crate::stored::{Stored, stdout};

/// A model without hierarchy, and a plan for it.
struct Case {
    domain: String,
    problem: String,
    plan: String,
}

impl Case {
    /// Each of `actions` has the parameter `?x`. All facts `(p ?x)` hold at first, and all numbers
    /// `(n ?x)` are 5.
    fn new(actions: &[String], objects: usize, plan: &str) -> Self {
        let each = |text: &str| -> String {
            let numbers = (0..objects).map(|it| it.to_string());
            numbers.map(|it| text.replace('#', &it)).collect()
        };
        Self {
            domain: format!(
                "(define (domain d) (:requirements :adl :fluents :durative-actions :duration-inequalities)
                   (:types t) (:constants {} - t) (:predicates (p ?x - t) (q ?x - t))
                   (:functions (n ?x - t)) {})",
                each("o# "),
                actions.concat()
            ),
            problem: format!(
                "(define (problem p) (:domain d) (:init {}) (:goal (and)))",
                each("(p o#) (= (n o#) 5)")
            ),
            plan: plan.to_owned(),
        }
    }

    fn stored(&self) -> Stored {
        Stored::deorder(&self.domain, &self.problem, &self.plan, &[])
    }

    fn val_accepts(&self, stored: &Stored, plan: &str) -> bool {
        let output = Command::new("Validate")
            .arg(stored.write("d.pddl", &self.domain))
            .arg(stored.write("p.pddl", &self.problem))
            .arg(stored.write("timed.plan", plan))
            .output();
        String::from_utf8_lossy(&output.unwrap().stdout).contains("Plan valid")
    }
}

fn durative(name: &str, duration: &str, condition: &str, effect: &str) -> String {
    format!(
        "(:durative-action {name} :parameters (?x - t) :duration {duration}
           :condition (and {condition}) :effect (and {effect}))"
    )
}

pub fn starts(plan: &str) -> Vec<&str> {
    plan.lines().filter_map(|it| it.split(':').next()).collect()
}

/// Two actions that take 1, each with the start that the second must get.
fn pairs() -> impl Iterator<Item = (Case, &'static str)> {
    let (p, q) = ("(at start (p ?x))", "(at end (q ?x))");
    let (raise, compare) = ("(at start (increase (n ?x) 1))", "(at start (> (n ?x) 0))");
    let every = "(at start (forall (?y - t) (p ?y)))";
    [
        (["", q], ["(at start (q ?x))", ""], "o0", "1.010"),
        (["", q], ["(over all (q ?x))", ""], "o0", "1.000"),
        (["", q], ["(at end (q ?x))", ""], "o0", "1.000"),
        (["", q], ["", q], "o0", "0.010"),
        (["", q], ["", q], "o1", "0.000"),
        ([p, q], [p, "(at end (p o1))"], "o0", "0.000"),
        (
            ["", raise],
            ["", "(at start (decrease (n ?x) 1))"],
            "o0",
            "0.000",
        ),
        (["", raise], [compare, ""], "o0", "0.010"),
        (["", raise], [compare, ""], "o1", "0.000"),
        ([compare, ""], ["", raise], "o0", "0.010"),
        ([compare, raise], [compare, raise], "o0", "0.010"),
        (
            ["", "(at end (increase (n ?x) 1))"],
            ["", "(at end (assign (n ?x) 1))"],
            "o0",
            "0.010",
        ),
        (["", p], [p, ""], "o0", "0.010"),
        (["", p], [p, ""], "o1", "0.000"),
        (["", p], ["(at start (p o0))", ""], "o1", "0.010"),
        (["", p], [every, ""], "o1", "0.010"),
        (
            ["", "(forall (?y - t) (at start (p ?y)))"],
            [p, ""],
            "o1",
            "0.010",
        ),
        (
            ["", p],
            ["", "(when (at start (p o0)) (at end (q ?x)))"],
            "o1",
            "0.010",
        ),
        (
            ["(at end (p ?x))", ""],
            ["", "(at start (not (p ?x)))"],
            "o0",
            "1.010",
        ),
        (
            ["(over all (p ?x))", ""],
            ["", "(at start (not (p ?x)))"],
            "o0",
            "1.000",
        ),
    ]
    .into_iter()
    .map(|(first, second, object, start)| {
        let action =
            |name, [needs, does]: [&str; 2]| durative(name, "(= ?duration 1)", needs, does);
        let actions = [action("a", first), action("b", second)];
        (
            Case::new(&actions, 2, &format!("(a o0)\n(b {object})")),
            start,
        )
    })
}

#[test]
fn only_events_that_interfere_are_parted() {
    for (case, start) in pairs() {
        let plan = case.stored().export("timed", &[]);
        assert_eq!(starts(&plan), ["0.000", start], "{}", case.domain);
    }
}

/// One action, and then `count` that need it and have `effect`.
fn jobs(count: usize, effect: &str) -> Case {
    let actions = [
        durative("open", "(= ?duration 1)", "", "(at end (q ?x))"),
        durative("job", "(= ?duration 1)", "(at start (q o0))", effect),
    ];
    let plan = (0..count).fold("(open o0)\n".to_owned(), |plan, job| {
        plan + &format!("(job o{job})\n")
    });
    Case::new(&actions, count, &plan)
}

#[test]
fn many_independent_jobs_start_together() {
    let stored = jobs(300, "(at end (not (p ?x)))").stored();
    assert_eq!(starts(&stored.export("timed", &[]))[1..], ["1.010"; 300]);
}

#[test]
fn jobs_that_all_interfere_keep_the_gap_between_any_two_events() {
    let stored = jobs(150, "(at start (p o0)) (at end (p o0))").stored();
    let plan = stored.export("timed", &[]);
    let starts = starts(&plan);
    // The first hundred end from 2.01 to 3, and the others wait for that.
    assert_eq!(
        [1, 2, 100, 101, 150].map(|it| starts[it]),
        ["1.010", "1.020", "2.000", "3.010", "3.500"]
    );
}

#[test]
fn a_result_without_footprints_has_all_its_events_parted() {
    let mut result = jobs(3, "").stored().json();
    result["plan"].as_object_mut().unwrap().remove("footprints");
    let output = Stored::of(&result).try_export("timed", &[]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("all starts and ends are parted"));
    assert_eq!(
        starts(&stdout(output)),
        ["0.000", "1.010", "1.020", "1.030"]
    );
}

#[test]
fn verify_refuses_footprints_that_lack_a_fact() {
    let case = jobs(2, "");
    let mut result = case.stored().json();
    let verify = |result: &_| {
        let stored = Stored::of(result);
        stored.write("d.pddl", &case.domain);
        stored.write("p.pddl", &case.problem);
        stored.htnflex(&["verify", "d.pddl", "p.pddl", "result.json"])
    };
    stdout(verify(&result));
    let reads = &mut result["plan"]["footprints"][1]["start"]["reads"];
    assert_eq!(std::mem::replace(reads, json!([])), json!(["q o0"]));
    let message = String::from_utf8(verify(&result).stderr).unwrap();
    assert!(
        message.contains("lack a fact that the action `job`"),
        "{message}"
    );
}

#[htnflex_testing::test_if("Validate")]
fn val_accepts_each_pair_and_each_range_of_durations() {
    let ranges = [
        "(<= ?duration 10)",
        "(<= ?duration 0.5)",
        "(>= ?duration 0)",
        "(and (>= ?duration 0.0001) (<= ?duration 10))",
    ];
    let (needs, does) = ("(at end (q ?x))", "(at start (q ?x)) (at end (not (q ?x)))");
    let ranges = ranges.map(|it| Case::new(&[durative("a", it, needs, does)], 1, "(a o0)\n(a o0)"));
    for case in pairs().map(|(case, _)| case).chain(ranges) {
        let stored = case.stored();
        for options in [&[][..], &["--stage", "sequence"]] {
            let plan = stored.export("timed", options);
            assert!(case.val_accepts(&stored, &plan), "{}\n{plan}", case.domain);
        }
    }
    let (case, _) = pairs().next().unwrap();
    assert!(!case.val_accepts(&case.stored(), "0: (a o0) [1]\n1: (b o0) [1]\n"));
}

/// Six actions, of which the last is plain, in a plan that needs only facts that hold.
fn random_case(random: &mut fastrand::Rng) -> Case {
    let (mut actions, mut plan) = (Vec::new(), String::new());
    let mut facts = [true, true, false, false];
    let literal = |index: usize, value| {
        let atom = ["(p o0)", "(p o1)", "(q o0)", "(q o1)"][index];
        if value {
            atom.to_owned()
        } else {
            format!("(not {atom})")
        }
    };
    for name in ["a", "b", "c", "d", "e"] {
        let (mut needs, mut does) = (String::new(), String::new());
        for time in ["at start", "over all", "at end"] {
            let (read, changed) = (random.usize(..10), random.usize(..8));
            if let Some(&value) = facts.get(read) {
                write!(needs, "({time} {})", literal(read, value)).unwrap();
            }
            if changed < facts.len() && time != "over all" {
                facts[changed] = random.u8(..4) > 0;
                write!(does, "({time} {})", literal(changed, facts[changed])).unwrap();
            }
        }
        let duration = random.choice(["0.01", "1", "1", "1.005", "2"]).unwrap();
        actions.push(durative(
            name,
            &format!("(= ?duration {duration})"),
            &needs,
            &does,
        ));
        writeln!(plan, "({name} o0)").unwrap();
    }
    let (needs, does) = (literal(0, facts[0]), literal(random.usize(..4), true));
    actions.push(format!(
        "(:action f :parameters (?x - t) :precondition {needs} :effect {does})"
    ));
    Case::new(&actions, 2, &(plan + "(f o0)"))
}

#[htnflex_testing::test_if("Validate")]
fn val_accepts_random_plans() {
    for seed in 0..40 {
        let case = random_case(&mut fastrand::Rng::with_seed(seed));
        let stored = case.stored();
        let plan = stored.export("timed", &[]);
        assert!(case.val_accepts(&stored, &plan), "{}\n{plan}", case.domain);
    }
}
