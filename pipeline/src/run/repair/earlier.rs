//! Opens a result whose plan is under way.

use std::collections::{BTreeSet, HashMap};

use htnflex_base::text::Source;
use htnflex_base::time::Time;
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{Plan, Span};
use htnflex_hddl::read;
use htnflex_hddl::underway::History;
use htnflex_proof::verify;
use htnflex_store::result::{self, Document, Log, Repair};
use htnflex_store::status::Failure;
use htnflex_views::stored::{Order, Timeline, damaged};

use crate::run::recheck::is_listed;

/// One stage of a result, with its plan in terms of the present problem.
pub struct Earlier<'a> {
    pub document: &'a Document,
    pub order: Order<'a>,
    /// It has the actions in the order of their starts, and their planned `times`.
    pub plan: Plan,
}

impl<'a> Earlier<'a> {
    /// The stage with this index, or with `None` the sequence.
    pub fn open(
        problem: &Problem,
        document: &'a Document,
        stage: Option<usize>,
    ) -> Result<Self, Failure> {
        let order = Order::new(document, stage)?;
        let stored = order.tree.plan;
        let source = Source::new("the result's plan", stored.text.as_str());
        let listed = read::plan(problem, &source)?;
        let mut pairs = listed.actions.iter().zip(&stored.actions);
        if listed.actions.len() != stored.actions.len()
            || !pairs.all(|(own, other)| is_listed(problem, own, other))
        {
            return Err(damaged("its plan's `actions` differ from its `text`"));
        } else if listed.roots.is_some() == problem.is_plain()
            || listed.tasks.len() != order.tree.tasks.len()
        {
            return Err(Failure::input(
                "the result has a decomposition if and only if its problem is hierarchical, and this one does not fit",
            ));
        }
        verify::check_methods(problem, &listed)?;
        let timeline = Timeline::regardless(&order)?;
        let mut plan = listed.whole(problem, &timeline.by_start(&order));
        for (index, step) in listed.actions.iter_enumerated() {
            let (start, duration) = (timeline.start[index], timeline.duration[index]);
            plan.times.insert(step.id, Span { start, duration });
        }
        for step in &mut plan.actions {
            (step.duration, step.line) = (
                stored
                    .durations
                    .as_ref()
                    .map(|_| plan.times[&step.id].duration),
                0,
            );
        }
        plan.tasks.iter_mut().for_each(|task| task.line = 0);
        Ok(Self {
            document,
            order,
            plan,
        })
    }

    pub fn stored_plan(&self) -> &'a result::Plan {
        self.order.tree.plan
    }

    pub fn repair(&self) -> Option<&'a Repair> {
        self.document.repair.as_ref()
    }

    pub fn logs(&self) -> &'a [Log] {
        self.repair().map_or(&[], |it| &it.logs)
    }

    /// Whether its times are a schedule that somebody may have been told to follow.
    pub fn has_schedule(&self) -> bool {
        self.order.stage.schedule.is_some()
    }

    /// The tasks whose method's precondition was to be met before an action that has started.
    pub fn passed_guards(&self, history: &History) -> BTreeSet<u64> {
        let has_started = |id: &u64| history.span(*id).is_some();
        let has_passed = |guard: &&result::Guard| {
            let mut times = guard
                .before_events
                .iter()
                .map(|&event| match event.action() {
                    Some(id) => history.span(id).map(|it| it.start),
                    None => self.plan.time_of(event),
                });
            guard.before.iter().any(has_started)
                || times.any(|time: Option<Time>| time.is_some_and(|it| it <= history.now))
        };
        let guards = self.order.stage.guards.iter().filter(has_passed);
        let known = self.repair().into_iter().flat_map(|it| &it.begun_tasks);
        guards.map(|it| it.task).chain(known.copied()).collect()
    }

    /// The actions that each action has an edge from.
    pub fn predecessors(&self) -> HashMap<u64, Vec<u64>> {
        let mut found = HashMap::<_, Vec<_>>::new();
        for &(before, after) in &self.order.stage.edges {
            found.entry(after).or_default().push(before);
        }
        found
    }

    /// An id above all that this result and those before it have used.
    pub fn next_id(&self) -> u64 {
        let of_tasks = self.plan.tasks.iter().map(|it| it.id);
        let last = self.plan.times.keys().copied().chain(of_tasks).max();
        last.map_or(0, |it| it.saturating_add(1))
            .max(self.repair().map_or(0, |it| it.next_id))
    }
}
