//! The actions and the initial state of a residual problem.

use std::cmp::Ordering;

use super::history::State;
use super::progress::Underway;
use crate::model::{
    Action, ActionId, Atom, Effect, Formula, ObjectId, Predicate, PredicateId, Problem, Rows, Spot,
    Term, TypeId, Variable, VariableId,
};
use crate::numeric::{
    Comparison, Expression, Fluent, FunctionCall, Number, Operator, Undefined, Update, UpdateKind,
    number_of,
};
use crate::plan::{PlanAction, Span};
use crate::time::{Form, Role};

impl Underway<'_> {
    /// The problem with `state` as its initial state, and with only the timed literals that are still to come.
    pub(super) fn starting_in(&self, state: &State) -> Problem {
        let (mut model, split) = (self.problem.clone(), self.problem.in_form(Form::Split));
        // The end of a running action may read what its start has noted.
        model.predicates.clone_from(&split.predicates);
        model.functions.clone_from(&split.functions);
        for (predicate, facts) in model.predicates.iter_mut().zip(&state.facts) {
            predicate.init.clone_from(facts);
        }
        for (fluent, value) in &state.values {
            model.set_initial_value(fluent, *value);
        }
        model
            .timed_literals
            .retain(|literal| literal.time > self.history.now);
        model.forbid(&self.history.lost);
        model
    }

    /// Adds to `model` an action that does what is left of the running action `step`.
    pub(super) fn add_rest(&self, model: &mut Problem, step: &PlanAction, span: Span) -> ActionId {
        let split = self.problem.in_form(Form::Split);
        let Some([start, course, end]) = split.parts.get(&step.action).map(|it| it.actions) else {
            return model.add_action(self.problem[step.action].clone());
        };
        let mut conditions = [course, end]
            .map(|part| split[part].precondition.conjuncts())
            .concat();
        let mut rest = Action {
            role: Role::Whole,
            invariant_count: 0,
            ..split[end].clone()
        };
        // The scheduler knows a number as a capacity only if each action takes its part and gives it back. So the
        // rest takes its part again, in a state that has not yet lent it. Nothing may see that state.
        let borrows = self.present.borrows.get(&step.id).into_iter().flatten();
        for (fluent, amount) in borrows.filter(|_| span.start < self.history.now) {
            let reads = |it: &Comparison| it.calls().any(|call| call.function == fluent.function);
            let mut guards = self
                .problem
                .methods
                .iter()
                .flat_map(|it| it.network.precondition.comparisons());
            let lent = fluent
                .initial_value(model)
                .map(|now| Operator::Subtract.apply(now, *amount));
            let (false, Some(Ok(before))) = (guards.any(reads), lent) else {
                continue;
            };
            let needs = split[start].precondition.conjuncts().iter().filter(|part| {
                matches!(part, Formula::Compare(it) if reads(it) && self.admits(it, step, span, (fluent, *amount)))
            });
            conditions.extend(needs.cloned());
            rest.start_updates.push(increase(fluent, *amount));
            model.set_initial_value(fluent, before);
        }
        rest.precondition = Formula::And(conditions);
        model.add_action(rest)
    }

    /// Whether `comparison` reads nothing that changes but the borrowed number, and holds now if `step` gives back
    /// what it has borrowed.
    fn admits(
        &self,
        comparison: &Comparison,
        step: &PlanAction,
        span: Span,
        (borrowed, amount): (&Fluent, Number),
    ) -> bool {
        let mut look_up = |call: &FunctionCall| {
            let fluent = call.ground(|term| match term {
                Term::Object(object) => object,
                Term::Variable(id) => step.args.get(id.index()).copied().unwrap_or_default(),
            });
            let changed = self
                .present
                .state
                .values
                .iter()
                .find(|(own, _)| *own == fluent);
            match changed
                .map(|&(_, value)| value)
                .or(fluent.initial_value(self.problem))
            {
                Some(value) if fluent == *borrowed => Operator::Subtract.apply(value, amount),
                Some(value) if !self.problem[call.function].is_fluent => Ok(value),
                _ => Err(Undefined::Missing(fluent)),
            }
        };
        let duration = number_of(span.duration).unwrap_or_default();
        let sides = comparison
            .sides
            .each_ref()
            .map(|side| side.value(duration, &mut look_up));
        let ordering: Option<Ordering> = match sides {
            [Ok(left), Ok(right)] => Some(left.cmp(&right)),
            _ => None,
        };
        !comparison.looks_inside_action()
            && ordering.is_some_and(|it| comparison.relation.admits(it))
    }
}

fn increase(fluent: &Fluent, amount: Number) -> Effect {
    Effect::Update(Box::new(Update {
        kind: UpdateKind::Increase,
        target: FunctionCall {
            function: fluent.function,
            args: fluent.args.iter().copied().map(Term::Object).collect(),
        },
        amount: Expression::Number(amount),
        spot: Spot::default(),
    }))
}

impl Problem {
    fn set_initial_value(&mut self, fluent: &Fluent, value: Number) {
        let values = &mut self.functions[fluent.function.index()].values;
        values.insert(fluent.args.clone(), value);
    }

    /// Makes each action inapplicable that has one of the `lost` objects as an argument. A planner that knows no
    /// breaks then does without them too.
    fn forbid(&mut self, lost: &[ObjectId]) {
        if lost.is_empty() {
            return;
        }
        let (predicate, spot) = (PredicateId::new(self.predicates.len()), Spot::default());
        let mut init = Rows::default();
        for &object in lost {
            init.push(&[object]);
        }
        self.predicates.push(Predicate {
            name: "lost".to_owned(),
            parameters: vec![Variable {
                name: "?agent".to_owned(),
                kind: TypeId::OBJECT,
                spot,
            }],
            is_fluent: false,
            is_derived: false,
            is_memory: false,
            init,
            spot,
        });
        for index in 0..self.actions.len() {
            let action = &self.actions[index];
            let may_be_lost = |(_, it): &(usize, &Variable)| {
                lost.iter().any(|&object| self.is_a(object, it.kind))
            };
            let places = action.parameters().iter().enumerate().filter(may_be_lost);
            let is_present = |(place, _)| {
                let args = vec![Term::Variable(VariableId::new(place))];
                Formula::Not(
                    Formula::Atom(Atom {
                        predicate,
                        args,
                        spot: action.spot,
                    })
                    .into(),
                )
            };
            let conjuncts = places
                .map(is_present)
                .chain(action.precondition.conjuncts().iter().cloned());
            self.actions[index].precondition = Formula::And(conjuncts.collect());
        }
    }
}
