//! Core-guided search by OLL (Morgado, Dodaro and Marques-Silva, 2014), with stratification,
//! hardening and delayed relaxation. A formula goes in, and tighter bounds on its cost come out.
//!
//! It assumes that no cost is paid. Each set of costs that the solver shows cannot all be avoided
//! raises the lower bound, and is replaced by a counter whose every further unit costs as much.

use htnflex_base::limits::Limits;
use rustc_hash::FxHashMap;
use rustsat::encodings::card::{BoundUpper, BoundUpperIncremental, Totalizer};
use rustsat::instances::BasicVarManager;
use rustsat::solvers::{Solve, SolveIncremental, SolverResult};
use rustsat::types::{Lit, TernaryVal};
use rustsat_cadical::{CaDiCaL, Limit};

use super::backend;
use super::bounds::{Bounds, Evaluate};
use super::formula::Formula;
use crate::stop::Stop;

/// The most conflicts for one attempt to avoid a single cost, or to drop a literal from a core.
const BRIEF_CONFLICTS: i32 = 100;
/// A core with more literals than this is used as it is.
const LARGEST_SHRUNK_CORE: usize = 200;

/// A literal that costs its weight when it is true.
struct Soft {
    literal: Lit,
    weight: u64,
    /// If the literal is an output of a counter, this has the counter's index and a count. The literal
    /// says that more of its inputs than that are true.
    counter: Option<(usize, usize)>,
}

struct CoreSearch<'a> {
    solver: CaDiCaL<'a, 'static>,
    variables: BasicVarManager,
    softs: Vec<Soft>,
    index_of: FxHashMap<Lit, usize>,
    /// The totalizer over each relaxed core, with its number of inputs.
    counters: Vec<(Totalizer, usize)>,
    /// Cores and their weights, kept back until no more disjoint ones are found.
    unrelaxed: Vec<(Vec<Lit>, u64)>,
}

/// Raises the lower bound until it meets the upper one, or the time is up.
pub(super) fn raise(
    formula: &Formula,
    bounds: &mut Bounds,
    limits: Limits,
    evaluate: &mut Evaluate,
) -> Result<(), Stop> {
    let mut search = CoreSearch {
        solver: backend::cadical(formula, limits)?,
        variables: formula.unused_variables(),
        softs: Vec::new(),
        index_of: FxHashMap::default(),
        counters: Vec::new(),
        unrelaxed: Vec::new(),
    };
    for &(literal, weight) in &formula.costs {
        search.add_weight(literal, weight, None);
    }
    search.pay_for_certain(bounds, limits.share(2))?;
    let mut level = search.next_level(u64::MAX).unwrap_or(1);
    while bounds.lower < bounds.upper {
        Stop::check(limits)?;
        search.harden(bounds.upper - bounds.lower)?;
        let stratum = search.softs.iter().filter(|soft| soft.weight >= level);
        let assumptions: Vec<Lit> = stratum.map(|soft| !soft.literal).collect();
        let answer = search.solver.solve_assumps(&assumptions);
        match answer.map_err(Stop::solver)? {
            SolverResult::Interrupted => return Err(Stop::Time),
            SolverResult::Unsat => {
                let paid = search.pay_for_core()?;
                bounds.lower = paid.map_or(bounds.upper, |weight| bounds.lower + weight);
            }
            SolverResult::Sat => {
                let cost = backend::evaluate_model(&search.solver, evaluate);
                bounds.upper = bounds.upper.min(cost);
                if search.unrelaxed.is_empty() {
                    let Some(next) = search.next_level(level) else {
                        break;
                    };
                    level = next;
                }
                search.relax()?;
            }
        }
    }
    Ok(())
}

impl CoreSearch<'_> {
    fn add_weight(&mut self, literal: Lit, weight: u64, counter: Option<(usize, usize)>) {
        let index = *self.index_of.entry(literal).or_insert(self.softs.len());
        if index == self.softs.len() {
            self.softs.push(Soft {
                literal,
                weight: 0,
                counter,
            });
        }
        self.softs[index].weight += weight;
    }

    /// Tries to avoid each cost by itself. That finds the cores of one literal, which can be
    /// thousands, without assuming all the others for each.
    fn pay_for_certain(&mut self, bounds: &mut Bounds, limits: Limits) -> Result<(), Stop> {
        let mut untried: Vec<usize> = (0..self.softs.len()).rev().collect();
        while bounds.lower < bounds.upper
            && !limits.is_spent()
            && let Some(index) = untried.pop()
        {
            let literal = self.softs[index].literal;
            match self.solve_briefly(&[!literal])? {
                SolverResult::Unsat => {
                    bounds.lower += std::mem::take(&mut self.softs[index].weight);
                    self.solver.add_unit(literal).map_err(Stop::solver)?;
                }
                SolverResult::Sat => untried.retain(|&other| {
                    let value = self.solver.lit_val(self.softs[other].literal);
                    value.is_ok_and(|value| value == TernaryVal::True)
                }),
                SolverResult::Interrupted => {}
            }
        }
        Ok(())
    }

    /// Solves with a limit on conflicts, which lasts for this one call.
    fn solve_briefly(&mut self, assumptions: &[Lit]) -> Result<SolverResult, Stop> {
        let limit = Limit::Conflicts(BRIEF_CONFLICTS);
        self.solver.set_limit(limit).map_err(Stop::solver)?;
        self.solver.solve_assumps(assumptions).map_err(Stop::solver)
    }

    /// The least weight of the stratum below `level`, if any cost is lighter than that.
    fn next_level(&self, level: u64) -> Option<u64> {
        let weights = self.softs.iter().map(|soft| soft.weight);
        let heaviest = weights.filter(|weight| (1..level).contains(weight)).max()?;
        Some(heaviest.div_ceil(2))
    }

    /// Forbids each cost that is as large as the `gap` between the bounds, since no better solution
    /// pays it.
    fn harden(&mut self, gap: u64) -> Result<(), Stop> {
        for soft in self.softs.iter_mut().filter(|soft| soft.weight >= gap) {
            soft.weight = 0;
            self.solver.add_unit(!soft.literal).map_err(Stop::solver)?;
        }
        Ok(())
    }

    /// Takes the weight of the solver's core from each of its members. Returns that weight, or `None`
    /// if the core is empty, so that no better solution exists.
    fn pay_for_core(&mut self) -> Result<Option<u64>, Stop> {
        let core = self.shrunk_core()?;
        let members: Vec<usize> = core
            .iter()
            .map(|literal| self.index_of.get(literal).copied())
            .collect::<Option<_>>()
            .ok_or_else(|| Stop::solver("a core has a literal that was not assumed"))?;
        let Some(weight) = members.iter().map(|&index| self.softs[index].weight).min() else {
            return Ok(None);
        };
        for index in members {
            self.softs[index].weight -= weight;
            if let Some((counter, count)) = self.softs[index].counter {
                self.charge_above(counter, count + 1, weight)?;
            }
        }
        self.solver
            .add_clause_ref(&core[..])
            .map_err(Stop::solver)?;
        if core.len() > 1 {
            self.unrelaxed.push((core, weight));
        }
        Ok(Some(weight))
    }

    /// The solver's core, without the literals that a brief search shows to be needless.
    fn shrunk_core(&mut self) -> Result<Vec<Lit>, Stop> {
        let mut untried = self.solver.core().map_err(Stop::solver)?;
        if untried.len() > LARGEST_SHRUNK_CORE {
            return Ok(untried);
        }
        // The lightest are tried first, as the core's weight is its least.
        let weight = |literal: &Lit| Some(self.softs[*self.index_of.get(literal)?].weight);
        untried.sort_by_key(|literal| std::cmp::Reverse(weight(literal)));
        let mut needed = Vec::new();
        while let Some(dropped) = untried.pop() {
            let others = needed.iter().chain(&untried);
            let assumptions: Vec<Lit> = others.map(|&literal: &Lit| !literal).collect();
            if !assumptions.is_empty() && self.solve_briefly(&assumptions)? == SolverResult::Unsat {
                let core = self.solver.core().map_err(Stop::solver)?;
                untried.retain(|literal| core.contains(literal));
            } else {
                needed.push(dropped);
            }
        }
        Ok(needed)
    }

    /// Puts a counter over each core that was kept back, and charges for a second true literal in it.
    fn relax(&mut self) -> Result<(), Stop> {
        for (core, weight) in std::mem::take(&mut self.unrelaxed) {
            let size = core.len();
            self.counters.push((core.into_iter().collect(), size));
            self.charge_above(self.counters.len() - 1, 1, weight)?;
        }
        Ok(())
    }

    /// Charges `weight` if more than `count` inputs of a counter are true.
    fn charge_above(&mut self, counter: usize, count: usize, weight: u64) -> Result<(), Stop> {
        let (totalizer, size) = &mut self.counters[counter];
        if count < *size {
            totalizer
                .encode_ub_change(count..=count, &mut self.solver, &mut self.variables)
                .map_err(Stop::solver)?;
            let bound = totalizer.enforce_ub(count).map_err(Stop::solver)?;
            let at_most = *bound
                .first()
                .ok_or_else(|| Stop::solver("a counter has no output"))?;
            self.add_weight(!at_most, weight, Some((counter, count)));
        }
        Ok(())
    }
}
