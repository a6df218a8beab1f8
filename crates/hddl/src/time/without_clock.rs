//! Restates a problem with timed literals for a planner that knows no clock.

use crate::model::{Atom, Effect, Formula, Predicate, PredicateId, Problem, Rows};

impl Problem {
    /// This problem in its [`Self::whole_form`], where the literals of each time are an action like any other. Those
    /// actions must all happen, in the order of their times. Its plans are this problem's, if they fit the clock.
    #[must_use]
    pub fn without_clock(&self) -> Self {
        let mut model = self.in_form(self.whole_form()).clone();
        model.timed_literals.clear();
        let (literals, spot) = (self.actions.len()..model.actions.len(), self.goal.spot);
        // Each of these facts says how many of the actions have happened.
        let mut counts = Vec::new();
        for count in 0..=literals.len() {
            let mut init = Rows::default();
            if count == 0 {
                init.push(&[]);
            }
            let predicate = PredicateId::new(model.predicates.len());
            counts.push(Atom {
                predicate,
                args: Vec::new(),
                spot,
            });
            model.predicates.push(Predicate {
                name: format!("{count} timed literals have passed"),
                parameters: Vec::new(),
                is_fluent: true,
                is_derived: false,
                is_memory: true,
                init,
                spot,
            });
        }
        for (action, pair) in model.actions[literals].iter_mut().zip(counts.windows(2)) {
            action.precondition = Formula::Atom(pair[0].clone());
            (action.effects).extend([
                Effect::Delete(pair[0].clone()),
                Effect::Add(pair[1].clone()),
            ]);
        }
        let goal = self.goal.formula.conjuncts().iter().cloned();
        model.goal.formula = Formula::And(goal.chain(counts.pop().map(Formula::Atom)).collect());
        model
    }
}
