//! Lists bindings a batch at a time, since there can be as many as the product of the parameters'
//! types. A search puts the rest on its queue, so none is lost.

use htnflex_hddl::model::VariableId;
use smallvec::SmallVec;

use super::join::Pending;
use super::tables::StateSpace;
use crate::compile::{Conditions, Rule, literals};
use crate::domains::{Binding, Value};
use crate::ids::StateId;

/// The most bindings in a batch. The tests take few, so that small problems need several batches.
pub(crate) const BATCH: usize = if cfg!(test) { 2 } else { 4096 };
/// A join that finds little still ends its batch after this many steps.
const MAX_STEPS: usize = 16 * BATCH;

/// A binding, and the conditions that it has yet to meet: `None` once it meets them all.
type Branch = (Binding, Option<Pending>);

/// The bindings that have yet to be listed, as the stack of a depth-first search for them.
pub(crate) struct RemainingBindings {
    pub state: StateId,
    stack: SmallVec<[Branch; 1]>,
}

impl RemainingBindings {
    /// The parts of `bindings` that meet `conditions` in `state`.
    pub fn new(
        bindings: impl IntoIterator<Item = Binding>,
        conditions: &Conditions,
        state: StateId,
    ) -> Self {
        let branch = |binding| (binding, Some(conditions.keys().collect()));
        let stack = bindings.into_iter().map(branch).collect();
        Self { state, stack }
    }

    /// All parts of `binding`.
    pub fn all(binding: Binding, state: StateId) -> Self {
        let stack = SmallVec::from_buf([(binding, None)]);
        Self { state, stack }
    }

    /// Takes back a binding that was listed, so that it will be listed again.
    pub fn put_back(&mut self, binding: Binding) {
        self.stack.push((binding, None));
    }

    pub fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.stack.capacity() * size_of::<Branch>()
    }
}

impl StateSpace<'_> {
    /// The first batch of the parts of `start` under which `rule` applies in `state`, and the others.
    pub(super) fn first_batch(
        &mut self,
        rule: &Rule,
        start: Option<Binding>,
        state: StateId,
    ) -> (Vec<Binding>, RemainingBindings) {
        let mut rest = RemainingBindings::new(start.clone(), &rule.conditions, state);
        let first = self.more_bindings(rule, &mut rest);
        if rest.is_empty() {
            return (first, rest);
        }
        // With more than a batch, it pays to narrow them and to list the promising ones first.
        let start = start.and_then(|start| self.narrow_by_calls(rule, start));
        let wanted = start.as_ref().map(|it| self.wanted(rule, it, state));
        let mut wanted =
            RemainingBindings::new(wanted.into_iter().flatten(), &rule.conditions, state);
        let mut rest = RemainingBindings::new(start, &rule.conditions, state);
        let mut first = self.more_bindings(rule, &mut wanted);
        if first.is_empty() {
            first = self.more_bindings(rule, &mut rest);
        }
        (first, rest)
    }

    /// Like [`Self::bindings`], but it guesses one binding without looking at the others, which it leaves
    /// for later. `passed_over` varies the guess.
    pub fn first_fit(
        &mut self,
        rule: &Rule,
        args: &[Value],
        state: StateId,
        passed_over: usize,
    ) -> (Vec<Binding>, RemainingBindings) {
        let start = self.match_head(rule, args);
        let mut guess = start.clone();
        if let Some(guess) = &mut guess {
            for literal in literals(&rule.conditions).filter(|it| it.is_positive) {
                if (literal.args.iter()).any(|&term| Value::of(term, guess).is_open()) {
                    self.bind_to_recent(literal, guess, state, passed_over);
                }
            }
        }
        let mut all = RemainingBindings::new(start.clone(), &rule.conditions, state);
        if guess != start {
            let mut guessed = RemainingBindings::new(guess, &rule.conditions, state);
            let first = self.list(&rule.conditions, &rule.grounded, &mut guessed, 1);
            if !first.is_empty() {
                return (first, all);
            }
        }
        (
            self.list(&rule.conditions, &rule.grounded, &mut all, 1),
            all,
        )
    }

    /// All parts of `binding` under which `rule` applies in `state`.
    pub fn all_bindings(&mut self, rule: &Rule, binding: &Binding, state: StateId) -> Vec<Binding> {
        let mut rest = RemainingBindings::new([binding.clone()], &rule.conditions, state);
        let mut all = Vec::new();
        while !rest.is_empty() && self.meter.stop.is_none() {
            all.append(&mut self.more_bindings(rule, &mut rest));
            self.check_room(size_of_val(&all[..]));
        }
        all
    }

    /// The next batch of what [`Self::bindings`] left.
    pub fn more_bindings(&mut self, rule: &Rule, rest: &mut RemainingBindings) -> Vec<Binding> {
        self.list(&rule.conditions, &rule.grounded, rest, BATCH)
    }

    /// The next batch of `rest`, split until each of `variables` is one object.
    pub fn ground(
        &mut self,
        variables: &[VariableId],
        rest: &mut RemainingBindings,
    ) -> Vec<Binding> {
        self.list(&Conditions::new(), variables, rest, BATCH)
    }

    /// The first part of `binding` that meets `conditions`.
    pub fn solve(
        &mut self,
        conditions: &Conditions,
        binding: Binding,
        state: StateId,
    ) -> Option<Binding> {
        let mut rest = RemainingBindings::new([binding], conditions, state);
        while !rest.is_empty() && self.meter.stop.is_none() {
            if let Some(found) = self.list(conditions, &[], &mut rest, 1).pop() {
                return Some(found);
            }
        }
        None
    }

    /// Up to `most` bindings that meet `conditions`, with one object for each of `grounded`.
    pub fn list(
        &mut self,
        conditions: &Conditions,
        grounded: &[VariableId],
        rest: &mut RemainingBindings,
        most: usize,
    ) -> Vec<Binding> {
        let (mut found, mut steps) = (Vec::new(), 0);
        while found.len() < most
            && steps < MAX_STEPS
            && self.meter.stop.is_none()
            && let Some((mut binding, pending)) = rest.stack.pop()
        {
            steps += 1;
            if let Some(mut pending) = pending {
                self.meter.spend(2 + pending.len());
                if !self.propagate(conditions, &mut pending, &mut binding, rest.state) {
                    continue;
                }
                if !pending.is_empty() {
                    let parts = self.branch(conditions, &mut pending, binding, rest.state);
                    let branch = |part| (part, Some(pending.clone()));
                    rest.stack.extend(parts.into_iter().rev().map(branch));
                    continue;
                }
            }
            match grounded.iter().find(|&&it| binding[it.index()].is_open()) {
                Some(&variable) => {
                    let parts = self.each_object(variable.index(), &binding).into_iter();
                    rest.stack.extend(parts.rev().map(|part| (part, None)));
                }
                None => found.push(binding),
            }
        }
        found
    }
}
