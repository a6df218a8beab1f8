//! Each stage against brute force, and against the others.

use std::mem::discriminant;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Encoding, Solver};
use htnflex_deorder::engine::{self, Outcome, Stop};
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::{GuardId, StepId};
use htnflex_proof::verify;

use crate::brute_force::{Closure, causal_link_orders, selections};
use crate::random::{Case, cases, tours};

pub const REORDER: Deordering = Deordering::Reorder {
    solver: Solver::Cadical,
};
const SOLVERS: [Solver; 2] = [Solver::Cadical, Solver::Kissat];

fn maxsat(solver: Solver, encoding: Encoding) -> Deordering {
    Deordering::Maxsat { solver, encoding }
}

pub fn all_stages(solver: Solver) -> [Deordering; 6] {
    [
        Deordering::Prf,
        maxsat(solver, Encoding::Compact),
        maxsat(solver, Encoding::Paper),
        Deordering::Reorder { solver },
        Deordering::CriticalPath {
            solver,
            reorder: false,
        },
        Deordering::CriticalPath {
            solver,
            reorder: true,
        },
    ]
}

#[track_caller]
pub fn proved(case: &Case, stage: Deordering, limits: Limits) -> Outcome {
    let outcome = engine::run(case.plan.steps(), stage, &[], limits).unwrap();
    let proof = engine::prove(case.plan.steps(), &outcome.order)
        .unwrap_or_else(|flaw| panic!("{stage:?}: {flaw:?}\n{case}"));
    assert_eq!(
        (proof.orderings(), proof.critical_path()),
        (outcome.orderings, outcome.critical_path),
        "{stage:?}\n{case}"
    );
    assert_eq!(
        engine::reasons(&case.problem, &case.plan, &outcome).len(),
        outcome.order.edges.len()
    );
    outcome
}

#[track_caller]
pub fn best(case: &Case, stage: Deordering) -> Outcome {
    let outcome = proved(case, stage, Limits::default());
    assert_eq!(
        outcome.optimal,
        stage != Deordering::Prf,
        "{stage:?}\n{case}"
    );
    outcome
}

/// `PROPERTY_ROUNDS` multiplies the number of cases, for a longer run.
pub fn rounds(count: usize) -> usize {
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
                let sequence: Vec<_> = sequence.into_iter().map(PlanActionId).collect();
                let text = htnflex_hddl::write::plan_in_order(&case.problem, plan, &sequence);
                let reordered = htnflex_hddl::read::plan(
                    &case.problem,
                    &htnflex_base::text::Source::new("plan", text),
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
                .map_or((step, 1), |guard| (steps.guard_position(GuardId(guard)), 0))
        });
        let makes = |step: u32| {
            if step < actions {
                &steps.effects()[PlanActionId(step)]
            } else {
                &[]
            }
        };
        let mut order = Closure::hierarchy(steps);
        for (index, &j) in sequence.iter().enumerate() {
            for &i in &sequence[..index] {
                let provides = makes(i)
                    .iter()
                    .any(|literal| steps.needs()[StepId(j)].contains(literal));
                if provides
                    || makes(i)
                        .iter()
                        .chain(&steps.needs()[StepId(i)])
                        .any(|&literal| makes(j).contains(&!literal))
                {
                    order = order.with(i, j).unwrap();
                }
            }
        }
        let edges = best(&case, Deordering::Prf).order.edges;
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
    let mut gains_by_choice = 0;
    for case in cases(5, 8).take(rounds(300)) {
        let mut least = Vec::new();
        for reorder in [false, true] {
            let all = selections(case.plan.steps());
            let orders = all.iter().flat_map(|it| causal_link_orders(it, reorder));
            let orders: Vec<_> = orders.collect();
            let fewest = orders.iter().map(Closure::orderings).min().unwrap();
            let with_first = causal_link_orders(case.plan.steps(), reorder);
            gains_by_choice += usize::from(with_first.iter().all(|it| it.orderings() > fewest));
            let shortest = orders
                .iter()
                .map(|order| (order.critical_path(), order.orderings()))
                .min()
                .unwrap();
            for solver in SOLVERS {
                let stages = if reorder {
                    vec![Deordering::Reorder { solver }]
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
                let outcome = best(&case, Deordering::CriticalPath { solver, reorder });
                assert_eq!(
                    (outcome.critical_path, outcome.orderings),
                    shortest,
                    "{solver:?} {reorder}\n{case}"
                );
                assert_eq!(outcome.lower_bound, u64::from(shortest.0));
            }
            least.push(fewest);
        }
        let prf = best(&case, Deordering::Prf).orderings;
        assert!(least[0] <= prf, "{case}");
        beats_prf += usize::from(least[0] < prf);
        gains_by_reversal += usize::from(least[1] < least[0]);
    }
    assert!(
        beats_prf > 100 && gains_by_reversal > 20 && gains_in_path > 5,
        "{beats_prf} {gains_by_reversal} {gains_in_path}"
    );
    assert!(gains_by_choice > 30, "{gains_by_choice}");
}

#[test]
fn reordering_finds_the_optimum_where_facts_exclude_each_other() {
    let mut gains = 0;
    for case in tours(7, 8).take(rounds(150)) {
        let orders = causal_link_orders(case.plan.steps(), true);
        let fewest = orders.iter().map(Closure::orderings).min().unwrap();
        let outcome = best(&case, REORDER);
        let found = (outcome.orderings, outcome.lower_bound);
        assert_eq!(found, (fewest, fewest), "{case}");
        gains += usize::from(fewest < best(&case, Deordering::MAXSAT).orderings);
    }
    assert!(gains > 10, "{gains}");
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
        Limits {
            deadline: Some(Instant::now()),
            ..Limits::default()
        },
        Limits {
            memory: Some(3000),
            ..Limits::default()
        },
    ];
    let mut unfinished = 0;
    for case in cases(8, 11).take(rounds(60)) {
        let prf = best(&case, Deordering::Prf);
        for stage in &all_stages(Solver::default())[1..] {
            let full = best(&case, *stage);
            for (limits, cause) in spent.into_iter().zip([Stop::Time, Stop::Memory(0)]) {
                let cut = proved(&case, *stage, limits);
                assert_eq!(
                    cut.stop.as_ref().map(discriminant),
                    (!cut.optimal).then_some(discriminant(&cause)),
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
                    engine::run(case.plan.steps(), *stage, &[&prf, &full], limits).unwrap();
                assert_eq!(helped.orderings, full.orderings, "{stage:?}\n{case}");
            }
        }
    }
    assert!(unfinished > 100);
}

#[test]
fn an_order_that_the_hierarchy_forces_is_optimal_without_a_search() {
    let mut forced = 0;
    // Longer plans nearly always need more than their hierarchy.
    for case in (3..=5).flat_map(|actions| cases(18, actions).take(rounds(200))) {
        let (steps, prf) = (case.plan.steps(), best(&case, Deordering::Prf));
        if prf.orderings > engine::hierarchy_orderings(steps) {
            continue;
        }
        forced += 1;
        let late = Limits {
            deadline: Some(Instant::now()),
            ..Limits::default()
        };
        let stages = all_stages(Solver::default()).into_iter().skip(1);
        for stage in stages.filter(|it| *it != maxsat(Solver::Cadical, Encoding::Paper)) {
            let figures = |it: Outcome| (it.optimal, it.orderings, it.lower_bound);
            let found = engine::run(steps, stage, &[&prf], late).unwrap();
            assert_eq!(
                figures(found),
                figures(best(&case, stage)),
                "{stage:?}\n{case}"
            );
        }
    }
    assert!(forced > 20, "{forced}");
}
