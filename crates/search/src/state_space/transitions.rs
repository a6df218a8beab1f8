//! What a search asks of its state space: which bindings apply, which state follows, whether the goal
//! is met, and how far it is.
//!
//! This is the one place where a search can be held to a given sequence of actions. With a
//! [`Script`](super::script::Script), the answers come from that sequence and not from the states, so
//! that the same searches parse a plan in place of finding one.

use htnflex_hddl::model::ActionId;

use super::bindings::RemainingBindings;
use super::tables::StateSpace;
use crate::compile::Rule;
use crate::domains::{Binding, Value};
use crate::ids::StateId;

/// An action that the script does not have counts as this many more.
const UNSCRIPTED: u32 = 16;

impl StateSpace<'_> {
    /// The first batch of bindings under which `rule` applies to `args` in `state`, and the others.
    pub fn bindings(
        &mut self,
        rule: &Rule,
        args: &[Value],
        state: StateId,
    ) -> (Vec<Binding>, RemainingBindings) {
        let (model, mut start) = (self.model, self.match_head(rule, args));
        if let Some(script) = &mut self.script {
            let action = |symbol| model.action(model.primitive(symbol)?);
            // The symbol of the initial network means nothing.
            let is_root = std::ptr::eq(rule, &raw const model.root);
            if let Some(action) = action(rule.symbol).filter(|_| !is_root) {
                let next =
                    start.and_then(|args| script.scan(&self.domains, (action, &args), state));
                let none = RemainingBindings::new(None, &rule.conditions, state);
                return (next.into_iter().collect(), none);
            }
            if let Some(first) = rule.calls.first().and_then(|call| action(call.symbol)) {
                start =
                    start.and_then(|start| script.peek(&self.domains, (rule, first), start, state));
            }
        }
        self.first_batch(rule, start, state)
    }

    /// The state after an action, unless its numbers fail. `binding` has an object for each parameter that
    /// its effects use.
    pub fn apply(
        &mut self,
        action: ActionId,
        binding: &[Value],
        state: StateId,
    ) -> Option<StateId> {
        match self.script {
            Some(_) => Some(StateId(state.0 + 1)),
            None => self.apply_effects((action, binding), None, state),
        }
    }

    pub fn meets_goal(&mut self, state: StateId) -> bool {
        match &mut self.script {
            Some(script) => script.ends_at(state),
            None => self
                .solve(&self.model.goal, Binding::new(), state)
                .is_some(),
        }
    }

    /// What a node in `state` is set back by for the part of the script that it has yet to read, in
    /// actions. Reading on goes before finishing a task, which keeps right recursion linear.
    pub fn unread(&self, state: StateId, finishes_task: bool) -> u64 {
        self.script.as_ref().map_or(0, |script| {
            2 * script.actions_left(state) as u64 + u64::from(finishes_task)
        })
    }

    /// What `action` adds to an estimate of a task's length.
    pub fn estimated_length(&mut self, action: ActionId, args: &[Value]) -> u32 {
        let Some(script) = &self.script else { return 1 };
        self.meter.spend(script.actions_left(StateId::INITIAL) / 4);
        1 + u32::from(!script.has(&self.domains, (action, args))) * UNSCRIPTED
    }
}
