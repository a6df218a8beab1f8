//! Matches each task's children to the subtasks of its method, and places the method's guard as
//! late as its precondition holds.
//!
//! A plan may list a task's children in any order, and a method may have several equal subtasks. So
//! finding a matching that keeps all orderings and preconditions takes a search.
//!
//! The plan is worked through from its end. A task is asked to fit before a *limit*, which is the
//! position of whatever must follow it. It asks its children in turn, and answers with the position
//! at which it begins. `walk` drives these questions, and `placer` checks each answer. `search`
//! backtracks over the matchings of one task, which `matching` enumerates with the help of `shape`.

mod answer;
mod matching;
mod placer;
mod search;
mod shape;
mod walk;

use htnflex_base::Error;

pub(super) use self::answer::{Placed, Placement};
use self::answer::{Stop, Strategy};
use self::placer::Placer;
pub(super) use self::shape::{Shape, Slot};
use super::condition::Evaluator;
use super::explain;
use super::tree::Tree;

/// Matching is NP-hard, so its moves are bounded. Each strategy gets the first number of moves
/// before any gets the second.
const BASE_MOVES: [usize; 2] = [50_000, 5_000_000];

/// Tries one strategy after the other until one matches all tasks, or proves that none can. With
/// `prefer_listed`, the children are first tried in the order that the plan lists.
pub(super) fn place(
    evaluator: &mut Evaluator,
    tree: &Tree,
    prefer_listed: bool,
) -> Result<Placement, Error> {
    let searches = [Strategy::First, Strategy::Latest, Strategy::Contrary];
    let mut attempts = BASE_MOVES
        .map(|moves| searches.map(|search| (search, moves)))
        .concat();
    let place_of_listed = if prefer_listed { 0 } else { attempts.len() };
    attempts.insert(place_of_listed, (Strategy::Listed, BASE_MOVES[0]));
    let (mut hard_task, mut is_out_of_moves) = (tree.root(), false);
    for attempt in attempts {
        // `Latest` makes all the moves that `First` does, and more.
        if std::mem::take(&mut is_out_of_moves) && attempt.0 == Strategy::Latest {
            continue;
        }
        let mut placer = Placer::new(evaluator, tree, attempt);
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
    Err(tree.error(hard_task, message, hint).past_limit())
}
