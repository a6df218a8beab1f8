//! Works out the effects of one action: the facts that it sets, its duration, and its updates of numbers.

use htnflex_base::Diagnostic;
use htnflex_hddl::model::{Effect, Spot};
use htnflex_hddl::numeric::{Fluent, Number, Undefined, Update, UpdateKind, updated};
use htnflex_hddl::plan::PlanAction;
use htnflex_hddl::time::Instance;

use super::comparison::ground;
use super::condition::{Evaluator, Scope};
use super::facts::Fact;
use super::fluents::{Change, FluentId};

/// Why an action reads a fluent, other than in a comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Read {
    /// The value matters: it gives the duration, or it may be a divisor.
    Value,
    /// It is part of the amount by which this other fluent is updated.
    Amount(FluentId),
    /// It is updated in a way that needs it to have some value.
    Target,
}

/// What one action does.
#[derive(Default)]
pub(super) struct Effects {
    /// The facts that it sets, each with its new value.
    pub facts: Vec<(Fact, bool)>,
    /// The fluents that it has changed, in the evaluator's history.
    pub fluents: Vec<FluentId>,
    pub reads: Vec<(FluentId, Read)>,
    /// Why it is not applicable, if its duration or an update has no value.
    pub failure: Option<Diagnostic>,
    /// The updates of the current event, each with its amount.
    updates: Vec<(FluentId, UpdateKind, Number, Spot)>,
}

impl Evaluator<'_> {
    /// Finds the effects of `step` at the current position, and enters its updates into the history.
    ///
    /// In every linearization a `when` must keep the value that it has here. So what decides it joins the
    /// evaluator's support, whether it is true or false.
    pub fn perform(&mut self, step: &PlanAction, scope: &mut Scope, effects: &mut Effects) {
        let action = &self.problem[step.action];
        if action.has_varying_duration {
            self.time(step, effects);
            let fluents = self.fluents_of(action.duration_calls(), scope);
            (effects.reads).extend(fluents.into_iter().map(|id| (id, Read::Value)));
        }
        self.collect(&action.start_updates, scope, effects);
        self.commit(effects, true);
        self.collect(&action.effects, scope, effects);
        self.commit(effects, false);
    }

    fn time(&mut self, step: &PlanAction, effects: &mut Effects) {
        let (problem, moment) = (self.problem, (self.position, false));
        let instance = Instance {
            problem,
            action: step.action,
            args: &step.args,
            state: &|fluent: &Fluent| self.fluents.value(problem, fluent, moment),
        };
        match instance.duration(step.duration) {
            Ok(duration) => _ = self.fluents.durations.insert(self.position, duration),
            Err(finding) => _ = effects.failure.get_or_insert(finding),
        }
    }

    /// Adds to `found` the facts and the updates of `effects`.
    pub fn collect(&mut self, effects: &[Effect], scope: &mut Scope, found: &mut Effects) {
        for effect in effects {
            self.work.spend(1);
            match effect {
                Effect::Add(atom) | Effect::Delete(atom) => {
                    let fact = self.facts.intern(atom.predicate, &scope.ground(&atom.args));
                    found.facts.push((fact, matches!(effect, Effect::Add(_))));
                }
                Effect::Update(update) => self.collect_update(update, scope, found),
                Effect::Forall(variables, inner) => {
                    self.work.foresee(self.instance_count(variables, scope));
                    self.any_binding(variables, scope, |this, scope| {
                        this.collect(inner, scope, found);
                        false
                    });
                }
                Effect::When(condition, inner) => {
                    if self.has_value(condition, scope, true) {
                        self.collect(inner, scope, found);
                    } else {
                        self.has_value(condition, scope, false);
                    }
                }
            }
        }
    }

    fn collect_update(&mut self, update: &Update, scope: &Scope, found: &mut Effects) {
        let target = (self.fluents).intern(self.problem, ground(&update.target, scope));
        let why = if update.divides() {
            Read::Value
        } else {
            Read::Amount(target)
        };
        let sources = self.fluents_of(update.amount.calls(), scope);
        found.reads.extend(sources.into_iter().map(|id| (id, why)));
        if update.kind != UpdateKind::Assign {
            found.reads.push((target, Read::Target));
        }
        // An event's updates are entered only after all are collected, so each sees the state before it.
        match self.number(&update.amount, scope, true) {
            Ok(amount) => found
                .updates
                .push((target, update.kind, amount, update.spot)),
            Err(cause) => self.fail(&cause, update.spot, found),
        }
    }

    /// Enters the collected updates, which are those of the start if `is_start` and else of the end.
    fn commit(&mut self, found: &mut Effects, is_start: bool) {
        let (position, mut updates) = (self.position, std::mem::take(&mut found.updates));
        updates.sort_by_key(|&(target, ..)| target);
        for same in updates.chunk_by(|a, b| a.0 == b.0) {
            let (target, kind, _, spot) = same[0];
            let history = &mut self.fluents.histories[target];
            let old = history.value(position, true);
            let amounts = same.iter().map(|&(_, kind, amount, _)| (kind, amount));
            let new = match updated(&history.fluent, old, amounts) {
                Ok(new) => Some(new),
                Err(cause) => return self.fail(&cause, spot, found),
            };
            let of_start = history.changes.pop_if(|last| last.position == position);
            found.fluents.extend(of_start.is_none().then_some(target));
            history.changes.push(Change {
                position,
                at_start: if is_start { new } else { old },
                at_end: new,
                is_assignment: !kind.is_additive() || of_start.is_some_and(|own| own.is_assignment),
            });
        }
    }

    fn fail(&mut self, cause: &Undefined, spot: Spot, found: &mut Effects) {
        if *cause == Undefined::Overflow {
            return self.work.overflow(self.problem, spot);
        }
        let message = format!("in an effect, {}", cause.spell(self.problem));
        (found.failure).get_or_insert_with(|| self.problem.diagnostic(spot, message));
    }
}
