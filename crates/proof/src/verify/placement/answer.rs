//! The questions that a task is asked while the decomposition is matched, and the answers that it
//! gives.

use htnflex_base::Error;
use htnflex_base::ids::IdVec;
use htnflex_hddl::plan::{Children, Node, PlanTaskId};
use smallvec::SmallVec;

use crate::steps::Literal;
use crate::verify::comparison::Reading;
use crate::verify::explain::Misfit;

/// How each task of the plan is matched. The last entry is for the initial task network.
pub(crate) type Placement = IdVec<PlanTaskId, Placed>;

/// The position at which a task or an action begins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Start {
    /// The position of its first action or guard.
    pub position: u32,
    /// The position of its first action, whatever guards come before that.
    pub first_action: u32,
    /// The task whose guard makes `position` earlier than `first_action`.
    pub cause: PlanTaskId,
}

impl Start {
    pub fn at(position: u32) -> Self {
        Self {
            position,
            first_action: position,
            cause: PlanTaskId::default(),
        }
    }

    /// The start of both together.
    pub fn earlier(self, other: Self) -> Self {
        let first_action = self.first_action.min(other.first_action);
        let earlier = if other.position < self.position {
            other
        } else {
            self
        };
        Self {
            first_action,
            ..earlier
        }
    }

    /// Whether a guard stands before the first action because it holds only further back. Another
    /// matching might avoid that.
    pub fn is_early(self) -> bool {
        self.position < self.first_action
    }
}

/// A task whose method is matched.
#[derive(Clone, Default)]
pub(crate) struct Placed {
    /// The children, in the order of the method's subtasks.
    pub children: Children,
    /// The literals that make the method's precondition true at its guard.
    pub needs: SmallVec<[Literal; 4]>,
    /// The comparisons that do so.
    pub readings: Vec<Reading>,
    pub start: Start,
    /// Where the guard would stand if its precondition always held.
    pub inner_start: u32,
}

/// Which of its matchings each task takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// It takes the first that fits, in an order that does not depend on the plan's ids.
    First,
    /// It does the same with the opposite heuristics, since what misleads one often suits the
    /// other.
    Contrary,
    /// It takes the one that begins latest. That leaves most room for all else, so a failure is
    /// final.
    Latest,
    /// It takes the one that the plan lists if that fits, and else the first.
    Listed,
}

/// Why a strategy placed nothing.
pub(super) enum Stop {
    /// A task fits nowhere.
    Misfit(Box<Misfit>),
    /// The moves ran out at this task.
    OutOfMoves(PlanTaskId),
    /// A precondition took more work than is allowed.
    PastLimit(Error),
}

/// Can `task` be matched so that all of it comes before the position `limit`, and where does it
/// then begin?
#[derive(Clone, Copy)]
pub(super) struct Question {
    pub task: PlanTaskId,
    pub limit: u32,
}

/// The child that is given to a subtask, with the limit that it was asked for and where it begins.
#[derive(Clone, Copy)]
pub(super) struct Filling {
    pub child: Node,
    pub limit: u32,
    pub start: Start,
}

/// Whether a child fits before a limit.
pub(super) enum Fit {
    Fits(Filling),
    /// The child has to answer this first.
    Ask(Question),
    Fails(Misfit),
}

/// How far a task has come with its question.
pub(super) enum Progress {
    /// One of its children has to answer this first.
    Ask(Question),
    Placed(Placed),
    Failed(Box<Misfit>),
}

impl Filling {
    pub fn unchecked(child: Node) -> Self {
        Self {
            child,
            limit: 0,
            start: Start::default(),
        }
    }
}

/// Where the first of `fillings` begins, or `limit` if there are none.
pub(super) fn earliest<'f>(limit: u32, fillings: impl IntoIterator<Item = &'f Filling>) -> Start {
    let starts = fillings.into_iter().map(|filling| filling.start);
    starts.fold(Start::at(limit), Start::earlier)
}
