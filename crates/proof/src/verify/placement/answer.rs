//! What a task is asked, and what it answers.

use htnflex_base::Error;
use htnflex_base::ids::IdVec;
use htnflex_hddl::plan::{Children, Node, PlanTaskId};
use smallvec::SmallVec;

use crate::steps::Literal;
use crate::verify::explain::Misfit;

/// One entry for each task of the plan, then one for the root.
pub(crate) type Placement = IdVec<PlanTaskId, Placed>;

/// Where something begins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Start {
    pub position: u32,
    /// The position if guards are left aside.
    pub first_action: u32,
    /// The task whose guard makes `position` earlier than that.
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

    /// Some guard holds only further back, which another matching might avoid.
    pub fn is_early(self) -> bool {
        self.position < self.first_action
    }
}

/// A task whose method is matched.
#[derive(Clone, Default)]
pub(crate) struct Placed {
    pub children: Children,
    pub needs: SmallVec<[Literal; 4]>,
    pub start: Start,
    /// Where the guard would stand if its precondition always held.
    pub inner_start: u32,
}

/// Which of its matchings a task takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// The first that fits, in an order that does not depend on ids.
    First,
    /// Like `First`, with the opposite rules of thumb: what misleads one often suits the other.
    Contrary,
    /// The one that begins latest. That leaves most room for all else, so failure is final.
    Latest,
    /// The one that the plan lists, or else as `First`.
    Listed,
}

/// Why a strategy placed nothing.
pub(super) enum Stop {
    Misfit(Box<Misfit>),
    /// The moves ran out at this task.
    OutOfMoves(PlanTaskId),
    PastLimit(Error),
}

#[derive(Clone, Copy)]
pub(super) struct Question {
    pub task: PlanTaskId,
    pub limit: u32,
}

/// A slot's child, what it was asked and where it begins.
#[derive(Clone, Copy)]
pub(super) struct Filling {
    pub child: Node,
    pub limit: u32,
    pub start: Start,
}

pub(super) enum Fit {
    Fits(Filling),
    /// The child has to answer this first.
    Ask(Question),
    Fails(Misfit),
}

pub(super) enum Progress {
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
