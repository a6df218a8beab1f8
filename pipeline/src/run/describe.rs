//! Plans and orders as a result stores them: by the plan's ids and the domain's names.

use htnflex_deorder::engine::{self, Outcome};
use htnflex_hddl::model::{ObjectId, Problem, TypeId};
use htnflex_hddl::plan::{PlanAction, PlanTask};
use htnflex_hddl::steps::Literal;
use htnflex_hddl::verify::VerifiedPlan;
use htnflex_hddl::write;

use crate::result::{Action, Consumer, Guard, Object, Plan, Reason, ReasonKind};

/// A plan, with the problem that gives it its names.
#[derive(Clone, Copy)]
pub struct Named<'a> {
    pub problem: &'a Problem,
    pub plan: &'a VerifiedPlan,
}

impl<'a> Named<'a> {
    pub fn stored_plan(self) -> Plan {
        let Self { problem, plan } = self;
        let action = |action: &PlanAction| Action {
            id: action.id,
            name: problem[action.action].name.clone(),
            args: action
                .args
                .iter()
                .map(|&arg| problem[arg].name.clone())
                .collect(),
        };
        let has_hierarchy = plan.steps().ancestry().is_some();
        Plan {
            text: write::plan(problem, plan.plan()),
            actions: plan.plan().actions.iter().map(action).collect(),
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

    pub fn edges(self, outcome: &Outcome) -> Vec<(u64, u64)> {
        let edges = outcome.order.edges.iter();
        edges
            .map(|&(first, second)| (self.id(first), self.id(second)))
            .collect()
    }

    pub fn guards(self, outcome: &Outcome) -> Vec<Guard> {
        let ids = |actions: &[u32]| actions.iter().map(|&action| self.id(action)).collect();
        let places = (0..).zip(&outcome.order.guards);
        let guards = places.map(|(guard, place)| {
            let task = self.guard_task(guard);
            let needs = self.plan.steps().guard_needs(guard).iter();
            Guard {
                task: task.id,
                method: self.problem[task.method].name.clone(),
                needs: needs.map(|&literal| self.fact(literal)).collect(),
                after: ids(&place.after),
                before: ids(&place.before),
            }
        });
        guards.collect()
    }

    pub fn reasons(self, outcome: &Outcome) -> Vec<Reason> {
        let reasons = engine::reasons(self.plan.steps(), outcome);
        reasons
            .into_iter()
            .map(|reason| self.reason(reason))
            .collect()
    }

    fn reason(self, reason: engine::Reason) -> Reason {
        use engine::Reason as Found;

        let stored = |kind, task: Option<&PlanTask>, literal: Option<Literal>| Reason {
            kind,
            task: task.map(|task| task.id),
            method: task.map(|task| self.problem[task.method].name.clone()),
            fact: literal.map(|literal| self.fact(literal)),
            consumer: None,
        };
        let of_guard =
            |kind, guard, literal| stored(kind, Some(self.guard_task(guard)), Some(literal));
        match reason {
            Found::Hierarchy { task } => stored(
                ReasonKind::Hierarchy,
                task.map(|task| self.task(task)),
                None,
            ),
            Found::Provides(literal) => stored(ReasonKind::Provides, None, Some(literal)),
            Found::Protects(literal) => stored(ReasonKind::Protects, None, Some(literal)),
            Found::Restores(literal, consumer) => Reason {
                consumer: consumer.map(|consumer| self.consumer(consumer)),
                ..stored(ReasonKind::Restores, None, Some(literal))
            },
            Found::EnablesGuard { guard, literal } => {
                of_guard(ReasonKind::EnablesGuard, guard, literal)
            }
            Found::ProtectsGuard { guard, literal } => {
                of_guard(ReasonKind::ProtectsGuard, guard, literal)
            }
        }
    }

    fn consumer(self, consumer: engine::Consumer) -> Consumer {
        match consumer {
            engine::Consumer::Action(action) => Consumer::Action(self.id(action)),
            engine::Consumer::Guard(guard) => Consumer::Guard(self.guard_task(guard).id),
            engine::Consumer::Goal => Consumer::Goal,
        }
    }

    fn id(self, action: u32) -> u64 {
        self.plan.plan().actions[action as usize].id
    }

    fn task(self, index: u32) -> &'a PlanTask {
        &self.plan.plan().tasks[index as usize]
    }

    pub fn guard_task(self, guard: u32) -> &'a PlanTask {
        self.task(self.plan.steps().guard_task(guard))
    }

    fn fact(self, literal: Literal) -> String {
        self.plan.steps().spell(self.problem, literal)
    }
}
