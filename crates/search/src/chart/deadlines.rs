//! Finds the last initial task that can reach each goal.
//!
//! Once a search is past that task with the goal still false, the item is a dead end. Once it is past
//! the task that is most plainly meant for the goal, the goal is *overdue*, which only counts against
//! the item.

use crate::compile::{Literal, Rule};
use crate::ids::{CallId, FactId, StateId};
use crate::state_space::StateSpace;

/// No deadlines are worked out if the goals times the initial tasks are more than this.
const MAX_PAIRS: usize = 2_000_000;

struct Deadline {
    fact: FactId,
    value: bool,
    /// From this position on, no task can reach the goal.
    hard: usize,
    /// From this position on, no task is as plainly meant for it as an earlier one.
    soft: usize,
}

/// The deadlines, with the soonest `soft` one first.
pub(super) struct Deadlines(Vec<Deadline>);

impl Deadlines {
    pub fn new(
        space: &mut StateSpace,
        root: &Rule,
        order: &[CallId],
        goals: &[Literal],
        is_strict: bool,
    ) -> Self {
        let is_affordable = goals.len() * order.len() <= MAX_PAIRS;
        let deadline = |goal: &Literal| {
            let (mut hard, mut soft, mut best) = (order.len(), order.len(), None);
            if is_affordable && space.meter.spend(2 * order.len()) {
                (hard, soft) = (0, 0);
                for (position, &index) in order.iter().enumerate() {
                    let call = &root.calls[index];
                    let sure = space.model.may_cause(call, goal, &root.start);
                    if sure.is_some() {
                        hard = position + 1;
                        if sure >= best {
                            (soft, best) = (hard, sure);
                        }
                    }
                }
            }
            Deadline {
                fact: space.fact_of(goal),
                value: goal.is_positive,
                hard: if is_strict { soft } else { hard },
                soft,
            }
        };
        let fluents = goals.iter().filter(|it| it.is_fluent);
        let mut deadlines: Vec<_> = fluents.map(deadline).collect();
        deadlines.sort_by_key(|goal| goal.soft);
        Self(deadlines)
    }

    /// Counts the goals that are overdue at `position`. Returns `None` if one is out of reach.
    pub fn overdue(&self, space: &mut StateSpace, position: usize, state: StateId) -> Option<u32> {
        let due = &self.0[..self.0.partition_point(|goal| goal.soft <= position)];
        space.meter.spend(due.len() / 2);
        let mut count = 0;
        for goal in due {
            if space.states.holds(state, goal.fact) != goal.value {
                if goal.hard <= position {
                    return None;
                }
                count += 1;
            }
        }
        Some(count)
    }
}
