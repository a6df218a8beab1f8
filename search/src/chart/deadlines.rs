//! By which initial task each goal must be reached.

use crate::compile::{Literal, Rule};
use crate::world::{Fact, State, World};

/// Goals times initial tasks, past which no deadline is worked out.
const MAX_PAIRS: usize = 2_000_000;

struct Deadline {
    fact: Fact,
    value: bool,
    /// From this position on, no task can reach the goal.
    hard: usize,
    /// From this position on, no task is as plainly meant for it as an earlier one.
    soft: usize,
}

pub(super) struct Deadlines(Vec<Deadline>);

impl Deadlines {
    pub fn new(
        world: &mut World,
        root: &Rule,
        order: &[u32],
        goals: &[Literal],
        is_strict: bool,
    ) -> Self {
        let is_affordable = goals.len() * order.len() <= MAX_PAIRS;
        let deadline = |goal: &Literal| {
            let (mut hard, mut soft, mut best) = (order.len(), order.len(), None);
            if is_affordable && world.meter.spend(2 * order.len()) {
                (hard, soft) = (0, 0);
                for (position, &index) in order.iter().enumerate() {
                    let call = &root.calls[index as usize];
                    let sure = world.model.may_cause(call, goal, &root.start);
                    if sure.is_some() {
                        hard = position + 1;
                        if sure >= best {
                            (soft, best) = (hard, sure);
                        }
                    }
                }
            }
            Deadline {
                fact: world.fact_of(goal),
                value: goal.is_positive,
                hard: if is_strict { soft } else { hard },
                soft,
            }
        };
        Self(
            goals
                .iter()
                .filter(|it| it.is_fluent)
                .map(deadline)
                .collect(),
        )
    }

    /// How many goals are overdue at `position`. `None` if one is out of reach.
    pub fn overdue(&self, world: &mut World, position: usize, state: State) -> Option<u32> {
        world.meter.spend(self.0.len() / 2);
        let mut count = 0;
        for goal in &self.0 {
            if goal.soft <= position && world.states.holds(state, goal.fact) != goal.value {
                if goal.hard <= position {
                    return None;
                }
                count += 1;
            }
        }
        Some(count)
    }
}
