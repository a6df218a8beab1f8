//! From text to a proved order: no stage panics, hangs or yields an order that is invalid.

#![no_main]

use std::time::Duration;

use htnflex_base::Error;
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Encoding, Solver, linearizations};
use htnflex_base::text::Source;
use htnflex_deorder::engine::{self, Outcome};
use htnflex_fuzz::{accepted, files, mutate_case, problem};
use htnflex_hddl::model::Problem;
use htnflex_hddl::{read, write};
use htnflex_proof::verify::{self, VerifiedPlan};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

const STAGE_TIME: Duration = Duration::from_millis(200);
/// The paper's encoding is cubic in the steps.
const MOST_STEPS_FOR_PAPER: u32 = 16;

type Verify = fn(&Problem, htnflex_hddl::plan::Plan) -> Result<VerifiedPlan, Error>;

fuzz_mutator!(|data: &mut [u8], size: usize, max: usize, seed: u32| {
    mutate_case(data, size, max, seed)
});

fuzz_target!(|input: &[u8]| {
    let Some([domain, instance, plan]) = files(input) else {
        return;
    };
    let Some(problem) = problem(&domain, &instance) else {
        return;
    };
    let Some(plan) = accepted(read::plan(&problem, &plan)) else {
        return;
    };
    let solver = [Solver::Cadical, Solver::Kissat][input.len() % 2];
    for verify in [verify::verify as Verify, verify::verify_classical] {
        if let Some(verified) = accepted(verify(&problem, plan.clone())) {
            return deorder(&problem, &verified, verify, solver);
        }
    }
});

fn deorder(problem: &Problem, verified: &VerifiedPlan, verify: Verify, solver: Solver) {
    let steps = verified.steps();
    let run = |stage| {
        let limits = Limits {
            deadline: Some(Instant::now() + STAGE_TIME),
            ..Limits::default()
        };
        let outcome = engine::run(steps, stage, &[], limits).unwrap();
        assert_valid(problem, verified, verify, &outcome, stage);
        outcome
    };
    let prf = run(Deordering::Prf);
    let compact = run(Deordering::maxsat(solver));
    assert!(compact.lower_bound <= compact.orderings && compact.orderings <= prf.orderings);
    if steps.step_count() <= MOST_STEPS_FOR_PAPER {
        let paper = run(Deordering::Maxsat {
            solver,
            encoding: Encoding::Paper,
        });
        assert!(paper.lower_bound <= compact.orderings && compact.lower_bound <= paper.orderings);
    }
    assert!(run(Deordering::Reorder { solver }).lower_bound <= compact.orderings);
    for reorder in [false, true] {
        assert!(
            run(Deordering::CriticalPath { solver, reorder }).lower_bound
                <= compact.critical_path.into()
        );
    }
}

/// Besides the proof, the verifier judges some linearizations from their text.
fn assert_valid(
    problem: &Problem,
    verified: &VerifiedPlan,
    verify: Verify,
    outcome: &Outcome,
    stage: Deordering,
) {
    let steps = verified.steps();
    let proof =
        engine::prove(steps, &outcome.order).unwrap_or_else(|flaw| panic!("{stage:?}: {flaw:?}"));
    assert_eq!(
        (proof.orderings(), proof.critical_path()),
        (outcome.orderings, outcome.critical_path)
    );
    assert_eq!(
        engine::reasons(problem, verified, outcome).len(),
        outcome.order.edges.len()
    );
    for order in linearizations(steps.action_count(), &outcome.order.edges, 0).take(3) {
        let text = Source::new(
            "linearization",
            write::plan_in_order(problem, verified.plan(), &order),
        );
        if let Err(error) = verify(problem, read::plan(problem, &text).unwrap()) {
            panic!("{stage:?}: {error}\n{}", text.text);
        }
    }
}
