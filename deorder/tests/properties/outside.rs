//! Orders that come from outside as bare edges between actions.

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Solver};
use htnflex_deorder::engine::{self, Flaw, Outcome, Proof};
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::Reach;
use htnflex_proof::verify;

use crate::brute_force::Closure;
use crate::numbers::worlds;
use crate::random::{Case, cases};
use crate::stages::{all_stages, proved, rounds};

type Edges = [(PlanActionId, PlanActionId)];

fn adopted(case: &Case, edges: &Edges) -> (Outcome, Result<Proof, Flaw>) {
    let edges: Vec<_> = edges.iter().map(|&(a, b)| (a.into(), b.into())).collect();
    let outcome = engine::adopt(case.plan.steps(), &edges, Limits::default()).unwrap();
    let proof = engine::prove(case.plan.steps(), &outcome.order);
    (outcome, proof)
}

fn fails(case: &Case, sequence: &[PlanActionId]) -> bool {
    let plan = case.plan.plan().whole(&case.problem, sequence);
    verify::verify(&case.problem, plan).is_err()
}

fn with_and_without_numbers(seed: u64, actions: usize) -> impl Iterator<Item = Case> {
    let numeric = worlds(200, actions).map(|(_, case)| case);
    cases(seed, actions).take(rounds(300)).chain(numeric)
}

/// Whether a guard has alternatives or reads numbers, so that a place for it may be missed.
fn is_placed_greedily(case: &Case) -> bool {
    let steps = case.plan.steps();
    let mut guards = steps.guards().map(|guard| Some(steps.guard_step(guard)));
    guards.any(|guard| {
        steps.conditions(Reach::Anywhere).contains_key(&guard)
            || !steps.comparisons(guard).is_empty()
    })
}

#[test]
fn the_orders_of_our_own_stages_are_proved_from_their_edges_alone() {
    let (mut all, mut missed) = (0, 0);
    for case in with_and_without_numbers(31, 8) {
        for stage in all_stages(Solver::default()) {
            let own = proved(&case, stage, Limits::default());
            let (outcome, proof) = adopted(&case, &own.order.edges);
            assert_eq!(outcome.order.edges, own.order.edges, "{stage:?}\n{case}");
            all += 1;
            if proof.is_err() {
                assert!(is_placed_greedily(&case), "{stage:?} {proof:?}\n{case}");
                missed += 1;
                continue;
            }
            let reasons = engine::reasons(&case.problem, &case.plan, &outcome);
            assert_eq!(reasons.len(), own.order.edges.len());
        }
    }
    assert!(missed * 200 < all, "{missed} of {all}");
}

#[test]
fn an_order_with_a_failing_linearization_is_refused_and_one_is_offered() {
    let (mut rng, mut wrong, mut aimed_well) = (Rng::with_seed(32), 0, 0);
    for case in with_and_without_numbers(32, 6) {
        let steps = case.plan.steps();
        let mut edges = proved(&case, Deordering::MAXSAT, Limits::default())
            .order
            .edges;
        edges.retain(|_| rng.u8(..4) > 0);
        let (outcome, proof) = adopted(&case, &edges);
        let all = Closure::of(steps.action_count(), &edges)
            .unwrap()
            .linearizations();
        let all: Vec<Vec<_>> = (all
            .into_iter()
            .map(|it| it.into_iter().map(PlanActionId).collect()))
        .collect();
        if all.iter().any(|sequence| fails(&case, sequence)) {
            let flaw = proof.expect_err(&format!("{edges:?}\n{case}"));
            let mut suspects = engine::suspects(steps, &outcome.order, &flaw, 0)
                .take(500)
                .enumerate();
            let found = suspects.find(|(_, sequence)| fails(&case, sequence));
            let (tries, sequence) = found.unwrap_or_else(|| panic!("{edges:?}\n{case}"));
            assert!(all.contains(&sequence), "{sequence:?} {edges:?}\n{case}");
            (wrong, aimed_well) = (wrong + 1, aimed_well + usize::from(tries < 2));
        }
    }
    assert!(
        wrong > 100 && aimed_well * 10 > wrong * 9,
        "{aimed_well} of {wrong}"
    );
}
