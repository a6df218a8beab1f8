//! Builds the inputs of the circuit that the compact encoding minimizes, and lists the edges that each
//! input switches on.
//!
//! There is an input, called an *option*, for each candidate supporter of a need that is still
//! undecided, and for each alternative of a disjunction. Only edges beyond those already forced are
//! listed. [`crate::causal_structure`] defines *stretch*, and [`crate::subplan`] defines *need* and
//! *core*.

use std::ops::Range;

use htnflex_base::ids::{Id, id_vec};
use htnflex_base::meter::Meter;

use super::candidates::Candidate;
use super::circuit::{ALWAYS, ByChoice, ByGate, ChoiceId, Circuit, FORBIDDEN, Gate};
use super::reduce::{Choice, Choices, alternatives, of_step, share_disjunction};
use crate::causal_structure::Supporter;
use crate::ids::{ByNode, NeedId, NodeId};
use crate::links::Links;
use crate::sat::Variable;
use crate::subplan::{Alternative, Need};

/// An edge that is there when its gate is on. All such edges go forward in the plan.
#[derive(Clone, Copy)]
pub(super) struct Conditional {
    pub from: NodeId,
    pub to: NodeId,
    pub gate: Gate,
}

/// What one of the circuit's options stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Link(NeedId, Supporter),
    Selected(Alternative),
}

/// The circuit has a choice for each open need, in their order, and then one for each open
/// disjunction. A list of *picks* has one option for each choice.
pub(super) struct Options {
    meanings: ByGate<Meaning>,
    /// For each open need, the gate that is on when its alternative is selected. Outside a disjunction
    /// it is `ALWAYS`.
    is_required: Vec<Gate>,
}

impl Options {
    /// For each choice, the option that `wanted` takes. If that is no option, it is the one that
    /// `fallback` takes.
    pub fn picks(&self, circuit: &Circuit, wanted: &Links, fallback: &Links) -> ByChoice<Gate> {
        let pick = |options: &Range<Gate>| {
            let find = |links: &Links| {
                Gate::within(options.clone()).find(|&gate| match self.meanings[gate] {
                    Meaning::Link(need, supporter) => links.supporters[need] == supporter,
                    Meaning::Selected(which) => links.selection[which.disjunction] == which.number,
                })
            };
            find(wanted)
                .or_else(|| find(fallback))
                .unwrap_or(Gate(options.end.0 - 1))
        };
        circuit.choices.iter().map(pick).collect()
    }

    /// What the variable of an option says.
    pub fn variable(&self, option: Gate) -> Variable {
        match self.meanings[option] {
            Meaning::Link(need, supporter) => Variable::Link(need, supporter),
            Meaning::Selected(which) => Variable::Selected(which),
        }
    }

    /// Writes the picked options into `links`.
    pub fn apply(&self, picks: &ByChoice<Gate>, links: &mut Links) {
        for &gate in picks {
            match self.meanings[gate] {
                Meaning::Link(need, supporter) => links.supporters[need] = supporter,
                Meaning::Selected(which) => links.selection[which.disjunction] = which.number,
            }
        }
    }
}

/// Adds a choice to `circuit` for each open need and each open disjunction.
pub(super) fn options(
    choices: &Choices,
    circuit: &mut Circuit,
    meter: &mut Meter,
) -> Option<Options> {
    let (mut meanings, mut is_required) = (ByGate::new(), Vec::new());
    for choice in choices.open {
        let candidates = choices.candidates.of(choice.need, choice.first);
        meter.try_spend(candidates.len() * 2)?;
        circuit.add_choice(candidates.iter().map(|option| option.supporter));
        let link = |candidate: &Candidate| Meaning::Link(choice.index, candidate.supporter);
        meanings.extend(candidates.iter().map(link));
    }
    for disjunction in choices.open.chunk_by(share_disjunction) {
        for needs in alternatives(disjunction) {
            let selected = needs[0].need.alternative.map(Meaning::Selected);
            let gate = selected.map_or(ALWAYS, |meaning| meanings.push_and_get_key(meaning));
            is_required.extend(needs.iter().map(|_| gate));
        }
        if !disjunction[0].need.is_core() {
            circuit.add_choice(alternatives(disjunction).map(|_| None));
        }
    }
    Some(Options {
        meanings,
        is_required,
    })
}

/// An open need, and each of its candidates with the gate that says that it is linked.
struct Linkable {
    need: Need,
    options: Vec<(Candidate, Gate)>,
}

/// The edges that the options add beyond the forced order.
pub(super) fn edges(
    choices: &Choices,
    options: &Options,
    circuit: &mut Circuit,
    meter: &mut Meter,
) -> Option<Vec<Conditional>> {
    let (mut edges, candidates) = (Vec::new(), choices.candidates);
    let structure = candidates.structure;
    let linkable = |index: usize, circuit: &mut Circuit| {
        let Choice { need, first, .. } = choices.open[index];
        let gates = Gate::within(circuit.choices[ChoiceId::new(index)].clone());
        let all = candidates.of(need, first).iter().zip(gates);
        let linked =
            |(&option, gate)| Some((option, circuit.both(gate, options.is_required[index])?));
        let options = all.filter_map(linked).collect();
        Linkable { need, options }
    };
    let mut add = |ends: Option<(NodeId, NodeId)>, gate: Gate| {
        let new = ends.filter(|&(from, to)| !candidates.labels.implies(from, to));
        edges.extend(new.map(|(from, to)| Conditional { from, to, gate }));
    };
    for (index, &Choice { need, first, .. }) in choices.open.iter().enumerate() {
        for (option, gate) in linkable(index, circuit).options {
            let opening = structure.opening(need.literal, option.stretch);
            add(opening.zip(option.supporter), gate);
            add(option.supporter.zip(need.consumer), gate);
        }
        // The consumer must precede the later threats. Outside a disjunction, `reduce` has already
        // forced that edge.
        let action =
            (need.consumer).filter(|&step| !need.is_core() && choices.forced.is_action(step));
        let closing = structure.closing(need, first);
        add(action.zip(closing), options.is_required[index]);
    }
    add_early_guards(choices, linkable, circuit, &mut edges, meter)?;
    Some(edges)
}

/// Adds the edges for guards, which stand for methods' preconditions.
///
/// A guard may take its supporter from before an earlier threat, and must then precede that threat. An
/// edge from the guard could form a cycle with other options' edges, so edges from the actions before
/// the guard replace it. If such an action is not before the threat in the plan, that combination of
/// options is forbidden. A need within a disjunction is treated like this in every stretch.
fn add_early_guards(
    choices: &Choices,
    linkable: impl Fn(usize, &mut Circuit) -> Linkable,
    circuit: &mut Circuit,
    edges: &mut Vec<Conditional>,
    meter: &mut Meter,
) -> Option<()> {
    let (forced, candidates) = (choices.forced, choices.candidates);
    let (subplan, labels) = (candidates.subplan, &candidates.labels);
    // The supporters that options put before a node, with no other action between.
    let mut chosen: ByNode<Vec<(NodeId, Gate)>> = id_vec![Vec::new(); forced.node_count()];
    for edge in edges.iter().filter(|edge| !forced.is_action(edge.to)) {
        chosen[edge.to].push((edge.from, edge.gate));
    }
    for &node in forced.order.iter().filter(|&&node| !forced.is_action(node)) {
        let mut sources = std::mem::take(&mut chosen[node]);
        let earlier = forced.predecessors[node].iter();
        let inherited = earlier.flat_map(|&other| &chosen[other]);
        sources.extend(inherited.filter(|&&(from, _)| !labels.implies(from, node)));
        meter.try_spend(sources.len())?;
        sources.sort_unstable();
        sources.dedup();
        if subplan.is_step(node) {
            for index in of_step(choices.open, subplan, node) {
                let linkable = linkable(index, circuit);
                add_early_options(choices, linkable, &sources, circuit, edges, meter)?;
            }
        }
        chosen[node] = sources;
    }
    Some(())
}

/// Does the work of [`add_early_guards`] for one need of a guard. `chosen` has the actions that options
/// put before the guard, each with its gate.
fn add_early_options(
    choices: &Choices,
    Linkable { need, options }: Linkable,
    chosen: &[(NodeId, Gate)],
    circuit: &mut Circuit,
    edges: &mut Vec<Conditional>,
    meter: &mut Meter,
) -> Option<()> {
    let (structure, labels) = (choices.candidates.structure, &choices.candidates.labels);
    let ancestors = labels.of(need.consumer?).iter();
    let forced = ancestors.map(|&place| (labels.chains.action_at(place), ALWAYS));
    let sources: Vec<(NodeId, Gate)> = forced.chain(chosen.iter().copied()).collect();
    let last = options.last()?.0.stretch;
    for (option, gate) in options {
        let closing = structure.closing(need, option.stretch);
        let Some(to) = closing.filter(|_| option.stretch < last || !need.is_core()) else {
            continue;
        };
        let threat = structure.threats(need.literal)[option.stretch.index()];
        meter.try_spend(sources.len())?;
        let is_new = |&&(from, _): &&(NodeId, Gate)| from >= threat || !labels.implies(from, to);
        for &(from, condition) in sources.iter().filter(is_new) {
            match circuit.both(gate, condition) {
                Some(gate) if from < threat => edges.push(Conditional { from, to, gate }),
                Some(gate) => circuit.charge(gate, FORBIDDEN),
                None => {}
            }
        }
    }
    Some(())
}
