//! What a repaired result says of each action: whether it has begun, and what the repair did with it.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::result::{Repair, Stage};
use htnflex_store::status::Failure;

use super::order::Order;
use super::timeline::denoised;
use super::tree::Tree;
use super::words::{damaged, grouped};

/// How far an action had come at the time of the repair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    Done,
    Running,
    #[default]
    Coming,
}

/// What the repair says of one action.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub phase: Phase,
    pub is_added: bool,
    pub is_abandoned: bool,
    /// The start that it had before the repair, if that was another one.
    pub moved_from: Option<Time>,
}

impl Mark {
    /// Those of `done`, `running`, `added` and `abandoned` that hold.
    pub fn tags(self) -> Vec<&'static str> {
        let tags = [
            (self.phase == Phase::Done, "done"),
            (self.phase == Phase::Running, "running"),
            (self.is_added, "added"),
            (self.is_abandoned, "abandoned"),
        ];
        tags.into_iter()
            .filter_map(|(holds, tag)| holds.then_some(tag))
            .collect()
    }
}

/// The mark of each action of a repaired `stage`, whose schedule has a row for each.
pub(super) fn marks(
    repair: &Repair,
    stage: &Stage,
    tree: &Tree,
) -> Result<IdVec<PlanActionId, Mark>, Failure> {
    let action = |id: u64| {
        let unknown = || damaged(format_args!("its repair names {id}, which is no action"));
        tree.action_index(id).ok_or_else(unknown)
    };
    let mut marks: IdVec<PlanActionId, _> = id_vec![Mark::default(); tree.plan.actions.len()];
    let rows = stage.schedule.as_deref().unwrap_or_default();
    for &id in &repair.started {
        let action = action(id)?;
        let end = rows
            .get(action.0 as usize)
            .map(|row| row.start + row.duration);
        let is_running = end.is_some_and(|end| denoised(end - repair.now) > Time::ZERO);
        marks[action].phase = if is_running {
            Phase::Running
        } else {
            Phase::Done
        };
    }
    for &id in &repair.added {
        marks[action(id)?].is_added = true;
    }
    for &id in &repair.abandoned {
        marks[action(id)?].is_abandoned = true;
    }
    for &(id, start) in &repair.moved {
        marks[action(id)?].moved_from = Some(start);
    }
    Ok(marks)
}

impl<'a> Order<'a> {
    pub fn repair(&self) -> Option<&'a Repair> {
        self.document.repair.as_ref()
    }

    /// Without a repair, every action is still to come.
    pub fn mark(&self, action: PlanActionId) -> Mark {
        self.marks.get(action).copied().unwrap_or_default()
    }

    pub fn phase(&self, action: PlanActionId) -> Phase {
        self.mark(action).phase
    }

    /// The time of the log that has reported `agent` lost, if one has.
    pub fn lost_since(&self, agent: &str) -> Option<Time> {
        let repair = self
            .repair()
            .filter(|it| it.lost.iter().any(|lost| lost == agent))?;
        // A log has the name as the user typed it.
        let is_agent = |typed: &String| typed.to_lowercase() == agent.to_lowercase();
        let log = repair.logs.iter().find(|log| log.lost.iter().any(is_agent));
        Some(log.map_or(repair.now, |log| log.now))
    }

    /// The sentences that say when the repair was made, and how far the plan had come by then.
    pub fn present_in_words(&self) -> Option<String> {
        let repair = self.repair()?;
        let count = |phase| self.marks.iter().filter(|it| it.phase == phase).count();
        let mut text = format!(
            "Repaired at {}, with {} done, {} running and {} to come.",
            self.clock.show(repair.now),
            grouped(count(Phase::Done) as u64, "action"),
            count(Phase::Running),
            count(Phase::Coming),
        );
        text.extend((!repair.abandoned.is_empty()).then(|| {
            format!(
                " Of those that have started, {} abandoned.",
                match repair.abandoned.len() {
                    1 => "1 is".to_owned(),
                    count => format!("{count} are"),
                }
            )
        }));
        Some(text)
    }

    /// The sentences on what the repair says of `action`, if it says anything.
    pub fn mark_in_words(&self, action: PlanActionId) -> Option<String> {
        let (mark, id) = (self.mark(action), self.tree.action(action).id);
        let (row, show) = (self.row(action)?, |time| self.clock.show(time));
        let (start, end) = (show(row.start), show(denoised(row.start + row.duration)));
        let mut text = match (mark.phase, mark.moved_from) {
            (Phase::Done, _) => format!("Action {id} is done: it ran from {start} to {end}."),
            (Phase::Running, _) => {
                format!("Action {id} has been running since {start}, and should end at {end}.")
            }
            (Phase::Coming, _) if mark.is_added => format!("The repair has added action {id}."),
            (Phase::Coming, Some(old)) => format!(
                "The repair has moved action {id} from {} to {start}.",
                show(old)
            ),
            (Phase::Coming, None) => return None,
        };
        if mark.is_abandoned {
            text += " It is abandoned: its task was cancelled, or is done again.";
        }
        Some(text)
    }
}
