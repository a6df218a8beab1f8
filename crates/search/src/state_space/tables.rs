//! The tables that one search fills as it goes: its facts, states and sets of objects.

use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_hddl::model::{ObjectId, PredicateId};

use super::numbers::Numbers;
use super::script::Script;
use super::states::States;
use crate::compile::{Literal, Model, Rule};
use crate::domains::{Binding, Domains, Value};
use crate::facts::Facts;
use crate::furthest::FurthestPoint;
use crate::ids::{FactId, StateId};

pub(crate) struct StateSpace<'a> {
    pub model: &'a Model<'a>,
    pub domains: Domains,
    /// The facts of the predicates that change. The static ones are in the model.
    pub facts: Facts,
    pub numbers: Numbers<'a>,
    pub states: States,
    pub meter: Meter<'a>,
    pub furthest: FurthestPoint,
    /// If set, the search is held to this sequence of actions.
    pub script: Option<Script<'a>>,
}

impl<'a> StateSpace<'a> {
    pub fn new(model: &'a Model<'a>, limits: Limits<'a>) -> Self {
        let mut meter = Meter::new(limits);
        meter.spend(model.fluents.len() + model.problem.objects.len());
        Self {
            model,
            domains: model.domains.clone(),
            facts: model.fluents.clone(),
            numbers: Numbers::new(model.problem),
            states: States::new(model.fluents.len()),
            meter,
            furthest: FurthestPoint::default(),
            script: None,
        }
    }

    pub fn holds(&self, state: StateId, predicate: PredicateId, args: &[Value]) -> bool {
        let declared = self.model.problem.predicates.get(predicate.index());
        if declared.is_some_and(|it| it.is_fluent) {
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

    /// The fact of a ground literal on a predicate that changes.
    pub fn fact_of(&mut self, literal: &Literal) -> FactId {
        let args = Value::all_of(&literal.args, &[]);
        self.facts.intern(literal.predicate, &args)
    }

    /// One of the objects that `value` allows. Any number will do as the `choice`.
    pub fn pick(&self, value: Value, choice: usize) -> ObjectId {
        let objects = self.domains.objects(&value);
        objects[choice % objects.len()].object()
    }

    /// Stops the search unless its tables and `bytes` more fit. One expansion can fill the memory
    /// before the portfolio next looks at it.
    pub fn check_room(&mut self, bytes: usize) {
        self.meter.check_room(self.bytes() + bytes);
    }

    pub fn bytes(&self) -> usize {
        self.domains.bytes() + self.facts.bytes() + self.numbers.bytes() + self.states.bytes()
    }
}
