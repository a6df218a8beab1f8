//! Matches every method and places its guard as late as it holds, inner before outer.
//!
//! A task is asked to fit below a *limit*: the position of whatever must follow it. It answers
//! with the position at which it begins. An explicit stack stands in for recursion, since
//! decompositions get as deep as plans get long.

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
use self::shape::Shapes;
use super::condition::Evaluator;
use super::explain;
use super::tree::Tree;

/// Matching is NP-hard. Every search gets the first number of moves before any gets the second.
const BASE_MOVES: [usize; 2] = [50_000, 5_000_000];

pub(super) fn place(
    evaluator: &mut Evaluator,
    tree: &Tree,
    prefer_listed: bool,
) -> Result<Placement, Error> {
    let shapes = Shapes::new(tree);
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
    Err(tree.error(hard_task, message, hint).past_limit())
}
