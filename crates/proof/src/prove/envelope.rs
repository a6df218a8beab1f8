//! Shows that each step finds enough of each [`Quantity`] in every linearization (Muscettola, *Computing
//! the Envelope for Stepwise-Constant Resource Allocations*, 2002).
//!
//! While a step runs, all its predecessors have ended and none of its successors has started. Of the other
//! steps, any set may have started and ended that is closed under predecessors. The worst such set is a
//! minimum-weight [`closure`], so [`shortfall`] is exact. That takes a flow for each need, and [`in_doubt`]
//! settles most needs with less.

use std::ops::RangeInclusive;

use super::closure;
use super::graph::Graph;
use super::reach::{ChainCover, Questions, Test};
use crate::steps::{Grain, Quantity, StepId, User};

/// A moment at which a step finds too little. Users are given by their index in the quantity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shortfall {
    /// How many units it lacks.
    pub lack: i128,
    /// The other users that have started by then, and take something.
    pub takers: Vec<usize>,
    /// The other users that have not ended by then, and would give something.
    pub givers: Vec<usize>,
}

/// For each quantity, the users whose needs three quick tests leave in doubt. Needs count as lower bounds
/// here, even exact ones. The graph's first `step_count` nodes are the steps.
pub fn in_doubt(
    graph: &Graph,
    step_count: u32,
    quantities: &[&Quantity],
    grain: Grain,
) -> Vec<Vec<usize>> {
    let above = |quantity: &Quantity, level: i128| -> Vec<usize> {
        let users = 0..quantity.users.len();
        users
            .filter(|&user| quantity.users[user].floor(grain) > Some(level))
            .collect()
    };
    // First, a need may hold even if all others take and none gives.
    let all = quantities.iter();
    let mut doubts: Vec<_> = all.map(|own| above(own, own.lowest(grain))).collect();
    if doubts.iter().all(Vec::is_empty) {
        return doubts;
    }

    // Second, each step that needs a quantity may be ordered with all that change it. Then it finds the
    // same in every linearization, and one of them tells.
    let (mut questions, mut owners) = (Questions::default(), Vec::new());
    let mut is_settled: Vec<bool> = doubts.iter().map(Vec::is_empty).collect();
    for (index, quantity) in quantities.iter().enumerate() {
        let mut users: Vec<&User> = quantity
            .users
            .iter()
            .filter(|_| !is_settled[index])
            .collect();
        users.sort_unstable_by_key(|user| graph.ranks[user.step]);
        let mut sum = 0;
        is_settled[index] = users.iter().all(|user| {
            sum += user.in_all;
            user.least <= Some(sum - user.in_all)
        });
        users.retain(|user| is_settled[index] && (user.least.is_some() || user.changes(grain)));
        let role = |user: &User| (user.least.is_some(), user.changes(grain));
        let turns = users.chunk_by(|a, b| role(a) == role(b) && role(a) != (true, true));
        for (earlier, later) in turns.clone().zip(turns.skip(1)) {
            questions.groups.push(earlier.iter().map(|user| user.step));
            questions.targets.push(later.iter().map(|user| user.step));
            owners.extend(later.iter().map(|_| index));
        }
    }
    let cover = ChainCover::new(graph, StepId(0)..StepId(step_count));
    for target in cover.passing(&questions, Test::SomeMemberDoesNotPrecede) {
        is_settled[owners[target]] = false;
    }

    // Third, a need may hold even at the lowest level that the quantity has at any moment.
    for ((quantity, doubts), is_settled) in quantities.iter().zip(&mut doubts).zip(is_settled) {
        *doubts = if is_settled {
            Vec::new()
        } else {
            let span = Span::new(graph, quantity);
            above(
                quantity,
                span.lowest(quantity, grain, &span.all(Stance::Free)).0,
            )
        };
    }
    doubts
}

/// The worst moment for the need of the user `needy`, if that is too bad.
pub fn shortfall(
    graph: &Graph,
    quantity: &Quantity,
    needy: usize,
    grain: Grain,
) -> Option<Shortfall> {
    let (span, user) = (Span::new(graph, quantity), &quantity.users[needy]);
    let mut stances = span.all(Stance::Free);
    for (neighbours, stance) in [
        (&graph.incoming, Stance::Ended),
        (&graph.outgoing, Stance::Waiting),
    ] {
        let mut todo = vec![user.step];
        while let Some(node) = todo.pop() {
            if let Some(index) = span.index(node).filter(|&index| stances[index] != stance) {
                stances[index] = stance;
                todo.extend(&neighbours[node]);
            }
        }
    }
    let (level, events) = span.lowest(quantity, grain, &stances);
    let others = || (0..events.len()).filter(|&other| other != needy);
    let has_taken = |&other: &usize| events[other][0] && quantity.users[other].takes(grain) > 0;
    let is_to_give = |&other: &usize| !events[other][1] && quantity.users[other].gives(grain) > 0;
    let lack = user.least? - level;
    (lack > 0).then(|| Shortfall {
        lack,
        takers: others().filter(has_taken).collect(),
        givers: others().filter(is_to_give).collect(),
    })
}

/// What is known of a step at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stance {
    Ended,
    /// It has not started.
    Waiting,
    Free,
}

/// The part of the graph's order from a quantity's first user to its last. No path between users leaves it.
struct Span<'a> {
    graph: &'a Graph,
    ranks: RangeInclusive<u32>,
}

impl<'a> Span<'a> {
    fn new(graph: &'a Graph, quantity: &Quantity) -> Self {
        let ranks = quantity.users.iter().map(|user| graph.ranks[user.step]);
        let ranks = ranks.clone().min().unwrap_or(0)..=ranks.max().unwrap_or(0);
        Self { graph, ranks }
    }

    fn nodes(&self) -> &[StepId] {
        &self.graph.order[*self.ranks.start() as usize..=*self.ranks.end() as usize]
    }

    fn index(&self, node: StepId) -> Option<usize> {
        let rank = self.graph.ranks[node];
        (self.ranks.contains(&rank)).then(|| (rank - self.ranks.start()) as usize)
    }

    fn all(&self, stance: Stance) -> Vec<Stance> {
        vec![stance; self.nodes().len()]
    }

    /// The lowest level of `quantity` that the `stances` of the nodes allow, and for each user whether it
    /// has started and whether it has ended at that level.
    fn lowest(
        &self,
        quantity: &Quantity,
        grain: Grain,
        stances: &[Stance],
    ) -> (i128, Vec<[bool; 2]>) {
        // Each free node has two events. Its end requires its start, and that its predecessors' ends.
        let (mut starts, mut requirements, mut count) = (vec![None; stances.len()], Vec::new(), 0);
        for (index, &node) in self.nodes().iter().enumerate() {
            if stances[index] == Stance::Free {
                requirements.push((count + 1, count));
                let earlier = self.graph.incoming[node].iter();
                let earlier = earlier.filter_map(|&other| starts[self.index(other)?]);
                requirements.extend(earlier.map(|start: u32| (count, start + 1)));
                (starts[index], count) = (Some(count), count + 2);
            }
        }
        let indexes = quantity
            .users
            .iter()
            .filter_map(|user| self.index(user.step));
        let mut weights = vec![0; count as usize];
        for (user, index) in quantity.users.iter().zip(indexes.clone()) {
            if let Some(start) = starts[index] {
                weights[start as usize] = -user.takes(grain);
                weights[start as usize + 1] = user.gives(grain);
            }
        }
        let has_happened = closure::lightest(weights, &requirements);
        let events = indexes.map(|index| match starts[index] {
            Some(start) => [start, start + 1].map(|event| has_happened[event as usize]),
            None => [stances[index] == Stance::Ended; 2],
        });
        let events: Vec<[bool; 2]> = events.collect();
        let added = quantity
            .users
            .iter()
            .zip(&events)
            .map(|(user, &[start, end])| {
                i128::from(end) * user.gives(grain) - i128::from(start) * user.takes(grain)
            });
        (added.sum(), events)
    }
}
