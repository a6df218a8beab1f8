//! Finds a minimum-weight closure (Picard, 1976). Nodes with weights go in, some of which require others.
//! Out comes the lightest set that has all that its members require.
//!
//! A negative weight is a debt, which may be paid from the positive weights that its node requires,
//! directly or not. A maximum flow pays as much as can be paid, and the debts that remain mark the set. The
//! flow is found by pushing and relabelling (Goldberg and Tarjan, 1988).

use std::collections::{BinaryHeap, VecDeque};

use htnflex_base::lists::Lists;

/// The distance of a node from which no debt can reach a positive weight.
const FAR: u32 = u32::MAX;

/// One way along an edge. Any debt can go forward, and only what has gone forward can go back.
#[derive(Clone, Copy)]
struct Arc {
    to: u32,
    edge: u32,
    is_forward: bool,
}

struct Network {
    arcs: Lists<Arc>,
    /// The debt that has gone forward along each edge.
    flows: Vec<i128>,
    /// Each node's weight, after the debts that have come to it and gone from it.
    balances: Vec<i128>,
}

/// Marks the lightest closed set. Each of `requirements` is a node and a node that it requires.
pub(super) fn lightest(weights: Vec<i128>, requirements: &[(u32, u32)]) -> Vec<bool> {
    let arcs = requirements
        .iter()
        .zip(0..)
        .flat_map(|(&(from, to), edge)| {
            [(from, to, true), (to, from, false)].map(|(from, to, is_forward)| {
                let arc = Arc {
                    to,
                    edge,
                    is_forward,
                };
                (from, arc)
            })
        });
    let mut network = Network {
        arcs: Lists::grouped(weights.len(), arcs),
        flows: vec![0; requirements.len()],
        balances: weights,
    };
    while network.pay() {}
    let distances = network.distances(|balance| balance < 0, true);
    distances.into_iter().map(|steps| steps != FAR).collect()
}

impl Network {
    /// How much debt can go along `arc`, or with `is_along` false against it.
    fn room(&self, arc: Arc, is_along: bool) -> i128 {
        if arc.is_forward == is_along {
            i128::MAX
        } else {
            self.flows[arc.edge as usize]
        }
    }

    /// A breadth-first search from the nodes whose balance passes `is_source`, along the arcs that have
    /// room, or with `is_along` false against them.
    fn distances(&self, is_source: fn(i128) -> bool, is_along: bool) -> Vec<u32> {
        let start = |&balance| if is_source(balance) { 0 } else { FAR };
        let mut distances: Vec<u32> = self.balances.iter().map(start).collect();
        let nodes = 0..distances.len() as u32;
        let mut queue: VecDeque<u32> = nodes
            .filter(|&node| distances[node as usize] == 0)
            .collect();
        while let Some(node) = queue.pop_front() {
            for &arc in &self.arcs[node] {
                if distances[arc.to as usize] == FAR && self.room(arc, is_along) > 0 {
                    distances[arc.to as usize] = distances[node as usize] + 1;
                    queue.push_back(arc.to);
                }
            }
        }
        distances
    }

    /// Moves debts towards the positive balances, the farthest first, until the distances are worth
    /// measuring again. Returns false if no debt can reach one.
    fn pay(&mut self) -> bool {
        let mut distances = self.distances(|balance| balance > 0, false);
        let in_debt = (0..distances.len()).filter(|&node| self.balances[node] < 0);
        let in_debt = in_debt.map(|node| (distances[node], node));
        let mut agenda: BinaryHeap<_> = in_debt.filter(|&(steps, _)| steps != FAR).collect();
        let can_pay = !agenda.is_empty();
        // For each node, the arcs before this one lead to no nearer node.
        let mut next_arcs = vec![0; distances.len()];
        let mut relabelled = 0;
        while let Some((distance, node)) = agenda.pop()
            && relabelled <= self.arcs.items().len()
        {
            let arcs = &self.arcs[node as u32];
            while let Some(&arc) = arcs
                .get(next_arcs[node])
                .filter(|_| self.balances[node] < 0)
            {
                let (to, amount) = (
                    arc.to as usize,
                    self.room(arc, true).min(-self.balances[node]),
                );
                if amount == 0 || distances[to] >= distance {
                    next_arcs[node] += 1;
                    continue;
                }
                if (0..amount).contains(&self.balances[to]) {
                    agenda.push((distances[to], to));
                }
                self.flows[arc.edge as usize] += if arc.is_forward { amount } else { -amount };
                self.balances[node] += amount;
                self.balances[to] -= amount;
            }
            if self.balances[node] < 0 {
                let open = arcs.iter().filter(|&&arc| self.room(arc, true) > 0);
                let nearest = open.map(|arc| distances[arc.to as usize]).min();
                distances[node] = nearest.unwrap_or(FAR).saturating_add(1);
                (next_arcs[node], relabelled) = (0, relabelled + arcs.len());
                agenda.extend((distances[node] != FAR).then_some((distances[node], node)));
            }
        }
        can_pay
    }
}

#[cfg(test)]
mod tests {
    use super::lightest;

    #[test]
    fn no_closed_set_is_lighter() {
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..500 {
            let count = random.u32(1..9);
            let weights: Vec<i128> = (0..count).map(|_| random.i128(-5..6)).collect();
            let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
            let requirements: Vec<_> = pairs.filter(|_| random.u8(..3) == 0).collect();
            let weigh = |has: &dyn Fn(u32) -> bool| {
                let members = (0..count).filter(|&node| has(node));
                (requirements.iter().all(|&(a, b)| !has(a) || has(b)))
                    .then(|| members.map(|node| weights[node as usize]).sum::<i128>())
            };
            let all = (0..1 << count).filter_map(|bits| weigh(&|node| bits >> node & 1 == 1));
            let found = lightest(weights.clone(), &requirements);
            assert_eq!(weigh(&|node| found[node as usize]), all.min());
        }
    }
}
