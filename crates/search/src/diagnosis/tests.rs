//! The relaxations against brute force.

use std::cell::Cell;

use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_hddl::write;

use super::finite::{self, Demand};
use super::reachability::Reachability;
use super::{Hooks, refute};
use crate::compile::Model;
use crate::ground::Analysis;
use crate::{check, engine};
use htnflex_testing::brute_force::{Verdict, decide};
use htnflex_testing::random_problem;

#[test]
fn no_solvable_problem_is_refuted_and_most_others_are() {
    let (mut solvable, mut unsolvable, mut refuted, mut searched) = (0, 0, 0, 0);
    for seed in 0..1200 {
        let (problem, text) = random_problem(seed, seed % 2 == 0);
        let is_announced = Cell::new(false);
        let hooks = Hooks {
            pause: &|| (),
            on_proof: &|| is_announced.set(true),
        };
        let reason = refute(&problem, Limits::default(), hooks);
        assert_eq!(is_announced.get(), reason.is_some(), "{text}");
        let verdict = decide(&problem);
        solvable += u32::from(verdict == Verdict::Solvable);
        unsolvable += u32::from(verdict == Verdict::Unsolvable);
        let Some(reason) = reason else { continue };
        assert_ne!(verdict, Verdict::Solvable, "{}\n{text}", reason.summary);
        assert!(reason.summary.location.is_some(), "{text}");
        assert!(reason.is_omission || !reason.steps.is_empty(), "{text}");
        refuted += u32::from(verdict == Verdict::Unsolvable);
        searched += u32::from((reason.steps.iter()).any(|it| it.message.contains("furthest")));
    }
    let counts = [solvable, unsolvable, refuted, searched];
    assert!(solvable > 100 && searched > 5, "{counts:?}");
    assert!(refuted * 100 > unsolvable * 95, "{counts:?}");
}

/// A reason may blame any set that fails, so no set of a solvable problem may.
#[test]
fn each_part_of_a_solvable_problem_passes_the_finite_search() {
    let mut sets = 0;
    for seed in 2000..2800 {
        let (problem, text) = random_problem(seed, seed % 2 == 0);
        if decide(&problem) != Verdict::Solvable {
            continue;
        }
        let model = Model::new(&problem);
        let analysis = &mut Analysis::new(&model, Limits::default(), &|| ());
        analysis.saturate().unwrap();
        let reach = Reachability::new(analysis).unwrap();
        let tasks = model.root.calls.keys().map(Demand::Task);
        let all: Vec<_> = tasks.chain([Demand::Goal]).collect();
        for mask in 1..1 << all.len() {
            let chosen = all.iter().enumerate().filter(|it| mask >> it.0 & 1 == 1);
            let chosen: Vec<_> = chosen.map(|it| *it.1).collect();
            let verdict = finite::decide(analysis, &reach, &chosen, 1 << 40).unwrap();
            assert!(
                matches!(verdict, finite::Verdict::NoProof),
                "{mask}\n{text}"
            );
            sets += 1;
        }
    }
    assert!(sets > 300, "{sets}");
}

/// `check` has relaxations of its own.
#[test]
fn no_plan_has_what_check_calls_impossible() {
    let (mut plans, mut claims) = (0, 0);
    for seed in 0..1500 {
        let (problem, text) = random_problem(seed, false);
        let Ok(plan) = engine::plan(&problem, &engine::Settings::default()) else {
            continue;
        };
        let starts = ["(define (domain", "(define (problem"].map(|it| text.find(it).unwrap());
        let domain = Source::new("domain", &text[starts[0]..starts[1]]);
        let found = check::findings(&domain, Some(&Source::new("problem", &text[starts[1]..])));
        let written = write::plan(&problem, &plan);
        for message in found.iter().map(|it| &it.diagnostic.message) {
            if let Some((subject, _)) = message.split_once(" can never ") {
                let is_unused = |name| written.split_whitespace().all(|it| it != name);
                assert!(
                    subject.split('`').nth(1).is_some_and(is_unused),
                    "{message}\n{text}"
                );
                claims += 1;
            }
        }
        plans += 1;
    }
    assert!(plans > 100 && claims > 100, "{plans} {claims}");
}
