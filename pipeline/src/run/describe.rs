//! Plans and orders as a result stores them: by the plan's ids and the domain's names.

use htnflex_deorder::engine::{self, Outcome, Times};
use htnflex_hddl::model::{ObjectId, Problem, TypeId};
use htnflex_hddl::order::Action;
use htnflex_hddl::plan::{PlanActionId, PlanTask};
use htnflex_hddl::steps::{GuardId, Step, StepId};
use htnflex_hddl::time::Timing;
use htnflex_hddl::verify::VerifiedPlan;
use htnflex_hddl::write;

use htnflex_store::result::{Choice, Guard, Object, Plan, ScheduledAction};

/// A plan, with the problem that gives it its names.
#[derive(Clone, Copy)]
pub struct Named<'a> {
    pub problem: &'a Problem,
    pub plan: &'a VerifiedPlan,
}

impl<'a> Named<'a> {
    pub fn stored_plan(self) -> Plan {
        let Self { problem, plan } = self;
        let action = |action| Action::new(problem, action);
        let has_hierarchy = plan.steps().ancestry().is_some();
        Plan {
            text: write::plan(problem, plan.plan()),
            actions: plan.plan().actions.iter().map(action).collect(),
            recovered: plan.plan().is_recovered,
            durations: None,
            hierarchy_orderings: has_hierarchy.then(|| engine::hierarchy_orderings(plan.steps())),
        }
    }

    /// The objects that the plan names, in the order of their declaration.
    pub fn objects(self) -> Vec<Object> {
        let plan = self.plan.plan();
        let mut is_named = vec![false; self.problem.objects.len()];
        let of_tasks = plan.tasks.iter().map(|task| &task.args);
        for object in plan
            .actions
            .iter()
            .map(|action| &action.args)
            .chain(of_tasks)
            .flatten()
        {
            is_named[object.index()] = true;
        }
        let named = (0..is_named.len()).filter(|&index| is_named[index]);
        named
            .map(|index| self.object(ObjectId::new(index)))
            .collect()
    }

    fn object(self, id: ObjectId) -> Object {
        /// More say nothing to a reader, and would make deep type trees costly.
        const MAX_TYPES: usize = 16;
        let mut types: Vec<TypeId> = self.problem[id].types.clone();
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

    pub fn schedule(self, timing: &Timing, times: &Times) -> Vec<ScheduledAction> {
        let actions = self.plan.plan().actions.iter_enumerated();
        let scheduled = actions.map(|(index, action)| {
            let mut entry = ScheduledAction::default();
            (entry.id, entry.duration) = (action.id, timing.durations[index]);
            (entry.start, entry.slack) = (times.starts[index], times.slacks[index]);
            entry
        });
        scheduled.collect()
    }

    pub fn edges(self, outcome: &Outcome) -> Vec<(u64, u64)> {
        let edges = outcome.order.edges.iter();
        edges
            .map(|&(first, second)| (self.id(first), self.id(second)))
            .collect()
    }

    pub fn guards(self, outcome: &Outcome) -> Vec<Guard> {
        let ids =
            |actions: &[PlanActionId]| actions.iter().map(|&action| self.id(action)).collect();
        let places = outcome.order.guards.iter_enumerated();
        let guards = places.map(|(guard, place)| {
            let task = self.guard_task(guard);
            Guard {
                task: task.id,
                method: self.problem[task.method].name.clone(),
                needs: self.needs(outcome, Some(self.plan.steps().guard_step(guard))),
                after: ids(&place.after),
                before: ids(&place.before),
            }
        });
        // One whose alternative holds throughout is no guard.
        guards.filter(|guard| !guard.needs.is_empty()).collect()
    }

    /// Those of the guards are in their `needs`.
    pub fn choices(self, outcome: &Outcome) -> Vec<Choice> {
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

    fn id(self, action: PlanActionId) -> u64 {
        self.plan.plan().actions[action].id
    }

    pub fn guard_task(self, guard: GuardId) -> &'a PlanTask {
        &self.plan.plan().tasks[self.plan.steps().guard_task(guard)]
    }

    fn needs(self, outcome: &Outcome, consumer: Option<StepId>) -> Vec<String> {
        let steps = self.plan.steps();
        let needs = outcome.order.needs(steps, consumer).iter();
        needs.map(|&it| steps.spell(self.problem, it)).collect()
    }
}
