//! A given sequence of actions that a search must yield, and how far it has got.
//!
//! Under a script, a state is a place in the sequence, only the action at that place applies, and the
//! goal is the sequence's end. [`transitions`](super::transitions) holds the searches to that.

use std::collections::BTreeSet;

use htnflex_hddl::model::ActionId;
use htnflex_hddl::plan::PlanAction;

use crate::compile::Rule;
use crate::domains::{Binding, Domains, Value};
use crate::ids::{Id, StateId};

pub(crate) struct Script<'a> {
    actions: &'a [PlanAction],
    /// In the states before this one, a rule's first subtask is known to follow it at once, so the next
    /// action can narrow the rule's binding.
    pub peeks_before: StateId,
    /// The last state that the search has reached.
    pub furthest: StateId,
    /// What the search would have accepted in that state: actions with their arguments, and `None` for
    /// the end.
    pub expected: BTreeSet<Option<(ActionId, Binding)>>,
}

impl<'a> Script<'a> {
    pub fn new(actions: &'a [PlanAction]) -> Self {
        Self {
            actions,
            peeks_before: StateId::INITIAL,
            furthest: StateId::INITIAL,
            expected: BTreeSet::new(),
        }
    }

    pub fn actions_left(&self, state: StateId) -> usize {
        self.actions.len() - state.index()
    }

    /// Whether `args` allow some occurrence of `action`.
    pub fn has(&self, domains: &Domains, call: (ActionId, &[Value])) -> bool {
        StateId::range(self.actions.len()).any(|state| self.fit(domains, call, state).is_some())
    }

    /// The arguments of the action at `state`, if it is `action` and `args` allow them.
    fn fit(
        &self,
        domains: &Domains,
        (action, args): (ActionId, &[Value]),
        state: StateId,
    ) -> Option<Binding> {
        let next = (self.actions.get(state.index())).filter(|it| it.action == action)?;
        let objects: Binding = next.args.iter().map(|&it| Value::from(it)).collect();
        let fits = (args.iter().zip(&objects)).all(|(&arg, &it)| domains.contains(arg, it));
        fits.then_some(objects)
    }

    /// Like [`Self::fit`], and notes how far the search has come.
    pub(super) fn scan(
        &mut self,
        domains: &Domains,
        call: (ActionId, &[Value]),
        state: StateId,
    ) -> Option<Binding> {
        let objects = self.fit(domains, call, state);
        if state == self.furthest && objects.is_some() {
            self.furthest.0 += 1;
            self.expected.clear();
        } else if state == self.furthest {
            self.expected.insert(Some((call.0, call.1.into())));
        }
        objects
    }

    /// Whether the sequence ends in `state`. Notes that the search would have accepted the end there.
    pub(super) fn ends_at(&mut self, state: StateId) -> bool {
        if state == self.furthest {
            self.expected.insert(None);
        }
        self.actions_left(state) == 0
    }

    /// Narrows `binding` so that the first call of `rule`, which is `action`, is the next action of the
    /// sequence.
    pub(super) fn peek(
        &self,
        domains: &Domains,
        (rule, action): (&Rule, ActionId),
        mut binding: Binding,
        state: StateId,
    ) -> Option<Binding> {
        if let Some(call) = rule.calls.first().filter(|_| state < self.peeks_before) {
            let args = Value::all_of(&call.args, &binding);
            let objects = self.fit(domains, (action, &args), state)?;
            Value::assign(&call.args, &objects, &mut binding);
        }
        Some(binding)
    }
}
