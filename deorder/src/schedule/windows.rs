//! Large neighbourhood search (Shaw, 1998), for a part that is too large to solve whole.
//!
//! A *window* is what is connected to a critical action within some span of the schedule. It is
//! solved as a part of its own, which starts and ends in the same state as before, and in which
//! margins stand for the rest. Its new sequence stays unless the whole gets longer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_base::time::resources::Calendar;
use htnflex_proof::steps::{AtomId, Literal};
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::exact::ExactSearch;
use super::opening::Aim;
use super::part::{Margins, Part};
use super::sequence::Sequence;
use crate::graph::Precedences;
use crate::ids::{ByNode, NodeId};
use crate::subplan::Subplan;

/// The sizes of windows, in steps. The search takes the next size after `PATIENCE` windows in a row
/// without a gain.
const WIDTHS: [usize; 5] = [30, 50, 80, 130, 200];
const PATIENCE: usize = 20;
const CONFLICTS_PER_WINDOW: u64 = 500;

/// Solves windows until they stop gaining or `best` meets `floor`. Returns whether it has shortened
/// `best`.
pub(super) fn improve(
    part: &Part,
    best: &mut Sequence,
    floor: Time,
    rng: &mut Rng,
    limits: Limits,
) -> bool {
    let (part, given) = (&*part.relying_on(&best.selection), best.cost.makespan);
    for width in WIDTHS {
        let mut failures = 0;
        while failures < PATIENCE && best.cost.makespan > floor && !limits.is_spent() {
            let gantt = Gantt::new(part, best);
            let Some(centre) = gantt.critical_action(best.cost.makespan, rng) else {
                break;
            };
            let next = gantt.resolve(&gantt.window(centre, width), floor, limits);
            let has_gained = next.cost.makespan < best.cost.makespan;
            failures = if has_gained { 0 } else { failures + 1 };
            if next.cost.makespan <= best.cost.makespan {
                *best = next;
            }
        }
    }
    best.cost.makespan < given
}

/// A schedule laid out in time.
struct Gantt<'a> {
    part: &'a Part,
    dag: Precedences,
    /// The edges of `dag` that are there for the numbers.
    orderings: Vec<(NodeId, NodeId)>,
    paths: ByNode<Margins>,
    /// The nodes sorted by their starts, which is a topological order.
    order: Vec<NodeId>,
    /// Each node's position in `order`.
    ranks: ByNode<usize>,
}

impl<'a> Gantt<'a> {
    fn new(part: &'a Part, sequence: &Sequence) -> Self {
        let links = sequence.links(part);
        let dag = part.order(&links, &sequence.nodes);
        let paths = part.longest_paths(&dag);
        let mut order = dag.order.clone();
        order.sort_by_key(|&node| paths[node].head);
        let mut ranks: ByNode<usize> = id_vec![0; order.len()];
        for (rank, &node) in order.iter().enumerate() {
            ranks[node] = rank;
        }
        Self {
            part,
            dag,
            orderings: links.orderings,
            paths,
            order,
            ranks,
        }
    }

    fn critical_action(&self, makespan: Time, rng: &mut Rng) -> Option<NodeId> {
        let is_critical = |&action: &NodeId| {
            let Margins { head, tail } = self.paths[action];
            head + self.part.duration(action) + tail == makespan
        };
        let critical: Vec<_> = self.part.subplan.actions().filter(is_critical).collect();
        rng.choice(critical)
    }

    /// The nodes that are connected to `centre` within a span of ranks around it, sorted by rank. The
    /// span is the widest that gives at most `width` steps. No path leaves such a set and comes back.
    fn window(&self, centre: NodeId, width: usize) -> Vec<NodeId> {
        let mut is_seen: ByNode<bool> = id_vec![false; self.order.len()];
        let mut border = BinaryHeap::from([Reverse((0, centre))]);
        let (mut members, mut steps) = (Vec::new(), 0);
        // The greatest distance so far, and how many members are connected within a smaller one.
        let (mut radius, mut complete) = (0, 0);
        while let Some(Reverse((distance, node))) = border.pop() {
            if std::mem::replace(&mut is_seen[node], true) {
                continue;
            }
            if distance > radius {
                (radius, complete) = (distance, members.len());
            }
            members.push(node);
            steps += usize::from(self.part.subplan.is_step(node));
            if steps > width {
                members.truncate(complete);
                break;
            }
            let (earlier, later) = (&self.dag.predecessors[node], &self.dag.successors[node]);
            let distance = |other: NodeId| self.ranks[other].abs_diff(self.ranks[centre]);
            let entry = |&other: &NodeId| Reverse((distance(other), other));
            border.extend(earlier.iter().chain(later).map(entry));
        }
        members.sort_unstable_by_key(|&node| self.ranks[node]);
        members
    }

    /// Returns the whole sequence, with the window in the best order that a short search finds.
    fn resolve(&self, window: &[NodeId], mut floor: Time, limits: Limits) -> Sequence {
        let (prefix, rest) = self.order.split_at(self.ranks[window[0]]);
        let is_inside = |node: &NodeId| {
            (window.binary_search_by_key(&self.ranks[*node], |&own| self.ranks[own])).is_ok()
        };
        let suffix: Vec<NodeId> = rest
            .iter()
            .copied()
            .filter(|node| !is_inside(node))
            .collect();
        let is_own = |node: &NodeId| node.0 < self.part.subplan.node_count;
        let sequence: Vec<NodeId> = window.iter().copied().filter(is_own).collect();
        let mut nodes: ByNode<NodeId> = sequence.clone().into();
        nodes.sort_unstable();

        let mut subplan = restrict(&self.part.subplan, prefix, &sequence, &nodes);
        // The window knows no numbers, so it keeps their orderings.
        let inside = |node: NodeId| nodes.binary_search(&node).ok();
        let orderings = self.orderings.iter();
        (subplan.hierarchy).extend(orderings.filter_map(|&(a, b)| inside(a).zip(inside(b))));
        let steps = nodes.iter().take(subplan.steps.len());
        let steps = steps.map(|&step| (self.part.duration(step), self.part.uses(step)));
        let mut part = Part::new(subplan, steps);
        part.margins = self.margins(&nodes, (prefix, &suffix), is_inside);
        let local = sequence
            .iter()
            .filter_map(|node| nodes.binary_search(node).ok());
        let mut best = Sequence::new(&part, local.collect());
        let search = ExactSearch {
            part: &part,
            bounds: &Bounds::new(&part, true, limits),
            reorder: true,
            aim: Aim::Makespan,
            most_conflicts: CONFLICTS_PER_WINDOW,
            patience: u64::MAX,
            limits,
        };
        // A window that is not solved to the end has its best order all the same.
        let _ = search.run(&mut best, &mut floor, |_, _| u64::MAX);
        let inside = best.nodes.iter().map(|&node| nodes[node]);
        let whole = prefix.iter().copied().chain(inside).chain(suffix);
        Sequence::new(self.part, whole.collect())
    }

    /// For each of the window's `nodes`, the time that the nodes outside take before and after it.
    fn margins(
        &self,
        nodes: &ByNode<NodeId>,
        (prefix, suffix): (&[NodeId], &[NodeId]),
        is_inside: impl Fn(&NodeId) -> bool,
    ) -> ByNode<Margins> {
        let part = self.part;
        // The tails are the heads of the same schedule with time running backward.
        let side =
            |outside: &[NodeId], neighbours: &Lists<NodeId, NodeId>, path: fn(Margins) -> Time| {
                let end = |&node: &NodeId| path(self.paths[node]) + part.duration(node);
                let mut calendar: Calendar = Calendar::new(part.resource_count());
                for &node in outside {
                    calendar.book(part.uses(node), path(self.paths[node]), (end(&node), ()));
                }
                let margin = |&node: &NodeId| {
                    let outer = neighbours[node].iter().filter(|other| !is_inside(other));
                    let ready = (outer.map(end).max().unwrap_or_default(), ());
                    calendar
                        .earliest_start(part.uses(node), ready, part.duration(node))
                        .0
                };
                nodes.iter().map(margin).collect::<Vec<_>>()
            };
        let heads = side(prefix, &self.dag.predecessors, |paths| paths.head);
        let tails = side(suffix, &self.dag.successors, |paths| paths.tail);
        Margins::zipped(heads, tails)
    }
}

/// Makes a subplan of `nodes`, which are those of `sequence` in ascending order. It starts in the state
/// after `prefix`, and its goal is the state after `sequence`.
fn restrict(
    whole: &Subplan,
    prefix: &[NodeId],
    sequence: &[NodeId],
    nodes: &ByNode<NodeId>,
) -> Subplan {
    let mut state: IdVec<AtomId, bool> = whole
        .initial
        .iter()
        .map(|literal| literal.is_positive())
        .collect();
    let run = |state: &mut IdVec<AtomId, bool>, nodes: &[NodeId]| {
        let actions = nodes.iter().filter(|&&node| whole.is_action(node));
        for literal in actions.flat_map(|&action| &whole.effects[action]) {
            state[literal.atom()] = literal.is_positive();
        }
    };
    run(&mut state, prefix);

    let local = |node: NodeId| nodes.binary_search(&node).ok();
    let edges = whole.hierarchy.iter();
    let mut subplan = Subplan {
        node_count: nodes.len() as u32,
        hierarchy: (edges.filter_map(|&(from, to)| Some((local(from)?, local(to)?)))).collect(),
        ..Subplan::default()
    };
    let mut atoms = FxHashMap::default();
    let mut localize = |literal: &Literal| {
        let atom = *atoms.entry(literal.atom()).or_insert_with(|| {
            (subplan.initial).push_and_get_key(Literal::of(literal.atom(), state[literal.atom()]))
        });
        Literal::of(atom, literal.is_positive())
    };
    for &step in nodes.iter().filter(|&&node| whole.is_step(node)) {
        subplan.steps.push(whole.steps[step]);
        let needs = whole.needs[step].iter();
        subplan.needs.push(needs.map(&mut localize));
        if whole.is_action(step) {
            subplan.action_count += 1;
            let effects = whole.effects[step].iter();
            subplan.effects.push(effects.map(&mut localize));
        }
    }
    run(&mut state, sequence);
    let last = |atom: AtomId| Literal::of(atom, state[subplan.initial[atom].atom()]);
    let goal = AtomId::range(subplan.initial.len()).map(last);
    subplan.needs.push(goal);
    subplan
}
