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

/// Matching is NP-hard. Every search gets the first number of moves before any gets the second.
const BASE_MOVES: [usize; 2] = [50_000, 5_000_000];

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
    /// Like `First`, with the opposite rules of thumb: what misleads one often suits the other.
    Contrary,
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
    let searches = [Strategy::First, Strategy::Latest, Strategy::Contrary];
    let mut attempts = BASE_MOVES
        .map(|moves| searches.map(|search| (search, moves)))
        .concat();
    let place_of_listed = if prefer_listed { 0 } else { attempts.len() };
    attempts.insert(place_of_listed, (Strategy::Listed, BASE_MOVES[0]));
    let shapes: Vec<_> = (0..=tree.problem.methods.len())
        .map(|_| OnceCell::new())
        .collect();
    let (mut hard_task, mut is_out_of_moves) = (tree.root(), false);
    for attempt in attempts {
        // `Latest` makes all the moves that `First` does, and more.
        if std::mem::take(&mut is_out_of_moves) && attempt.0 == Strategy::Latest {
            continue;
        }
        let mut placer = Placer::new(evaluator, tree, &shapes, attempt);
        match placer.run() {
            Ok(()) => return Ok(placer.placed),
            Err(Stop::Misfit(_)) if placer.has_settled_early => {}
            Err(Stop::Misfit(misfit)) => return Err(explain::misfit(evaluator, tree, &misfit)),
            Err(Stop::OutOfMoves(task)) => (hard_task, is_out_of_moves) = (task, true),
            Err(Stop::PastLimit(error)) => return Err(error),
        }
    }
    let message = format!(
        "{} has too many alike subtasks to match",
        tree.describe_method(hard_task)
    );
    let hint = "every way that was tried breaks an ordering or a precondition; if the plan is right, list the ids in the order of the method's subtasks";
    Err(tree
        .error(hard_task, message, hint)
        .with_kind(ErrorKind::Input))
}
