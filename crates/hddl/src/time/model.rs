//! Says how long each ground action takes, which agents and other objects of limited capacity it
//! occupies, and which windows and breaks limit when it runs.
//!
//! A duration comes from the user's table if that has one, and else from the action's cost or its
//! `:duration`. If nothing gives durations, every action takes 1. An action that reads `?duration` always
//! takes what its domain says, since its effects depend on that.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::text::quote;
use htnflex_base::time::{Break, DurationRow, TableRow, Time, Window};
use htnflex_base::{Diagnostic, Error, ErrorKind, MAX_ERRORS};

use super::amount::Instance;
use super::durations::DurationTable;
use super::events::Role;
use super::plan_windows::PlanWindows;
use super::resumed::Resumed;
use super::windows::{self, WindowTable};
use crate::model::{ActionId, ObjectId, Problem, Symbol, TaskId, TypeId};
use crate::numeric::{Fluent, Number};
use crate::plan::{Plan, PlanAction, PlanActionId, Span};
use crate::read::{Names, listed, suggestion};

/// How long any ground action takes, and in how many actions each object can take part at a time.
pub struct TimeModel<'a> {
    problem: &'a Problem,
    /// An object with the capacity 1 is an *agent*. `None` stands for no limit.
    capacities: IdVec<ObjectId, Option<u32>>,
    table: Option<DurationTable>,
    uses_costs: bool,
    windows: WindowTable,
    breaks: IdVec<ObjectId, Vec<Break>>,
    /// Whether the tables have any window or break.
    has_windows: bool,
    has_due_dates: bool,
    /// It is present if the problem is a residual one.
    resumed: Option<Arc<Resumed>>,
}

/// The durations, the agents and the windows of one plan's actions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timing {
    pub durations: IdVec<PlanActionId, Time>,
    /// The agents that each action occupies, each listed once.
    pub agents: Lists<ObjectId, PlanActionId>,
    /// Each object with a capacity above 1 that some action occupies, in the order of declaration.
    pub shared: Vec<SharedObject>,
    /// It is present if the tables have any window or break, even if none is for this plan.
    pub windows: Option<Arc<PlanWindows>>,
}

/// An object that can be an argument of several actions at a time, but not of any number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SharedObject {
    pub name: String,
    pub capacity: u32,
    /// The actions that it is an argument of, ascending.
    pub users: Vec<PlanActionId>,
}

fn refusal(finding: Diagnostic) -> Error {
    Error::new(ErrorKind::Input, vec![finding])
}

impl<'a> TimeModel<'a> {
    /// A model with no agents, in which each action takes 1, or in a durative domain what the
    /// domain says.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            capacities: id_vec![None; problem.objects.len()],
            table: None,
            uses_costs: false,
            windows: WindowTable::default(),
            breaks: id_vec![Vec::new(); problem.objects.len()],
            has_windows: false,
            has_due_dates: false,
            resumed: None,
        }
    }

    /// Takes durations from the `rows` of a table, where one fits.
    ///
    /// # Errors
    /// If a key fits no action, or stands twice with two durations.
    pub fn with_table(self, rows: &[DurationRow]) -> Result<Self, Error> {
        let table = Some(DurationTable::new(self.problem, rows).map_err(refusal)?);
        Ok(Self { table, ..self })
    }

    /// Takes each action's cost as its duration.
    ///
    /// # Errors
    /// If the domain has no costs, or they cannot be read.
    pub fn with_costs(self) -> Result<Self, Error> {
        if let Some(error) = &self.problem.cost_error {
            return Err(error.clone());
        }
        let mut actions = self.problem.actions.iter();
        if actions.all(|action| action.costs.is_empty()) {
            let finding = Diagnostic::new("the domain has no action costs to take as durations");
            let hint = "a cost is an effect `(increase (total-cost) NUMBER)`";
            return Err(refusal(finding.hint(hint)));
        }
        let uses_costs = true;
        Ok(Self { uses_costs, ..self })
    }

    /// Makes agents of the objects of this type and below it.
    ///
    /// # Errors
    /// If there is no such type.
    pub fn with_agent_type(mut self, name: &str) -> Result<Self, Error> {
        const LISTED: usize = 20;
        let problem = self.problem;
        let types = Names::<TypeId>::of(&problem.types, |kind| &kind.name);
        let kind = types.get(name).ok_or_else(|| {
            let declared = problem.types.iter().filter(|kind| kind.either.is_empty());
            let list = listed(declared.map(|kind| &*kind.name), LISTED);
            let hint = suggestion(name, types.names(), |_| true)
                .unwrap_or_else(|| format!("the domain's types include {list}"));
            refusal(Diagnostic::new(format!("unknown type of agents {}", quote(name))).hint(hint))
        })?;
        self.limit_type(kind, 1);
        Ok(self)
    }

    fn limit_type(&mut self, kind: TypeId, capacity: u32) {
        for (object, limit) in self.capacities.iter_mut_enumerated() {
            if self.problem.is_a(object, kind) {
                *limit = Some(capacity);
            }
        }
    }

    /// Gives each named object its capacity. A type stands for its objects. An object's own capacity
    /// counts before that of its type, and a narrower type's before a wider one's.
    ///
    /// # Errors
    /// If there is no such object or type, or a capacity is 0.
    pub fn with_capacities(mut self, capacities: &BTreeMap<String, u32>) -> Result<Self, Error> {
        let problem = self.problem;
        if capacities.is_empty() {
            return Ok(self);
        }
        let objects = Names::<ObjectId>::of(&problem.objects, |object| &object.name);
        let types = Names::<TypeId>::of(&problem.types, |kind| &kind.name);
        let (mut of_objects, mut of_types) = (Vec::new(), Vec::new());
        for (name, &capacity) in capacities {
            match (objects.get(name), types.get(name)) {
                _ if capacity == 0 => {
                    let finding = Diagnostic::new(format!("the capacity of {} is 0", quote(name)));
                    return Err(refusal(finding.hint("a capacity is at least 1: to do without an object, remove it from the problem")));
                }
                (Some(object), _) => of_objects.push((object, capacity)),
                (None, Some(kind)) => of_types.push((kind, capacity)),
                (None, None) => {
                    let message =
                        format!("{} has a capacity, but is no object or type", quote(name));
                    let hint = suggestion(name, objects.names().chain(types.names()), |_| true)
                        .unwrap_or_else(|| "name one of the problem's `:objects`".to_owned());
                    return Err(refusal(Diagnostic::new(message).hint(hint)));
                }
            }
        }
        of_types.sort_by_key(|&(kind, _)| Reverse(problem[kind].members.len()));
        for (kind, capacity) in of_types {
            self.limit_type(kind, capacity);
        }
        for (object, capacity) in of_objects {
            self.capacities[object] = Some(capacity);
        }
        Ok(self)
    }

    /// Makes agents of the objects that a result names.
    ///
    /// # Errors
    /// If there is no such object.
    pub fn with_agents(mut self, names: &[String]) -> Result<Self, Error> {
        let objects = Names::<ObjectId>::of(&self.problem.objects, |object| &object.name);
        for name in names {
            let unknown = || refusal(Diagnostic::new(format!("unknown agent {}", quote(name))));
            self.capacities[objects.get(name).ok_or_else(unknown)?] = Some(1);
        }
        Ok(self)
    }

    /// Takes release times, deadlines and due dates from the `rows` of a table.
    ///
    /// # Errors
    /// If a key fits no task or action, or stands twice with two values in one column.
    pub fn with_windows(mut self, rows: &[TableRow<Window>]) -> Result<Self, Error> {
        self.windows = WindowTable::new(self.problem, rows).map_err(refusal)?;
        self.has_windows |= rows.iter().any(|row| row.value != Window::default());
        self.has_due_dates = rows.iter().any(|row| row.value.due.is_some());
        Ok(self)
    }

    /// Takes breaks from the `rows` of a table. The agents must be known by now, since `*` stands for them.
    ///
    /// # Errors
    /// If a row names no object or type.
    pub fn with_breaks(mut self, rows: &[TableRow<Break>]) -> Result<Self, Error> {
        let agents = self.capacities().filter(|&(_, capacity)| capacity == 1);
        let agents: Vec<_> = agents.map(|(agent, _)| agent).collect();
        self.breaks = windows::breaks_by_object(self.problem, &agents, rows).map_err(refusal)?;
        self.has_windows |= self.breaks.iter().any(|own| !own.is_empty());
        Ok(self)
    }

    /// The window of a task or an action itself. The windows of the tasks above it hold as well.
    pub fn window(&self, symbol: Symbol, args: &[ObjectId]) -> Window {
        let mut window = self.stated_window(symbol, args);
        if let (Some(resumed), Symbol::Action(action)) = (&self.resumed, symbol) {
            match self.rest(action) {
                Some((_, span)) => {
                    (window.release, window.deadline) = (Some(span.start), Some(span.end()));
                }
                None => window.release = window.release.max(Some(resumed.now)),
            }
        }
        window
    }

    /// The window that the table gives. A rest or a remnant has that of its original.
    fn stated_window(&self, symbol: Symbol, args: &[ObjectId]) -> Window {
        match symbol {
            Symbol::Action(action) => {
                let whole = self.rest(action).map_or(action, |(whole, _)| whole);
                self.windows.window(Symbol::Action(whole), args)
            }
            Symbol::Task(task) => {
                let whole = self.remnant(task).unwrap_or(task);
                self.windows.window(Symbol::Task(whole), args)
            }
        }
    }

    /// Whether `symbol` stands for what is left of a task or an action that has begun.
    pub fn has_begun(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Action(action) => self.rest(action).is_some(),
            Symbol::Task(task) => self.remnant(task).is_some(),
        }
    }

    /// Returns the task that has begun, if `task` is its remnant.
    fn remnant(&self, task: TaskId) -> Option<TaskId> {
        self.resumed.as_ref()?.remnants.get(&task).copied()
    }

    /// If `action` is the rest of a running action: that one, and its real times.
    fn rest(&self, action: ActionId) -> Option<(ActionId, Span)> {
        self.resumed.as_ref()?.rests.get(&action).copied()
    }

    /// This model for a residual `problem`. Each rest is pinned to its real times, nothing else starts before the
    /// present, and each lost agent has a break without an end.
    pub(crate) fn resumed<'r>(&self, problem: &'r Problem, resumed: Arc<Resumed>) -> TimeModel<'r> {
        let mut breaks = self.breaks.clone();
        for &agent in &resumed.lost {
            let gone = Break {
                from: resumed.now,
                to: None,
            };
            breaks[agent] = Break::merged([&breaks[agent][..], &[gone]].concat());
        }
        TimeModel {
            problem,
            capacities: self.capacities.clone(),
            table: self.table.clone(),
            uses_costs: self.uses_costs,
            windows: self.windows.clone(),
            breaks,
            has_windows: true,
            has_due_dates: self.has_due_dates,
            resumed: Some(resumed),
        }
    }

    /// The breaks of an object, which ascend and do not touch. No action that has the object as an argument overlaps
    /// one, whether the object is an agent or not.
    pub fn breaks_of(&self, object: ObjectId) -> &[Break] {
        &self.breaks[object]
    }

    /// Whether there is any window or break. Timed literals do not count.
    pub fn has_windows(&self) -> bool {
        self.has_windows
    }

    /// Whether a row of the table of windows names a compound task.
    pub fn has_windows_of_tasks(&self) -> bool {
        self.windows.names_tasks()
    }

    pub fn has_due_dates(&self) -> bool {
        self.has_due_dates
    }

    /// Whether durations come from anywhere, so that actions need not take 1.
    pub fn has_durations(&self) -> bool {
        self.table.is_some() || self.uses_costs || self.problem.is_durative()
    }

    /// Whether it matters when actions run: there are windows, breaks or timed literals.
    pub fn binds_to_clock(&self) -> bool {
        self.has_windows() || !self.problem.timed_literals.is_empty()
    }

    /// Each object that has a capacity, with that capacity.
    pub fn capacities(&self) -> impl Iterator<Item = (ObjectId, u32)> {
        let all = self.capacities.iter_enumerated();
        all.filter_map(|(object, &capacity)| Some((object, capacity?)))
    }

    /// The objects among an action's arguments that have a capacity, each once.
    pub fn capacities_among(&self, args: &[ObjectId]) -> impl Iterator<Item = (ObjectId, u32)> {
        args.iter().enumerate().filter_map(|(place, &arg)| {
            let capacity = self.capacities[arg].filter(|_| !args[..place].contains(&arg))?;
            Some((arg, capacity))
        })
    }

    /// The duration of an action of a verified plan.
    fn duration_in_plan(&self, step: &PlanAction) -> Result<Time, Diagnostic> {
        let varies = self.problem[step.action].has_varying_duration;
        let of_domain = |instance: &Instance| match step.duration {
            Some(verified) if varies => Ok(verified),
            printed => instance.duration(printed),
        };
        let initial = |fluent: &Fluent| fluent.initial_value(self.problem);
        self.choose_duration(step.action, &step.args, &initial, of_domain)
    }

    /// The duration of `action` with these arguments, in a `state` that gives each fluent its value.
    ///
    /// # Errors
    /// If the action has no duration, two, or one that cannot be.
    pub fn duration(
        &self,
        action: ActionId,
        args: &[ObjectId],
        state: &dyn Fn(&Fluent) -> Option<Number>,
    ) -> Result<Time, Diagnostic> {
        self.choose_duration(action, args, state, |instance| instance.duration(None))
    }

    /// Takes the duration from the first source that has one. `of_domain` works out the domain's.
    fn choose_duration(
        &self,
        action: ActionId,
        args: &[ObjectId],
        state: &dyn Fn(&Fluent) -> Option<Number>,
        of_domain: impl FnOnce(&Instance) -> Result<Time, Diagnostic>,
    ) -> Result<Time, Diagnostic> {
        let problem = self.problem;
        let instance = Instance {
            problem,
            action,
            args,
            state,
        };
        if let Some((_, span)) = self.rest(action) {
            return Ok(span.duration);
        } else if problem[action].has_varying_duration && problem[action].reads_duration() {
            return of_domain(&instance);
        } else if let Some(table) = &self.table
            && let Some(duration) = table.duration(problem, action, args)?
        {
            return Ok(duration);
        }
        match self.table {
            _ if self.uses_costs => instance.cost(),
            _ if problem.is_durative() => of_domain(&instance),
            None => Ok(Time::ONE),
            Some(_) => {
                let name = &problem[action].name;
                let subject = quote(&problem.spell(name, args));
                let finding = Diagnostic::new(format!("the action {subject} has no duration"));
                Err(finding.hint(format!(
                    "add a row for {} to the table, or one for `*`, which stands for all others",
                    quote(name)
                )))
            }
        }
    }

    /// The windows and breaks of the tasks and actions of `plan`.
    pub fn windows_of(&self, plan: &Plan) -> PlanWindows {
        let window = |symbol, args: &[ObjectId]| self.stated_window(symbol, args);
        let mut found = PlanWindows::new(self.problem, plan, window, &self.breaks);
        found.has_due_dates = self.has_due_dates;
        let Some(resumed) = &self.resumed else {
            return found;
        };
        let model = self.problem.in_form(plan.form);
        for (step, own) in plan.actions.iter().zip(&mut found.actions) {
            // A running action stands even if it began too early, or ends too late or in a break.
            if let Some((_, span)) = self.rest(step.action) {
                (own.release, own.deadline, own.breaks) = (span.start, Some(span.end()), [].into());
            } else if model[step.action].role == Role::Whole {
                own.release = own.release.max(resumed.now);
            }
        }
        found
    }

    /// The durations, the agents and the windows of all actions of `plan`, which must be verified.
    ///
    /// # Errors
    /// If an action has no duration, or two. For each declared action, only the first such instance
    /// is named.
    pub fn timing(&self, plan: &Plan) -> Result<Timing, Error> {
        let mut timing = Timing {
            durations: IdVec::with_capacity(plan.actions.len()),
            agents: Lists::default(),
            shared: Vec::new(),
            windows: self.has_windows.then(|| self.windows_of(plan).into()),
        };
        let mut shared = BTreeMap::<_, Vec<_>>::new();
        let (mut reported, mut findings) = (Vec::new(), Vec::new());
        let model = self.problem.in_form(plan.form);
        for (index, step) in plan.actions.iter_enumerated() {
            // The course of a split action takes its time and its agents, and the other events take none.
            let action = match model[step.action].role {
                Role::Whole => step,
                Role::During(action) => &PlanAction {
                    action,
                    ..step.clone()
                },
                Role::Start(_) | Role::End(_) | Role::Literals(_) => {
                    timing.agents.push([]);
                    timing.durations.push(Time::ZERO);
                    continue;
                }
            };
            let limited = || self.capacities_among(&action.args);
            let agents = limited().filter(|&(_, capacity)| capacity == 1);
            timing.agents.push(agents.map(|(agent, _)| agent));
            for object in limited().filter(|&(_, capacity)| capacity > 1) {
                shared.entry(object).or_default().push(index);
            }
            if reported.contains(&action.action) || findings.len() == MAX_ERRORS {
                continue;
            }
            match self.duration_in_plan(action) {
                Ok(duration) => timing.durations.push(duration),
                Err(finding) => {
                    reported.push(action.action);
                    findings.push(finding);
                }
            }
        }
        for ((object, capacity), users) in shared {
            let name = self.problem[object].name.clone();
            timing.shared.push(SharedObject {
                name,
                capacity,
                users,
            });
        }
        if findings.is_empty() {
            Ok(timing)
        } else {
            Err(Error::new(ErrorKind::Input, findings))
        }
    }
}
