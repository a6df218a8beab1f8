//! Describes a whole shift as a result stores it: the past as it was, and the rest as it has been proved.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use htnflex_base::ids::IdVec;
use htnflex_base::order::{Consumer, Objective, Reason, StageKind, flex};
use htnflex_base::time::{PlanEvent, Time};
use htnflex_deorder::engine::ProvedOrder;
use htnflex_hddl::plan::{Plan, PlanActionId};
use htnflex_hddl::time::footprints;
use htnflex_hddl::write;
use htnflex_proof::prove::{tardiness, task_ends};
use htnflex_store::result::{self, Deferred, Resource, ScheduledAction, Stage};
use htnflex_views::stored::Graph;

use super::shift::{Remainder, Shift};
use crate::run::describe::{task_times, timed_literals};

impl Shift<'_> {
    /// The stored form of `whole`, given the proved `order` of its `remainder`. It is `None` if that moves a running
    /// action, or has an edge against the past.
    pub fn describe(
        &self,
        whole: &Plan,
        remainder: &Remainder,
        order: &Arc<ProvedOrder>,
    ) -> Option<(result::Plan, Stage)> {
        let Remainder { named, timing } = remainder;
        let rows = self.rows(whole, remainder, order)?;
        let indexes: HashMap<_, _> = whole
            .actions
            .iter()
            .map(|it| it.id)
            .zip(whole.actions.keys())
            .collect();
        let listed: Vec<_> = rows.iter().map(|row| indexes[&row.id]).collect();
        let whole = whole.whole(self.problem, &listed);

        let finished = rows
            .iter()
            .map(|row| row.id)
            .filter(|&id| self.history.is_finished(id));
        let plan = result::Plan {
            text: write::plan(self.problem, &whole),
            actions: whole
                .actions
                .iter()
                .map(|it| it.named(self.problem))
                .collect::<Vec<_>>()
                .into(),
            durations: Some(rows.iter().map(|row| row.duration).collect()),
            footprints: Some(footprints(self.problem, &whole)),
            resources: self.resources(named.resources(timing)),
            events: finished
                .map(PlanEvent::Action)
                .chain(named.events(timing))
                .collect(),
            timed_literals: timed_literals(self.problem),
            ..result::Plan::default()
        };

        let windows = self.time.windows_of(&whole);
        let ends: IdVec<PlanActionId, _> =
            rows.iter().map(|row| row.start + row.duration).collect();
        let task_ends = task_ends(&windows, &ends);
        let tardiness = tardiness(&windows, &task_ends);
        let objective = tardiness.map_or(Objective::Makespan, |_| Objective::Tardiness);
        let ordered = self.with_past_edges(&whole, named.edges(order));
        let places: HashMap<_, _> = rows.iter().map(|row| row.id).zip(ends.keys()).collect();
        let edges = ordered
            .edges
            .iter()
            .map(|(before, after)| (places[before], places[after]));
        let graph = Graph::new(rows.len() as u32, edges.collect())?;
        let orderings = graph.orderings();
        let stage = Stage {
            name: StageKind::Schedule.name().to_owned(),
            kind: StageKind::Schedule.name().to_owned(),
            objective: objective.name().to_owned(),
            orderings,
            critical_path: graph.longest_chain().len() as u32,
            flex: flex(rows.len() as u64, orderings),
            overlap_safe: Some(order.is_overlap_safe()),
            makespan: Some(ends.iter().copied().max().unwrap_or_default()),
            tardiness,
            tasks: task_times(self.problem, &whole, &windows.tasks, &task_ends),
            guards: named.guards(order),
            choices: named.choices(order.outcome()),
            schedule: Some(rows),
            ..ordered
        };
        Some((plan, stage))
    }

    /// The rows of all actions, by their starts.
    fn rows(
        &self,
        whole: &Plan,
        remainder: &Remainder,
        order: &ProvedOrder,
    ) -> Option<Vec<ScheduledAction>> {
        let (Remainder { named, timing }, times) = (remainder, order.times()?);
        let (running, waiting): (Vec<_>, Vec<_>) = named
            .schedule(timing, times, &times.sequence)
            .into_iter()
            .partition(|row| self.history.is_running(row.id));
        let mut rows = Vec::new();
        for (id, span) in whole
            .actions
            .iter()
            .filter_map(|it| Some((it.id, self.history.span(it.id)?)))
        {
            let mut row = ScheduledAction::default();
            (row.id, row.start, row.duration, row.not_before) =
                (id, span.start, span.duration, Some(span.start));
            let proved = running.iter().find(|it| it.id == id).copied();
            rows.push(Some(proved.unwrap_or(row)).filter(|it| it.start == span.start)?);
        }
        rows.extend(waiting);
        rows.sort_by_key(|row| row.start);
        Some(rows)
    }

    /// Adds to `stage` the earlier edges between started actions, as far as history has kept to them and their
    /// reasons still hold. No edge leads from a finished action to one that has not started: the present lies between.
    fn with_past_edges(&self, whole: &Plan, stage: Stage) -> Stage {
        let roots = whole.roots.iter().flatten();
        let mut ids: HashSet<u64> = roots
            .flat_map(|&root| whole.subtree(root))
            .map(|it| whole.id(it))
            .collect();
        ids.extend(
            whole
                .actions
                .iter()
                .map(|it| it.id)
                .filter(|_| whole.roots.is_none()),
        );
        let is_kept = |&(&(before, after), reason): &(&(u64, u64), &Reason)| {
            let consumer = reason.consumer.and_then(|it| match it {
                Consumer::Action(id) => Some(id),
                Consumer::Guard(_) | Consumer::Goal => None,
            });
            let spans = self.history.span(before).zip(self.history.span(after));
            spans.is_some_and(|(first, second)| first.end() <= second.start)
                && reason
                    .tasks()
                    .chain(consumer)
                    .chain([before, after])
                    .all(|id| ids.contains(&id))
        };
        let old = self
            .earlier
            .order
            .stage
            .edges
            .iter()
            .zip(self.earlier.order.reasons);
        let (mut edges, past): (Vec<_>, Vec<_>) = old
            .filter(is_kept)
            .map(|(&edge, reason)| (edge, reason.clone()))
            .unzip();
        edges.extend(stage.edges.iter());
        let (later, count) = (stage.reasons.clone(), edges.len());
        let reason = move |index: usize| {
            past.get(index)
                .unwrap_or_else(|| &later[index - past.len()])
                .clone()
        };
        Stage {
            edges: edges.into(),
            reasons: Deferred::new(count, reason),
            ..stage
        }
    }

    /// Adds what the finished actions have held to the resources of the remainder.
    fn resources(&self, mut later: Vec<Resource>) -> Vec<Resource> {
        let mut all = Vec::new();
        for old in &self.earlier.stored_plan().resources {
            let mut resource = old.clone();
            resource
                .uses
                .retain(|&(id, _)| self.history.is_finished(id));
            if let Some(index) = later.iter().position(|it| it.name == old.name) {
                let own = later.remove(index);
                resource.capacity = own.capacity;
                resource.uses.extend(own.uses);
            }
            all.extend(Some(resource).filter(|it| !it.uses.is_empty()));
        }
        all.extend(later);
        all
    }
}

/// The tardiness and the makespan of a schedule.
pub fn figures(stage: &Stage) -> (Time, Time) {
    (
        stage.tardiness.unwrap_or_default(),
        stage.makespan.unwrap_or_default(),
    )
}

/// The ids of the actions that are below no task, by their places in the plan.
pub fn abandoned(whole: &Plan) -> Vec<u64> {
    let Some(roots) = &whole.roots else {
        return Vec::new();
    };
    let placed: HashSet<_> = roots
        .iter()
        .flat_map(|&root| whole.subtree(root))
        .map(|it| whole.id(it))
        .collect();
    whole
        .actions
        .iter()
        .map(|it| it.id)
        .filter(|id| !placed.contains(id))
        .collect()
}
