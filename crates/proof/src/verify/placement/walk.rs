//! Walks down the decomposition and matches each task's children to the subtasks of its method.
//!
//! Each task is asked a *question*: can it end before a given position of the plan, and where does it
//! then begin? To answer, it asks its children, from the last subtask to the first. An explicit stack
//! stands in for recursion, since decompositions get as deep as plans get long.

use htnflex_hddl::plan::Children;

use super::answer::{Filling, Fit, Progress, Question, Stop, Strategy, earliest};
use super::placer::Placer;
use super::search::MatchingSearch;
use super::shape::{BySlot, Slot};

/// A task that is in the middle of answering its question.
enum Frame<'a> {
    Guess(Guess),
    Search(Box<MatchingSearch<'a>>),
}

/// A single matching that is checked before any search: the only possible one, or the one that the
/// plan lists.
struct Guess {
    /// For each subtask of the method, or *slot*, the child that is matched to it.
    fillings: BySlot<Filling>,
    /// The slots below this are still to be checked.
    unchecked: u32,
    is_only_one: bool,
}

impl<'a> Placer<'a, '_, '_> {
    /// Matches the initial task network, and with it all tasks.
    pub fn run(&mut self) -> Result<(), Stop> {
        let root = Question {
            task: self.tree.root(),
            limit: self.end(),
        };
        let mut stack = vec![(root, self.frame(root)?)];
        while let Some((question, frame)) = stack.last_mut() {
            let Question { task, limit } = *question;
            match self.advance(*question, frame)? {
                Progress::Ask(next) => {
                    stack.push((next, self.frame(next)?));
                    continue;
                }
                Progress::Placed(placed) => {
                    self.placed[task] = placed;
                    let memo = &mut self.memos[task];
                    (memo.placed_for, memo.fits_somewhere) = (Some(limit), true);
                }
                Progress::Failed(misfit) if limit == self.end() => {
                    return Err(Stop::Misfit(misfit));
                }
                Progress::Failed(misfit) => {
                    self.memos[task].fails_for = Some((limit, misfit));
                }
            }
            stack.pop();
        }
        Ok(())
    }

    /// Begins to answer `question`.
    fn frame(&mut self, question: Question) -> Result<Frame<'a>, Stop> {
        let (tree, task) = (self.tree, question.task);
        let children = tree.children(task);
        self.spend(task, 1 + children.len())?;
        self.memos[task].placed_for = None;
        let mut fillings: BySlot<_> = children.iter().copied().map(Filling::unchecked).collect();
        let is_only_one = tree.shape(task).arrange(tree, &mut fillings.raw);
        let is_listed =
            || self.strategy == Strategy::Listed && tree.full_scope(task, children).is_some();
        Ok(if is_only_one || is_listed() {
            Frame::Guess(Guess {
                unchecked: fillings.len() as u32,
                fillings,
                is_only_one,
            })
        } else {
            Frame::Search(Box::new(MatchingSearch::new(self, question)))
        })
    }

    fn advance(&mut self, question: Question, frame: &mut Frame<'a>) -> Result<Progress, Stop> {
        loop {
            match frame {
                Frame::Search(search) => return search.advance(self),
                Frame::Guess(guess) => match self.check_guess(question, guess)? {
                    Some(progress) => return Ok(progress),
                    // Where there is no other matching, the search finds the reason to give.
                    None => *frame = Frame::Search(Box::new(MatchingSearch::new(self, question))),
                },
            }
        }
    }

    /// Goes on checking the guess, from its last slot to its first. Returns `None` if it is wrong.
    fn check_guess(
        &mut self,
        question: Question,
        guess: &mut Guess,
    ) -> Result<Option<Progress>, Stop> {
        let shape = self.tree.shape(question.task);
        while let Some(slot) = guess.unchecked.checked_sub(1).map(Slot) {
            let limit = shape.limit_of(slot, &guess.fillings, question.limit);
            let filling = &mut guess.fillings[slot];
            match self.fit(question.task, filling.child, limit) {
                Fit::Fits(checked) => *filling = checked,
                Fit::Ask(next) => return Ok(Some(Progress::Ask(next))),
                Fit::Fails(_) => return Ok(None),
            }
            guess.unchecked = slot.0;
        }
        let children: Children = guess.fillings.iter().map(|filling| filling.child).collect();
        let Some(mut scope) = self.tree.full_scope(question.task, &children) else {
            return Ok(None);
        };
        let inner = earliest(question.limit, &guess.fillings);
        let placed = self
            .place_guard(question.task, &mut scope, children, inner)?
            .ok();
        // If a guard had to move ahead of the task's first action, another matching might avoid that.
        // A later failure then does not show that the plan is invalid.
        if !guess.is_only_one
            && placed
                .as_ref()
                .is_some_and(|placed| placed.start.is_early())
        {
            self.has_settled_early = true;
        }
        Ok(placed.map(Progress::Placed))
    }
}
