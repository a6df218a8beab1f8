//! Describes plans and orders as a result stores them: by the plan's ids and the domain's names.

use std::sync::{Arc, OnceLock};

use htnflex_base::order::{Fact, Reason};
use htnflex_base::time::{PlanEvent, Time};
use htnflex_deorder::engine::{self, Outcome, ProvedOrder, Reasons, Times};
use htnflex_hddl::model::{ObjectId, Problem, Term, TypeId};
use htnflex_hddl::plan::{self, Node, PlanAction, PlanActionId, PlanTask};
use htnflex_hddl::time::{Form, TaskWindow, Timing, footprints};
use htnflex_hddl::write;
use htnflex_proof::steps::{GuardId, Quantity, Step, StepId};
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::result::{
    Choice, Deferred, Guard, Object, Plan, Resource, ScheduledAction, Stage, TaskTimes,
    TimedLiteral,
};

/// A plan, with the problem that gives it its names.
#[derive(Clone)]
pub struct NamedPlan {
    pub problem: Arc<Problem>,
    pub plan: Arc<VerifiedPlan>,
}

impl NamedPlan {
    /// The model that the plan's ids refer to.
    fn model(&self) -> &Problem {
        self.problem.in_form(self.plan.plan().form)
    }

    /// The plan's own actions as they are stored: by their starts if the `times` have events or windows, and
    /// else in turn.
    pub fn listed(&self, times: Option<&Times>) -> Vec<PlanActionId> {
        match times.filter(|it| self.plan.steps().events().is_some() || !it.windows.is_empty()) {
            Some(times) => times.sequence.clone(),
            None => self.plan.plan().own_actions(&self.problem),
        }
    }

    /// The plan, with its own actions as they are `listed`.
    pub fn stored_plan(&self, listed: &[PlanActionId]) -> Plan {
        let (plan, steps) = (self.plan.plan(), self.plan.steps());
        let is_rearranged = steps.events().is_some() || !listed.is_sorted();
        let whole = is_rearranged.then(|| plan.whole(&self.problem, listed));
        let (own, order) = (self.clone(), listed.to_vec());
        let spans = listed.iter().map(|&index| {
            plan.times
                .get(&self.id(index))
                .map(|it| (it.start, it.duration))
        });
        Plan {
            text: write::plan(&self.problem, whole.as_ref().unwrap_or(plan)),
            actions: Deferred::new(listed.len(), move |index| {
                own.plan.plan().actions[order[index]].named(own.model())
            }),
            recovered: plan.is_recovered,
            durations: None,
            footprints: Some(footprints(&self.problem, whole.as_ref().unwrap_or(plan))),
            hierarchy_orderings: (steps.ancestry().filter(|_| plan.form != Form::Split))
                .map(|_| engine::hierarchy_orderings(steps)),
            resources: Vec::new(),
            times: spans
                .collect::<Option<_>>()
                .filter(|_| !plan.times.is_empty()),
            events: (steps.events())
                .map(|_| plan.events(&self.problem))
                .unwrap_or_default(),
            timed_literals: timed_literals(&self.problem),
        }
    }

    /// The sequence that was verified, unless edges alone describe the plan's orders.
    pub fn events(&self, timing: &Timing) -> Vec<PlanEvent> {
        let is_on_clock = engine::is_on_clock(self.plan.steps(), timing);
        let events = is_on_clock.then(|| self.plan.plan().events(&self.problem));
        events.unwrap_or_default()
    }

    /// Each task and action that has a window, with its end at these `times`, by ascending id.
    pub fn tasks(&self, timing: &Timing, times: &Times) -> Vec<TaskTimes> {
        let windowed = timing.windows.as_ref().map_or(&[][..], |it| &it.tasks);
        task_times(self.model(), self.plan.plan(), windowed, &times.task_ends)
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

    pub fn schedule(
        &self,
        timing: &Timing,
        times: &Times,
        listed: &[PlanActionId],
    ) -> Vec<ScheduledAction> {
        let scheduled = listed.iter().map(|&index| {
            let (mut entry, window) = (ScheduledAction::default(), times.windows.get(index));
            (entry.id, entry.duration) = (self.id(index), timing.durations[index]);
            (entry.start, entry.slack) = (times.starts[index], times.slacks[index]);
            (entry.not_before, entry.not_after) =
                (window.map(|it| it.0), window.and_then(|it| it.1));
            entry
        });
        scheduled.collect()
    }

    /// A stage that has only the orderings of `order`, and their reasons.
    pub fn edges(&self, order: &Arc<ProvedOrder>) -> Stage {
        let (steps, outcome) = (self.plan.steps(), order.outcome());
        // The stage has made sure that the edges are not too many.
        let own_edges = Arc::new(engine::own_edges(steps, &outcome.order).unwrap_or_default());
        let (own, edges) = (self.clone(), Arc::clone(&own_edges));
        let mut stage = Stage {
            edges: Deferred::new(edges.len(), move |index| {
                (own.id(edges[index].0), own.id(edges[index].1))
            }),
            ..Stage::default()
        };
        let is_split = steps.events().is_some_and(|events| events.is_split);
        if let Some(events) = steps.events() {
            let all = outcome.order.edges.iter().copied();
            let (of_pins, others): (Vec<_>, Vec<_>) =
                all.partition(|&(a, b)| events.is_pin(a) || events.is_pin(b));
            let named = |edges: &[_]| {
                edges
                    .iter()
                    .map(|&(a, b)| (self.event(a), self.event(b)))
                    .collect::<Vec<_>>()
            };
            (stage.time_edges, stage.event_edges) =
                (named(&of_pins), is_split.then(|| named(&others)));
            if is_split {
                stage.event_reasons = self.reasons(order, others.into());
            }
        }
        if !is_split {
            stage.reasons = self.reasons(order, own_edges);
        }
        stage
    }

    fn reasons(
        &self,
        order: &Arc<ProvedOrder>,
        edges: Arc<Vec<(PlanActionId, PlanActionId)>>,
    ) -> Deferred<Reason> {
        let (Self { problem, plan }, order) = (self.clone(), Arc::clone(order));
        let reasons = OnceLock::new();
        Deferred::new(edges.len(), move |index| {
            let reasons = reasons.get_or_init(|| Reasons::new(&plan, order.outcome()));
            reasons.of(&problem, &plan, order.outcome(), edges[index])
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
        let side = |actions: &[PlanActionId]| {
            let events = actions.iter().map(|&it| self.event(it));
            let (whole, others): (Vec<_>, _) =
                events.partition(|it| matches!(it, PlanEvent::Action(_)));
            (
                whole.into_iter().filter_map(PlanEvent::action).collect(),
                others,
            )
        };
        let (task, place) = (self.guard_task(guard), &outcome.order.guards[guard]);
        let step = Some(self.plan.steps().guard_step(guard));
        let comparisons = self.plan.steps().comparisons(step).iter();
        let mut needs = self.needs(outcome, step);
        needs.extend(comparisons.map(|comparison| comparison.spell(self.model())));
        let ((after, after_events), (before, before_events)) =
            (side(&place.after), side(&place.before));
        Guard {
            task: task.id,
            method: self.problem[task.method].name.clone(),
            needs,
            after,
            before,
            after_events,
            before_events,
        }
    }

    /// The alternatives that the order relies on for actions and the goal. Those for guards are stored
    /// in the guards' `needs`.
    pub fn choices(&self, outcome: &Outcome) -> Vec<Choice> {
        let choice = |&consumer: &Option<StepId>| {
            let event = match consumer.map(|step| self.plan.steps().step(step)) {
                Some(Step::Guard(_)) => return None,
                Some(Step::Action(action)) => Some(self.event(action)),
                None => None,
            };
            let needs = self.needs(outcome, consumer);
            Some(Choice {
                action: event.and_then(PlanEvent::action),
                event: event.filter(|it| !matches!(it, PlanEvent::Action(_))),
                needs,
            })
        };
        outcome.order.choices.keys().filter_map(choice).collect()
    }

    fn id(&self, action: PlanActionId) -> u64 {
        self.plan.plan().actions[action].id
    }

    fn event(&self, action: PlanActionId) -> PlanEvent {
        self.plan.plan().event(&self.problem, action)
    }

    pub fn guard_task(&self, guard: GuardId) -> &PlanTask {
        &self.plan.plan().tasks[self.plan.steps().guard_task(guard)]
    }

    fn needs(&self, outcome: &Outcome, consumer: Option<StepId>) -> Vec<String> {
        let steps = self.plan.steps();
        let needs = outcome.order.needs(steps, consumer).iter();
        needs.map(|&it| steps.spell(self.model(), it)).collect()
    }
}

pub fn timed_literals(problem: &Problem) -> Vec<TimedLiteral> {
    let literals = problem.timed_literals.iter().map(|literal| {
        let objects = literal.atom.args.iter().filter_map(|term| match *term {
            Term::Object(object) => Some(object),
            Term::Variable(_) => None,
        });
        let atom = problem.spell(
            &problem[literal.atom.predicate].name,
            &objects.collect::<Vec<_>>(),
        );
        TimedLiteral {
            time: literal.time,
            fact: Fact {
                atom: format!("({atom})"),
                is_positive: literal.is_true,
            },
        }
    });
    literals.collect()
}

/// The `windowed` tasks and actions of `plan` with their `ends`, by ascending id.
pub fn task_times(
    model: &Problem,
    plan: &plan::Plan,
    windowed: &[TaskWindow],
    ends: &[Time],
) -> Vec<TaskTimes> {
    let describe = |(own, &end): (&TaskWindow, &Time)| {
        let mut task = TaskTimes::default();
        task.task = match own.node {
            Node::Task(index) => {
                let PlanTask { task, args, .. } = &plan.tasks[index];
                model.spell(&model[*task].name, args)
            }
            Node::Action(index) => {
                let PlanAction { action, args, .. } = &plan.actions[index];
                model.spell(&model[*action].name, args)
            }
        };
        (task.id, task.window) = (plan.id(own.node), own.window);
        (task.end, task.lateness) = (end, own.window.lateness(end));
        task
    };
    let mut tasks: Vec<_> = windowed.iter().zip(ends).map(describe).collect();
    tasks.sort_by_key(|task| task.id);
    tasks
}

/// The objects that `plan` names, in the order of their declaration.
pub fn objects(problem: &Arc<Problem>, plan: &plan::Plan) -> Deferred<Object> {
    let mut is_named = vec![false; problem.objects.len()];
    let of_actions = plan.actions.iter().map(|action| &action.args);
    let of_tasks = plan.tasks.iter().map(|task| &task.args);
    for object in of_actions.chain(of_tasks).flatten() {
        is_named[object.index()] = true;
    }
    let named = (0..is_named.len()).filter(|&index| is_named[index]);
    let (named, own): (Vec<_>, _) = (named.map(ObjectId::new).collect(), Arc::clone(problem));
    Deferred::new(named.len(), move |index| object(&own, named[index]))
}

fn object(problem: &Problem, id: ObjectId) -> Object {
    /// An object lists at most this many types. More say nothing to a reader, and would make deep
    /// type trees costly.
    const MAX_TYPES: usize = 16;
    let mut types: Vec<TypeId> = problem[id].types.to_vec();
    let mut next = 0;
    while next < types.len() && types.len() < MAX_TYPES {
        for &parent in &problem[types[next]].parents {
            if !types.contains(&parent) {
                types.push(parent);
            }
        }
        next += 1;
    }
    let declared = types.into_iter().filter(|&kind| kind != TypeId::OBJECT);
    Object {
        name: problem[id].name.clone(),
        types: declared.map(|kind| problem[kind].name.clone()).collect(),
    }
}
