//! Matches every method and places its guard as late as it holds, inner before outer.
//!
//! A task is asked to fit below a *limit*: the position of whatever must follow it. It answers
//! with the position at which it begins. An explicit stack stands in for recursion, since
//! decompositions get as deep as plans get long.

mod matching;
mod placer;
mod search;
mod shape;

use std::cell::OnceCell;

use smallvec::SmallVec;

use self::placer::Placer;
use super::condition::Evaluator;
use super::explain::{self, Misfit};
use super::tree::Tree;
use crate::plan::Node;
use crate::steps::Literal;
use crate::{Error, ErrorKind};

/// Where something begins.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub position: u32,
    /// The position if guards are left aside.
    first_action: u32,
    /// The task whose guard makes `position` earlier than that.
    cause: u32,
}

impl Start {
    fn at(position: u32) -> Self {
        Self {
            position,
            first_action: position,
            cause: 0,
        }
    }

    fn earlier(self, other: Self) -> Self {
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
    fn is_early(self) -> bool {
        self.position < self.first_action
    }
}

/// A task whose method is matched.
#[derive(Clone, Default)]
pub(super) struct Placed {
    pub children: Vec<Node>,
    pub needs: SmallVec<[Literal; 4]>,
    pub start: Start,
    /// Where the guard would stand if its precondition always held.
    inner_start: u32,
}

/// Which of its matchings a task takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    /// The first that fits, in an order that does not depend on ids.
    First,
    /// The one that begins latest. That leaves most room for all else, so failure is final.
    Latest,
    /// The one that the plan lists, or else as `First`.
    Listed,
}

/// Why a strategy placed nothing.
enum Stop {
    Misfit(Box<Misfit>),
    /// The moves ran out at this task.
    OutOfMoves(u32),
    PastLimit(Error),
}

/// One entry for each task of the plan, then one for the root.
pub(super) fn place(
    evaluator: &mut Evaluator,
    tree: &Tree,
    prefer_listed: bool,
) -> Result<Vec<Placed>, Error> {
    let strategies = if prefer_listed {
        [Strategy::Listed, Strategy::First, Strategy::Latest]
    } else {
        [Strategy::First, Strategy::Latest, Strategy::Listed]
    };
    let shapes: Vec<_> = (0..=tree.problem.methods.len())
        .map(|_| OnceCell::new())
        .collect();
    let mut hard_task = None;
    for strategy in strategies {
        if strategy == Strategy::Latest && hard_task.is_some() {
            continue;
        }
        let mut placer = Placer::new(evaluator, tree, &shapes, strategy);
        match placer.run() {
            Ok(()) => return Ok(placer.placed),
            Err(Stop::Misfit(_)) if placer.has_settled_early => {}
            Err(Stop::Misfit(misfit)) => return Err(explain::misfit(evaluator, tree, &misfit)),
            // The listed order may fail for a reason that the other strategies do not meet.
            Err(Stop::OutOfMoves(_)) if strategy == Strategy::Listed => {}
            Err(Stop::OutOfMoves(task)) => hard_task = Some(task),
            Err(Stop::PastLimit(error)) => return Err(error),
        }
    }
    let task = hard_task.unwrap_or(tree.root());
    let message = format!(
        "{} has too many alike subtasks to match",
        tree.describe_method(task)
    );
    let hint = "every way that was tried breaks an ordering or a precondition; if the plan is right, list the ids in the order of the method's subtasks";
    Err(tree.error(task, message, hint).with_kind(ErrorKind::Input))
}
