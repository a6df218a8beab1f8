//! Finds the cheapest options of a circuit, one puzzle at a time.

use super::Effort;
use super::circuit::{Circuit, FORBIDDEN, Gate};
use super::puzzle::{self, Puzzle};
use super::tally::{Cost, Tally};
use crate::budget::{Budget, Meter};
use crate::sat::{self, Formula, Lit, Solver};
use crate::stop::Stop;

/// About the work of starting a SAT solver and a few calls to it.
const EXHAUSTIVE_WORK: usize = 1 << 15;
/// Of local search, for each input of a gate.
const DESCENT_WORK: usize = 64;

const ANNEALING_WORK: usize = 200;

pub(super) struct Verdict {
    pub lower_bound: u64,
    pub is_optimal: bool,
    pub stop: Option<Stop>,
}

struct Progress {
    best: (Cost, Vec<Gate>),
    lower_bound: Cost,
    stop: Option<Stop>,
}

/// Improves `picks`.
pub(super) fn solve(
    circuit: &Circuit,
    picks: &mut [Gate],
    effort: Effort,
    budget: Budget,
) -> Verdict {
    let puzzles = puzzle::split(circuit, picks);
    let mut progress: Vec<Progress> = puzzles
        .iter()
        .map(|puzzle| search_directly(puzzle, picks, budget))
        .collect();
    if effort != Effort::Quick {
        let mut open: Vec<usize> = (0..puzzles.len())
            .filter(|&index| progress[index].lower_bound < progress[index].best.0)
            .collect();
        open.sort_by_key(|&index| puzzles[index].weights.len());
        budget.share_among(open.len(), |job, budget| {
            let progress = &mut progress[open[job]];
            search_on(&puzzles[open[job]], progress, effort, budget);
            progress.lower_bound == progress.best.0
        });
    }

    let open = progress.iter().filter(|it| it.lower_bound < it.best.0);
    let stop = open.filter_map(|it| it.stop.clone()).max();
    let (mut cost, mut lower_bound) = (Cost::from(circuit.fixed), Cost::from(circuit.fixed));
    for (puzzle, progress) in puzzles.iter().zip(progress) {
        for ((&(choice, first), options), pick) in puzzle
            .origins
            .iter()
            .zip(&puzzle.choices)
            .zip(progress.best.1)
        {
            picks[choice as usize] = first + pick - options.start;
        }
        cost += progress.best.0;
        lower_bound += progress.lower_bound;
    }
    let is_allowed = lower_bound < Cost::from(FORBIDDEN);
    Verdict {
        lower_bound: if is_allowed { lower_bound as u64 } else { 0 },
        is_optimal: is_allowed && lower_bound == cost,
        stop,
    }
}

fn descent_meter<'a>(puzzle: &Puzzle, budget: Budget<'a>) -> Meter<'a> {
    Meter::new(
        budget,
        EXHAUSTIVE_WORK + DESCENT_WORK * puzzle.inputs.items().len(),
    )
}

fn search_directly(puzzle: &Puzzle, circuit_picks: &[Gate], budget: Budget) -> Progress {
    let origins = puzzle.origins.iter().zip(&puzzle.choices);
    let mut picks: Vec<Gate> = origins
        .map(|(&(choice, first), options)| options.start + circuit_picks[choice as usize] - first)
        .collect();
    let mut tally = Tally::new(puzzle);
    let mut best = (
        tally.descend(&mut picks, &mut descent_meter(puzzle, budget)),
        picks,
    );
    let is_optimal = tally.exhaust(&mut best, &mut Meter::new(budget, EXHAUSTIVE_WORK));
    Progress {
        lower_bound: if is_optimal { best.0 } else { 0 },
        best,
        stop: None,
    }
}

/// Annealing gives the solver a good bound, and has the time that it leaves if it fails.
fn search_on(puzzle: &Puzzle, progress: &mut Progress, effort: Effort, budget: Budget) {
    let mut tally = Tally::new(puzzle);
    let mut work = ANNEALING_WORK * puzzle.inputs.items().len();
    tally.anneal(&mut progress.best, work, budget.share(2));
    let Effort::Exact(solver) = effort else {
        return;
    };
    search_by_sat(puzzle, &mut tally, progress, solver, budget.most());
    while progress.lower_bound < progress.best.0 && budget.deadline.is_some() && !budget.is_spent()
    {
        work = work.saturating_mul(2).max(1);
        tally.anneal(&mut progress.best, work, budget);
    }
}

fn search_by_sat(
    puzzle: &Puzzle,
    tally: &mut Tally,
    progress: &mut Progress,
    solver: Solver,
    budget: Budget,
) {
    let (formula, gates) = encode(puzzle);
    let clamp = |cost: Cost| u64::try_from(cost).unwrap_or(FORBIDDEN);
    let (lower_bound, stop) = sat::minimize(
        &formula,
        clamp(progress.best.0),
        solver,
        budget,
        &mut |is_true| {
            let pick = |options: &std::ops::Range<Gate>| {
                options
                    .clone()
                    .find(|&option| is_true(gates[option as usize]))
                    .unwrap_or(options.start)
            };
            let mut picks: Vec<Gate> = puzzle.choices.iter().map(pick).collect();
            let cost = tally.descend(&mut picks, &mut descent_meter(puzzle, budget));
            if cost < progress.best.0 {
                progress.best = (cost, picks);
            }
            clamp(cost)
        },
    );
    progress.lower_bound = progress.lower_bound.max(lower_bound.into());
    progress.stop = progress.stop.take().max(stop);
}

/// The circuit is monotone, so inputs only have to switch their gates on.
fn encode(puzzle: &Puzzle) -> (Formula, Vec<Lit>) {
    let mut formula = Formula::default();
    let gates: Vec<Lit> = puzzle
        .weights
        .iter()
        .map(|&weight| {
            if weight == FORBIDDEN {
                sat::FALSE
            } else {
                formula.variable()
            }
        })
        .collect();
    for options in &puzzle.choices {
        formula.require(options.clone().map(|option| gates[option as usize]));
    }
    for (gate, (&output, &weight)) in (0..).zip(gates.iter().zip(&puzzle.weights)) {
        let inputs = puzzle.inputs[gate]
            .iter()
            .map(|&input| !gates[input as usize]);
        if puzzle.needs_all[gate as usize] {
            formula.require(inputs.chain([output]));
        } else {
            inputs.for_each(|input| formula.require([input, output]));
        }
        formula.charge(output, weight);
    }
    (formula, gates)
}
