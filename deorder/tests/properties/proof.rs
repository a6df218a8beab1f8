//! The proof against trying every linearization.

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_base::order::Deordering;
use htnflex_deorder::engine::{self, Order};
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::Steps;

use crate::brute_force::Closure;
use crate::random::cases;

fn is_valid(steps: &Steps, order: &Order) -> Option<bool> {
    let steps = &*steps.relying_on(&order.choices).ok()?;
    let actions = steps.action_count();
    let mut edges: Vec<_> = order.edges.iter().map(|it| (it.0.0, it.1.0)).collect();
    for (guard, place) in (actions..).zip(&order.guards) {
        edges.extend(place.after.iter().map(|&action| (action.0, guard)));
        edges.extend(place.before.iter().map(|&action| (guard, action.0)));
    }
    let whole = edges
        .into_iter()
        .try_fold(Closure::hierarchy(steps), |closure, (from, to)| {
            closure.with(from, to)
        })?;
    Some(whole.among(actions) == Closure::of(actions, &order.edges)? && whole.is_executable(steps))
}

pub fn mutate(rng: &mut Rng, order: &mut Order, actions: u32) {
    let (first, second) = (
        PlanActionId(rng.u32(..actions)),
        PlanActionId(rng.u32(..actions)),
    );
    match (rng.u8(..6), order.guards.len()) {
        (0 | 1, _) if !order.edges.is_empty() => {
            order.edges.remove(rng.usize(..order.edges.len()));
        }
        (2, _) => order.edges.push((first, second)),
        (3, guards @ 1..) => {
            let place = &mut order.guards.raw[rng.usize(..guards)];
            let side = if rng.bool() {
                &mut place.after
            } else {
                &mut place.before
            };
            side.pop();
            side.extend(rng.bool().then_some(first));
        }
        _ => order
            .edges
            .extend((first < second).then_some((first, second))),
    }
}

#[test]
fn the_proof_accepts_exactly_the_orders_whose_every_linearization_works() {
    let mut rng = Rng::with_seed(1);
    let mut verdicts = [0; 2];
    for case in cases(1, 8).take(500) {
        let steps = case.plan.steps();
        for stage in [Deordering::Prf, Deordering::MAXSAT] {
            let start = engine::run(steps, stage, &[], Limits::default())
                .unwrap()
                .order;
            for changes in 0..12 {
                let mut order = start.clone();
                (0..changes / 2).for_each(|_| mutate(&mut rng, &mut order, steps.action_count()));
                let proof = engine::prove(steps, &order);
                assert_eq!(
                    proof.is_ok(),
                    is_valid(steps, &order) == Some(true),
                    "{order:?} {proof:?}\n{case}"
                );
                verdicts[usize::from(proof.is_ok())] += 1;
                match proof {
                    Ok(proof) => {
                        let closure = Closure::of(steps.action_count(), &order.edges).unwrap();
                        assert_eq!(
                            (proof.orderings(), proof.critical_path()),
                            (closure.orderings(), closure.critical_path())
                        );
                    }
                    Err(flaw) => assert!(!flaw.describe(&case.problem, &case.plan).is_empty()),
                }
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 2000), "{verdicts:?}");
}

#[test]
fn the_proof_agrees_on_orders_that_no_stage_would_make() {
    let mut rng = Rng::with_seed(2);
    let mut valid = 0;
    for case in cases(2, 7)
        .filter(|case| case.plan.steps().guard_count() == 0)
        .take(400)
    {
        let steps = case.plan.steps();
        let pairs = steps
            .actions()
            .flat_map(|to| steps.actions().take(to.index()).map(move |from| (from, to)));
        // Dropping what can be dropped ends in orders where each threat has an achiever of its own.
        let mut order = Order {
            edges: pairs.collect(),
            ..Order::default()
        };
        rng.shuffle(&mut order.edges);
        for index in (0..order.edges.len()).rev() {
            let mut fewer = order.clone();
            fewer.edges.remove(index);
            let is_proved = engine::prove(steps, &fewer).is_ok();
            assert_eq!(
                Some(is_proved),
                is_valid(steps, &fewer),
                "{fewer:?}\n{case}"
            );
            if is_proved {
                order = fewer;
                valid += 1;
            }
        }
    }
    assert!(valid > 1000);
}
