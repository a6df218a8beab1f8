//! Gives each action a row of the picture, so that edges are short and mostly straight.
//!
//! 1. The order is cut into chains of actions, and each chain keeps to one row.
//! 2. Chains that share no column are packed into the same row.
//! 3. The rows are reordered by local search, so that edges cross few of them.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use htnflex_base::ids::{IdSlice, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::order::PlanActionId;

use crate::stored::Graph;

htnflex_base::ids! {
    ChainId;
}

/// How many times the local search visits each row.
const SWEEPS: usize = 4;
/// How many places a row may move in one visit.
const REACH: usize = 24;
/// The bound on sweeps times edges. An order that is denser than this stays unreadable however its rows
/// are arranged.
const MAX_WORK: usize = 200_000;

/// The row of each action. Parts of the order that no edge connects lie below each other, with the
/// critical path's part on top.
pub fn assign(
    graph: &Graph,
    column: &IdSlice<PlanActionId, u32>,
    critical: &[PlanActionId],
) -> IdVec<PlanActionId, u32> {
    let chains = Chains::new(graph, column, critical);
    let mut row: IdVec<ChainId, Option<u32>> = id_vec![None; chains.spans.len()];
    let mut is_seen: IdVec<ChainId, _> = id_vec![false; chains.spans.len()];
    let mut top = 0;
    for first in chains.spans.keys() {
        if !is_seen[first] {
            let part = chains.connected(first, &mut is_seen);
            let rows = chains.pack(&part, &mut row);
            let place = chains.arrange(&part, &row, rows);
            for &chain in &part {
                row[chain] = row[chain].map(|it| top + place[it as usize]);
            }
            top += rows;
        }
    }
    let row_of = |&chain: &ChainId| row[chain].unwrap_or_default();
    chains.of.iter().map(row_of).collect()
}

/// The order, cut into chains.
struct Chains {
    /// The chain of each action.
    of: IdVec<PlanActionId, ChainId>,
    /// The first and last column of each chain.
    spans: IdVec<ChainId, (u32, u32)>,
    /// For each chain, the chain at the other end of every edge that leaves or enters it.
    neighbours: Lists<ChainId, ChainId>,
}

impl Chains {
    /// Builds the chains greedily. The critical path comes first, then edges that span few columns.
    /// Among those, edges between actions that the plan lists close together come first, since such
    /// actions tend to serve one task.
    fn new(graph: &Graph, column: &IdSlice<PlanActionId, u32>, critical: &[PlanActionId]) -> Self {
        let mut edges = graph.edges.raw.clone();
        let span = |from: PlanActionId, to: PlanActionId| column[to] - column[from];
        edges.sort_by_key(|&(from, to)| (span(from, to), from.0.abs_diff(to.0)));
        let mut next: IdVec<PlanActionId, Option<PlanActionId>> = id_vec![None; column.len()];
        let mut is_head: IdVec<PlanActionId, _> = id_vec![true; column.len()];
        let along_critical = critical.windows(2).map(|pair| (pair[0], pair[1]));
        for (from, to) in along_critical.chain(edges) {
            if next[from].is_none() && is_head[to] {
                next[from] = Some(to);
                is_head[to] = false;
            }
        }

        let mut of: IdVec<PlanActionId, _> = id_vec![ChainId(0); column.len()];
        let mut spans = IdVec::new();
        for &head in critical.iter().take(1).chain(&graph.order) {
            if std::mem::take(&mut is_head[head]) {
                let mut last = head;
                for action in std::iter::successors(Some(head), |&it| next[it]) {
                    of[action] = spans.next_key();
                    last = action;
                }
                spans.push((column[head], column[last]));
            }
        }
        let links = graph.edges.iter();
        let links = links.map(|&(from, to)| (of[from], of[to]));
        let links = links.filter(|(one, other)| one != other);
        let both_ways = links.flat_map(|(one, other)| [(one, other), (other, one)]);
        let neighbours = Lists::grouped(spans.len(), both_ways);
        Self {
            of,
            spans,
            neighbours,
        }
    }

    /// The chains that edges connect with `first`, sorted by their first column. Chains that start in
    /// the same column stay in depth-first order.
    fn connected(&self, first: ChainId, is_seen: &mut IdSlice<ChainId, bool>) -> Vec<ChainId> {
        let (mut part, mut pending) = (Vec::new(), vec![first]);
        while let Some(chain) = pending.pop() {
            if !std::mem::replace(&mut is_seen[chain], true) {
                part.push(chain);
                pending.extend(self.neighbours[chain].iter().rev());
            }
        }
        part.sort_by_key(|&chain| self.spans[chain].0);
        part
    }

    /// Puts each chain in the free row nearest to its neighbours. Returns the number of rows.
    fn pack(&self, part: &[ChainId], row: &mut IdSlice<ChainId, Option<u32>>) -> u32 {
        let (mut free, mut taken_until) = (BTreeSet::<u32>::new(), BinaryHeap::new());
        let mut rows = 0;
        for &chain in part {
            let (first, last) = self.spans[chain];
            while let Some(&Reverse((end, freed))) = taken_until.peek()
                && end < first
            {
                taken_until.pop();
                free.insert(freed);
            }
            let placed = self.neighbours[chain].iter();
            let mut near: Vec<u32> = placed.filter_map(|&it| row[it]).collect();
            near.sort_unstable();
            let wanted = near.get(near.len() / 2).copied().unwrap_or_default();
            let around = [
                free.range(..wanted).next_back(),
                free.range(wanted..).next(),
            ];
            let nearest =
                (around.into_iter().flatten().copied()).min_by_key(|it| it.abs_diff(wanted));
            let chosen = nearest.unwrap_or(rows);
            rows = rows.max(chosen + 1);
            free.remove(&chosen);
            taken_until.push(Reverse((last, chosen)));
            row[chain] = Some(chosen);
        }
        rows
    }

    /// The new place of each row, such that edges cross few rows. Each row in turn is slid through all
    /// places within its reach, and left at the best.
    fn arrange(
        &self,
        part: &[ChainId],
        row: &IdSlice<ChainId, Option<u32>>,
        rows: u32,
    ) -> Vec<u32> {
        let links = part.iter().flat_map(|&chain| {
            let others = self.neighbours[chain].iter();
            others.filter_map(move |&other| row[chain].zip(row[other]))
        });
        let mut stack = Stack {
            links: Lists::grouped(rows as usize, links.filter(|(one, other)| one != other)),
            order: (0..rows).collect(),
            place: (0..rows).collect(),
        };
        let sweeps = SWEEPS.min(MAX_WORK / stack.links.items().len().max(1));
        for moved in (0..sweeps).flat_map(|_| 0..rows as usize) {
            let start = stack.place[moved] as usize;
            let highest = start.saturating_sub(REACH);
            let lowest = (start + REACH).min(rows as usize - 1);
            let mut length: i64 = (highest..start).rev().map(|at| stack.swap(at)).sum();
            let mut best = (length, start - highest, highest);
            for at in highest..lowest {
                length += stack.swap(at);
                best = best.min((length, start.abs_diff(at + 1), at + 1));
            }
            for at in (best.2..lowest).rev() {
                stack.swap(at);
            }
        }
        stack.place
    }
}

/// The rows from top to bottom, while they are being reordered.
struct Stack {
    /// For each row, the row at the other end of each of its edges.
    links: Lists<u32>,
    /// The row in each place.
    order: Vec<u32>,
    /// The place of each row.
    place: Vec<u32>,
}

impl Stack {
    /// Swaps the rows at `at` and below it. Returns how much longer the edges get.
    fn swap(&mut self, at: usize) -> i64 {
        let (upper, lower) = (self.order[at], self.order[at + 1]);
        let pull_up = |row: u32, partner: u32| -> i64 {
            let others = self.links[row].iter().filter(|&&it| it != partner);
            let is_above = |other: &u32| (self.place[*other as usize] as usize) < at;
            others.map(|it| if is_above(it) { 1 } else { -1 }).sum()
        };
        let change = pull_up(upper, lower) - pull_up(lower, upper);
        self.order.swap(at, at + 1);
        self.place.swap(upper as usize, lower as usize);
        change
    }
}
