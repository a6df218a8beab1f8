//! Puts the orders of a plan's subplans together.

use htnflex_hddl::ids::id_vec;
use htnflex_hddl::order::Consumer;
use htnflex_hddl::parallel;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::steps::{Conjunction, Step, Steps};

use crate::graph::Dag;
use crate::ids::NodeId;
use crate::links::{Found, Links};
use crate::order::{GuardPlace, Outcome, TooLarge};
use crate::split::Demands;
use crate::subplan::Subplan;

const EDGES_OF_ANY_PLAN: usize = 2_000_000;
const EDGES_A_STEP: usize = 20;

pub(crate) struct Merger<'a> {
    steps: &'a Steps,
    outcome: Outcome,
    edges: usize,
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
            edges: 0,
        }
    }

    /// Returns the subplan's orderings.
    pub fn add_order(&mut self, subplan: &Subplan, dag: Dag) -> Result<u64, TooLarge> {
        let limit = EDGES_OF_ANY_PLAN + EDGES_A_STEP * self.steps.step_count() as usize;
        let (order, edges) = (&mut self.outcome.order, &mut self.edges);
        let original = |action: NodeId| PlanActionId(subplan.steps[action].0);
        let step = |node: NodeId| self.steps.step(subplan.steps[node]);
        let orderings =
            dag.nearest_ancestors(NodeId(0)..subplan.steps.next_key(), |action, node| {
                match step(node) {
                    Step::Action(later) => order.edges.push((original(action), later)),
                    Step::Guard(guard) => order.guards[guard].after.push(original(action)),
                }
                *edges += 1;
                *edges <= limit
            });
        let orderings = orderings.ok_or(TooLarge { limit })?;
        self.outcome.orderings += orderings;
        self.outcome.critical_path = self.outcome.critical_path.max(dag.critical_path());

        let guards = subplan.guards();
        if !guards.is_empty() {
            let placed = dag.reversed().nearest_ancestors(guards, |action, node| {
                if let Step::Guard(guard) = step(node) {
                    order.guards[guard].before.push(original(action));
                }
                *edges += 1;
                *edges <= limit
            });
            placed.ok_or(TooLarge { limit })?;
        }
        Ok(orderings)
    }

    pub fn add_found(&mut self, subplan: &Subplan, found: &Found) -> Result<(), TooLarge> {
        let orderings = self.add_order(subplan, found.links.order(subplan))?;
        self.outcome.lower_bound += found.open_bound.unwrap_or(orderings);
        self.add_links(subplan, &found.links);
        Ok(())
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
