//! Anytime weighted MaxSAT on top of a SAT solver.
//!
//! With CaDiCaL, [`cores`] first raises the lower bound, and [`descent`] then lowers the cost from
//! above. Kissat takes no assumptions, so it gets only the descent.

mod backend;
mod bounds;
mod cores;
mod descent;
mod formula;
mod named;

use bounds::{Bounds, Evaluate};
pub(crate) use formula::{FALSE, Formula, TRUE};
use htnflex_base::limits::Limits;
use htnflex_base::order::Solver;
pub(crate) use named::{NamedFormula, Variable};
pub(crate) use rustsat::types::Lit;

use crate::stop::Stop;

/// Looks for solutions that cost less than `upper`. Each model goes to `evaluate`, which makes a
/// solution of it and returns that solution's cost. The caller keeps the best one.
///
/// Returns a lower bound on the cost. If the best solution does not meet that bound, it also returns
/// why the search has stopped.
pub(crate) fn minimize(
    formula: &Formula,
    upper: u64,
    solver: Solver,
    limits: Limits,
    evaluate: &mut Evaluate,
) -> (u64, Option<Stop>) {
    let mut bounds = Bounds {
        lower: formula.fixed_cost,
        upper,
    };
    let mut stop = None;
    if solver == Solver::Cadical && bounds.lower < bounds.upper {
        stop = cores::raise(formula, &mut bounds, limits.three_quarters(), evaluate).err();
    }
    // If both searches give up, the reason that more time would not remove is reported.
    stop = stop.max(descent::lower(formula, &mut bounds, solver, limits, evaluate).err());
    let is_open = bounds.lower < bounds.upper;
    (bounds.lower.min(bounds.upper), stop.filter(|_| is_open))
}

#[cfg(test)]
mod tests {
    use htnflex_base::clock::Instant;

    use super::*;

    #[test]
    fn a_search_that_gives_up_says_why() {
        let mut formula = Formula::default();
        let costly = formula.variable();
        formula.charge(costly, 1);
        let late = Limits {
            deadline: Some(Instant::now()),
            ..Limits::default()
        };
        for solver in [Solver::Cadical, Solver::Kissat] {
            // Every model seems to cost 5, as it would from a solver that ignores the limit.
            let stop = |limits| minimize(&formula, 5, solver, limits, &mut |_| 5).1;
            assert_eq!(stop(late), Some(Stop::Time));
            let failure = stop(Limits::default()).unwrap().to_string();
            assert!(
                failure.contains("solver failed: a model breaks"),
                "{failure}"
            );
        }
    }

    #[test]
    fn every_solver_finds_the_cost_that_enumeration_finds() {
        const VARIABLES: usize = 9;
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..150 {
            let mut formula = Formula::default();
            let variables: Vec<Lit> = (0..VARIABLES).map(|_| formula.variable()).collect();
            let mut literal = || {
                if random.u8(..4) == 0 {
                    !variables[random.usize(..VARIABLES)]
                } else {
                    variables[random.usize(..VARIABLES)]
                }
            };
            let clauses: Vec<Vec<Lit>> = (0..20)
                .map(|index| (0..2 + index % 2).map(|_| literal()).collect())
                .collect();
            let weights: Vec<u64> = variables.iter().map(|_| random.u64(..12)).collect();
            for clause in &clauses {
                formula.require(clause.iter().copied());
            }
            variables
                .iter()
                .zip(&weights)
                .for_each(|(&variable, &weight)| formula.charge(variable, weight));

            let cost = |is_true: &dyn Fn(Lit) -> bool| {
                let is_model = clauses
                    .iter()
                    .all(|clause| clause.iter().any(|&literal| is_true(literal)));
                let paid = variables
                    .iter()
                    .zip(&weights)
                    .filter(|(variable, _)| is_true(**variable));
                if is_model {
                    paid.map(|(_, weight)| weight).sum()
                } else {
                    u64::MAX
                }
            };
            let all = (0..1_u32 << VARIABLES).map(|bits| {
                cost(&|literal| (bits << 1 >> literal.vidx32() & 1 == 1) == literal.is_pos())
            });
            let least = all.min().unwrap();
            for solver in [Solver::Cadical, Solver::Kissat] {
                let mut best = u64::MAX;
                let bound = minimize(
                    &formula,
                    u64::MAX,
                    solver,
                    Limits::default(),
                    &mut |model| {
                        best = best.min(cost(model));
                        cost(model)
                    },
                );
                assert_eq!((bound, best), ((least, None), least), "{solver:?}");
            }
        }
    }
}
