//! The stages, as the other htnflex crates call them. None of this is a stable interface.
//!
//! [`run`] splits a plan's steps into independent subplans, has an optimizer choose causal links for
//! each, and merges their orders into one [`Outcome`]. [`schedule`] does the same with durations.

use std::time::Duration;

use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Figure, Figures};
pub use htnflex_proof::order::{GuardPlace, Order};
pub use htnflex_proof::prove::{Flaw, Proof, Times, prove};
use htnflex_proof::steps::{Conditions, StepId, Steps};

use crate::graph::Edges;
use crate::ids::NodeId;
use crate::links::Aim;
use crate::merge::Merger;
use crate::optimizer::{Algorithm, Optimizer};
pub use crate::order::{Measure, Outcome, TooLarge};
pub use crate::outside::{Unadopted, adopt, hierarchy_edges, suspects};
pub use crate::reasons::{Reasons, reasons};
pub use crate::schedule::{
    Miss, Unscheduled, is_on_clock, own_edges, schedule, schedule_from, score_makespan,
    score_sequence,
};
use crate::split::{NumberRule, PACKED_SIZE, StepNeeds, split};
pub use crate::stop::Stop;
pub use crate::wcnf::wcnf;
use crate::{compact, critical_path, numbers, prf};

/// An outcome whose order has passed the proof.
pub type ProvedOrder = htnflex_proof::proved::ProvedOrder<Outcome>;

/// About how long it takes, for each node, to count and reduce an order once the search has ended.
const MERGING_PER_NODE: Duration = Duration::from_micros(5);

/// Lower bounds on the critical path, if the stage minimizes that, and on the orderings.
type LowerBounds = (Option<u32>, u64);

/// Runs one of the stages that deorder a plan with no regard to durations.
///
/// `earlier` has the outcomes of other stages for the same steps. The result is no worse than any of
/// them that this stage's rules allow.
///
/// # Errors
/// If the order has too many edges to be stored.
pub fn run(
    steps: &Steps,
    stage: Deordering,
    earlier: &[&Outcome],
    limits: Limits,
) -> Result<Outcome, TooLarge> {
    let (algorithm, solver) = match stage {
        Deordering::Prf => return run_prf(steps),
        Deordering::Maxsat { solver, encoding } => (Algorithm::of(encoding), solver),
        Deordering::CriticalPath { solver, reorder } if !reorder => (Algorithm::Compact, solver),
        Deordering::CriticalPath { solver, .. } | Deordering::Reorder { solver } => {
            (Algorithm::Reorder, solver)
        }
    };
    let optimizer = Optimizer { algorithm, solver };
    let is_for_path = stage.objective().figure() == Figure::CriticalPath;
    let may_reverse = algorithm == Algorithm::Reorder;
    let rank = |outcome: &Outcome| -> LowerBounds {
        let path = is_for_path.then_some(outcome.critical_path);
        (path, outcome.orderings)
    };

    // Nothing beats an order that has only the hierarchy's edges. `encoding: paper` is there to be
    // compared with, so it searches all the same.
    let is_unbeatable = |other: &&&Outcome| other.order.is_hierarchy_of(steps);
    let unbeatable = earlier.iter().find(is_unbeatable);
    let unbeatable = unbeatable.filter(|_| algorithm != Algorithm::Paper);
    let (mut outcome, bounds) = if let Some(&best) = unbeatable {
        (best.clone(), rank(best))
    } else {
        let step_needs = StepNeeds::new(steps, may_reverse);
        let limits = limits.reserving(MERGING_PER_NODE * steps.hierarchy().node_count);
        let search =
            |step_needs: StepNeeds, limits| search(step_needs, optimizer, is_for_path, limits);
        let relaxed = step_needs.solve_relaxed(|relaxed| search(relaxed, limits.share(3)));
        let relaxed = relaxed.transpose()?;
        let (mut outcome, mut bounds) = search(step_needs, limits)?;
        if let Some((_, lower)) = relaxed {
            (bounds, outcome.stop) = (lower, outcome.stop.max(Some(Stop::Alternatives)));
        }
        (outcome, bounds)
    };

    let stop = outcome.stop.take();
    for &other in earlier {
        if rank(other) < rank(&outcome) && (may_reverse || other.order.keeps_sequence()) {
            outcome = other.clone();
        }
    }
    let (path_bound, ordering_bound) = bounds;
    outcome.makespan = None;
    outcome.lower_bound = path_bound.map_or(ordering_bound, u64::from);
    outcome.optimal = rank(&outcome) == bounds;
    // A search that had no time to start has left no cause.
    outcome.stop = (!outcome.optimal).then(|| stop.unwrap_or(Stop::Time));
    Ok(outcome)
}

/// Finds the fewest orderings and then, if `is_for_path`, trades them for a shorter critical path.
fn search(
    step_needs: StepNeeds,
    optimizer: Optimizer,
    is_for_path: bool,
    limits: Limits,
) -> Result<(Outcome, LowerBounds), TooLarge> {
    let subplans = split(step_needs, optimizer.algorithm.least_size());
    let phases = if is_for_path { 2 } else { 1 };
    let mut found = optimizer.fewest_orderings(&subplans, limits.share(phases));
    let (path_bound, mut stop) = (is_for_path)
        .then(|| critical_path::shorten(&subplans, &mut found, optimizer, limits))
        .map_or((None, None), |(bound, stop)| (Some(bound), stop));

    let (mut merger, mut ordering_bound) = (Merger::new(step_needs), 0);
    for (subplan, found) in subplans.iter().zip(found) {
        let orderings = merger.add_order(subplan, found.links.order(subplan))?;
        merger.add_links(subplan, &found.links);
        ordering_bound += found.open_bound.unwrap_or(orderings);
        stop = stop.max(found.stop);
    }
    let mut outcome = merger.finish();
    outcome.stop = stop;
    Ok((outcome, (path_bound, ordering_bound)))
}

fn run_prf(steps: &Steps) -> Result<Outcome, TooLarge> {
    // PRF chooses no alternatives: it relies on those that hold in the plan.
    let conditions = &Conditions::new();
    let numbers = NumberRule::InTurn;
    let step_needs = StepNeeds {
        steps,
        conditions,
        numbers,
    };
    let mut merger = Merger::new(step_needs);
    for subplan in split(step_needs, PACKED_SIZE) {
        merger.add_order(&subplan, prf::deorder(&subplan))?;
    }
    Ok(merger.finish())
}

/// How many pairs of actions the hierarchy alone orders.
pub fn hierarchy_orderings(steps: &Steps) -> u64 {
    let hierarchy = steps.hierarchy();
    let as_nodes = |&(from, to): &(StepId, StepId)| (NodeId(from.0), NodeId(to.0));
    let edges = Edges {
        action_count: steps.action_count(),
        node_count: hierarchy.node_count,
        list: hierarchy.edges.iter().map(as_nodes).collect(),
    };
    edges.finish().orderings()
}

/// Deorders as `maxsat` does, but with a fixed amount of work and no SAT solver. Given the time,
/// `maxsat` ends with no more orderings than this.
pub fn score(steps: &Steps) -> Figures {
    let mut score = Figures::default();
    for subplan in split(StepNeeds::new(steps, false), PACKED_SIZE) {
        let found = compact::quick(&subplan, Aim::FEWEST_ORDERINGS, Limits::default());
        let dag = numbers::settled(&subplan, found.links).order(&subplan);
        score.orderings += dag.orderings();
        score.critical_path = score.critical_path.max(dag.critical_path());
    }
    score
}
