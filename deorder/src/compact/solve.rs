//! Finds the cheapest options of a circuit, one component at a time.

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::order::Solver;

use super::circuit::{ByChoice, ByGate, Circuit, FORBIDDEN, Gate};
use super::component::{self, Component};
use super::local_search::{Cost, LocalSearch};
use super::partition::{self, BYTES_AN_ENTRY};
use crate::sat::{self, Formula, Lit};
use crate::stop::Stop;

/// About the work of starting a SAT solver and a few calls to it.
const EXHAUSTIVE_WORK: usize = 1 << 15;
/// Of local search, for each input of a gate.
const DESCENT_WORK: usize = 64;

const ANNEALING_WORK: usize = 200;
const PARTITION_BYTES: u64 = 1 << 29;

/// How far a search goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Steepest descent, and branch and bound on what is tiny.
    Quick,
    /// Annealing too.
    Thorough,
    /// To the proved optimum.
    Exact(Solver),
}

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
    picks: &mut ByChoice<Gate>,
    effort: Effort,
    limits: Limits,
) -> Verdict {
    let components = component::split(circuit, picks);
    let mut progress: Vec<Progress> = components
        .iter()
        .map(|component| search_directly(component, picks, limits))
        .collect();
    if effort != Effort::Quick {
        let mut open: Vec<usize> = (0..components.len())
            .filter(|&index| progress[index].lower_bound < progress[index].best.0)
            .collect();
        open.sort_by_key(|&index| components[index].weights.len());
        limits.share_among(open.len(), |job, limits| {
            let progress = &mut progress[open[job]];
            search_on(&components[open[job]], progress, effort, limits);
            progress.lower_bound == progress.best.0
        });
    }

    let open = progress.iter().filter(|it| it.lower_bound < it.best.0);
    let stop = open.filter_map(|it| it.stop.clone()).max();
    let (mut cost, mut lower_bound) = (Cost::from(circuit.fixed), Cost::from(circuit.fixed));
    for (component, progress) in components.iter().zip(progress) {
        for ((&(choice, first), options), pick) in component
            .origins
            .iter()
            .zip(&component.choices)
            .zip(progress.best.1)
        {
            picks[choice] = Gate(first.0 + pick.0 - options.start.0);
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

fn descent_meter<'a>(component: &Component, limits: Limits<'a>) -> Meter<'a> {
    Meter::with_allowance(
        limits,
        EXHAUSTIVE_WORK + DESCENT_WORK * component.inputs.items().len(),
    )
}

fn search_directly(
    component: &Component,
    circuit_picks: &ByChoice<Gate>,
    limits: Limits,
) -> Progress {
    let origins = component.origins.iter().zip(&component.choices);
    let mut picks: Vec<Gate> = origins
        .map(|(&(choice, first), options)| {
            Gate(options.start.0 + circuit_picks[choice].0 - first.0)
        })
        .collect();
    let mut search = LocalSearch::new(component);
    let mut best = (
        search.descend(&mut picks, &mut descent_meter(component, limits)),
        picks,
    );
    let is_optimal = search.exhaust(
        &mut best,
        &mut Meter::with_allowance(limits, EXHAUSTIVE_WORK),
    );
    Progress {
        lower_bound: if is_optimal { best.0 } else { 0 },
        best,
        stop: None,
    }
}

/// Annealing gives the solver a good bound, and has the time that it leaves if it fails.
fn search_on(component: &Component, progress: &mut Progress, effort: Effort, limits: Limits) {
    let mut search = LocalSearch::new(component);
    let mut work = ANNEALING_WORK * component.inputs.items().len();
    search.anneal(&mut progress.best, work, limits.share(2));
    let Effort::Exact(solver) = effort else {
        return;
    };
    let room = limits.room(BYTES_AN_ENTRY, PARTITION_BYTES);
    let mut meter = Meter::with_allowance(limits.share(2), room);
    let bound = partition::lower_bound(component, &mut search, &mut meter);
    debug_assert!(bound <= progress.best.0, "the bound is false");
    progress.lower_bound = progress.lower_bound.max(bound);
    if progress.lower_bound < progress.best.0 {
        search_by_sat(component, &mut search, progress, solver, limits.most());
    }
    while progress.lower_bound < progress.best.0 && limits.deadline.is_some() && !limits.is_spent()
    {
        work = work.saturating_mul(2).max(1);
        search.anneal(&mut progress.best, work, limits);
    }
}

fn search_by_sat(
    component: &Component,
    search: &mut LocalSearch,
    progress: &mut Progress,
    solver: Solver,
    limits: Limits,
) {
    let (formula, gates) = encode(component);
    let clamp = |cost: Cost| u64::try_from(cost).unwrap_or(FORBIDDEN);
    let (lower_bound, stop) = sat::minimize(
        &formula,
        clamp(progress.best.0),
        solver,
        limits,
        &mut |is_true| {
            let pick = |options: &std::ops::Range<Gate>| {
                Gate::within(options.clone())
                    .find(|&option| is_true(gates[option]))
                    .unwrap_or(options.start)
            };
            let mut picks: Vec<Gate> = component.choices.iter().map(pick).collect();
            let cost = search.descend(&mut picks, &mut descent_meter(component, limits));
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
fn encode(component: &Component) -> (Formula, ByGate<Lit>) {
    let mut formula = Formula::default();
    let gates: ByGate<Lit> = component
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
    for options in &component.choices {
        formula.require(Gate::within(options.clone()).map(|option| gates[option]));
    }
    for ((gate, &output), &weight) in gates.iter_enumerated().zip(&component.weights) {
        let inputs = component.inputs[gate].iter().map(|&input| !gates[input]);
        if component.needs_all[gate] {
            formula.require(inputs.chain([output]));
        } else {
            inputs.for_each(|input| formula.require([input, output]));
        }
        formula.charge(output, weight);
    }
    (formula, gates)
}
