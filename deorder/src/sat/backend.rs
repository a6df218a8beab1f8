//! Sets the SAT solvers up, and stops them in time.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::order::Solver;
use rustsat::instances::Cnf;
use rustsat::solvers::{ControlSignal, Interrupt, InterruptSolver, Solve, SolverResult, Terminate};
use rustsat::types::{Lit, TernaryVal};
use rustsat_cadical::CaDiCaL;
use rustsat_kissat::Kissat;

use super::bounds::Evaluate;
use super::formula::Formula;
use crate::stop::Stop;

/// How often the thread that watches Kissat looks at the limits.
const WATCH_INTERVAL: Duration = Duration::from_millis(5);

pub(super) enum Answer {
    /// There is a model, and `evaluate` has given it this cost.
    Cost(u64),
    Unsatisfiable,
}

/// A CaDiCaL solver that holds the hard clauses of `formula` and stops at the limits.
pub(super) fn cadical<'a>(
    formula: &Formula,
    limits: Limits<'a>,
) -> Result<CaDiCaL<'a, 'static>, Stop> {
    let mut solver = CaDiCaL::default();
    // A variable that is false orders nothing, so models start out cheap.
    solver.set_option("phase", 0).map_err(Stop::solver)?;
    solver.set_option("lucky", 0).map_err(Stop::solver)?;
    solver.set_option("quiet", 1).ok();
    solver.attach_terminator(move || {
        if limits.is_spent() {
            ControlSignal::Terminate
        } else {
            ControlSignal::Continue
        }
    });
    load(&mut solver, formula, limits)?;
    Ok(solver)
}

/// Solves `formula` and `extra` with a fresh solver.
pub(super) fn solve_once(
    formula: &Formula,
    extra: Cnf,
    solver: Solver,
    limits: Limits,
    evaluate: &mut Evaluate,
) -> Result<Answer, Stop> {
    match solver {
        Solver::Cadical => {
            let mut solver = cadical(formula, limits)?;
            solver.add_cnf(extra).map_err(Stop::solver)?;
            answer(solver.solve().map_err(Stop::solver)?, &solver, evaluate)
        }
        Solver::Kissat => {
            let mut solver = Kissat::default();
            solver.set_option("phase", 0).map_err(Stop::solver)?;
            solver.set_option("quiet", 1).ok();
            load(&mut solver, formula, limits)?;
            solver.add_cnf(extra).map_err(Stop::solver)?;
            answer(solve_watched(&mut solver, limits)?, &solver, evaluate)
        }
    }
}

/// Hands the solver's model to `evaluate`. A variable without a value counts as false.
pub(super) fn evaluate_model(solver: &impl Solve, evaluate: &mut Evaluate) -> u64 {
    evaluate(&|literal: Lit| {
        let is_set = solver
            .lit_val(literal.var().pos_lit())
            .is_ok_and(|value| value == TernaryVal::True);
        is_set == literal.is_pos()
    })
}

fn load(solver: &mut impl Solve, formula: &Formula, limits: Limits) -> Result<(), Stop> {
    Stop::check(limits)?;
    let mut meter = Meter::new(limits);
    (0..formula.clauses.len() as u32).try_for_each(|clause| {
        meter.try_spend(4).ok_or(Stop::Time)?;
        solver
            .add_clause_ref(&formula.clauses[clause])
            .map_err(Stop::solver)
    })
}

fn answer(
    result: SolverResult,
    solver: &impl Solve,
    evaluate: &mut Evaluate,
) -> Result<Answer, Stop> {
    match result {
        SolverResult::Sat => Ok(Answer::Cost(evaluate_model(solver, evaluate))),
        SolverResult::Unsat => Ok(Answer::Unsatisfiable),
        SolverResult::Interrupted => Err(Stop::Time),
    }
}

/// Kissat never calls a terminator, so a second thread interrupts it.
fn solve_watched(solver: &mut Kissat, limits: Limits) -> Result<SolverResult, Stop> {
    let interrupter = solver.interrupter();
    let (solving, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let watch = move || {
            while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if limits.is_spent() {
                    interrupter.interrupt();
                }
            }
        };
        std::thread::Builder::new()
            .spawn_scoped(scope, watch)
            .map_err(Stop::solver)?;
        let result = solver.solve().map_err(Stop::solver);
        drop(solving);
        result
    })
}
