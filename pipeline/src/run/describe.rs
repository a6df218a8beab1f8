//! Describes plans and orders as a result stores them: by the plan's ids and the domain's names.

use std::sync::{Arc, OnceLock};

use htnflex_base::order::Reason;
use htnflex_deorder::engine::{self, Outcome, ProvedOrder, Reasons, Times};
use htnflex_hddl::model::{ObjectId, Problem, TypeId};
use htnflex_hddl::plan::{PlanActionId, PlanTask};
use htnflex_hddl::time::{Timing, footprints};
use htnflex_hddl::write;
use htnflex_proof::steps::{GuardId, Quantity, Step, StepId};
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::result::{Choice, Deferred, Guard, Object, Plan, Resource, ScheduledAction};

/// A plan, with the problem that gives it its names.
#[derive(Clone)]
pub struct NamedPlan {
    pub problem: Arc<Problem>,
    pub plan: Arc<VerifiedPlan>,
}

impl NamedPlan {
    pub fn stored_plan(&self) -> Plan {
        let (plan, steps) = (self.plan.plan(), self.plan.steps());
        let Self { problem, plan: own } = self.clone();
        Plan {
            text: write::plan(&self.problem, plan),
            actions: Deferred::new(plan.actions.len(), move |index| {
                own.plan().actions.raw[index].named(&problem)
            }),
            recovered: plan.is_recovered,
            durations: None,
            footprints: Some(footprints(&self.problem, plan)),
            hierarchy_orderings: steps.ancestry().map(|_| engine::hierarchy_orderings(steps)),
            resources: Vec::new(),
        }
    }

    /// The capacities that the actions use. An assignment cuts a number's history in two, and the parts are
    /// put together again here.
    pub fn resources(&self, timing: &Timing) -> Vec<Resource> {
        let of_objects: Vec<_> = timing.shared.iter().map(Quantity::of_object).collect();
        let mut resources: Vec<Resource> = Vec::new();
        for quantity in of_objects.iter().chain(self.plan.steps().quantities()) {
            let Some(capacity) = quantity.capacity() else {
                continue;
            };
            let (name, capacity) = (quantity.name.to_string(), quantity.decimal(capacity));
            let borrowers = quantity.users.iter().filter(|user| user.at_start < 0);
            let uses = borrowers.map(|user| {
                (
                    self.id(PlanActionId(user.step.0)),
                    quantity.decimal(-user.at_start),
                )
            });
            let mut resource = Resource {
                name,
                capacity,
                uses: uses.collect(),
            };
            if let Some(earlier) = resources.pop_if(|last| last.name == resource.name) {
                resource.capacity = capacity.max(earlier.capacity);
                resource.uses.splice(..0, earlier.uses);
            }
            resources.push(resource);
        }
        resources
    }

    /// The objects that the plan names, in the order of their declaration.
    pub fn objects(&self) -> Deferred<Object> {
        let plan = self.plan.plan();
        let mut is_named = vec![false; self.problem.objects.len()];
        let of_actions = plan.actions.iter().map(|action| &action.args);
        let of_tasks = plan.tasks.iter().map(|task| &task.args);
        for object in of_actions.chain(of_tasks).flatten() {
            is_named[object.index()] = true;
        }
        let named = (0..is_named.len()).filter(|&index| is_named[index]);
        let (named, own): (Vec<_>, _) = (named.map(ObjectId::new).collect(), self.clone());
        Deferred::new(named.len(), move |index| own.object(named[index]))
    }

    fn object(&self, id: ObjectId) -> Object {
        /// An object lists at most this many types. More say nothing to a reader, and would make deep
        /// type trees costly.
        const MAX_TYPES: usize = 16;
        let mut types: Vec<TypeId> = self.problem[id].types.to_vec();
        let mut next = 0;
        while next < types.len() && types.len() < MAX_TYPES {
            for &parent in &self.problem[types[next]].parents {
                if !types.contains(&parent) {
                    types.push(parent);
                }
            }
            next += 1;
        }
        let declared = types.into_iter().filter(|&kind| kind != TypeId::OBJECT);
        Object {
            name: self.problem[id].name.clone(),
            types: declared
                .map(|kind| self.problem[kind].name.clone())
                .collect(),
        }
    }

    pub fn schedule(&self, timing: &Timing, times: &Times) -> Vec<ScheduledAction> {
        let actions = self.plan.plan().actions.iter_enumerated();
        let scheduled = actions.map(|(index, action)| {
            let mut entry = ScheduledAction::default();
            (entry.id, entry.duration) = (action.id, timing.durations[index]);
            (entry.start, entry.slack) = (times.starts[index], times.slacks[index]);
            entry
        });
        scheduled.collect()
    }

    pub fn edges(&self, order: &Arc<ProvedOrder>) -> Deferred<(u64, u64)> {
        let (own, order) = (self.clone(), Arc::clone(order));
        Deferred::new(order.outcome().order.edges.len(), move |index| {
            let (first, second) = order.outcome().order.edges[index];
            (own.id(first), own.id(second))
        })
    }

    pub fn reasons(&self, order: &Arc<ProvedOrder>) -> Deferred<Reason> {
        let (Self { problem, plan }, order) = (self.clone(), Arc::clone(order));
        let reasons = OnceLock::new();
        Deferred::new(order.outcome().order.edges.len(), move |index| {
            let reasons = reasons.get_or_init(|| Reasons::new(&plan, order.outcome()));
            reasons.of(&problem, &plan, order.outcome(), index)
        })
    }

    pub fn guards(&self, order: &Arc<ProvedOrder>) -> Deferred<Guard> {
        let steps = self.plan.steps();
        let is_needy = |step| {
            !(order.outcome().order.needs(steps, step).is_empty()
                && steps.comparisons(step).is_empty())
        };
        // A precondition whose chosen alternative always holds needs nothing, and is not stored.
        let guards: Vec<_> = steps
            .guards()
            .filter(|&guard| is_needy(Some(steps.guard_step(guard))))
            .collect();
        let (own, order) = (self.clone(), Arc::clone(order));
        Deferred::new(guards.len(), move |index| {
            own.guard(order.outcome(), guards[index])
        })
    }

    fn guard(&self, outcome: &Outcome, guard: GuardId) -> Guard {
        let ids = |actions: &[PlanActionId]| actions.iter().map(|&it| self.id(it)).collect();
        let (task, place) = (self.guard_task(guard), &outcome.order.guards[guard]);
        let step = Some(self.plan.steps().guard_step(guard));
        let comparisons = self.plan.steps().comparisons(step).iter();
        let mut needs = self.needs(outcome, step);
        needs.extend(comparisons.map(|comparison| comparison.spell(&self.problem)));
        Guard {
            task: task.id,
            method: self.problem[task.method].name.clone(),
            needs,
            after: ids(&place.after),
            before: ids(&place.before),
        }
    }

    /// The alternatives that the order relies on for actions and the goal. Those for guards are stored
    /// in the guards' `needs`.
    pub fn choices(&self, outcome: &Outcome) -> Vec<Choice> {
        let choice = |&consumer: &Option<StepId>| {
            let action = match consumer.map(|step| self.plan.steps().step(step)) {
                Some(Step::Guard(_)) => return None,
                Some(Step::Action(action)) => Some(self.id(action)),
                None => None,
            };
            let needs = self.needs(outcome, consumer);
            Some(Choice { action, needs })
        };
        outcome.order.choices.keys().filter_map(choice).collect()
    }

    fn id(&self, action: PlanActionId) -> u64 {
        self.plan.plan().actions[action].id
    }

    pub fn guard_task(&self, guard: GuardId) -> &PlanTask {
        &self.plan.plan().tasks[self.plan.steps().guard_task(guard)]
    }

    fn needs(&self, outcome: &Outcome, consumer: Option<StepId>) -> Vec<String> {
        let steps = self.plan.steps();
        let needs = outcome.order.needs(steps, consumer).iter();
        needs.map(|&it| steps.spell(&self.problem, it)).collect()
    }
}
