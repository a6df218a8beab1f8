//! Puts the orders of a plan's parts together.

use htnflex_hddl::steps::Steps;

use crate::graph::Dag;
use crate::links::{Found, Links};
use crate::order::{Consumer, GuardPlace, Outcome, TooLarge};
use crate::part::Part;

const EDGES_OF_ANY_PLAN: usize = 2_000_000;
const EDGES_A_STEP: usize = 20;

pub(crate) struct Assembly<'a> {
    steps: &'a Steps,
    outcome: Outcome,
    edges: usize,
}

impl<'a> Assembly<'a> {
    pub fn new(steps: &'a Steps) -> Self {
        let mut outcome = Outcome::default();
        outcome.order.guards = vec![GuardPlace::default(); steps.guard_count() as usize];
        Self {
            steps,
            outcome,
            edges: 0,
        }
    }

    /// Returns the part's orderings.
    pub fn add_order(&mut self, part: &Part, dag: Dag) -> Result<u64, TooLarge> {
        let limit = EDGES_OF_ANY_PLAN + EDGES_A_STEP * self.steps.step_count() as usize;
        let (order, edges) = (&mut self.outcome.order, &mut self.edges);
        let original = |node: u32| part.steps[node as usize];
        let guard = |node: u32| (original(node) - self.steps.action_count()) as usize;
        let orderings = dag.nearest_ancestors(0..part.step_count(), |action, node| {
            if node < part.action_count {
                order.edges.push((original(action), original(node)));
            } else {
                order.guards[guard(node)].after.push(original(action));
            }
            *edges += 1;
            *edges <= limit
        });
        let orderings = orderings.ok_or(TooLarge { limit })?;
        self.outcome.orderings += orderings;
        self.outcome.critical_path = self.outcome.critical_path.max(dag.critical_path());

        let guards = part.action_count..part.step_count();
        if !guards.is_empty() {
            let placed = dag.reversed().nearest_ancestors(guards, |action, node| {
                order.guards[guard(node)].before.push(original(action));
                *edges += 1;
                *edges <= limit
            });
            placed.ok_or(TooLarge { limit })?;
        }
        Ok(orderings)
    }

    pub fn add_found(&mut self, part: &Part, found: &Found) -> Result<(), TooLarge> {
        let orderings = self.add_order(part, found.links.order(part))?;
        self.outcome.lower_bound += found.open_bound.unwrap_or(orderings);
        self.add_supports(part, &found.links);
        Ok(())
    }

    fn add_supports(&mut self, part: &Part, links: &Links) {
        let consumer = |node: u32| {
            let step = part.steps[node as usize];
            step.checked_sub(self.steps.action_count())
                .map_or(Consumer::Action(step), Consumer::Guard)
        };
        let supports = part
            .all_needs()
            .zip(&links.supporters)
            .filter_map(|(need, &supporter)| {
                let literal = part.original_literal(need.literal);
                Some((
                    part.steps[supporter? as usize],
                    literal,
                    need.consumer.map_or(Consumer::Goal, consumer),
                ))
            });
        self.outcome.supports.extend(supports);
    }

    pub fn finish(mut self) -> Outcome {
        self.outcome.order.edges.sort_unstable();
        self.outcome.supports.sort_unstable();
        for place in &mut self.outcome.order.guards {
            place.after.sort_unstable();
            place.before.sort_unstable();
        }
        self.outcome
    }
}
