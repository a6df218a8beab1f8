//! Writes down, as a circuit, which pairs of the transitive closure each choice of options adds.
//!
//! A node's ancestors are a prefix of each chain, so one gate says "this chain precedes the node up
//! to this height", and only heights above the forced ones need a gate. Most nodes inherit their
//! gates unchanged, so that one gate pays for many pairs. The length of the longest path to a node
//! is handled as one more chain.

use std::cmp::Reverse;

use htnflex_base::ids::id_vec;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use smallvec::SmallVec;

use super::circuit::{ALWAYS, Circuit, FORBIDDEN, Gate};
use super::conditional::{self, Conditional, Options};
use super::reduce::Choices;
use crate::graph::{Edges, Place};
use crate::ids::{ByNode, ChainId, NodeId};
use crate::links::Aim;

/// The chain whose heights stand for the lengths of paths.
const DEPTH: ChainId = ChainId(u32::MAX);
/// Beyond this many edges into one node, their gates are merged as they come.
const SEPARATE_SOURCES: usize = 16;

/// Says that `place` precedes a node when `gate` is on. The gates of the chain's lower places are then
/// on too.
#[derive(Clone, Copy)]
struct Reached {
    place: Place,
    gate: Gate,
}

/// What is needed to tell which lengths of paths matter.
struct Paths {
    /// No length up to this one costs anything.
    free: u32,
    /// The most actions on a forced path up to each node.
    forced_depths: ByNode<u32>,
    /// The most actions on any possible path from each node on.
    heights: ByNode<u32>,
}

/// Builds the circuit whose cost is what the chosen options add to the forced order's measure. Returns
/// `None` if `meter` runs out.
pub(super) fn circuit(
    choices: &Choices,
    aim: Aim,
    meter: &mut Meter,
) -> Option<(Circuit, Options)> {
    let mut circuit = Circuit::default();
    let options = conditional::options(choices, &mut circuit, meter)?;
    let edges = conditional::edges(choices, &options, &mut circuit, meter)?;

    let forced = choices.forced;
    let conditional = edges.iter().map(|edge| (edge.from, edge.to));
    let possible = Edges {
        action_count: forced.action_count,
        node_count: forced.node_count() as u32,
        list: forced.successors.pairs().chain(conditional).collect(),
    };
    let possible = possible.finish().reversed();
    let by_target = edges.iter().map(|&edge| (edge.to, edge));
    let free = match aim {
        Aim::Orderings { longest } => longest,
        Aim::CriticalPath { floor } => Some(floor.max(forced.critical_path())),
    };
    let mut closure = Closure {
        choices,
        circuit,
        incoming: Lists::grouped(forced.node_count(), by_target),
        counts_pairs: matches!(aim, Aim::Orderings { .. }),
        paths: free.map(|free| Paths {
            free,
            forced_depths: forced.depths(),
            heights: possible.depths(),
        }),
        spans: id_vec![(0, 0); forced.node_count()],
        reached: Vec::new(),
        offers: Vec::new(),
    };
    for &node in possible.order.iter().rev() {
        closure.visit(node, meter)?;
    }
    closure.charge_pairs();
    closure.charge_paths(aim);
    Some((closure.circuit, options))
}

/// The transitive closure while it is built, one node at a time in topological order.
struct Closure<'a> {
    choices: &'a Choices<'a>,
    circuit: Circuit,
    /// The conditional edges into each node.
    incoming: Lists<Conditional, NodeId>,
    counts_pairs: bool,
    /// This is `None` if the lengths of paths do not matter.
    paths: Option<Paths>,
    /// Each node's range of `reached`, which is sorted by chain and then from high to low.
    spans: ByNode<(u32, u32)>,
    reached: Vec<Reached>,
    /// The places that the edges into the current node bring along, each with its edge's number.
    offers: Vec<(Reached, u32)>,
}

impl Closure<'_> {
    fn span(&self, node: NodeId) -> std::ops::Range<usize> {
        let (start, end) = self.spans[node];
        start as usize..end as usize
    }

    /// Works out which places can precede `node`, and under which gates.
    fn visit(&mut self, node: NodeId, meter: &mut Meter) -> Option<()> {
        let (forced, labels) = (self.choices.forced, &self.choices.candidates.labels);
        let only_passes_on = self.incoming[node].is_empty() && !forced.is_action(node);
        if only_passes_on && let [only] = forced.predecessors[node] {
            self.spans[node] = self.spans[only];
            return Some(());
        }
        let always = forced.predecessors[node].iter().map(|&from| Conditional {
            from,
            to: node,
            gate: ALWAYS,
        });
        let edges: SmallVec<[Conditional; 8]> =
            always.chain(self.incoming[node].iter().copied()).collect();
        for (source, &edge) in (0..).zip(&edges) {
            meter.try_spend(self.span(edge.from).len() / 4)?;
            for index in self.span(edge.from) {
                self.offer(self.reached[index], edge, source);
            }
            if source as usize >= forced.predecessors[node].len() {
                let places = self.counts_pairs.then(|| labels.of(edge.from));
                let places = places.unwrap_or_default();
                let depth = self.paths.as_ref().map(|paths| Place {
                    chain: DEPTH,
                    height: paths.forced_depths[edge.from],
                });
                meter.try_spend(places.len() / 4)?;
                let gate = ALWAYS;
                for place in places.iter().copied().chain(depth) {
                    self.offer(Reached { place, gate }, edge, source);
                }
            }
        }
        let (start, inputs) = (self.reached.len(), self.circuit.inputs.items().len());
        self.merge_offers();
        self.spans[node] = (start as u32, self.reached.len() as u32);
        let new_inputs = self.circuit.inputs.items().len() - inputs;
        meter.try_spend(self.span(node).len() / 4 + 2 * new_inputs)
    }

    /// Passes a place on along `edge`, unless it is forced before the edge's target anyway.
    fn offer(&mut self, Reached { mut place, gate }: Reached, edge: Conditional, source: u32) {
        let is_news = match &self.paths {
            Some(paths) if place.chain == DEPTH => {
                let matters = place.height + paths.heights[edge.to] > paths.free;
                place.height += u32::from(self.choices.forced.is_action(edge.to));
                matters && place.height > paths.forced_depths[edge.to]
            }
            _ => place.height > self.choices.candidates.labels.height(edge.to, place.chain),
        };
        if is_news && let Some(gate) = self.circuit.both(gate, edge.gate) {
            self.offers.push((Reached { place, gate }, source));
        }
    }

    /// Turns the offers into one gate for each place, which is on if any edge brings that place or a
    /// higher one.
    fn merge_offers(&mut self) {
        let offers = &mut self.offers;
        offers.sort_unstable_by_key(|&(Reached { place, .. }, source)| {
            (place.chain, Reverse(place.height), source)
        });
        for chain in offers.chunk_by(|(a, _), (b, _)| a.place.chain == b.place.chain) {
            // For each edge, the gate of its lowest offer so far, which its higher ones imply.
            let mut current: SmallVec<[(u32, Gate); SEPARATE_SOURCES]> = SmallVec::new();
            let mut above = None;
            for level in chain.chunk_by(|(a, _), (b, _)| a.place == b.place) {
                let find = |source| level.binary_search_by_key(&source, |&(_, source)| source);
                current.retain(|(source, _)| find(*source).is_err());
                current.extend(level.iter().map(|(offer, source)| (*source, offer.gate)));
                let gate = self.circuit.any(current.iter().map(|&(_, gate)| gate));
                if current.len() > SEPARATE_SOURCES {
                    current = smallvec::smallvec![(u32::MAX, gate)];
                }
                if above.replace(gate) != Some(gate) {
                    let (Reached { place, .. }, _) = level[0];
                    self.reached.push(Reached { place, gate });
                }
            }
        }
        self.offers.clear();
    }

    /// Makes each gate pay for the actions between its height and the next lower one.
    fn charge_pairs(&mut self) {
        let candidates = self.choices.candidates;
        for action in candidates.subplan.actions() {
            let reached = &self.reached[self.span(action)];
            let chains = reached.chunk_by(|a, b| a.place.chain == b.place.chain);
            for chain in chains.filter(|chain| chain[0].place.chain != DEPTH) {
                let mut below = candidates.labels.height(action, chain[0].place.chain);
                for &Reached { place, gate } in chain.iter().rev() {
                    self.circuit.charge(gate, u64::from(place.height - below));
                    below = place.height;
                }
            }
        }
    }

    /// Forbids the paths that are too long or, if the critical path is the aim, makes each pay for its
    /// excess.
    fn charge_paths(&mut self, aim: Aim) {
        let Some(free) = self.paths.as_ref().map(|paths| paths.free) else {
            return;
        };
        let is_long = |path: &&Reached| path.place.chain == DEPTH && path.place.height > free;
        let mut long: Vec<&Reached> = self.reached.iter().filter(is_long).collect();
        long.sort_unstable_by_key(|path| Reverse(path.place.height));
        let mut levels = long.chunk_by(|a, b| a.place == b.place).peekable();
        let mut longer = None;
        while let Some(level) = levels.next() {
            let gates = level.iter().map(|path| path.gate);
            let gate = self.circuit.any(gates.clone().chain(longer));
            let below = levels.peek().map_or(free, |next| next[0].place.height);
            let excess = u64::from(level[0].place.height - below);
            match aim {
                Aim::Orderings { .. } => gates.for_each(|own| self.circuit.charge(own, FORBIDDEN)),
                Aim::CriticalPath { .. } => self.circuit.charge(gate, excess),
            }
            longer = Some(gate);
        }
    }
}
