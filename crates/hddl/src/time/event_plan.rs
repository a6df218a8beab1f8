//! Converts between a plan of whole actions and a sequence of its events, which is a plan for the model in
//! another [`Form`]. The parts of an action all have its id.

use htnflex_base::time::{PlanEvent, Time};
use rustc_hash::FxHashMap;

use super::amount::Instance;
use super::events::{Form, Role};
use crate::model::{ActionId, Problem};
use crate::numeric::Fluent;
use crate::plan::{Args, Node, Plan, PlanAction, PlanActionId, PlanTask, Span};
use crate::read::Interval;

impl Problem {
    /// The action for the timed initial literals of each time, by ascending time.
    fn literal_actions(&self) -> impl Iterator<Item = (Time, ActionId)> {
        let actions = (0..)
            .map(ActionId)
            .zip(&self.in_form(self.whole_form()).actions);
        actions.filter_map(|(id, action)| match action.role {
            Role::Literals(time) => Some((time, id)),
            _ => None,
        })
    }
}

impl Plan {
    /// Notes the `printed` times of the actions. One that has no duration there takes that of the initial state.
    pub fn set_times(&mut self, problem: &Problem, printed: &[Interval]) {
        for (step, &Interval { start, duration }) in self.actions.iter().zip(printed) {
            let instance = Instance {
                problem,
                action: step.action,
                args: &step.args,
                state: &|fluent: &Fluent| fluent.initial_value(problem),
            };
            let duration = duration.or_else(|| instance.duration(None).ok());
            let duration = duration.unwrap_or_default();
            self.times.insert(step.id, Span { start, duration });
        }
    }

    /// What the action at `index` stands for.
    pub fn event(&self, problem: &Problem, index: PlanActionId) -> PlanEvent {
        let step = &self.actions[index];
        match problem.in_form(self.form)[step.action].role {
            Role::Whole => PlanEvent::Action(step.id),
            Role::Start(_) => PlanEvent::Start(step.id),
            Role::During(_) => PlanEvent::During(step.id),
            Role::End(_) => PlanEvent::End(step.id),
            Role::Literals(time) => PlanEvent::Literals(time),
        }
    }

    pub fn events(&self, problem: &Problem) -> Vec<PlanEvent> {
        let indexes = self.actions.keys();
        indexes.map(|index| self.event(problem, index)).collect()
    }

    /// The indexes that stand for the plan's own actions: those that are whole, and the courses of the others.
    pub fn own_actions(&self, problem: &Problem) -> Vec<PlanActionId> {
        let is_own = |&index: &PlanActionId| {
            matches!(
                self.event(problem, index),
                PlanEvent::Action(_) | PlanEvent::During(_)
            )
        };
        self.actions.keys().filter(is_own).collect()
    }

    /// This plan of whole actions as a sequence of events in `form`, sorted by the actions' `times`. If there
    /// are none, the actions come one after another, and the timed literals last.
    ///
    /// At one time the ends come first, then the literals, then the starts and the plain actions, and last the
    /// courses. Within each of these groups the plan's order stays.
    #[must_use]
    pub fn in_time(
        &self,
        problem: &Problem,
        form: Form,
        times: impl Fn(u64) -> Option<Span>,
    ) -> Self {
        let (parts, mut events) = (&problem.in_form(form).parts, Vec::new());
        for &PlanAction { id, action, .. } in &self.actions {
            let span = times(id).unwrap_or_default();
            let [during, end] = if span.duration == Time::ZERO {
                [2, 2]
            } else {
                [3, 0]
            };
            if parts.contains_key(&action) {
                events.push(((span.start, 2), PlanEvent::Start(id)));
                events.push(((span.start, during), PlanEvent::During(id)));
                events.push(((span.end(), end), PlanEvent::End(id)));
            } else {
                events.push(((span.start, 2), PlanEvent::Action(id)));
            }
        }
        let group = if self.actions.iter().any(|step| times(step.id).is_some()) {
            1
        } else {
            4
        };
        let literals = problem.literal_actions();
        events.extend(literals.map(|(time, _)| ((time, group), PlanEvent::Literals(time))));
        events.sort_by_key(|&(key, _)| key);
        let events: Vec<_> = events.into_iter().map(|(_, event)| event).collect();
        let plan = self.with_events(problem, form, &events);
        plan.expect("these are the plan's own events")
    }

    /// This verified sequence with each durative action replaced by its three parts, and without times.
    #[must_use]
    pub fn split_in_turn(&self, problem: &Problem) -> Self {
        let (parts, mut events) = (&problem.in_form(Form::Split).parts, Vec::new());
        for (index, &PlanAction { id, action, .. }) in self.actions.iter_enumerated() {
            if parts.contains_key(&action) {
                events.extend([
                    PlanEvent::Start(id),
                    PlanEvent::During(id),
                    PlanEvent::End(id),
                ]);
            } else {
                events.push(self.event(problem, index));
            }
        }
        let mut whole = self.whole(problem, &self.own_actions(problem));
        whole.times.clear();
        let plan = whole.with_events(problem, Form::Split, &events);
        plan.expect("these are the plan's own events")
    }

    /// When `event` begins by the plan's times, if it has any.
    pub fn time_of(&self, event: PlanEvent) -> Option<Time> {
        Some(match event {
            PlanEvent::Literals(time) => time,
            PlanEvent::End(id) => self.times.get(&id)?.end(),
            PlanEvent::Action(id) | PlanEvent::Start(id) | PlanEvent::During(id) => {
                self.times.get(&id)?.start
            }
        })
    }

    /// This plan of whole actions as the sequence of `events` in `form`. Returns `None` unless those are all
    /// its events, each once, with the parts of each action and the times of the literals in order.
    pub fn with_events(&self, problem: &Problem, form: Form, events: &[PlanEvent]) -> Option<Self> {
        let model = problem.in_form(form);
        let places: FxHashMap<_, _> = events.iter().zip((0..).map(PlanActionId)).collect();
        let mut plan = Self {
            form,
            ..self.clone()
        };
        let mut actions = vec![None; events.len()];
        let mut place = |event: PlanEvent, step: PlanAction| {
            let index = *places.get(&event)?;
            actions[index.index()] = Some(step);
            Some(Node::Action(index))
        };
        let mut nodes = Vec::new();
        for step in &self.actions {
            let Some(parts) = model.parts.get(&step.action) else {
                nodes.push(place(PlanEvent::Action(step.id), step.clone())?);
                continue;
            };
            let kinds = [PlanEvent::Start, PlanEvent::During, PlanEvent::End];
            let children = (kinds.into_iter().zip(parts.actions)).map(|(kind, action)| {
                place(
                    kind(step.id),
                    PlanAction {
                        action,
                        ..step.clone()
                    },
                )
            });
            let task = PlanTask {
                id: step.id,
                task: model[parts.method].task,
                args: step.args.clone(),
                method: parts.method,
                children: children.collect::<Option<_>>()?,
                line: step.line,
            };
            task.children.is_sorted().then_some(())?;
            nodes.push(Node::Task(plan.tasks.push_and_get_key(task)));
        }
        let literals = problem.literal_actions().map(|(time, action)| {
            let (id, args, duration, line) = (0, Args::new(), None, 0);
            let step = PlanAction {
                id,
                action,
                args,
                duration,
                line,
            };
            place(PlanEvent::Literals(time), step)
        });
        let literals: Vec<Node> = literals.collect::<Option<_>>()?;
        literals.is_sorted().then_some(())?;
        plan.actions = actions.into_iter().collect::<Option<_>>()?;

        let lists = plan
            .tasks
            .iter_mut()
            .take(self.tasks.len())
            .map(|task| &mut task.children);
        for child in lists.chain(&mut plan.roots).flatten() {
            if let Node::Action(index) = *child {
                *child = nodes[index.index()];
            }
        }
        match &mut plan.roots {
            Some(roots) => roots.extend(literals),
            None => plan.tasks.truncate(self.tasks.len()),
        }
        Some(plan)
    }

    /// The plan of whole actions that this verified sequence of events stands for. `order` lists its
    /// [`Self::own_actions`].
    #[must_use]
    pub fn whole(&self, problem: &Problem, order: &[PlanActionId]) -> Self {
        let model = problem.in_form(self.form);
        let mut plan = Self {
            file: self.file.clone(),
            root_line: self.root_line,
            is_recovered: self.is_recovered,
            times: self.times.clone(),
            ..Self::default()
        };
        let mut nodes = FxHashMap::default();
        for &index in order {
            let mut step = self.actions[index].clone();
            if let Role::During(action) = model[step.action].role {
                step.action = action;
            }
            nodes.insert(
                Node::Action(index),
                Node::Action(plan.actions.push_and_get_key(step)),
            );
        }
        for (index, task) in self.tasks.iter_enumerated() {
            let course = task.children.iter().find(|child| {
                matches!(child, Node::Action(own) if matches!(self.event(problem, *own), PlanEvent::During(_)))
            });
            let node = match course {
                Some(course) => nodes[course],
                None => Node::Task(plan.tasks.push_and_get_key(task.clone())),
            };
            nodes.insert(Node::Task(index), node);
        }
        plan.roots.clone_from(&self.roots);
        let lists = plan.tasks.iter_mut().map(|task| &mut task.children);
        for list in lists.chain(&mut plan.roots) {
            *list = list
                .iter()
                .filter_map(|child| nodes.get(child).copied())
                .collect();
        }
        plan
    }
}
