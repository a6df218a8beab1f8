//! Puts the orders of a plan's subplans together into one [`Outcome`].
//!
//! Each order is reduced to the edges between actions that no other action lies between, and its nodes
//! get their numbers in the whole plan back.

use htnflex_base::ids::id_vec;
use htnflex_base::order::Consumer;
use htnflex_proof::order::GuardPlace;
use htnflex_proof::steps::{Conjunction, Step, Steps};

use crate::graph::Precedences;
use crate::ids::NodeId;
use crate::links::Links;
use crate::order::{Outcome, TooLarge};
use crate::split::StepNeeds;
use crate::subplan::Subplan;

/// An order may have this many edges, and `EDGES_PER_STEP` more for each step of the plan.
const EDGES_OF_ANY_PLAN: usize = 2_000_000;
const EDGES_PER_STEP: usize = 20;

pub(crate) fn edge_limit(steps: &Steps) -> usize {
    EDGES_OF_ANY_PLAN + EDGES_PER_STEP * steps.step_count() as usize
}

pub(crate) struct Merger<'a> {
    steps: &'a Steps,
    outcome: Outcome,
    /// The edges so far, with those that place the guards.
    edge_count: usize,
}

impl<'a> Merger<'a> {
    pub fn new(
        StepNeeds {
            steps, conditions, ..
        }: StepNeeds<'a>,
    ) -> Self {
        let mut outcome = Outcome::default();
        let unchosen = |&consumer| (consumer, Conjunction::new());
        outcome.order.choices = conditions.keys().map(unchosen).collect();
        outcome.order.guards = id_vec![GuardPlace::default(); steps.guard_count() as usize];
        Self {
            steps,
            outcome,
            edge_count: 0,
        }
    }

    /// Adds the transitive reduction of a subplan's order and the places of its guards. Returns the
    /// subplan's orderings.
    pub fn add_order(&mut self, subplan: &Subplan, dag: Precedences) -> Result<u64, TooLarge> {
        let limit = edge_limit(self.steps);
        let mut has_room = || {
            self.edge_count += 1;
            self.edge_count <= limit
        };
        let order = &mut self.outcome.order;
        let step = |node: NodeId| self.steps.step(subplan.steps[node]);
        let add_predecessor = |action, node| {
            let action = subplan.original_action(action);
            match step(node) {
                Step::Action(later) => order.edges.push((action, later)),
                Step::Guard(guard) => order.guards[guard].after.push(action),
            }
            has_room()
        };
        let orderings = dag.nearest_ancestors(NodeId(0)..subplan.steps.next_key(), add_predecessor);
        let orderings = orderings.ok_or(TooLarge { limit })?;
        self.outcome.orderings += orderings;
        self.outcome.critical_path = self.outcome.critical_path.max(dag.critical_path());

        let add_successor = |action, node| {
            if let Step::Guard(guard) = step(node) {
                order.guards[guard]
                    .before
                    .push(subplan.original_action(action));
            }
            has_room()
        };
        if !subplan.guards().is_empty() {
            let swept = dag
                .reversed()
                .nearest_ancestors(subplan.guards(), add_successor);
            swept.ok_or(TooLarge { limit })?;
        }
        Ok(orderings)
    }

    /// Records the links that a subplan's order rests on, for the reasons and for the proof.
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
                (subplan.original_action(action), literal, consumer)
            }));
        }
    }

    /// Sorts what was added.
    pub fn finish(mut self) -> Outcome {
        self.outcome.order.edges.sort_unstable();
        self.outcome.supports.sort_unstable();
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
