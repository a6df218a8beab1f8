//! When whole tasks run, for the table of tasks and for their bars in a Gantt chart.

use std::collections::BTreeMap;

use htnflex_base::time::{Time, Window};
use htnflex_store::status::Failure;

use super::order::Order;
use super::timeline::{Timeline, denoised};
use super::tree::NodeId;
use super::words::damaged;

/// A task or an action with its window, which may be empty.
pub struct TaskSpan {
    pub node: NodeId,
    pub window: Window,
    /// When its first action starts and its last one ends. It is `None` for a task without actions.
    pub run: Option<(Time, Time)>,
}

impl TaskSpan {
    /// All that has a window in the stage, and `others` too, sorted by start.
    pub fn all(
        order: &Order,
        timeline: &Timeline,
        others: impl Iterator<Item = NodeId>,
    ) -> Result<Vec<Self>, Failure> {
        let mut windows: BTreeMap<_, _> = others.map(|node| (node, Window::default())).collect();
        for task in &order.stage.tasks {
            let node = order
                .tree
                .node(task.id)
                .ok_or_else(|| damaged(format_args!("{} has a window, but is no task", task.id)))?;
            windows.insert(node, task.window);
        }
        let runs = order.tree.upwards(
            |action| (timeline.start[action], timeline.end(action)),
            |(start, end), (other_start, other_end)| (start.min(other_start), end.max(other_end)),
        );
        let span = |(node, window)| Self {
            node,
            window,
            run: runs[node],
        };
        let mut spans: Vec<_> = windows.into_iter().map(span).collect();
        spans.sort_by_key(|span| span.run);
        Ok(spans)
    }

    /// How long after its due date it ends, or 0.
    pub fn lateness(&self) -> Time {
        let end = self.run.map_or(Time::ZERO, |(_, end)| end);
        denoised(self.window.lateness(end))
    }
}
