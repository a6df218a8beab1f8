//! Recovery against brute force.

use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_deorder::engine::hierarchy_orderings;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_proof::verify::{verify, verify_classical};

use super::incumbent::Incumbent;
use super::{Unrecovered, interleave, longest_prefix, recover};
use crate::engine::{Settings, plan};
use crate::progress::NoPlan;
use htnflex_testing::brute_force::{Verdict, decide_along};
use htnflex_testing::random_problem;

fn problem(domain: &str, tasks: &str) -> Problem {
    let domain = format!(
        "(define (domain d) (:predicates (p) (q)) (:task t0) (:task t1) (:task t2) {domain}
         (:action a :effect (p)) (:action b :effect (and (not (p)) (q))) (:action c :effect (not (q))))"
    );
    let problem = format!("(define (problem p) (:domain d) (:htn {tasks}) (:init))");
    let [domain, problem] = [domain, problem].map(|text| Source::new("model", text));
    (read::problem(&domain, &problem, Hierarchy::Required))
        .unwrap()
        .0
}

/// An action for each letter.
fn sequence(problem: &Problem, word: &str) -> Plan {
    let lines: Vec<_> = word.chars().map(|it| format!("({it})\n")).collect();
    read::plan(
        problem,
        &Source::new("plan", format!(";\n{}", lines.concat())),
    )
    .unwrap()
}

fn recovered(problem: &Problem, bare: &Plan) -> Result<Plan, Unrecovered> {
    let score = |plan: &Plan| {
        Some(hierarchy_orderings(
            verify(problem, plan.clone()).unwrap().steps(),
        ))
    };
    recover(problem, bare, &score, 0, Limits::default())
}

/// Counts the sequences without and with a decomposition. Each search runs alone too.
fn compare(problem: &Problem, bare: &Plan, text: &str, counts: &mut [u32; 2]) {
    let verdict = decide_along(problem, Some(&bare.actions.raw));
    if verdict == Verdict::Unknown || verify_classical(problem, bare.clone()).is_err() {
        return;
    }
    counts[usize::from(verdict == Verdict::Solvable)] += 1;
    let mut incumbent = Incumbent::new(&|_| None, 0);
    let stop = interleave(problem, bare, &mut incumbent, Limits::default(), u64::MAX);
    assert_eq!(stop, None);
    for found in [incumbent.best, recovered(problem, bare).ok()] {
        let context = format!("{:?}\n{text}", bare.actions);
        assert_eq!(found.is_some(), verdict == Verdict::Solvable, "{context}");
        if let Some(found) = found {
            assert_eq!(found.actions, bare.actions, "{context}");
            verify(problem, found).unwrap_or_else(|error| panic!("{error}\n{context}"));
        }
    }
    if verdict == Verdict::Solvable {
        for length in 1..=bare.actions.len() {
            let cut = &bare.actions.raw[..length];
            let found = longest_prefix(problem, cut, 0, Limits::default(), u64::MAX);
            assert_eq!(found.length, length, "{cut:?}\n{text}");
        }
    }
}

#[test]
fn plans_and_their_mutations_are_accepted_exactly_when_they_are_solutions() {
    let mut counts = [0, 0];
    for seed in 0..1500 {
        let (problem, text) = random_problem(seed, seed % 3 == 0);
        if decide_along(&problem, None) != Verdict::Solvable {
            continue;
        }
        let actions = plan(&problem, &Settings::default()).unwrap().actions;
        let mut rng = Rng::with_seed(seed);
        for mutation in 0..if actions.is_empty() { 1 } else { 9 } {
            let mut bare = Plan::default();
            bare.actions.clone_from(&actions);
            let (steps, count) = (&mut bare.actions.raw, actions.len().max(1));
            let (one, other) = (rng.usize(..count), rng.usize(..count));
            match mutation {
                0 => {}
                1 | 2 => steps.swap(one, other),
                3 | 4 => drop(steps.remove(one)),
                5 | 6 => steps.insert(one, steps[other].clone()),
                _ => (steps[one].args.iter_mut()).for_each(|it| it.0 = rng.u32(..3)),
            }
            (0..).zip(steps).for_each(|(id, step)| step.id = id);
            compare(&problem, &bare, &text, &mut counts);
        }
    }
    assert!(counts[0] > 200 && counts[1] > 200, "{counts:?}");
}

fn random_network(rng: &mut Rng, count: usize, is_total: bool) -> String {
    let (mut tasks, mut ordering) = (String::new(), String::new());
    for index in 0..count {
        let name = ["a", "b", "c", "t0", "t1", "t2"][rng.usize(..6)];
        write!(tasks, "(n{index} ({name}))").unwrap();
        for earlier in (0..index).filter(|_| is_total || rng.bool()) {
            write!(ordering, "(< n{earlier} n{index})").unwrap();
        }
    }
    format!(":subtasks (and {tasks}) :ordering (and {ordering})")
}

/// Actions that always apply leave it all to the methods: recursion, guards and interleaving.
#[test]
fn all_short_words_of_random_grammars_are_accepted_exactly_when_they_are_solutions() {
    let mut counts = [0, 0];
    for seed in 0..100 {
        let (mut rng, mut domain) = (Rng::with_seed(seed), String::new());
        for method in 0..7 {
            let guard = ["(p)", "(not (p))", "(q)", "(or (p) (q))"].get(rng.usize(..8));
            let count = rng.usize(..4);
            let network = random_network(&mut rng, count, seed % 4 == 0);
            let (task, guard) = (method % 3, guard.unwrap_or(&"()"));
            writeln!(
                domain,
                "(:method m{method} :task (t{task}) :precondition {guard} {network})"
            )
            .unwrap();
        }
        let tasks = random_network(&mut rng, 2 + usize::from(seed % 3 == 0), seed % 4 == 0);
        let (problem, text) = (problem(&domain, &tasks), format!("{domain}{tasks}"));
        let mut words = vec![String::new()];
        while let Some(word) = words.pop() {
            compare(&problem, &sequence(&problem, &word), &text, &mut counts);
            if word.len() < 4 {
                words.extend(['a', 'b', 'c'].map(|letter| format!("{word}{letter}")));
            }
        }
    }
    assert!(counts[0] > 1000 && counts[1] > 200, "{counts:?}");
}

#[test]
fn each_task_gets_the_method_that_forces_the_fewest_orderings() {
    let problem = problem(
        "(:method strict :task (t0) :ordered-subtasks (and (a) (b)))
         (:method loose :task (t0) :subtasks (and (a) (t1)))
         (:method only :task (t1) :subtasks (b))",
        ":subtasks (and (t0) (t0) (t0) (t0))",
    );
    let plan = recovered(&problem, &sequence(&problem, "abababab")).unwrap();
    assert_eq!(
        hierarchy_orderings(verify(&problem, plan).unwrap().steps()),
        0
    );
}

#[test]
fn a_misfit_names_the_beginning_the_action_and_what_could_come() {
    let methods = "(:method one :task (t0) :ordered-subtasks (and (a) (a) (b)))
                   (:method two :task (t0) :ordered-subtasks (and (a) (a) (a) (b)))";
    for (tasks, word, line, fault, hint) in [
        (
            ":subtasks (t0)",
            "aac",
            4,
            "action 2 `c` does not fit",
            "has 2 actions, up to action 1 `a`\n  what could come there: `a`, `b`",
        ),
        (
            ":subtasks (t0)",
            "aabc",
            5,
            "action 3 `c` does not fit",
            "there: the end of the plan",
        ),
        (
            ":subtasks (t0)",
            "aaa",
            4,
            "it ends before its tasks are done",
            "there: `b`",
        ),
        (
            ":subtasks (and (t0) (c))",
            "acacb",
            5,
            "action 3 `c` does not fit",
            "that fits has 3 actions, up to action 2 `a`\n  what could come there: `a`, `b`",
        ),
        (
            ":subtasks (and (t0) (c))",
            "b",
            2,
            "action 0 `b` does not fit",
            "no beginning of it fits\n  what could come there: `a`, `c`",
        ),
    ] {
        let problem = problem(methods, tasks);
        let Err(Unrecovered::Misfit(found)) = recovered(&problem, &sequence(&problem, word)) else {
            panic!("{word}");
        };
        assert!(found.message.ends_with(fault), "{found}");
        assert!(found.to_string().ends_with(hint), "{found}");
        assert_eq!(found.location.map(|it| it.line), Some(line));
    }
}

#[test]
fn a_limit_is_never_taken_for_a_misfit() {
    let spent = Limits {
        deadline: Some(htnflex_base::clock::Instant::now()),
        ..Limits::default()
    };
    let full = Limits {
        memory: Some(1),
        ..Limits::default()
    };
    for tasks in [":ordered-subtasks (and (a) (b))", ":subtasks (and (a) (b))"] {
        let problem = problem("", tasks);
        for (limits, cause) in [(spent, NoPlan::TimeLimit), (full, NoPlan::MemoryLimit)] {
            let ending = recover(&problem, &sequence(&problem, "aa"), &|_| None, 0, limits);
            assert!(
                matches!(ending, Err(Unrecovered::Stopped(it)) if it == cause),
                "{ending:?}"
            );
        }
    }
}

#[test]
fn the_longest_beginning_keeps_orderings_and_guards() {
    let methods = "(:method one :task (t0) :ordered-subtasks (and (a) (a) (b)))
                   (:method two :task (t1) :precondition (q) :subtasks (c))";
    let problem = problem(methods, ":subtasks (and (t0) (t0) (t1))");
    for (word, length) in [
        ("aaaab", 5),
        ("aaaaa", 4),
        ("aabab", 4),
        ("aacb", 2),
        ("aabca", 5),
        ("b", 0),
    ] {
        let actions = sequence(&problem, word).actions.raw;
        let found = longest_prefix(&problem, &actions, 0, Limits::default(), u64::MAX);
        assert_eq!((found.length, found.is_longest), (length, true), "{word}");
        let spent = Limits {
            deadline: Some(htnflex_base::clock::Instant::now()),
            ..Limits::default()
        };
        let hurried = longest_prefix(&problem, &actions, 0, spent, u64::MAX);
        assert_eq!((hurried.length, hurried.is_longest), (0, false), "{word}");
    }
}
