//! Sets a dispatcher up with all that a solution says of its actions, its tasks and its past.

use std::collections::HashMap;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::time::{Break, TaskTimes, Time, Window};
use htnflex_deorder::{Dispatcher, Planned, WatchedTask};
use htnflex_views::stored::{NodeId, Order, Phase};

use crate::solution::Solution;

impl Solution {
    /// Begins an execution of the order. With a schedule, the most urgent ready action comes first. For a repaired
    /// solution it goes on from the repair: what had ended is finished, and what was running still runs.
    ///
    /// If the solution [needs its times](Self::needs_times), the dispatcher works only by the calls that take the
    /// time. It runs neither split actions nor a plan without a stage that holds only at its own times.
    #[expect(clippy::missing_panics_doc, reason = "it cannot")]
    pub fn dispatcher(&self) -> Dispatcher {
        const CHECKED: &str = "an order is checked when it is proved or loaded";
        let order = self.order_or_sequence().expect(CHECKED);
        let mut ids: Vec<u64> = self.actions().iter().map(|it| it.id).collect();
        let rows = self.schedule().into_iter().flatten();
        let rows: HashMap<_, _> = rows.map(|row| (row.id, row)).collect();
        ids.sort_by_key(|id| rows.get(id).map(|row| row.start + row.slack));

        let (tasks, nearest_task) = watched_tasks(&order);
        let now = self.repair().map_or(Time::ZERO, |repair| repair.now);
        let planned = |&id: &u64| {
            let action = order.tree.action_index(id).expect(CHECKED);
            let row = rows.get(&id);
            let durations = order.tree.plan.durations.as_ref();
            let stated = durations.and_then(|all| all.get(action.0 as usize).copied());
            let args = order.tree.action(action).args.iter();
            let breaks = args.flat_map(|agent| order.breaks_of(agent)).copied();
            Planned {
                not_before: row
                    .and_then(|row| row.not_before)
                    .map_or(now, |own| own.max(now)),
                not_after: row.and_then(|row| row.not_after),
                duration: row.map(|row| row.duration).or(stated).unwrap_or(Time::ONE),
                breaks: Break::merged(breaks.collect()),
                task: nearest_task[NodeId(action.0)],
            }
        };
        let mut dispatcher =
            (Dispatcher::new(ids, self.edges()).expect(CHECKED)).with_plan(planned, tasks);
        for action in order.tree.actions() {
            let phase = order.phase(action);
            if let Some(row) = order.row(action).filter(|_| phase != Phase::Coming) {
                dispatcher.resume(row.id, row.start, phase == Phase::Running);
            }
        }
        if self.is_bound_to_times() {
            dispatcher.unsupported()
        } else if self.needs_times() {
            dispatcher.timed()
        } else {
            dispatcher
        }
    }
}

/// The top-level tasks and all that has a window, each before what is below it. For each node of the tree, it also
/// returns the index of the nearest of them at or above it.
fn watched_tasks(order: &Order) -> (Vec<WatchedTask>, IdVec<NodeId, Option<usize>>) {
    let tree = &order.tree;
    let mut windows: HashMap<_, _> = tree
        .top_tasks()
        .map(|node| (node, Window::default()))
        .collect();
    let with_windows = order.stage.tasks.iter();
    windows.extend(with_windows.filter_map(|task| Some((tree.node(task.id)?, task.window))));
    let (mut tasks, mut nearest) = (Vec::new(), id_vec![None; tree.node_count()]);
    for node in tree.downwards() {
        if let Some(&window) = windows.get(&node) {
            let mut times = TaskTimes::default();
            ((times.id, times.task), times.window) = (tree.id_and_text(node), window);
            let parent = nearest[node].replace(tasks.len());
            tasks.push(WatchedTask { times, parent });
        }
        for &child in tree.children(node) {
            nearest[child] = nearest[node];
        }
    }
    (tasks, nearest)
}
