//! The stages, as the other htnflex crates call them. None of this is a stable interface.

use std::time::Duration;

use htnflex_hddl::order::Figures;
pub use htnflex_hddl::order::{flex, linearizations};
use htnflex_hddl::steps::Steps;

use crate::assemble::Assembly;
pub use crate::budget::Budget;
use crate::compact::Effort;
use crate::graph::Edges;
use crate::links::{Aim, Found};
pub use crate::order::{Consumer, GuardPlace, Order, Outcome, TooLarge};
use crate::part::{Part, split};
pub use crate::proof::{Flaw, Proof, prove};
pub use crate::proved::ProvedOrder;
pub use crate::reasons::{Reason, named_reasons, reasons};
pub use crate::sat::Solver;
use crate::search::Method;
pub use crate::stop::Stop;
use crate::{compact, critical_path, prf};

/// Parts with fewer nodes are worked on together, which saves setting each one up.
const PACKED_SIZE: usize = 64;
/// About what it takes to count and reduce an order once the search has ended.
const ASSEMBLY_A_NODE: Duration = Duration::from_micros(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Prf,
    MaxSat { solver: Solver, encoding: Encoding },
    Reorder { solver: Solver },
    CriticalPath { solver: Solver, reorder: bool },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Compact,
    Paper,
}

/// Runs a stage. `earlier` has outcomes for the same steps, and the stage does no worse than those
/// that its rules allow.
///
/// # Errors
/// If the order has too many edges to be stored.
pub fn run(
    steps: &Steps,
    stage: Stage,
    earlier: &[&Outcome],
    budget: Budget,
) -> Result<Outcome, TooLarge> {
    let (method, solver) = match stage {
        Stage::Prf => return run_prf(steps),
        Stage::MaxSat {
            solver,
            encoding: Encoding::Compact,
        }
        | Stage::CriticalPath {
            solver,
            reorder: false,
        } => (Method::Compact, solver),
        Stage::MaxSat {
            solver,
            encoding: Encoding::Paper,
        } => (Method::Paper, solver),
        Stage::Reorder { solver }
        | Stage::CriticalPath {
            solver,
            reorder: true,
        } => (Method::Reorder, solver),
    };
    let budget = budget.reserving(ASSEMBLY_A_NODE * steps.hierarchy().node_count);
    let parts = match method {
        Method::Compact => split(steps, PACKED_SIZE),
        Method::Paper => split(steps, usize::MAX),
        Method::Reorder => split(steps, 1),
    };
    let mut found = method.fewest_orderings(
        &parts,
        solver,
        budget.share(if is_for_path(stage) { 2 } else { 1 }),
    );
    let (path_bound, path_stop) = is_for_path(stage)
        .then(|| critical_path::shorten(&parts, &mut found, method, solver, budget))
        .unzip();

    let mut outcome = assemble(steps, &parts, &found)?;
    let rank = |outcome: &Outcome| (path_bound.map(|_| outcome.critical_path), outcome.orderings);
    let is_allowed = |other: &Outcome| {
        method == Method::Reorder || other.order.edges.iter().all(|(from, to)| from < to)
    };
    let ordering_bound = outcome.lower_bound;
    for &other in earlier {
        if rank(other) < rank(&outcome) && is_allowed(other) {
            outcome = other.clone();
        }
    }
    outcome.lower_bound = path_bound.map_or(ordering_bound, u64::from);
    outcome.optimal = rank(&outcome) == (path_bound, ordering_bound);
    let causes = found.into_iter().map(|found| found.stop).chain(path_stop);
    // A search that had no time to start has left no cause.
    outcome.stop = (!outcome.optimal).then(|| causes.flatten().max().unwrap_or(Stop::Time));
    Ok(outcome)
}

fn is_for_path(stage: Stage) -> bool {
    matches!(stage, Stage::CriticalPath { .. })
}

fn run_prf(steps: &Steps) -> Result<Outcome, TooLarge> {
    let mut assembly = Assembly::new(steps);
    for part in split(steps, PACKED_SIZE) {
        assembly.add_order(&part, prf::deorder(&part))?;
    }
    Ok(assembly.finish())
}

fn assemble(steps: &Steps, parts: &[Part], found: &[Found]) -> Result<Outcome, TooLarge> {
    let mut assembly = Assembly::new(steps);
    for (part, found) in parts.iter().zip(found) {
        assembly.add_found(part, found)?;
    }
    Ok(assembly.finish())
}

/// How many pairs of actions the hierarchy alone orders.
pub fn hierarchy_orderings(steps: &Steps) -> u64 {
    let hierarchy = steps.hierarchy();
    let edges = Edges {
        action_count: steps.action_count(),
        node_count: hierarchy.node_count,
        list: hierarchy.edges.clone(),
    };
    edges.finish().orderings()
}

/// Deorders as `maxsat` does, with a fixed amount of work and no SAT solver. `maxsat` finds no
/// more orderings than this, given the time.
pub fn score(steps: &Steps) -> Figures {
    let mut score = Figures::default();
    for part in split(steps, PACKED_SIZE) {
        let dag = compact::search(
            &part,
            Aim::FEWEST_ORDERINGS,
            None,
            Effort::Quick,
            Budget::default(),
        )
        .links
        .order(&part);
        score.orderings += dag.orderings();
        score.critical_path = score.critical_path.max(dag.critical_path());
    }
    score
}
