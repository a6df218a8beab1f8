//! Linear search from above: asks for a cheaper model until there is none.

use rustsat::encodings::pb::{BinaryAdder, BoundUpper, DynamicPolyWatchdog};
use rustsat::instances::Cnf;
use rustsat::types::Lit;

use super::backend::{Answer, solve_once};
use super::{Bounds, Evaluate, Formula, Solver};
use crate::budget::Budget;

/// The watchdog propagates better than an adder, but grows with the square of its inputs.
const MOST_WATCHED: usize = 600;

pub(super) fn lower(
    formula: &Formula,
    bounds: &mut Bounds,
    solver: Solver,
    budget: Budget,
    evaluate: &mut Evaluate,
) -> Option<()> {
    while bounds.lower < bounds.upper && !budget.is_spent() {
        let most = bounds.upper - 1 - formula.fixed_cost;
        let limit = if formula.costs.len() <= MOST_WATCHED {
            at_most::<DynamicPolyWatchdog>(formula, most)
        } else {
            at_most::<BinaryAdder>(formula, most)
        };
        match solve_once(formula, limit?, solver, budget, evaluate)? {
            Answer::Cost(cost) => bounds.upper = (cost < bounds.upper).then_some(cost)?,
            Answer::Unsatisfiable => bounds.lower = bounds.upper,
        }
    }
    Some(())
}

fn at_most<Encoding: BoundUpper + FromIterator<(Lit, usize)>>(
    formula: &Formula,
    most: u64,
) -> Option<Cnf> {
    let mut clauses = Cnf::new();
    let (affordable, too_dear): (Vec<_>, Vec<_>) = formula
        .costs
        .iter()
        .copied()
        .partition(|cost| cost.1 <= most);
    for (literal, _) in too_dear {
        clauses.add_unit(!literal);
    }
    if affordable.iter().map(|cost| cost.1).sum::<u64>() > most {
        let most = most as usize;
        let mut encoding: Encoding = affordable
            .into_iter()
            .map(|(literal, weight)| (literal, weight as usize))
            .collect();
        encoding
            .encode_ub(most..=most, &mut clauses, &mut formula.unused_variables())
            .ok()?;
        encoding
            .enforce_ub(most)
            .ok()?
            .into_iter()
            .for_each(|literal| clauses.add_unit(literal));
    }
    Some(clauses)
}
