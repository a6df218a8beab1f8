//! What a repaired result says of each action: whether it has begun, and what the repair did with it.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::result::{Repair, Stage};
use htnflex_store::status::Failure;
use serde::Serialize;

use super::order::Order;
use super::timeline::denoised;
use super::tree::Tree;
use super::words::damaged;

/// How far an action had come at the time of the repair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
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
}
