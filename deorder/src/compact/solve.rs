//! Picks one option for each choice of a circuit, so that the gates that are on weigh least. The
//! weights count the added orderings. Independent components are solved one at a time.
//!
//! Every component gets hill climbing and a short branch and bound, which settles the tiny ones. The
//! others go on to annealing, to a bound by cost partitioning, and at last to the SAT solver.

use std::ops::Range;

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::order::Solver;

use super::circuit::{ByChoice, ByGate, ChoiceId, Circuit, FORBIDDEN, Gate};
use super::component::{self, Component};
use super::conditional::Options;
use super::local_search::{Cost, LocalSearch};
use super::partition::{self, BYTES_PER_ENTRY};
use crate::sat::{self, Formula, Lit, NamedFormula, Variable};
use crate::stop::Stop;

/// The work that branch and bound gets, in the units of a [`Meter`]. It is about that of starting a SAT
/// solver and calling it a few times.
const EXHAUSTIVE_WORK: usize = 1 << 15;
/// The work that hill climbing gets for each input of a gate.
const DESCENT_WORK: usize = 64;

/// The work that the first annealing gets for each input of a gate.
const ANNEALING_WORK: usize = 200;
/// The most memory that cost partitioning may use.
const PARTITION_BYTES: u64 = 1 << 29;

/// How far a search goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Hill climbing, and branch and bound on tiny components.
    Quick,
    /// Simulated annealing as well.
    Thorough,
    /// Every means, until the optimum is proved.
    Exact(Solver),
}

/// What is known of the cost of a whole circuit.
pub(super) struct Verdict {
    pub lower_bound: u64,
    pub is_optimal: bool,
    pub stop: Option<Stop>,
}

/// What is known of one component.
struct Progress {
    /// The least cost so far, and the options that have it.
    best: (Cost, Vec<Gate>),
    lower_bound: Cost,
    stop: Option<Stop>,
}

impl Progress {
    fn is_open(&self) -> bool {
        self.lower_bound < self.best.0
    }
}

/// Replaces `picks` by the cheapest options that `effort` finds.
pub(super) fn solve(
    circuit: &Circuit,
    picks: &mut ByChoice<Gate>,
    effort: Effort,
    limits: Limits,
) -> Verdict {
    let components = component::split(circuit, picks);
    let first = |component| search_briefly(component, picks, limits);
    let mut progress: Vec<Progress> = components.iter().map(first).collect();
    if effort != Effort::Quick {
        let mut open: Vec<_> = components.iter().zip(&mut progress).collect();
        open.retain(|(_, progress)| progress.is_open());
        open.sort_by_key(|(component, _)| component.weights.len());
        limits.share_among(&mut open, |(component, progress), limits| {
            search_further(component, progress, effort, limits);
            !progress.is_open()
        });
    }

    let open = progress.iter().filter(|progress| progress.is_open());
    let stop = open.filter_map(|progress| progress.stop.clone()).max();
    let (mut cost, mut lower_bound) = (Cost::from(circuit.fixed), Cost::from(circuit.fixed));
    for (component, progress) in components.iter().zip(progress) {
        for (&choice, option) in component.original_choices.iter().zip(progress.best.1) {
            picks[choice] = component.original_options[option];
        }
        cost += progress.best.0;
        lower_bound += progress.lower_bound;
    }
    // A bound this high means that every pick switches on a forbidden gate, and so says nothing.
    let may_be_feasible = lower_bound < Cost::from(FORBIDDEN);
    Verdict {
        lower_bound: if may_be_feasible {
            lower_bound as u64
        } else {
            0
        },
        is_optimal: may_be_feasible && lower_bound == cost,
        stop,
    }
}

fn descent_meter<'a>(component: &Component, limits: Limits<'a>) -> Meter<'a> {
    let work = EXHAUSTIVE_WORK + DESCENT_WORK * component.inputs.items().len();
    Meter::with_allowance(limits, work)
}

/// Searches a component briefly, starting from the picks for the whole circuit.
fn search_briefly(
    component: &Component,
    circuit_picks: &ByChoice<Gate>,
    limits: Limits,
) -> Progress {
    let options = &component.original_options;
    let local = |&choice: &ChoiceId| options.partition_point(|&gate| gate < circuit_picks[choice]);
    let mut picks: Vec<Gate> = component.original_choices.iter().map(local).collect();
    let mut search = LocalSearch::new(component);
    let cost = search.descend(&mut picks, &mut descent_meter(component, limits));
    let (mut best, mut meter) = (
        (cost, picks),
        Meter::with_allowance(limits, EXHAUSTIVE_WORK),
    );
    let is_optimal = search.exhaust(&mut best, &mut meter);
    Progress {
        lower_bound: if is_optimal { best.0 } else { 0 },
        best,
        stop: None,
    }
}

/// Searches further in a component that is still open. Annealing first gives the solver a good upper bound,
/// and later gets whatever time the solver leaves without a proof.
fn search_further(component: &Component, progress: &mut Progress, effort: Effort, limits: Limits) {
    let mut search = LocalSearch::new(component);
    let mut work = ANNEALING_WORK * component.inputs.items().len();
    search.anneal(&mut progress.best, work, limits.share(2));
    let Effort::Exact(solver) = effort else {
        return;
    };
    let room = limits.room(BYTES_PER_ENTRY, PARTITION_BYTES);
    let mut meter = Meter::with_allowance(limits.share(2), room);
    let bound = partition::lower_bound(component, &mut search, &mut meter);
    debug_assert!(bound <= progress.best.0, "the bound is false");
    progress.lower_bound = progress.lower_bound.max(bound);
    if progress.is_open() {
        search_by_sat(
            component,
            &mut search,
            progress,
            solver,
            limits.three_quarters(),
        );
    }
    while progress.is_open() && limits.deadline.is_some() && !limits.is_spent() {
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
    let known = clamp(progress.best.0);
    let mut evaluate = |is_true: &dyn Fn(Lit) -> bool| {
        let pick = |options: &Range<Gate>| {
            let chosen = Gate::within(options.clone()).find(|&option| is_true(gates[option]));
            chosen.unwrap_or(options.start)
        };
        let mut picks: Vec<Gate> = component.choices.iter().map(pick).collect();
        let cost = search.descend(&mut picks, &mut descent_meter(component, limits));
        if cost < progress.best.0 {
            progress.best = (cost, picks);
        }
        clamp(cost)
    };
    let (lower_bound, stop) = sat::minimize(&formula, known, solver, limits, &mut evaluate);
    progress.lower_bound = progress.lower_bound.max(lower_bound.into());
    progress.stop = progress.stop.take().max(stop);
}

/// Writes a component as clauses, and returns each gate's literal. The circuit is monotone, so the
/// clauses need only say that inputs switch their gates on.
fn encode(component: &Component) -> (Formula, ByGate<Lit>) {
    let mut formula = Formula::default();
    let literal = |&weight: &u64| match weight {
        FORBIDDEN => sat::FALSE,
        _ => formula.variable(),
    };
    let gates: ByGate<Lit> = component.weights.iter().map(literal).collect();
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

/// The clauses of a component, with the meaning of each variable.
pub(super) fn named(component: &Component, options: &Options) -> NamedFormula {
    let (formula, gates) = encode(component);
    let variable = |(gate, &literal): (Gate, &Lit)| {
        let inputs = component.inputs[gate].iter().map(|&input| gates[input]);
        let meaning = match component.original_options.get(gate) {
            Some(&option) => options.variable(option),
            None if component.needs_all[gate] => Variable::All(inputs.collect()),
            None => Variable::Any(inputs.collect()),
        };
        (literal, meaning)
    };
    let variables = gates.iter_enumerated().map(variable).collect();
    NamedFormula { formula, variables }
}
