//! The edges that each option adds to the forced order.

use std::ops::Range;

use htnflex_hddl::ids::{Id, IdSlice, IdVec, id_vec};

use super::circuit::{ALWAYS, ByChoice, ByGate, ChoiceId, Circuit, FORBIDDEN, Gate};
use super::reduce::{Choice, Choices, of_step};
use crate::causal_structure::Supporter;
use crate::ids::{ByNode, NeedId, NodeId};
use crate::meter::Meter;

/// An edge that is there when its gate is on. All go forward in the plan.
#[derive(Clone, Copy)]
pub(super) struct Conditional {
    pub from: NodeId,
    pub to: NodeId,
    pub gate: Gate,
}

/// What the circuit's options stand for. A list of *picks* has one option for each choice.
pub(super) struct Options {
    /// For each choice, its need's index and its options.
    choices: ByChoice<(NeedId, Range<Gate>)>,
    supporters: ByGate<Supporter>,
}

impl Options {
    /// The `wanted` supporters, and the `fallback` ones for those that are no options.
    pub fn picks(
        &self,
        wanted: &IdSlice<NeedId, Supporter>,
        fallback: &IdSlice<NeedId, Supporter>,
    ) -> ByChoice<Gate> {
        let pick = |(need, options): &(NeedId, Range<Gate>)| {
            let find = |supporters: &IdSlice<NeedId, Supporter>| {
                Gate::within(options.clone())
                    .find(|&gate| self.supporters[gate] == supporters[*need])
            };
            find(wanted)
                .or_else(|| find(fallback))
                .unwrap_or(Gate(options.end.0 - 1))
        };
        self.choices.iter().map(pick).collect()
    }

    pub fn apply(&self, picks: &ByChoice<Gate>, supporters: &mut IdSlice<NeedId, Supporter>) {
        for (&(need, _), &gate) in self.choices.iter().zip(picks) {
            supporters[need] = self.supporters[gate];
        }
    }
}

pub(super) fn options(
    choices: &Choices,
    circuit: &mut Circuit,
    meter: &mut Meter,
) -> Option<Options> {
    let mut options = Options {
        choices: IdVec::new(),
        supporters: IdVec::new(),
    };
    for choice in choices.open {
        let candidates = choices.candidates.of(choice.need, choice.first);
        meter.spend(candidates.len() * 2)?;
        circuit.add_choice(candidates.len());
        let first = options.supporters.next_key();
        options
            .supporters
            .extend(candidates.iter().map(|candidate| candidate.supporter));
        options
            .choices
            .push((choice.index, first..options.supporters.next_key()));
    }
    Some(options)
}

pub(super) fn edges(
    choices: &Choices,
    circuit: &mut Circuit,
    meter: &mut Meter,
) -> Option<Vec<Conditional>> {
    let mut edges = Vec::new();
    let candidates = choices.candidates;
    for (choice, gates) in choices.open.iter().zip(&circuit.choices) {
        for (option, gate) in candidates
            .of(choice.need, choice.first)
            .iter()
            .zip(Gate::within(gates.clone()))
        {
            let opening = candidates
                .structure
                .opening(choice.need.literal, option.stretch);
            let link = [
                opening.zip(option.supporter),
                option.supporter.zip(choice.need.consumer),
            ];
            let new = link
                .into_iter()
                .flatten()
                .filter(|&(from, to)| !candidates.labels.implies(from, to));
            edges.extend(new.map(|(from, to)| Conditional { from, to, gate }));
        }
    }
    add_early_guards(choices, circuit, &mut edges, meter)?;
    Some(edges)
}

/// A guard in an early stretch precedes the threats that end it. Such edges could close cycles
/// with other options' edges, so each is replaced by edges from the actions before the guard.
/// One that would go backward forbids its options.
fn add_early_guards(
    choices: &Choices,
    circuit: &mut Circuit,
    edges: &mut Vec<Conditional>,
    meter: &mut Meter,
) -> Option<()> {
    let (forced, subplan, labels) = (
        choices.forced,
        choices.candidates.subplan,
        &choices.candidates.labels,
    );
    // The supporters that options put before a node, with no other action between.
    let mut chosen: ByNode<Vec<(NodeId, Gate)>> = id_vec![Vec::new(); forced.node_count()];
    for edge in edges.iter().filter(|edge| !forced.is_action(edge.to)) {
        chosen[edge.to].push((edge.from, edge.gate));
    }
    for &node in forced.order.iter().filter(|&&node| !forced.is_action(node)) {
        let mut sources = std::mem::take(&mut chosen[node]);
        let inherited = forced.predecessors[node]
            .iter()
            .flat_map(|&other| &chosen[other]);
        sources.extend(inherited.filter(|source| !labels.implies(source.0, node)));
        meter.spend(sources.len())?;
        sources.sort_unstable();
        sources.dedup();
        if subplan.is_step(node) {
            for index in of_step(choices.open, subplan, node) {
                add_early_options(
                    choices,
                    (choices.open[index], index),
                    &sources,
                    circuit,
                    edges,
                    meter,
                )?;
            }
        }
        chosen[node] = sources;
    }
    Some(())
}

fn add_early_options(
    choices: &Choices,
    (Choice { need, first, .. }, index): (Choice, usize),
    chosen: &[(NodeId, Gate)],
    circuit: &mut Circuit,
    edges: &mut Vec<Conditional>,
    meter: &mut Meter,
) -> Option<()> {
    let (structure, labels) = (choices.candidates.structure, &choices.candidates.labels);
    let forced = labels
        .of(need.consumer?)
        .iter()
        .map(|&place| (labels.chains.action_at(place), ALWAYS));
    let sources: Vec<(NodeId, Gate)> = forced.chain(chosen.iter().copied()).collect();
    let options = choices.candidates.of(need, first);
    let last = options.last()?.stretch;
    for (option, gate) in options
        .iter()
        .zip(Gate::within(circuit.choices[ChoiceId::new(index)].clone()))
        .filter(|(option, _)| option.stretch < last)
    {
        let threat = structure.threats(need.literal)[option.stretch.index()];
        let to = structure.closing(need, option.stretch)?;
        meter.spend(sources.len())?;
        for &(from, condition) in sources
            .iter()
            .filter(|source| source.0 >= threat || !labels.implies(source.0, to))
        {
            match circuit.both(gate, condition) {
                Some(gate) if from < threat => edges.push(Conditional { from, to, gate }),
                Some(gate) => circuit.charge(gate, FORBIDDEN),
                None => {}
            }
        }
    }
    Some(())
}
