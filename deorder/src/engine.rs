//! The stages, as the other htnflex crates call them. None of this is a stable interface.

use std::time::Duration;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::limits::Limits;
use htnflex_base::order::{Encoding, Figures, StageKind, StageSettings};
pub use htnflex_proof::order::{GuardPlace, Order};
pub use htnflex_proof::prove::{Flaw, Proof, Times, prove};
use htnflex_proof::steps::{Conditions, StepId, Steps};

use crate::compact::Effort;
use crate::graph::Edges;
use crate::ids::NodeId;
use crate::links::Aim;
use crate::merge::Merger;
pub use crate::order::{Makespan, Outcome, TooLarge};
pub use crate::proved::ProvedOrder;
pub use crate::reasons::{Reasons, reasons};
pub use crate::schedule::{schedule, score_makespan};
use crate::search::Method;
use crate::split::{Demands, split};
pub use crate::stop::Stop;
use crate::subplan::Subplan;
use crate::{compact, critical_path, prf};

/// Subplans with fewer nodes are worked on together, which saves setting each one up.
const PACKED_SIZE: usize = 64;
/// About what it takes to count and reduce an order once the search has ended.
const MERGING_A_NODE: Duration = Duration::from_micros(5);

/// The subplans that `prf` leaves for the next stage on the same steps, which need not split them again.
#[derive(Default)]
pub struct Spare(Option<Vec<Subplan>>);

/// Runs a stage other than [`schedule`].
///
/// `earlier` has outcomes for the same steps, and the stage does no worse than those
/// that its rules allow. It keeps the plan's actions, so `improve` deorders as `maxsat` does.
///
/// # Errors
/// If the order has too many edges to be stored.
pub fn run(
    steps: &Steps,
    stage: StageSettings,
    earlier: &[&Outcome],
    limits: Limits,
) -> Result<Outcome, TooLarge> {
    run_with(&mut Spare::default(), steps, stage, earlier, limits)
}

/// Like [`run`], with what the stage before has left.
///
/// # Errors
/// As [`run`].
pub fn run_with(
    spare: &mut Spare,
    steps: &Steps,
    stage: StageSettings,
    earlier: &[&Outcome],
    limits: Limits,
) -> Result<Outcome, TooLarge> {
    let subplans = spare.0.take();
    let method = match stage.kind {
        StageKind::Prf => return run_prf(steps, spare),
        StageKind::Maxsat if stage.encoding == Encoding::Paper => Method::Paper,
        StageKind::Reorder => Method::Reorder,
        StageKind::CriticalPath if stage.reorder => Method::Reorder,
        _ => Method::Compact,
    };
    // `encoding: paper` is there to be compared with, so it takes no short cut.
    if method != Method::Paper
        && let Some(best) = earlier.iter().find(|it| it.order.is_hierarchy_of(steps))
    {
        let is_for_path = stage.kind == StageKind::CriticalPath;
        return Ok(Outcome {
            optimal: true,
            stop: None,
            lower_bound: if is_for_path {
                best.critical_path.into()
            } else {
                best.orderings
            },
            makespan: None,
            ..(*best).clone()
        });
    }
    let demands = Demands::new(steps, method == Method::Reorder);
    let limits = limits.reserving(MERGING_A_NODE * steps.hierarchy().node_count);
    let relaxed = demands.solve_relaxed(|it| search(it, None, method, stage, limits.share(3)));
    let relaxed = relaxed.transpose()?;
    let subplans = subplans.filter(|_| demands.conditions.is_empty());
    let (mut outcome, mut bounds) = search(demands, subplans, method, stage, limits)?;
    if let Some((_, lower)) = relaxed {
        (bounds, outcome.stop) = (lower, outcome.stop.max(Some(Stop::Alternatives)));
    }

    let (path_bound, ordering_bound) = bounds;
    let rank = |outcome: &Outcome| (path_bound.map(|_| outcome.critical_path), outcome.orderings);
    let is_allowed = |other: &Outcome| method == Method::Reorder || other.order.keeps_sequence();
    let stop = outcome.stop.take();
    for &other in earlier {
        if rank(other) < rank(&outcome) && is_allowed(other) {
            outcome = Outcome {
                makespan: None,
                ..other.clone()
            };
        }
    }
    outcome.lower_bound = path_bound.map_or(ordering_bound, u64::from);
    outcome.optimal = rank(&outcome) == bounds;
    // A search that had no time to start has left no cause.
    outcome.stop = (!outcome.optimal).then(|| stop.unwrap_or(Stop::Time));
    Ok(outcome)
}

/// Also returns lower bounds on the critical path, if that is the aim, and on the orderings.
fn search(
    demands: Demands,
    packed: Option<Vec<Subplan>>,
    method: Method,
    stage: StageSettings,
    limits: Limits,
) -> Result<(Outcome, (Option<u32>, u64)), TooLarge> {
    let (solver, is_for_path) = (stage.solver, stage.kind == StageKind::CriticalPath);
    let subplans = match method {
        Method::Compact => packed.unwrap_or_else(|| split(demands, PACKED_SIZE)),
        Method::Paper => split(demands, usize::MAX),
        Method::Reorder => split(demands, 1),
    };
    let mut found = method.fewest_orderings(
        &subplans,
        solver,
        limits.share(if is_for_path { 2 } else { 1 }),
    );
    let (path_bound, path_stop) = is_for_path
        .then(|| critical_path::shorten(&subplans, &mut found, method, solver, limits))
        .unzip();

    let mut merger = Merger::new(demands);
    merger.add_found(&subplans, &found)?;
    let mut outcome = merger.finish();
    let causes = found.into_iter().map(|found| found.stop).chain(path_stop);
    outcome.stop = causes.flatten().max();
    let bounds = (path_bound, outcome.lower_bound);
    Ok((outcome, bounds))
}

fn run_prf(steps: &Steps, spare: &mut Spare) -> Result<Outcome, TooLarge> {
    let conditions = &Conditions::new();
    let demands = Demands { steps, conditions };
    let mut merger = Merger::new(demands);
    let subplans = &*spare.0.insert(split(demands, PACKED_SIZE));
    merger.add_orders(subplans, |index| prf::deorder(&subplans[index]))?;
    Ok(merger.finish())
}

/// How many pairs of actions the hierarchy alone orders.
pub fn hierarchy_orderings(steps: &Steps) -> u64 {
    let (hierarchy, action_count) = (steps.hierarchy(), steps.action_count());
    // Numbered as the edges name them, each task's steps lie together in memory.
    let mut nodes: IdVec<StepId, _> = id_vec![None; hierarchy.node_count as usize];
    let mut next = [0, action_count];
    let mut node = |step: StepId| {
        *nodes[step].get_or_insert_with(|| {
            let next = &mut next[usize::from(step.0 >= action_count)];
            NodeId(std::mem::replace(next, *next + 1))
        })
    };
    let list = hierarchy.edges.iter().map(|it| (node(it.0), node(it.1)));
    let edges = Edges {
        action_count,
        node_count: hierarchy.node_count,
        list: list.collect(),
    };
    edges.finish().orderings()
}

/// Deorders as `maxsat` does, with a fixed amount of work and no SAT solver. `maxsat` finds no
/// more orderings than this, given the time.
pub fn score(steps: &Steps) -> Figures {
    let mut score = Figures::default();
    for subplan in split(Demands::new(steps, false), PACKED_SIZE) {
        let dag = compact::search(
            &subplan,
            Aim::FEWEST_ORDERINGS,
            None,
            Effort::Quick,
            Limits::default(),
        )
        .links
        .order(&subplan);
        score.orderings += dag.orderings();
        score.critical_path = score.critical_path.max(dag.critical_path());
    }
    score
}
