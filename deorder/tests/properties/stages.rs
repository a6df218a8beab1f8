//! Each stage against brute force, and against the others.

use std::time::Instant;

use htnflex_deorder::engine::{self, Budget, Encoding, Outcome, Solver, Stage, Stop};
use htnflex_hddl::verify;

use crate::brute_force::{Closure, causal_link_orders};
use crate::random::{Case, cases};

const SOLVERS: [Solver; 2] = [Solver::Cadical, Solver::Kissat];

fn maxsat(solver: Solver, encoding: Encoding) -> Stage {
    Stage::MaxSat { solver, encoding }
}

pub fn all_stages(solver: Solver) -> [Stage; 6] {
    [
        Stage::Prf,
        maxsat(solver, Encoding::Compact),
        maxsat(solver, Encoding::Paper),
        Stage::Reorder { solver },
        Stage::CriticalPath {
            solver,
            reorder: false,
        },
        Stage::CriticalPath {
            solver,
            reorder: true,
        },
    ]
}

#[track_caller]
fn proved(case: &Case, stage: Stage, budget: Budget) -> Outcome {
    let outcome = engine::run(case.plan.steps(), stage, &[], budget).unwrap();
    let proof = engine::prove(case.plan.steps(), &outcome.order)
        .unwrap_or_else(|flaw| panic!("{stage:?}: {flaw:?}\n{case}"));
    assert_eq!(
        (proof.orderings(), proof.critical_path()),
        (outcome.orderings, outcome.critical_path),
        "{stage:?}\n{case}"
    );
    assert_eq!(
        engine::reasons(case.plan.steps(), &outcome).len(),
        outcome.order.edges.len()
    );
    outcome
}

#[track_caller]
fn best(case: &Case, stage: Stage) -> Outcome {
    let outcome = proved(case, stage, Budget::default());
    assert_eq!(outcome.optimal, stage != Stage::Prf, "{stage:?}\n{case}");
    outcome
}

/// `PROPERTY_ROUNDS` multiplies the number of cases, for a longer run.
fn rounds(count: usize) -> usize {
    count * std::env::var("PROPERTY_ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}

#[test]
fn every_linearization_of_every_stage_solves_the_problem() {
    for case in cases(3, 6).take(rounds(120)) {
        for stage in all_stages(Solver::default()) {
            let edges = best(&case, stage).order.edges;
            let plan = case.plan.plan();
            for sequence in Closure::of(plan.actions.len() as u32, &edges)
                .unwrap()
                .linearizations()
            {
                let text = htnflex_hddl::write::plan_in_order(&case.problem, plan, &sequence);
                let reordered = htnflex_hddl::read::plan(
                    &case.problem,
                    &htnflex_hddl::text::Source::new("plan", text),
                )
                .unwrap();
                assert!(
                    verify::verify(&case.problem, reordered).is_ok(),
                    "{stage:?} allows {sequence:?}\n{case}"
                );
            }
        }
    }
}

#[test]
fn prf_keeps_exactly_the_pairs_of_its_three_rules() {
    for case in cases(4, 14).take(rounds(400)) {
        let steps = case.plan.steps();
        let actions = steps.action_count();
        let mut sequence: Vec<u32> = (0..steps.step_count()).collect();
        sequence.sort_by_key(|&step| {
            step.checked_sub(actions)
                .map_or((step, 1), |guard| (steps.guard_position(guard), 0))
        });
        let makes = |step: u32| {
            if step < actions {
                &steps.effects()[step]
            } else {
                &[]
            }
        };
        let mut order = Closure::hierarchy(steps);
        for (index, &j) in sequence.iter().enumerate() {
            for &i in &sequence[..index] {
                let provides = makes(i)
                    .iter()
                    .any(|literal| steps.needs()[j].contains(literal));
                if provides
                    || makes(i)
                        .iter()
                        .chain(&steps.needs()[i])
                        .any(|&literal| makes(j).contains(&!literal))
                {
                    order = order.with(i, j).unwrap();
                }
            }
        }
        let edges = best(&case, Stage::Prf).order.edges;
        assert!(
            Closure::of(actions, &edges) == Some(order.among(actions)),
            "{edges:?}\n{case}"
        );
        for dropped in 0..edges.len() {
            let fewer = [&edges[..dropped], &edges[dropped + 1..]].concat();
            assert!(
                Closure::of(actions, &fewer) != Some(order.among(actions)),
                "an edge is redundant\n{case}"
            );
        }
    }
}

#[test]
fn every_encoding_and_solver_finds_the_optimum_of_brute_force() {
    let (mut beats_prf, mut gains_by_reversal, mut gains_in_path) = (0, 0, 0);
    for case in cases(5, 8).take(rounds(300)) {
        let mut least = Vec::new();
        for reorder in [false, true] {
            let orders = causal_link_orders(case.plan.steps(), reorder);
            let fewest = orders.iter().map(Closure::orderings).min().unwrap();
            let shortest = orders
                .iter()
                .map(|order| (order.critical_path(), order.orderings()))
                .min()
                .unwrap();
            for solver in SOLVERS {
                let stages = if reorder {
                    vec![Stage::Reorder { solver }]
                } else {
                    vec![
                        maxsat(solver, Encoding::Compact),
                        maxsat(solver, Encoding::Paper),
                    ]
                };
                for stage in stages {
                    let outcome = best(&case, stage);
                    assert_eq!(
                        (outcome.orderings, outcome.lower_bound),
                        (fewest, fewest),
                        "{stage:?}\n{case}"
                    );
                    gains_in_path += usize::from(outcome.critical_path > shortest.0);
                }
                let outcome = best(&case, Stage::CriticalPath { solver, reorder });
                assert_eq!(
                    (outcome.critical_path, outcome.orderings),
                    shortest,
                    "{solver:?} {reorder}\n{case}"
                );
                assert_eq!(outcome.lower_bound, u64::from(shortest.0));
            }
            least.push(fewest);
        }
        let prf = best(&case, Stage::Prf).orderings;
        assert!(least[0] <= prf, "{case}");
        beats_prf += usize::from(least[0] < prf);
        gains_by_reversal += usize::from(least[1] < least[0]);
    }
    assert!(
        beats_prf > 100 && gains_by_reversal > 20 && gains_in_path > 5,
        "{beats_prf} {gains_by_reversal} {gains_in_path}"
    );
}

#[test]
fn the_encodings_agree_on_plans_beyond_brute_force() {
    for case in cases(6, 20).take(rounds(60)) {
        let paper = best(&case, maxsat(Solver::Cadical, Encoding::Paper)).orderings;
        assert_eq!(
            best(&case, maxsat(Solver::Cadical, Encoding::Compact)).orderings,
            paper,
            "{case}"
        );
        assert!(engine::score(case.plan.steps()).orderings >= paper);
    }
}

#[test]
fn without_time_or_memory_every_stage_has_a_valid_order_and_true_bounds() {
    let spent = [
        Budget {
            deadline: Some(Instant::now()),
            ..Budget::default()
        },
        Budget {
            memory: Some(3000),
            ..Budget::default()
        },
    ];
    let mut unfinished = 0;
    for case in cases(8, 11).take(rounds(60)) {
        let prf = best(&case, Stage::Prf);
        for stage in &all_stages(Solver::default())[1..] {
            let full = best(&case, *stage);
            for (budget, cause) in spent.into_iter().zip([Stop::Time, Stop::Memory]) {
                let cut = proved(&case, *stage, budget);
                assert_eq!(
                    cut.stop,
                    (!cut.optimal).then_some(cause),
                    "{stage:?}\n{case}"
                );
                assert!(
                    cut.lower_bound <= full.lower_bound && cut.orderings <= prf.orderings,
                    "{stage:?}\n{case}"
                );
                assert!(
                    !cut.optimal
                        || (cut.orderings, cut.lower_bound) == (full.orderings, full.lower_bound),
                    "{stage:?}\n{case}"
                );
                unfinished += usize::from(!cut.optimal);
                let helped =
                    engine::run(case.plan.steps(), *stage, &[&prf, &full], budget).unwrap();
                assert_eq!(helped.orderings, full.orderings, "{stage:?}\n{case}");
            }
        }
    }
    assert!(unfinished > 100);
}
