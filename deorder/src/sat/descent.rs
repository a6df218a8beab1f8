//! Linear SAT-UNSAT search: asks for a cheaper model until there is none. A formula goes in, and
//! tighter bounds on its cost come out.

use htnflex_base::limits::Limits;
use htnflex_base::order::Solver;
use rustc_hash::FxHashSet;
use rustsat::encodings::pb::{BinaryAdder, BoundUpper, DynamicPolyWatchdog};
use rustsat::instances::Cnf;
use rustsat::types::Lit;

use super::backend::{Answer, solve_once};
use super::bounds::{Bounds, Evaluate};
use super::formula::Formula;
use crate::stop::Stop;

/// Up to this many costs are limited by the dynamic polynomial watchdog encoding, and more by an adder.
/// The watchdog propagates better, but grows with the square of its inputs.
const MOST_WATCHED: usize = 600;

/// Lowers the upper bound until it meets the lower one, or the time is up.
pub(super) fn lower(
    formula: &Formula,
    bounds: &mut Bounds,
    solver: Solver,
    limits: Limits,
    evaluate: &mut Evaluate,
) -> Result<(), Stop> {
    let certain = match solver {
        Solver::Kissat => certain_costs(formula, bounds, solver, limits, evaluate)?,
        Solver::Cadical => FxHashSet::default(),
    };
    let costs = formula.costs.iter().copied();
    let (paid, open): (Vec<_>, Vec<_>) = costs.partition(|(literal, _)| certain.contains(literal));
    let least = formula.fixed_cost + total(&paid);
    bounds.lower = bounds.lower.max(least);
    while bounds.lower < bounds.upper {
        Stop::check(limits)?;
        let most = bounds.upper - 1 - least;
        let mut limit = if open.len() <= MOST_WATCHED {
            at_most::<DynamicPolyWatchdog>(formula, &open, most)
        } else {
            at_most::<BinaryAdder>(formula, &open, most)
        }?;
        for &(literal, _) in &paid {
            limit.add_unit(literal);
        }
        match solve_once(formula, limit, solver, limits, evaluate)? {
            Answer::Cost(cost) if cost < bounds.upper => bounds.upper = cost,
            Answer::Cost(_) => return Err(Stop::solver("a model breaks the limit on its cost")),
            Answer::Unsatisfiable => bounds.lower = bounds.upper,
        }
    }
    Ok(())
}

/// The costly literals that are true in every model. They are most of the cost, and a solver that had
/// to add them up would not end. The core-guided search finds them by itself.
fn certain_costs(
    formula: &Formula,
    bounds: &mut Bounds,
    solver: Solver,
    limits: Limits,
    evaluate: &mut Evaluate,
) -> Result<FxHashSet<Lit>, Stop> {
    let mut certain: Vec<Lit> = formula.costs.iter().map(|&(literal, _)| literal).collect();
    while !certain.is_empty() && bounds.lower < bounds.upper {
        let mut spares_one = Cnf::new();
        spares_one.add_clause(certain.iter().map(|&literal| !literal).collect());
        let mut narrow = |is_true: &dyn Fn(Lit) -> bool| {
            certain.retain(|&literal| is_true(literal));
            evaluate(is_true)
        };
        match solve_once(formula, spares_one, solver, limits, &mut narrow)? {
            Answer::Cost(cost) => bounds.upper = bounds.upper.min(cost),
            Answer::Unsatisfiable => return Ok(certain.into_iter().collect()),
        }
    }
    Ok(FxHashSet::default())
}

fn total(costs: &[(Lit, u64)]) -> u64 {
    costs.iter().map(|&(_, weight)| weight).sum()
}

/// Clauses that limit the sum of `costs` to `most`.
fn at_most<Encoding: BoundUpper + FromIterator<(Lit, usize)>>(
    formula: &Formula,
    costs: &[(Lit, u64)],
    most: u64,
) -> Result<Cnf, Stop> {
    let mut clauses = Cnf::new();
    let (affordable, too_dear): (Vec<_>, Vec<_>) = costs
        .iter()
        .copied()
        .partition(|&(_, weight)| weight <= most);
    for (literal, _) in too_dear {
        clauses.add_unit(!literal);
    }
    if total(&affordable) > most {
        let most = most as usize;
        let mut encoding: Encoding = affordable
            .into_iter()
            .map(|(literal, weight)| (literal, weight as usize))
            .collect();
        encoding
            .encode_ub(most..=most, &mut clauses, &mut formula.unused_variables())
            .map_err(Stop::solver)?;
        for literal in encoding.enforce_ub(most).map_err(Stop::solver)? {
            clauses.add_unit(literal);
        }
    }
    Ok(clauses)
}
