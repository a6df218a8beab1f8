//! Puts the orders of a plan's subplans together.

use std::sync::atomic::{AtomicUsize, Ordering};

use htnflex_base::ids::id_vec;
use htnflex_base::order::Consumer;
use htnflex_base::parallel;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::order::GuardPlace;
use htnflex_proof::steps::{Conjunction, Step, Steps};

use crate::graph::Precedences;
use crate::ids::NodeId;
use crate::links::{Found, Links};
use crate::order::{Outcome, TooLarge};
use crate::split::Demands;
use crate::subplan::{Subplan, node_count};

const EDGES_OF_ANY_PLAN: usize = 2_000_000;
const EDGES_A_STEP: usize = 20;

pub(crate) struct Merger<'a> {
    steps: &'a Steps,
    outcome: Outcome,
    edge_count: AtomicUsize,
}

/// What is stored of one subplan's order.
struct Reduction {
    orderings: u64,
    critical_path: u32,
    /// Each action with each step that directly follows it.
    following: Vec<(NodeId, NodeId)>,
    /// Each action with each guard that directly precedes it.
    preceding: Vec<(NodeId, NodeId)>,
}

impl<'a> Merger<'a> {
    pub fn new(Demands { steps, conditions }: Demands<'a>) -> Self {
        let mut outcome = Outcome::default();
        outcome.order.choices = conditions
            .keys()
            .map(|&it| (it, Conjunction::new()))
            .collect();
        outcome.order.guards = id_vec![GuardPlace::default(); steps.guard_count() as usize];
        Self {
            steps,
            outcome,
            edge_count: AtomicUsize::new(0),
        }
    }

    pub fn add_order(&mut self, subplan: &Subplan, dag: &Precedences) -> Result<(), TooLarge> {
        let reduction = self.reduce(subplan, dag)?;
        self.add(subplan, reduction);
        Ok(())
    }

    /// Adds the `order` of each subplan, by its index. Returns each one's orderings.
    pub fn add_orders(
        &mut self,
        subplans: &[Subplan],
        order: impl Fn(usize) -> Precedences + Sync,
    ) -> Result<Vec<u64>, TooLarge> {
        let reductions = parallel::map(node_count(subplans), 0..subplans.len(), |index| {
            self.reduce(&subplans[index], &order(index))
        });
        let all = subplans.iter().zip(reductions);
        all.map(|(subplan, it)| Ok(self.add(subplan, it?)))
            .collect()
    }

    pub fn add_found(&mut self, subplans: &[Subplan], found: &[Found]) -> Result<(), TooLarge> {
        let order = |index: usize| found[index].links.order(&subplans[index]);
        let orderings = self.add_orders(subplans, order)?;
        for ((subplan, found), orderings) in subplans.iter().zip(found).zip(orderings) {
            self.outcome.lower_bound += found.open_bound.unwrap_or(orderings);
            self.add_links(subplan, &found.links);
        }
        Ok(())
    }

    fn reduce(&self, subplan: &Subplan, dag: &Precedences) -> Result<Reduction, TooLarge> {
        let limit = EDGES_OF_ANY_PLAN + EDGES_A_STEP * self.steps.step_count() as usize;
        let nearest = |dag: &Precedences, wanted| {
            let room = limit.saturating_sub(self.edge_count.load(Ordering::Relaxed));
            let mut pairs = Vec::new();
            let orderings = dag.nearest_ancestors(wanted, |action, node| {
                pairs.push((action, node));
                pairs.len() <= room
            });
            let count = self.edge_count.fetch_add(pairs.len(), Ordering::Relaxed) + pairs.len();
            let orderings = orderings.filter(|_| count <= limit);
            Ok((orderings.ok_or(TooLarge { limit })?, pairs))
        };
        let (forward, backward) = parallel::both(
            dag.node_count(),
            || nearest(dag, NodeId(0)..subplan.steps.next_key()),
            || match subplan.guards() {
                guards if guards.is_empty() => Ok((0, Vec::new())),
                guards => nearest(&dag.clone().reversed(), guards),
            },
        );
        let (orderings, following) = forward?;
        Ok(Reduction {
            orderings,
            critical_path: dag.critical_path(),
            following,
            preceding: backward?.1,
        })
    }

    /// Returns the subplan's orderings.
    fn add(&mut self, subplan: &Subplan, reduction: Reduction) -> u64 {
        let order = &mut self.outcome.order;
        let original = |action: NodeId| PlanActionId(subplan.steps[action].0);
        let step = |node: NodeId| self.steps.step(subplan.steps[node]);
        for (action, node) in reduction.following {
            match step(node) {
                Step::Action(later) => order.edges.push((original(action), later)),
                Step::Guard(guard) => order.guards[guard].after.push(original(action)),
            }
        }
        for (action, node) in reduction.preceding {
            if let Step::Guard(guard) = step(node) {
                order.guards[guard].before.push(original(action));
            }
        }
        self.outcome.orderings += reduction.orderings;
        self.outcome.critical_path = self.outcome.critical_path.max(reduction.critical_path);
        reduction.orderings
    }

    pub fn add_links(&mut self, subplan: &Subplan, links: &Links) {
        let consumer = |node: NodeId| match self.steps.step(subplan.steps[node]) {
            Step::Action(action) => Consumer::Action(action),
            Step::Guard(guard) => Consumer::Guard(guard),
        };
        for (need, supporter) in links.iter(subplan) {
            let literal = subplan.original_literal(need.literal);
            let step = need.consumer.map(|node| subplan.steps[node]);
            if let Some(chosen) = self.outcome.order.choices.get_mut(&step) {
                chosen.push(literal);
            }
            self.outcome.supports.extend(supporter.map(|action| {
                let consumer = need.consumer.map_or(Consumer::Goal, consumer);
                (PlanActionId(subplan.steps[action].0), literal, consumer)
            }));
        }
    }

    pub fn finish(mut self) -> Outcome {
        let (edges, supports) = (&mut self.outcome.order.edges, &mut self.outcome.supports);
        let size = supports.len();
        parallel::both(size, || edges.sort_unstable(), || supports.sort_unstable());
        for chosen in self.outcome.order.choices.values_mut() {
            chosen.sort_unstable();
            chosen.dedup();
        }
        for place in &mut self.outcome.order.guards {
            place.after.sort_unstable();
            place.before.sort_unstable();
        }
        self.outcome
    }
}
