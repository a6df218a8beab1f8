//! Wide and connected plans, which need the SAT solver and on which counting takes its short cuts.

use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Solver};
use htnflex_base::text::Source;
use htnflex_deorder::engine::{self, Stop};
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_proof::verify::{self, VerifiedPlan};

use crate::stages::REORDER;

const DOMAIN: &str = "(define (domain d) (:predicates (on ?x))
  (:action set :parameters (?x) :effect (on ?x))
  (:action copy :parameters (?x ?y) :precondition (on ?x) :effect (on ?y))
  (:action clear :parameters (?x) :precondition (on ?x) :effect (not (on ?x))))";

fn plan(rng: &mut Rng, actions: usize, facts: usize) -> VerifiedPlan {
    let (mut is_on, mut calls) = (vec![false; facts], Vec::new());
    for _ in 0..actions {
        // The last facts are rare, and so tie actions together that are far apart.
        let [x, y] = [(); 2].map(|()| rng.usize(..facts).min(rng.usize(..facts)));
        let (call, fact, value) = match rng.u8(..4) {
            0 if is_on[x] => (format!("clear x{x}"), x, false),
            1 | 2 if is_on[x] => (format!("copy x{x} x{y}"), y, true),
            _ => (format!("set x{x}"), x, true),
        };
        is_on[fact] = value;
        calls.push(call);
    }
    verified(&calls, facts)
}

fn verified(calls: &[String], facts: usize) -> VerifiedPlan {
    let mut text = String::from("==>\n");
    for (id, call) in calls.iter().enumerate() {
        let _ = writeln!(text, "{id} {call}");
    }
    let objects: Vec<String> = (0..facts).map(|fact| format!("x{fact}")).collect();
    let problem = format!(
        "(define (problem p) (:domain d) (:objects {}) (:init))",
        objects.join(" ")
    );
    let (problem, _) = read::problem(
        &Source::new("d", DOMAIN),
        &Source::new("p", problem),
        Hierarchy::Optional,
    )
    .unwrap();
    verify::verify_classical(
        &problem,
        read::plan(&problem, &Source::new("plan", text + "<==")).unwrap(),
    )
    .unwrap()
}

/// The orderings by a dense matrix. The edges go forward, are sorted, and must not be redundant.
fn orderings(actions: usize, edges: &[(PlanActionId, PlanActionId)]) -> u64 {
    let mut after = vec![vec![0_u64; actions / 64 + 1]; actions];
    for group in edges.chunk_by(|a, b| a.0 == b.0).rev() {
        let mut row = vec![0; actions / 64 + 1];
        for &(_, PlanActionId(to)) in group {
            assert_eq!(row[to as usize / 64] >> (to % 64) & 1, 0);
            row.iter_mut()
                .zip(&after[to as usize])
                .for_each(|(word, more)| *word |= more);
            row[to as usize / 64] |= 1 << (to % 64);
        }
        after[group[0].0.index()] = row;
    }
    after
        .iter()
        .flatten()
        .map(|word| u64::from(word.count_ones()))
        .sum()
}

#[test]
fn the_stages_and_the_proof_count_as_a_dense_matrix_does() {
    let mut rng = Rng::with_seed(1);
    for facts in [1, 2, 4, 8, 20] {
        let plan = plan(&mut rng, 5000, facts);
        let little_memory = Limits {
            memory: Some(1 << 20),
            ..Limits::default()
        };
        let [prf, maxsat] = [Deordering::Prf, Deordering::MAXSAT].map(|stage| {
            let mut outcome = engine::run(plan.steps(), stage, &[], little_memory).unwrap();
            let expected = orderings(5000, &outcome.order.edges);
            let proof = engine::prove(plan.steps(), &outcome.order).unwrap();
            assert_eq!(
                (outcome.orderings, proof.orderings()),
                (expected, expected),
                "{facts} {stage:?}"
            );
            assert!(outcome.lower_bound <= expected);
            outcome.order.edges.retain(|edge| edge.1.0 < 4950);
            assert!(engine::prove(plan.steps(), &outcome.order).is_err());
            expected
        });
        assert!(maxsat < prf);
    }
}

#[test]
fn the_solvers_agree_on_plans_that_need_them() {
    let mut rng = Rng::with_seed(2);
    let mut needed = 0;
    for _ in 0..25 {
        let plan = plan(&mut rng, 42, 5);
        let [first, second] = [Solver::Cadical, Solver::Kissat].map(|solver| {
            let stage = Deordering::maxsat(solver);
            let outcome = engine::run(plan.steps(), stage, &[], Limits::default()).unwrap();
            assert!(outcome.optimal && engine::prove(plan.steps(), &outcome.order).is_ok());
            outcome.orderings
        });
        assert_eq!(first, second);
        needed += usize::from(engine::score(plan.steps()).orderings > first);
    }
    assert!(needed > 0);
}

#[test]
fn thousands_of_equal_achievers_need_no_search() {
    const JOBS: usize = 4000;
    let own = (0..JOBS).map(|job| format!("copy x{job} x{JOBS}"));
    let uses = (0..JOBS).map(|job| format!("copy x{JOBS} x{}", JOBS + 1 + job));
    let calls: Vec<String> = (0..JOBS)
        .map(|job| format!("set x{job}"))
        .chain(own)
        .chain(uses)
        .collect();
    let plan = verified(&calls, 2 * JOBS + 1);
    let limits = Limits {
        memory: Some(1 << 24),
        ..Limits::default()
    };
    assert_eq!(
        engine::run(plan.steps(), Deordering::Prf, &[], limits).ok(),
        None
    );
    let stage = Deordering::MAXSAT;
    let mut outcome = engine::run(plan.steps(), stage, &[], limits).unwrap();
    assert!(engine::prove(plan.steps(), &outcome.order).is_ok());
    outcome
        .order
        .edges
        .retain(|edge| edge.1.0 != 3 * JOBS as u32 - 7);
    assert!(engine::prove(plan.steps(), &outcome.order).is_err());
    // Each use follows one achiever and the action before that.
    assert_eq!(outcome.orderings, 3 * JOBS as u64);
    assert!((2 * JOBS as u64..=outcome.orderings).contains(&outcome.lower_bound));
}

#[test]
fn reordering_names_its_limit_on_steps() {
    let calls = ["set x0", "clear x0"].repeat(2001);
    let plan = verified(&calls.into_iter().map(String::from).collect::<Vec<_>>(), 1);
    let stage = REORDER;
    let outcome = engine::run(plan.steps(), stage, &[], Limits::default()).unwrap();
    assert_eq!(outcome.stop, Some(Stop::TooManySteps(4000)));
}
