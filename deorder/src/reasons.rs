//! Finds out why each edge of an order is there.
//!
//! The searches do not record that. The reason is read off afterwards from the hierarchy, from the two
//! actions' needs and effects, and from the causal links that the stage has chosen.

use htnflex_base::lists::Lists;
use htnflex_base::order::{Consumer, Reason, ReasonKind};
use htnflex_base::time::resources::Use;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, PlanActionId, PlanTaskId};
use htnflex_proof::order::GuardPlace;
use htnflex_proof::steps::{Grain, GuardId, Literal, Step, StepId, Steps};
use htnflex_proof::verify::VerifiedPlan;

use crate::numbers::reasons::{Cause, Causes};
use crate::order::Outcome;
use crate::schedule::capacities;

/// One reason for each edge of `outcome`, which must come from the steps of `plan`.
pub fn reasons(problem: &Problem, plan: &VerifiedPlan, outcome: &Outcome) -> Vec<Reason> {
    let reasons = Reasons::new(plan, outcome);
    let edges = outcome.order.edges.iter();
    edges
        .map(|&edge| reasons.of(problem, plan, outcome, edge))
        .collect()
}

/// Finds the reasons of one outcome, an edge at a time.
pub struct Reasons {
    /// For each action, the guards directly after it.
    guards_after: Lists<GuardId, PlanActionId>,
    /// For each action, the guards directly before it.
    guards_before: Lists<GuardId, PlanActionId>,
    numbers: Causes,
}

impl Reasons {
    /// `outcome` must come from the steps of `plan`.
    pub fn new(plan: &VerifiedPlan, outcome: &Outcome) -> Self {
        let guards_by = |side: fn(&GuardPlace) -> &[PlanActionId]| {
            let places = outcome.order.guards.iter_enumerated();
            let pairs = places.flat_map(move |(guard, place)| {
                side(place).iter().map(move |&action| (action, guard))
            });
            Lists::grouped(plan.plan().actions.len(), pairs)
        };
        let (steps, timing) = (plan.steps(), outcome.timing.as_ref());
        let mut quantities = timing.map(capacities).unwrap_or_default();
        quantities.extend_from_slice(steps.quantities());
        let grain = timing.map_or(Grain::Whole, |_| Grain::Overlapping);
        Self {
            numbers: Causes::new(quantities, steps.step_count(), grain),
            guards_after: guards_by(|place| &place.after),
            guards_before: guards_by(|place| &place.before),
        }
    }

    /// The reason for one of the edges between actions, in the same `plan` and `outcome`.
    pub fn of(
        &self,
        problem: &Problem,
        plan: &VerifiedPlan,
        outcome: &Outcome,
        edge: (PlanActionId, PlanActionId),
    ) -> Reason {
        let finder = Finder {
            problem: problem.in_form(plan.plan().form),
            plan: plan.plan(),
            steps: plan.steps(),
            outcome,
            reasons: self,
        };
        finder.reason(edge)
    }
}

/// All that the reason for an edge is looked up in.
struct Finder<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    steps: &'a Steps,
    outcome: &'a Outcome,
    reasons: &'a Reasons,
}

impl Finder<'_> {
    /// Of several reasons for an edge, this gives the one that a user could least do away with.
    fn reason(&self, (first, second): (PlanActionId, PlanActionId)) -> Reason {
        let meeting = (self.steps.ancestry()).map(|tree| tree.meeting(first, second));
        let (task, is_ordered) = meeting.unwrap_or_default();
        let causal = (!is_ordered).then(|| self.causal(first, second)).flatten();
        let is_chosen = self.outcome.is_outside && !is_ordered;
        let causal =
            causal.or_else(|| is_chosen.then(|| self.named(ReasonKind::Chosen, None, None)));
        debug_assert!(is_ordered || causal.is_some(), "an edge has no reason");
        causal.unwrap_or_else(|| self.named(ReasonKind::Hierarchy, task, None))
    }

    /// A reason in the names of the domain and the ids of the plan.
    fn named(&self, kind: ReasonKind, task: Option<PlanTaskId>, fact: Option<Literal>) -> Reason {
        let task = task.map(|task| &self.plan.tasks[task]);
        Reason {
            kind,
            task: task.map(|task| task.id),
            method: task.map(|task| self.problem[task.method].name.clone()),
            fact: fact.map(|literal| self.steps.fact(self.problem, literal)),
            consumer: None,
            agent: None,
            resource: None,
            comparison: None,
        }
    }

    /// A reason other than the hierarchy. One that rests on a chosen link comes before one that merely
    /// could.
    fn causal(&self, first: PlanActionId, second: PlanActionId) -> Option<Reason> {
        let needs = |action: PlanActionId| self.needs(action.into());
        let mut provided = needs(second).filter(|&literal| self.makes(first, literal));
        let effects = self.steps.effects()[second].iter().copied();
        let mut restored = effects.filter(|&literal| self.makes(first, !literal));
        let about = |kind, literal: Option<Literal>| Some(self.named(kind, None, Some(literal?)));

        let is_linked =
            |&literal: &Literal| self.supports(first, literal, Consumer::Action(second));
        let is_threatened = |&literal: &Literal| self.makes(second, !literal);
        let is_opposed = |&literal: &Literal| needs(second).any(|need| need == !literal);
        let for_consumer = |literal| {
            Some(Reason {
                consumer: Some(self.consumer(second, literal)?),
                ..self.named(ReasonKind::Restores, None, Some(literal))
            })
        };
        about(ReasonKind::Provides, provided.clone().find(is_linked))
            .or_else(|| about(ReasonKind::Protects, needs(first).find(is_threatened)))
            .or_else(|| restored.clone().find_map(for_consumer))
            .or_else(|| self.exclusion(first, second))
            .or_else(|| self.numeric(first.into(), second.into()))
            .or_else(|| self.through_guard(first, second))
            .or_else(|| about(ReasonKind::Provides, provided.next()))
            .or_else(|| about(ReasonKind::Restores, restored.next()))
            .or_else(|| self.interference(first, second))
            .or_else(|| about(ReasonKind::Opposes, needs(first).find(is_opposed)))
    }

    /// The fact or the number over which two events interfere.
    fn interference(&self, first: PlanActionId, second: PlanActionId) -> Option<Reason> {
        let events = self.steps.events()?;
        let [own, others] = [first, second].map(|event| &events.uses[0][event]);
        let clashes = |own: &&Use| {
            others
                .iter()
                .any(|other| other.resource == own.resource && other.mode.excludes(own.mode))
        };
        let subject = events.atom(own.iter().find(clashes)?.resource);
        Some(Reason {
            resource: subject.err().map(str::to_owned),
            ..self.named(
                ReasonKind::Interferes,
                None,
                subject.ok().map(|atom| Literal::of(atom, true)),
            )
        })
    }

    /// The number or the capacity for which one step precedes the other.
    fn numeric(&self, first: StepId, second: StepId) -> Option<Reason> {
        let Cause {
            kind,
            quantity,
            needy,
        } = self.reasons.numbers.of(first, second)?;
        let comparison = needy.and_then(|user| user.comparison.as_ref());
        let consumer = needy.map(|user| match self.steps.step(user.step) {
            Step::Action(action) => Consumer::Action(self.plan.actions[action].id),
            Step::Guard(guard) => Consumer::Guard(self.plan.tasks[self.steps.guard_task(guard)].id),
        });
        Some(Reason {
            resource: Some(quantity.name.to_string()),
            comparison: comparison.map(|comparison| comparison.spell(self.problem)),
            consumer,
            ..self.named(kind, None, None)
        })
    }

    /// The fact or the agent that keeps two actions of a schedule from overlapping.
    fn exclusion(&self, first: PlanActionId, second: PlanActionId) -> Option<Reason> {
        let agents = &self.outcome.timing.as_ref()?.agents;
        let (effects, momentary) = (self.steps.effects(), self.steps.momentary());
        let made = |action| effects[action].iter().chain(&momentary[action]);
        let spoiled = |by: PlanActionId, of: PlanActionId| {
            let mut wanted = self.needs(of.into()).chain(made(of).copied());
            wanted
                .find(|&fact| self.makes(by, !fact) || momentary[by].binary_search(&!fact).is_ok())
        };
        if let Some(literal) = spoiled(first, second).or_else(|| spoiled(second, first)) {
            return Some(self.named(ReasonKind::Excludes, None, Some(literal)));
        }
        let agent = agents[first]
            .iter()
            .find(|agent| agents[second].contains(agent))?;
        Some(Reason {
            agent: Some(self.problem[*agent].name.clone()),
            ..self.named(ReasonKind::Excludes, None, None)
        })
    }

    /// The reason that a guard between the two actions gives.
    fn through_guard(&self, first: PlanActionId, second: PlanActionId) -> Option<Reason> {
        let mut few = &self.reasons.guards_after[first];
        let mut many = &self.reasons.guards_before[second];
        if few.len() > many.len() {
            (few, many) = (many, few);
        }
        let between = few.iter().filter(|guard| many.binary_search(guard).is_ok());
        let needs = between.clone().flat_map(|&guard| {
            let needs = self.needs(self.steps.guard_step(guard));
            needs.map(move |literal| (guard, literal))
        });
        let find = |kind, test: &dyn Fn(GuardId, Literal) -> bool| {
            let (guard, literal) = needs.clone().find(|&(guard, need)| test(guard, need))?;
            Some(self.named(kind, Some(self.steps.guard_task(guard)), Some(literal)))
        };
        let is_linked = |guard, literal| self.supports(first, literal, Consumer::Guard(guard));
        // Only a stage with times keeps a guard out of the middle of an action.
        let is_undone_for_a_moment = |_, need: Literal| {
            self.outcome.timing.is_some() && self.steps.momentary()[second].contains(&!need)
        };
        find(ReasonKind::EnablesGuard, &is_linked)
            .or_else(|| {
                find(ReasonKind::ProtectsGuard, &|_, need| {
                    self.makes(second, !need)
                })
            })
            .or_else(|| find(ReasonKind::EnablesGuard, &|_, need| self.makes(first, need)))
            .or_else(|| find(ReasonKind::ProtectsGuard, &is_undone_for_a_moment))
            .or_else(|| {
                between
                    .map(|&guard| self.steps.guard_step(guard))
                    .find_map(|guard| {
                        (self.numeric(first.into(), guard))
                            .or_else(|| self.numeric(guard, second.into()))
                    })
            })
    }

    fn needs(&self, step: StepId) -> impl Iterator<Item = Literal> + Clone {
        let needs = self.outcome.order.needs(self.steps, Some(step));
        needs.iter().copied()
    }

    fn makes(&self, action: PlanActionId, literal: Literal) -> bool {
        self.steps.effects()[action].binary_search(&literal).is_ok()
    }

    /// Whether the order rests on this causal link.
    fn supports(
        &self,
        action: PlanActionId,
        literal: Literal,
        consumer: Consumer<PlanActionId, GuardId>,
    ) -> bool {
        let link = (action, literal, consumer);
        self.outcome.supports.binary_search(&link).is_ok()
    }

    /// Something that relies on `action` for `literal`, by its id in the plan.
    fn consumer(&self, action: PlanActionId, literal: Literal) -> Option<Consumer> {
        let supports = &self.outcome.supports;
        let first = supports.partition_point(|&(by, fact, _)| (by, fact) < (action, literal));
        let &(by, fact, consumer) = supports.get(first)?;
        ((by, fact) == (action, literal)).then(|| match consumer {
            Consumer::Action(action) => Consumer::Action(self.plan.actions[action].id),
            Consumer::Guard(guard) => {
                Consumer::Guard(self.plan.tasks[self.steps.guard_task(guard)].id)
            }
            Consumer::Goal => Consumer::Goal,
        })
    }
}
