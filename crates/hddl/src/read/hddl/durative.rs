//! Reads the timed conditions and effects of durative actions (Fox and Long, JAIR 2003) and of
//! durative methods (Pellier et al., 2023).
//!
//! They are sorted by moment into [`Halves`], from which `whole` then makes one plain action.

use std::rc::Rc;

use htnflex_base::text::quote;

use super::logic::FALSE;
use super::reader::Reader;
use super::scope::MAX_VARIABLES;
use super::sexp::Sexp;
use super::unsupported::{CONTINUOUS_EFFECTS, METHOD_TIMES, PREFERENCES};
use super::whole::{
    Change, Conditions, Context, Half, Halves, MAX_PARTS, apart, events, set_moment, whole,
};
use crate::model::{Effect, Formula, VariableId};
use crate::numeric::Moment;

/// The parts of `(at start X)`, `(over all X)` or `(at end X)`.
fn timed(item: Sexp<'_>) -> Option<(Moment, Sexp<'_>)> {
    let [first, second, body] = item.items().exactly()?;
    let moment = match () {
        () if first.is("at") && second.is("start") => Moment::Start,
        () if first.is("over") && second.is("all") => Moment::Throughout,
        () if first.is("at") && second.is("end") => Moment::End,
        () => return None,
    };
    body.is_list().then_some((moment, body))
}

impl Context {
    /// Adds each add, delete and update in `effects` to `half`.
    fn flatten(&self, effects: Vec<Effect>, moment: Moment, half: &mut Half) {
        for effect in effects {
            let (mut context, is_add) = (self.clone(), matches!(effect, Effect::Add(_)));
            match effect {
                Effect::Add(atom) | Effect::Delete(atom) => half.changes.push(Change {
                    context,
                    atom,
                    is_add,
                }),
                Effect::Update(update) => half.updates.push((context, *update)),
                Effect::Forall(variables, body) => {
                    context.variables.extend(variables);
                    context.flatten(body, moment, half);
                }
                Effect::When(condition, body) => {
                    let mut conditions = Conditions::default();
                    conditions.add(moment, vec![condition]);
                    context.conditions.push(Rc::new(conditions));
                    context.flatten(body, moment, half);
                }
            }
        }
    }
}

impl<'a> Reader<'a> {
    /// Reads the `:condition` and the `:effect` of a durative action.
    pub(super) fn halves(
        &mut self,
        condition: Option<Sexp<'a>>,
        effect: Option<Sexp<'a>>,
    ) -> Halves {
        let mut halves = Halves::default();
        if let Some(condition) = condition {
            self.timed_condition(condition, &mut halves.conditions);
        }
        if let Some(effect) = effect {
            self.timed_effect(effect, &Context::default(), &mut halves);
        }
        halves
    }

    fn timed_condition(&mut self, item: Sexp<'a>, conditions: &mut Conditions) -> Option<()> {
        if let Some((moment, body)) = timed(item) {
            let mut conjuncts = Vec::new();
            self.conjuncts(body, &mut conjuncts);
            conditions.add(moment, conjuncts);
        } else if item.is_empty() || item.starts_with("and") {
            for part in item.tail() {
                self.timed_condition(part, conditions);
            }
        } else if item.starts_with("forall") {
            let mut inner = Conditions::default();
            let (variables, _) =
                self.quantified(item, |this, body| this.timed_condition(body, &mut inner))?;
            let bound = |body| Formula::Forall(variables.clone(), Box::new(body));
            conditions.start.extend(inner.start.into_iter().map(bound));
            conditions.later.extend(inner.later.into_iter().map(bound));
            (conditions.throughout).extend(inner.throughout.into_iter().map(bound));
            conditions.end.extend(inner.end.into_iter().map(bound));
        } else if item.starts_with("preference") {
            PREFERENCES.refuse(item, &mut self.report);
        } else {
            let message = format!("the condition {} has no time", item.describe());
            let hint = "put it into `(at start ...)`, `(over all ...)` or `(at end ...)`";
            self.report.error(item, message, hint);
        }
        Some(())
    }

    fn timed_effect(
        &mut self,
        item: Sexp<'a>,
        context: &Context,
        halves: &mut Halves,
    ) -> Option<()> {
        let costs = self.scope.costs.len();
        let mut enclosing = context.conditions.iter();
        let depends_on_later = enclosing.any(|condition| !condition.later.is_empty());
        match timed(item) {
            Some((Moment::Start, _)) if depends_on_later => {
                let message = "an effect at start depends on a later condition";
                let hint = "move the effect to the end, or its condition to the start";
                self.report.error(item, message, hint);
            }
            Some((Moment::Start, body)) => {
                context.flatten(self.effects(body), Moment::Start, &mut halves.start);
            }
            Some((Moment::End, body)) => {
                context.flatten(self.effects(body), Moment::End, &mut halves.end);
            }
            _ if item.is_empty() || item.starts_with("and") => {
                for part in item.tail() {
                    self.timed_effect(part, context, halves);
                }
            }
            _ if item.starts_with("forall") => {
                let first = self.scope.variables.len();
                self.quantified(item, |this, body| {
                    let mut inner = context.clone();
                    let bound = first..this.scope.variables.len();
                    inner.variables.extend(bound.map(VariableId::new));
                    this.timed_effect(body, &inner, halves)
                });
                self.refuse_costs_since(costs, item);
            }
            _ if item.starts_with("when") => {
                let [condition, body] = self.operands(item, "(when CONDITION EFFECT)")?;
                let (mut inner, mut conditions) = (context.clone(), Conditions::default());
                self.timed_condition(condition, &mut conditions);
                inner.conditions.push(Rc::new(conditions));
                self.timed_effect(body, &inner, halves);
                self.refuse_costs_since(costs, item);
            }
            _ if item.descendants().any(|part| part.is("#t")) => {
                CONTINUOUS_EFFECTS.refuse(item, &mut self.report);
            }
            _ => {
                let message = format!("the effect {} has no moment", item.describe());
                let hint = "put it into `(at start ...)` or `(at end ...)`";
                self.report.error(item, message, hint);
            }
        }
        Some(())
    }

    /// Replaces each durative action with a plain one. The members of all types must be known by
    /// now, since they tell which terms can be equal.
    pub(super) fn make_actions_whole(&mut self) {
        for (id, section, halves) in std::mem::take(&mut self.durative) {
            let name = quote(&self.model[id].name);
            let Some(action) = whole(&self.model, &self.model[id], &halves) else {
                let message = format!("the durative action {name} is too large to be taken whole");
                let hint =
                    format!("the limits are {MAX_PARTS} parts and {MAX_VARIABLES} variables");
                self.report.error(section, message, &hint);
                continue;
            };
            if action.precondition.conjuncts().contains(&FALSE) {
                let message = || format!("the durative action {name} is never applicable whole");
                let hint = "after its own start, a condition over all or at end is false";
                self.report.warn("never whole", section, message, hint);
            }
            let events = events(&self.model, &self.model[id], &halves);
            self.model.events.insert(id, events);
            let written = apart(&self.model[id], &halves);
            self.model.halves.extend(written.map(|half| (id, half)));
            self.model.actions[id.index()] = action;
        }
    }

    /// Adds the conjuncts of a durative method's condition, whose time is the start unless it says
    /// otherwise. What no action changes holds at any time.
    pub(super) fn method_conjuncts(&mut self, item: Sexp<'a>, conjuncts: &mut Vec<Formula>) {
        if item.starts_with("and") {
            return (item.tail()).for_each(|part| self.method_conjuncts(part, conjuncts));
        }
        if !item.descendants().any(|part| timed(part).is_some()) {
            return self.conjuncts(item, conjuncts);
        }
        let mut conditions = Conditions::default();
        self.timed_condition(item, &mut conditions);
        if (conditions.later.iter()).any(|part| self.model.first_fluent(part).is_some()) {
            METHOD_TIMES.refuse(item, &mut self.report);
        }
        // A method has no inside, so its comparisons all speak of one state.
        for part in &mut conditions.later {
            set_moment(part, Moment::Start);
        }
        conjuncts.extend(conditions.start.into_iter().chain(conditions.later));
    }
}
