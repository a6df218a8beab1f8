//! The definitions, tried out in full on plans of a few steps.

use std::collections::HashSet;

use htnflex_base::ids::Id;
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::{Choices, Literal, Reach, StepId, Steps};

/// For each node, the bits of the nodes before it. Transitive.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Closure(Vec<u64>);

impl Closure {
    pub fn of<T: Id>(nodes: u32, edges: &[(T, T)]) -> Option<Self> {
        edges
            .iter()
            .try_fold(Self(vec![0; nodes as usize]), |closure, &(from, to)| {
                closure.with(from.index() as u32, to.index() as u32)
            })
    }

    pub fn hierarchy(steps: &Steps) -> Self {
        let mut closure = Self::of(steps.hierarchy().node_count, &steps.hierarchy().edges).unwrap();
        closure.0.truncate(steps.step_count() as usize);
        closure
            .0
            .iter_mut()
            .for_each(|row| *row &= (1 << steps.step_count()) - 1);
        closure
    }

    /// `None` if that makes a cycle.
    pub fn with(mut self, from: u32, to: u32) -> Option<Self> {
        let gained = self.0[from as usize] | 1 << from;
        for (node, row) in (0..).zip(&mut self.0) {
            if node == to || *row >> to & 1 == 1 {
                *row |= gained;
            }
        }
        (gained >> to & 1 == 0).then_some(self)
    }

    /// For each of up to 32 nodes, the bits of the nodes before it.
    pub fn predecessors(&self) -> Vec<u32> {
        self.0.iter().map(|&row| row as u32).collect()
    }

    pub fn has(&self, from: u32, to: u32) -> bool {
        self.0[to as usize] >> from & 1 == 1
    }

    /// When each node ends, if it starts as soon as those before it have ended.
    pub fn ends(&self, durations: &[Time]) -> Vec<Time> {
        let mut nodes: Vec<usize> = (0..self.0.len()).collect();
        nodes.sort_by_key(|&node| self.0[node].count_ones());
        let mut ends = vec![Time::ZERO; nodes.len()];
        for node in nodes {
            let before = (0..ends.len()).filter(|&other| self.has(other as u32, node as u32));
            ends[node] =
                before.map(|other| ends[other]).max().unwrap_or_default() + durations[node];
        }
        ends
    }

    pub fn among(&self, actions: u32) -> Self {
        Self(
            self.0[..actions as usize]
                .iter()
                .map(|row| row & ((1 << actions) - 1))
                .collect(),
        )
    }

    pub fn orderings(&self) -> u64 {
        self.0.iter().map(|row| u64::from(row.count_ones())).sum()
    }

    pub fn critical_path(&self) -> u32 {
        let (mut done, mut layers) = (0_u64, 0);
        while done.count_ones() < self.0.len() as u32 {
            done = self.ready(done).fold(done, |done, node| done | 1 << node);
            layers += 1;
        }
        layers
    }

    fn ready(&self, done: u64) -> impl Iterator<Item = u32> {
        (0..self.0.len() as u32)
            .filter(move |&node| done >> node & 1 == 0 && self.0[node as usize] & !done == 0)
    }

    pub fn linearizations(&self) -> Vec<Vec<u32>> {
        let mut prefixes = vec![(0, Vec::new())];
        for _ in &self.0 {
            let longer = |(done, prefix): (u64, Vec<u32>)| {
                self.ready(done)
                    .map(move |node| (done | 1 << node, [&prefix[..], &[node]].concat()))
            };
            prefixes = prefixes.into_iter().flat_map(longer).collect();
        }
        prefixes.into_iter().map(|prefix| prefix.1).collect()
    }

    /// Whether every linearization of the steps meets every need and the goal.
    pub fn is_executable(&self, steps: &Steps) -> bool {
        let literals = Literal::range(steps.literal_count());
        let initial = literals
            .filter(|&literal| steps.holds_initially(literal))
            .fold(0_u64, |state, literal| state | 1 << literal.index());
        let holds =
            |state: u64, needs: &[Literal]| needs.iter().all(|need| state >> need.index() & 1 == 1);
        let mut layer = HashSet::from([(0_u64, initial)]);
        for _ in &self.0 {
            let mut next = HashSet::new();
            for (done, state, step) in layer
                .into_iter()
                .flat_map(|(done, state)| self.ready(done).map(move |step| (done, state, step)))
            {
                if !holds(state, &steps.needs()[StepId(step)]) {
                    return false;
                }
                let effects = if step < steps.action_count() {
                    &steps.effects()[PlanActionId(step)]
                } else {
                    &[]
                };
                let apply = |state: u64, &effect: &Literal| {
                    state & !(1 << (!effect).index()) | 1 << effect.index()
                };
                next.insert((done | 1 << step, effects.iter().fold(state, apply)));
            }
            layer = next;
        }
        layer
            .into_iter()
            .all(|(_, state)| holds(state, steps.goal()))
    }
}

/// The steps under every choice of alternatives.
pub fn selections(steps: &Steps) -> Vec<Steps> {
    let mut all = vec![Choices::new()];
    for (&consumer, condition) in steps.conditions(Reach::Anywhere) {
        for choices in &mut all {
            choices.insert(consumer, condition.core.clone());
        }
        for disjunction in &condition.disjunctions {
            let extended = disjunction.alternatives.iter().flat_map(|alternative| {
                all.iter().cloned().map(move |mut choices| {
                    let chosen = choices.get_mut(&consumer).unwrap();
                    chosen.extend_from_slice(alternative);
                    chosen.sort_unstable();
                    choices
                })
            });
            all = extended.collect();
        }
    }
    let chosen = |choices: &Choices| steps.relying_on(choices).unwrap().into_owned();
    all.iter().map(chosen).collect()
}

/// The actions' order under every choice of achievers and of a side for each threat, and with that
/// of a place for each guard.
pub fn causal_link_orders(steps: &Steps, may_reverse: bool) -> Vec<Closure> {
    let actions = steps.action_count();
    let makers = |literal: Literal| {
        (0..actions).filter(move |&action| steps.effects()[PlanActionId(action)].contains(&literal))
    };
    let is_allowed = |order: &Closure| {
        may_reverse
            || order
                .among(actions)
                .0
                .iter()
                .enumerate()
                .all(|(action, row)| row >> action == 0)
    };
    let with = |order: &Closure, from: Option<u32>, to: Option<u32>| {
        order.clone().with(from?, to?).filter(is_allowed)
    };

    let mut orders = HashSet::from([Closure::hierarchy(steps)]);
    let goal = steps.goal().iter().map(|&literal| (None, literal));
    for (consumer, literal) in steps
        .needs()
        .pairs()
        .map(|(step, literal)| (Some(step.0), literal))
        .chain(goal)
    {
        let achievers = makers(literal)
            .map(Some)
            .chain(steps.holds_initially(literal).then_some(None));
        let linked = achievers.flat_map(|achiever| {
            let is_free = achiever.is_none() || consumer.is_none();
            let mut linked: HashSet<Closure> = orders
                .iter()
                .filter_map(|order| {
                    if is_free {
                        Some(order.clone())
                    } else {
                        with(order, achiever, consumer)
                    }
                })
                .collect();
            for threat in makers(!literal)
                .map(Some)
                .filter(|&threat| threat != consumer)
            {
                linked = linked
                    .iter()
                    .flat_map(|order| {
                        [with(order, threat, achiever), with(order, consumer, threat)]
                    })
                    .flatten()
                    .collect();
            }
            linked
        });
        orders = linked.collect();
    }
    orders.iter().map(|order| order.among(actions)).collect()
}
