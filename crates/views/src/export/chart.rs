//! A Gantt chart as the page's script reads it. `page/model.js` describes these types from the script's side.

use std::collections::BTreeMap;

use htnflex_base::time::{Break, Time, Window};
use serde::Serialize;

use super::layout::Gantt;
use crate::stored::{self, Lane, Order, shown};

/// The chart lies on the page's grid, where a column is a unit of time and a row is a lane.
#[derive(Serialize)]
pub struct Chart {
    /// When each action starts.
    column: Vec<Time>,
    /// How long each action lasts.
    span: Vec<Time>,
    slack: Vec<Time>,
    /// Each action's first lane.
    row: Vec<usize>,
    /// An action that involves several agents or resources is drawn in a lane of each. These are the
    /// further pairs of an action and a lane.
    copies: Vec<(u32, usize)>,
    columns: Time,
    makespan: Time,
    lanes: Vec<String>,
    /// The breaks of each lane's agent.
    breaks: Vec<Vec<Break>>,
    tasks: Vec<Task>,
    /// For the index of an action that waits for a release or a break, the sentence that says so.
    waits: BTreeMap<u32, String>,
    repair: Option<Repair>,
}

#[derive(Serialize)]
struct Repair {
    now: Time,
    /// The sentences on how far the plan has come.
    present: String,
    /// For each action, those of `done`, `running`, `added` and `abandoned` that hold.
    tags: Vec<Vec<&'static str>>,
    /// For each action, the sentences on its past or on what the repair did with it.
    notes: Vec<Option<String>>,
    /// For each lane, when its agent was lost.
    lost: Vec<Option<Time>>,
    changes: Vec<Change>,
}

#[derive(Serialize)]
struct Change {
    name: String,
    lane: Option<usize>,
    words: String,
    /// The id, name and arguments of each action that is no longer to be done.
    removed: Vec<String>,
}

impl Repair {
    fn new(order: &Order, lanes: &[Lane]) -> Option<Self> {
        let change = |change: stored::Change| Change {
            lane: (change.agent).and_then(|agent| {
                lanes
                    .iter()
                    .position(|it| it.object.as_deref() == Some(agent))
            }),
            words: change.in_words(order),
            removed: (change.removed.iter())
                .map(|it| shown(&format!("{} {it}", it.id)))
                .collect(),
            name: change.name,
        };
        Some(Self {
            now: order.repair()?.now,
            present: order.present_in_words()?,
            tags: order
                .tree
                .actions()
                .map(|it| order.mark(it).tags())
                .collect(),
            notes: order
                .tree
                .actions()
                .map(|it| order.mark_in_words(it))
                .collect(),
            lost: lanes.iter().map(|lane| lane.lost_since).collect(),
            changes: order.changes().into_iter().map(change).collect(),
        })
    }
}

#[derive(Serialize)]
struct Task {
    node: u32,
    /// Its place among the rows of tasks.
    row: usize,
    start: Time,
    end: Time,
    extent: (Time, Time),
    until: Time,
    lateness: Time,
    names: Vec<String>,
    #[serde(flatten)]
    window: Window,
}

impl Chart {
    pub fn new(order: &Order, gantt: Gantt) -> Self {
        let timeline = &gantt.timeline;
        let (mut row, mut copies) = (vec![None; timeline.start.len()], Vec::new());
        for (index, lane) in gantt.lanes.iter().enumerate() {
            for action in &lane.actions {
                if *row[action.index()].get_or_insert(index) != index {
                    copies.push((action.0, index));
                }
            }
        }
        let mut tasks = Vec::new();
        for (row, bars) in gantt
            .task_rows((Time::ZERO, gantt.horizon))
            .into_iter()
            .enumerate()
        {
            tasks.extend(bars.into_iter().map(|bar| Task {
                node: bar.span.node.0,
                row,
                start: bar.start,
                end: bar.end,
                until: bar.until,
                lateness: bar.span.lateness(),
                names: bar.names.clone(),
                extent: bar.extent,
                window: bar.span.window,
            }));
        }
        let waits = order.tree.actions().filter_map(|action| {
            Some((action.0, order.reason_for(timeline.wait_for_limit(action)?)))
        });
        Self {
            waits: waits.collect(),
            repair: Repair::new(order, &gantt.lanes),
            row: row.into_iter().flatten().collect(),
            copies,
            columns: gantt.horizon,
            makespan: timeline.makespan,
            breaks: gantt.lanes.iter().map(|it| it.breaks.clone()).collect(),
            lanes: gantt.lanes.into_iter().map(|it| it.name).collect(),
            tasks,
            column: gantt.timeline.start.raw,
            span: gantt.timeline.duration.raw,
            slack: gantt.timeline.slack.raw,
        }
    }
}
