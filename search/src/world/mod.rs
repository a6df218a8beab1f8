//! The facts, states and sets of objects that one search has met, and how rules apply to them.

mod domains;
mod evaluate;
mod facts;
mod join;
mod states;

pub(crate) use domains::{Binding, Domains, Value};
pub(crate) use facts::{Fact, Facts};
pub(crate) use states::{State, States};

use htnflex_hddl::model::{ObjectId, PredicateId};

use crate::compile::{Literal, Model, Rule};
use crate::engine::Failure;
use crate::meter::{Limits, Meter};

/// The most values that the bindings of one rule in one state may hold together.
const MAX_VALUES: usize = 1 << 21;

pub(crate) struct World<'a> {
    pub model: &'a Model<'a>,
    pub domains: Domains,
    /// Of the predicates that change.
    pub facts: Facts,
    pub states: States,
    pub meter: Meter<'a>,
    /// Bindings were left out, so running out of nodes proves nothing.
    pub is_truncated: bool,
}

impl<'a> World<'a> {
    pub fn new(model: &'a Model<'a>, limits: Limits<'a>) -> Self {
        let mut meter = Meter::new(limits);
        meter.spend(model.fluents.len() + model.problem.objects.len());
        Self {
            model,
            domains: model.domains.clone(),
            facts: model.fluents.clone(),
            states: States::new(model.fluents.len()),
            meter,
            is_truncated: false,
        }
    }

    pub fn holds(&self, state: State, predicate: PredicateId, args: &[Value]) -> bool {
        if self.model.problem[predicate].is_fluent {
            let fact = self.facts.find(predicate, args);
            fact.is_some_and(|fact| self.states.holds(state, fact))
        } else {
            self.model.statics.find(predicate, args).is_some()
        }
    }

    /// What the parameters of `rule` may be if it is to carry out a task with `args`.
    pub fn match_head(&mut self, rule: &Rule, args: &[Value]) -> Option<Binding> {
        self.meter.spend(4 + args.len());
        let mut binding = rule.start.clone();
        let mut head = rule.head.iter().zip(args);
        let fits = head.all(|(&term, &value)| self.domains.unify(term, value, &mut binding));
        fits.then_some(binding)
    }

    /// The bindings under which `rule` applies to `args` in `state`.
    pub fn bindings(&mut self, rule: &Rule, args: &[Value], state: State) -> Vec<Binding> {
        let Some(binding) = self.match_head(rule, args) else {
            return Vec::new();
        };
        let found = self.solve(&rule.conditions, binding, state);
        self.ground(&rule.grounded, found)
    }

    /// Splits `bindings` until each of `variables` is one object.
    pub fn ground(&mut self, variables: &[u32], mut bindings: Vec<Binding>) -> Vec<Binding> {
        for variable in variables.iter().map(|&variable| variable as usize) {
            if bindings.iter().all(|binding| !binding[variable].is_open()) {
                continue;
            }
            for binding in std::mem::take(&mut bindings) {
                for &object in self.domains.objects(&binding[variable]) {
                    if is_full(bindings.len(), &binding) || !self.meter.spend(2) {
                        self.is_truncated = true;
                        break;
                    }
                    let mut split = binding.clone();
                    split[variable] = object;
                    bindings.push(split);
                }
            }
        }
        bindings
    }

    /// The fact of a ground literal on a predicate that changes.
    pub fn fact_of(&mut self, literal: &Literal) -> Fact {
        let args = Value::all_of(&literal.args, &[]);
        self.facts.intern(literal.predicate, &args)
    }

    pub fn meets_goal(&mut self, state: State) -> bool {
        !self
            .solve(&self.model.goal, Binding::new(), state)
            .is_empty()
    }

    /// One of the objects that `value` allows.
    pub fn pick(&self, value: Value, choice: usize) -> ObjectId {
        let objects = self.domains.objects(&value);
        ObjectId(objects[choice % objects.len()].0)
    }

    /// Stops the search unless the world and `bytes` more fit. One expansion can fill the memory
    /// before the portfolio next looks at it.
    pub fn check_room(&mut self, bytes: usize) {
        if !self.meter.limits.has_room_for(self.bytes() + bytes) {
            self.meter.stop.get_or_insert(Failure::MemoryLimit);
        }
    }

    pub fn bytes(&self) -> usize {
        self.domains.bytes() + self.facts.bytes() + self.states.bytes()
    }
}

fn is_full(count: usize, binding: &Binding) -> bool {
    count * binding.len().max(binding.inline_size()) >= MAX_VALUES
}
