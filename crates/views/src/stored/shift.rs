//! What the tables of windows and breaks mean for the single actions of a stage.

use std::collections::HashMap;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::{Break, Time, Window};
use htnflex_store::result::Document;

use super::events::{Moment, Precedence, Source};
use super::order::Order;
use super::past::Phase;
use super::tree::NodeId;

/// The breaks of each agent, in ascending order. Rows of the table that touch or overlap are joined.
pub(super) fn breaks(document: &Document) -> HashMap<&str, Vec<Break>> {
    let mut breaks: HashMap<_, Vec<Break>> = HashMap::new();
    for row in &document.breaks {
        breaks.entry(row.agent.as_str()).or_default().push(row.time);
    }
    let merged = |(agent, own)| (agent, Break::merged(own));
    breaks.into_iter().map(merged).collect()
}

impl Order<'_> {
    /// The breaks of an agent, in ascending order.
    pub fn breaks_of(&self, agent: &str) -> &[Break] {
        self.breaks.get(agent).map_or(&[], Vec::as_slice)
    }

    /// The times that the stage's windows and breaks set for its actions. An action lies between its release
    /// and its deadline, and between the two breaks of each of its agents that the schedule puts it between.
    /// After a repair, nothing starts before that, and what has started has no limit but its real start.
    pub fn limits(&self) -> Vec<Precedence> {
        let releases = self.strictest(|window| window.release, Time::max);
        let deadlines = self.strictest(|window| window.deadline, Time::min);
        let mut limits = Vec::new();
        for action in self.tree.actions() {
            let Some(row) = self.row(action) else { break };
            if self.phase(action) != Phase::Coming {
                limits.push(not_before(action, (row.start, Source::Repair)));
                continue;
            }
            let node = NodeId(action.0);
            let as_limit = |(time, task)| (time, Source::Window(task));
            limits.extend(
                releases[node]
                    .map(as_limit)
                    .map(|it| not_before(action, it)),
            );
            limits.extend(
                deadlines[node]
                    .map(as_limit)
                    .map(|it| not_after(action, it)),
            );
            for (argument, agent) in self.tree.action(action).args.iter().enumerate() {
                let own = self.breaks_of(agent);
                let (past, coming) = own.split_at(own.partition_point(|it| it.from < row.start));
                let source = |&time| Source::Break { argument, time };
                let back = past.last().and_then(|it| Some((it.to?, source(it))));
                limits.extend(back.map(|it| not_before(action, it)));
                limits.extend(
                    coming
                        .first()
                        .map(|it| not_after(action, (it.from, source(it)))),
                );
            }
            limits.extend(
                self.repair()
                    .map(|it| not_before(action, (it.now, Source::Repair))),
            );
        }
        limits
    }

    /// For each node, the strictest time that its own window and those of the tasks above it give, with the
    /// index of that window in the stage's `tasks`.
    fn strictest(
        &self,
        time_of: impl Fn(&Window) -> Option<Time>,
        stricter: impl Fn(Time, Time) -> Time,
    ) -> IdVec<NodeId, Option<(Time, usize)>> {
        let mut times = id_vec![None; self.tree.node_count()];
        for (index, task) in self.stage.tasks.iter().enumerate() {
            if let Some(node) = self.tree.node(task.id) {
                times[node] = time_of(&task.window).map(|time| (time, index));
            }
        }
        for node in self.tree.downwards() {
            let Some((inherited, index)) = times[node] else {
                continue;
            };
            for &child in self.tree.children(node) {
                if times[child].is_none_or(|(own, _)| stricter(own, inherited) == inherited) {
                    times[child] = Some((inherited, index));
                }
            }
        }
        times
    }
}

fn not_before(action: PlanActionId, (time, source): (Time, Source)) -> Precedence {
    Precedence {
        earlier: Moment::Clock(time),
        later: Moment::Start(action),
        source,
    }
}

fn not_after(action: PlanActionId, (time, source): (Time, Source)) -> Precedence {
    Precedence {
        earlier: Moment::End(action),
        later: Moment::Clock(time),
        source,
    }
}
