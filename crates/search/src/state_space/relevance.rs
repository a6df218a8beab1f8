//! Picks out the bindings that are likely to matter, for a rule that has more than a batch of them.
//!
//! An action is likely to matter if it makes true what the goal or some rule needs and lacks.

use htnflex_hddl::model::Term;

use super::bindings::{BATCH, RemainingBindings};
use super::tables::StateSpace;
use crate::compile::{Condition, Conditions, Literal, Model, Rule, variables};
use crate::domains::{Binding, Value};
use crate::ids::StateId;

/// The most ways to serve a consumer that are followed up for one effect.
const MAX_WANTED: usize = 256;

/// The goal or a rule, as something that needs literals. `start` holds the objects that its parameters
/// may be.
struct Consumer<'m> {
    needs: Vec<Literal>,
    start: &'m [Value],
}

fn consumers<'m>(model: &'m Model) -> Vec<Consumer<'m>> {
    let goal = Consumer {
        needs: model.goal_literals.clone(),
        start: &[],
    };
    let rules = [&model.root].into_iter().chain(&model.rules);
    let rules = rules.filter(|rule| rule.is_possible).map(|rule| Consumer {
        needs: model.needs().within(rule).collect(),
        start: &rule.start,
    });
    [goal].into_iter().chain(rules).collect()
}

impl StateSpace<'_> {
    /// The part of `binding` that static facts allow the subtasks of `rule`. It loses no plan.
    pub(super) fn narrow_by_calls(&mut self, rule: &Rule, mut binding: Binding) -> Option<Binding> {
        let needs = rule.calls.iter().flat_map(|it| self.model.needs().of(it));
        let statics: Vec<_> = needs.filter(|need| !need.is_fluent).collect();
        self.filter(&statics, &mut binding, StateId::INITIAL)
            .then_some(binding)
    }

    /// Narrower parts of `start` under which `action` gives the goal or a rule what it lacks. This is a
    /// guess: a plan may need other bindings.
    pub(super) fn wanted(
        &mut self,
        action: &Rule,
        start: &Binding,
        state: StateId,
    ) -> Vec<Binding> {
        if action.results.is_empty() {
            return Vec::new();
        }
        let consumers = consumers(self.model);
        let mut wanted = vec![start.clone()];
        for result in &action.results {
            let mut narrower = Vec::new();
            for consumer in &consumers {
                self.meter.spend(consumer.needs.len());
                let fits = |need: &&Literal| {
                    (need.predicate, need.is_positive) == (result.predicate, result.is_positive)
                };
                for need in consumer.needs.iter().filter(fits) {
                    for args in self.lacking(consumer, need, action, state) {
                        let room = MAX_WANTED - narrower.len();
                        let parts = wanted.iter().filter_map(|it| self.aim(result, &args, it));
                        narrower.extend(parts.take(room));
                    }
                }
            }
            if !narrower.is_empty() {
                narrower.sort_unstable();
                narrower.dedup();
                wanted = narrower;
            }
        }
        wanted.retain(|binding| binding != start);
        wanted
    }

    /// The arguments with which `consumer` may lack `need`.
    ///
    /// Its other needs narrow them, except those that `action` changes. It first tries all those needs
    /// together in `state`, and if that fails only the static ones.
    fn lacking(
        &mut self,
        consumer: &Consumer,
        need: &Literal,
        action: &Rule,
        state: StateId,
    ) -> Vec<Binding> {
        let narrows = |other: &&Literal| {
            other.is_positive
                && variables(&need.args).any(|own| variables(&other.args).any(|it| it == own))
                && (action.results.iter()).all(|it| it.predicate != other.predicate)
        };
        let others = consumer.needs.iter().filter(narrows);
        let mut conditions: Conditions = others.cloned().map(Condition::from).collect();
        let mut solve = |conditions: &Conditions| {
            let mut all = RemainingBindings::new([consumer.start.into()], conditions, state);
            self.list(conditions, &[], &mut all, BATCH)
        };
        let mut found = solve(&conditions);
        if found.is_empty() {
            conditions.retain(|condition| !condition.is_fluent);
            found = solve(&conditions);
        }
        let args = found.iter().map(|it| Value::all_of(&need.args, it));
        let is_lacking = |args: &Binding| {
            args.iter().any(|value| value.is_open())
                || self.holds(state, need.predicate, args) != need.is_positive
        };
        args.filter(is_lacking).collect()
    }

    /// Narrows `binding` so that `result` has `args`. Returns `None` if that is impossible or narrows
    /// nothing.
    fn aim(&mut self, result: &Literal, args: &[Value], binding: &Binding) -> Option<Binding> {
        self.meter.spend(2);
        let mut part = binding.clone();
        let fits = result.args.iter().zip(args).all(|(&term, &value)| {
            let is_quantified = matches!(term, Term::Variable(it) if it.index() >= part.len());
            is_quantified || self.domains.unify(term, value, &mut part)
        });
        (fits && part != *binding).then_some(part)
    }
}
