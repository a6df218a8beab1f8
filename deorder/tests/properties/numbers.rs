//! The proof and the stages on plans with numbers, against an interpreter that tries every execution.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use fastrand::Rng;
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Solver};
use htnflex_base::time::Time;
use htnflex_deorder::engine::{self, Order, Outcome};
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::{TimeModel, Timing};
use htnflex_proof::prove::prove_timed;
use htnflex_testing::numbers::{Rules, World};
use htnflex_testing::support::{ok, rounds};

use crate::brute_force::Closure;
use crate::random::Case;
use crate::schedule::scheduled;
use crate::stages::{all_stages, proved};

/// Every partial order of up to five actions, by their number.
static ORDERS: LazyLock<Vec<Vec<Closure>>> = LazyLock::new(|| {
    let of = |count: u32| {
        let mut all = BTreeSet::from([Closure::of::<u32>(count, &[]).unwrap()]);
        for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
            let more = all.iter().filter_map(|order| order.clone().with(a, b));
            all.extend(more.collect::<Vec<_>>());
        }
        all.into_iter().collect()
    };
    (0..=5).map(of).collect()
});

pub fn worlds(count: u64, most: usize) -> impl Iterator<Item = (World, Case)> {
    (0..rounds(count)).map(move |seed| {
        let world = World::random(seed, most);
        let case = Case::new(world.case().files);
        let case = case.unwrap_or_else(|| panic!("{}\n{world}", world.case().error()));
        (world, case)
    })
}

/// Whether the rules for numbers are all that orders its actions, besides the hierarchy.
fn has_only_numbers(world: &World) -> bool {
    !world.has_facts && !world.has_guards
}

fn timing(world: &World, case: &Case) -> Timing {
    let capacities = [("oven".to_owned(), world.capacity)].into();
    let model = ok(TimeModel::new(&case.problem).with_capacities(&capacities));
    ok(model.timing(case.plan.plan()))
}

fn pairs(world: &World, order: &Closure) -> Vec<(PlanActionId, PlanActionId)> {
    let actions = 0..world.length as u32;
    let all = actions
        .clone()
        .flat_map(|a| actions.clone().map(move |b| (a, b)));
    let ordered = all.filter(|&(a, b)| order.has(a, b));
    ordered
        .map(|(a, b)| (PlanActionId(a), PlanActionId(b)))
        .collect()
}

fn closure(world: &World, order: &Order) -> Closure {
    Closure::of(world.length as u32, &order.edges).unwrap()
}

/// All orders of the plan's actions, or only those that its sequence fits.
fn candidates(world: &World, may_reverse: bool) -> impl Iterator<Item = &Closure> {
    let is_forward = |order: &Closure| {
        (0..)
            .zip(order.predecessors())
            .all(|(own, before)| before >> own == 0)
    };
    (ORDERS[world.length].iter()).filter(move |order| may_reverse || is_forward(order))
}

fn is_open_to_stages(world: &World, rules: &Rules, order: &Closure, may_overlap: bool) -> bool {
    let before = order.predecessors();
    rules.keeps_changes_beside_fixed_reads(&before, may_overlap)
        && world.always_works(&before, may_overlap, Some(rules))
}

#[track_caller]
fn assert_explained(case: &Case, outcome: &Outcome) {
    let reasons = engine::reasons(&case.problem, &case.plan, outcome);
    assert_eq!(reasons.len(), outcome.order.edges.len());
    for (reason, (a, b)) in reasons.iter().zip(&outcome.order.edges) {
        let sentence = reason.sentence(a.0, b.0, |_| Some(("method", "task")));
        assert!(sentence.is_some(), "{a:?} {b:?} {reason:?}\n{case}");
    }
}

fn late() -> Limits<'static> {
    Limits {
        deadline: Some(Instant::now()),
        ..Limits::default()
    }
}

#[test]
fn the_proof_accepts_exactly_the_orders_that_always_work_within_the_rules() {
    let (mut rng, mut verdicts) = (Rng::with_seed(0), [0; 3]);
    for (world, case) in worlds(300, 6).filter(|(world, _)| has_only_numbers(world)) {
        let (rules, timing) = (Rules::new(&world), timing(&world, &case));
        for _ in 0..30 {
            // Most pairs point forward, since few other orders are valid.
            let mut order = Closure::hierarchy(case.plan.steps()).among(world.length as u32);
            for _ in 0..rng.u8(..30) {
                let mut ends = [(); 2].map(|()| rng.u32(..world.length as u32));
                if rng.u8(..10) > 0 {
                    ends.sort_unstable();
                }
                order = order.clone().with(ends[0], ends[1]).unwrap_or(order);
            }
            let claim = Order {
                edges: pairs(&world, &order),
                ..Order::default()
            };
            let proof = prove_timed(case.plan.steps(), &timing, &claim, None);
            let found = [
                proof.is_ok(),
                proof.as_ref().is_ok_and(|own| own.is_overlap_safe),
            ];
            let works =
                |may_overlap| world.always_works(&order.predecessors(), may_overlap, Some(&rules));
            assert_eq!(
                found,
                [false, true].map(works),
                "{claim:?} {proof:?}\n{world}"
            );
            verdicts[usize::from(found[0]) + usize::from(found[1])] += 1;
            if let Err(flaw) = proof {
                assert!(!flaw.describe(&case.problem, &case.plan).is_empty());
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn the_proof_accepts_no_failing_order_with_facts_or_guards() {
    let (mut rng, mut verdicts) = (Rng::with_seed(0), [0; 2]);
    for (world, case) in worlds(300, 6).filter(|(world, _)| !has_only_numbers(world)) {
        let timing = timing(&world, &case);
        let start = proved(&case, Deordering::MAXSAT, Limits::default()).order;
        for _ in 0..30 {
            let mut order = start.clone();
            for _ in 0..rng.u8(1..4) {
                crate::proof::mutate(&mut rng, &mut order, world.length as u32);
            }
            let proof = prove_timed(case.plan.steps(), &timing, &order, None);
            verdicts[usize::from(proof.is_ok())] += 1;
            if let Ok(proof) = proof {
                let before = closure(&world, &order).predecessors();
                let works = |may_overlap| world.always_works(&before, may_overlap, None);
                assert!(
                    works(false) && (!proof.is_overlap_safe || works(true)),
                    "{order:?}\n{world}"
                );
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}

#[test]
fn every_stage_is_valid_and_explains_its_edges() {
    for (world, case) in worlds(100, 8) {
        for stage in all_stages(Solver::default()) {
            for limits in [Limits::default(), late()] {
                let outcome = proved(&case, stage, limits);
                let before = closure(&world, &outcome.order).predecessors();
                assert!(
                    world.always_works(&before, false, None),
                    "{stage:?}\n{world}"
                );
                assert_explained(&case, &outcome);
            }
        }
    }
}

#[test]
fn prf_keeps_each_reader_and_writer_in_order() {
    for (world, case) in worlds(300, 8) {
        let order = proved(&case, Deordering::Prf, Limits::default()).order;
        let before = closure(&world, &order).predecessors();
        assert!(
            Rules::new(&world).keeps_readers_and_writers(&before),
            "{order:?}\n{world}"
        );
    }
}

#[test]
fn the_exact_stages_find_the_least_and_their_bounds_are_true() {
    let mut gains = 0;
    for (world, case) in worlds(150, 5).filter(|(world, _)| has_only_numbers(world)) {
        let rules = Rules::new(&world);
        let [prf, exact @ ..] = all_stages(Solver::default());
        let most = proved(&case, prf, Limits::default()).orderings;
        for stage in exact {
            let (is_for_path, may_reverse) = match stage {
                Deordering::CriticalPath { reorder, .. } => (true, reorder),
                _ => (false, matches!(stage, Deordering::Reorder { .. })),
            };
            let rank = |order: &Closure| {
                let path = is_for_path.then(|| u64::from(order.critical_path()));
                (path.unwrap_or(order.orderings()), order.orderings())
            };
            let outcome = proved(&case, stage, Limits::default());
            let reached = rank(&closure(&world, &outcome.order));
            let better = candidates(&world, may_reverse).find(|order| {
                rank(order) < reached && is_open_to_stages(&world, &rules, order, false)
            });
            let better = better.map(|order| pairs(&world, order));
            assert_eq!(
                (better, outcome.optimal),
                (None, true),
                "{stage:?} {:?}\n{world}",
                outcome.order
            );
            assert_eq!(outcome.lower_bound, reached.0);
            assert!(
                proved(&case, stage, late()).lower_bound <= reached.0,
                "{stage:?}\n{world}"
            );
            gains += usize::from(outcome.orderings < most);
        }
    }
    assert!(gains > 50, "only {gains} beat PRF");
}

#[test]
fn a_schedule_passes_no_limit_however_long_its_actions_take() {
    for (world, case) in worlds(150, 8) {
        let timing = timing(&world, &case);
        for (reorder, limits) in [
            (false, Limits::default()),
            (true, Limits::default()),
            (true, late()),
        ] {
            let (order, _) = scheduled(&case, &timing, reorder, limits);
            // Any durations give one of the interleavings of starts and ends, and all of those are tried.
            let before = closure(&world, &order.outcome().order).predecessors();
            assert!(
                world.always_works(&before, true, None),
                "{reorder}\n{world}"
            );
            assert_explained(&case, order.outcome());
        }
    }
}

#[test]
fn no_schedule_is_shorter_than_the_lower_bound() {
    let (mut shortest, mut optimal, mut all) = (0, 0, 0);
    for (world, case) in worlds(200, 5).filter(|(world, _)| has_only_numbers(world)) {
        let (rules, timing) = (Rules::new(&world), timing(&world, &case));
        let length = |order: &Closure| -> Time {
            order.ends(&timing.durations.raw).into_iter().max().unwrap()
        };
        for reorder in [false, true] {
            let (order, makespan) = scheduled(&case, &timing, reorder, Limits::default());
            let hurried = scheduled(&case, &timing, reorder, late()).1;
            let shorter = candidates(&world, reorder).filter(|order| {
                length(order) < makespan.reached && is_open_to_stages(&world, &rules, order, true)
            });
            let least = shorter.map(length).min().unwrap_or(makespan.reached);
            assert!(
                makespan.lower_bound.max(hurried.lower_bound) <= least,
                "{reorder} {makespan:?} {hurried:?}\n{world}"
            );
            shortest += usize::from(makespan.reached == least);
            optimal += usize::from(order.outcome().optimal);
            all += 1;
        }
    }
    // Start times can meet the numbers where no order does, so the bound is not always reached.
    assert!(
        shortest * 100 >= all * 97 && optimal * 4 >= all * 3,
        "of {all}, {shortest} are shortest and {optimal} are known to be"
    );
}
