//! Backtracks over the matchings of one task, until one keeps the method's orderings and
//! precondition.
//!
//! The search pauses whenever it needs a child's answer, and `walk` resumes it once that is known.

use htnflex_hddl::plan::PlanTaskId;

use super::answer::{Filling, Fit, Placed, Progress, Question, Start, Stop, Strategy, earliest};
use super::matching::{Matching, Move};
use super::placer::Placer;
use super::shape::{BySlot, Shape, Slot};
use crate::verify::explain::Misfit;

/// A paused depth-first search over the matchings of one task.
pub(super) struct MatchingSearch<'a> {
    task: PlanTaskId,
    limit: u32,
    shape: &'a Shape,
    matching: Matching<'a>,
    fillings: BySlot<Filling>,
    /// For each move made, the latest position that is then left for the guard.
    ceilings: Vec<u32>,
    /// The move that was considered last at the current depth.
    cursor: Option<Move>,
    /// The move in `cursor` waits for its child's answer.
    is_waiting: bool,
    /// A complete matching was not good enough, so partial ones are worth testing.
    is_wary: bool,
    is_over: bool,
    /// The complete matching that begins latest so far.
    best: Option<(Placed, BySlot<Filling>)>,
    /// The dead end that got furthest, and its depth.
    misfit: Option<(usize, Misfit)>,
}

impl<'a> MatchingSearch<'a> {
    pub fn new(placer: &Placer<'a, '_, '_>, Question { task, limit }: Question) -> Self {
        let (tree, is_contrary) = (placer.tree, placer.strategy == Strategy::Contrary);
        let children = tree.children(task).iter().copied();
        Self {
            task,
            limit,
            shape: tree.shape(task),
            matching: Matching::new(tree, task, limit, is_contrary),
            fillings: children.map(Filling::unchecked).collect(),
            ceilings: Vec::new(),
            cursor: None,
            is_waiting: false,
            is_wary: false,
            is_over: false,
            best: None,
            misfit: None,
        }
    }

    /// Searches until there is an answer, or one is needed from a child.
    pub fn advance(&mut self, placer: &mut Placer) -> Result<Progress, Stop> {
        while !self.is_over {
            if self.matching.is_complete() {
                self.is_over = self.complete(placer)? || !self.back_up();
                continue;
            }
            if !std::mem::take(&mut self.is_waiting) {
                self.cursor = self.matching.next_move(self.cursor);
                placer.spend(self.task, self.matching.take_work())?;
            }
            if let Some(step) = self.cursor {
                if let Some(question) = self.try_move(placer, step)? {
                    self.is_waiting = true;
                    return Ok(Progress::Ask(question));
                }
            } else {
                self.note_dead_end(placer);
                self.is_over = !self.back_up();
            }
        }
        // Matchings that were tried after the best one may have placed its children otherwise.
        while let Some(filling) = self.best.as_mut().and_then(|best| best.1.pop()) {
            if let Some(question) = placer.restoring(&filling) {
                return Ok(Progress::Ask(question));
            }
        }
        Ok(match (self.best.take(), self.misfit.take()) {
            (Some((answer, _)), _) => Progress::Placed(answer),
            (None, Some((_, misfit))) => Progress::Failed(Box::new(misfit)),
            (None, None) => Progress::Failed(Box::new(self.matching.no_slot())),
        })
    }

    /// Takes back the last move. Returns false if there is none.
    fn back_up(&mut self) -> bool {
        self.ceilings.pop();
        self.cursor = self.matching.undo();
        self.cursor.is_some()
    }

    /// Makes the move if the child fits there. If the child must be asked first, it returns that
    /// question.
    fn try_move(&mut self, placer: &mut Placer, step: Move) -> Result<Option<Question>, Stop> {
        let depth = self.matching.depth();
        let filling = match placer.fit(self.task, step.child, self.limit_of(step.slot)) {
            Fit::Fits(filling) => filling,
            Fit::Ask(question) => return Ok(Some(question)),
            Fit::Fails(misfit) => {
                self.note(depth, misfit);
                return Ok(None);
            }
        };
        let floor = self.matching.floor(step);
        if filling.start.position < floor {
            self.note(depth, placer.clash(self.task, floor - 1, filling.start));
            return Ok(None);
        }
        self.fillings[step.slot] = filling;
        let ceiling = self.ceilings.last().map_or(self.limit, |&ceiling| ceiling);
        self.ceilings.push(ceiling.min(filling.start.position));
        let limit = |slot| {
            self.shape
                .limit_of(slot, &self.fillings, self.limit)
                .position
        };
        self.matching.make(step, limit);
        self.cursor = None;
        if self.is_wary && !self.is_promising(placer)? {
            self.back_up();
        }
        Ok(None)
    }

    fn limit_of(&self, slot: Slot) -> Start {
        self.shape.limit_of(slot, &self.fillings, self.limit)
    }

    /// Whether the precondition can still hold anywhere, and later than the guard of the best
    /// matching.
    fn is_promising(&mut self, placer: &mut Placer) -> Result<bool, Stop> {
        let (network, scope) = (placer.tree.network(self.task), &mut self.matching.scope);
        let ceiling = *self.ceilings.last().unwrap_or(&self.limit);
        let before = placer.evaluator.work.total();
        let found = placer.latest(self.task, ceiling, |evaluator| {
            evaluator.may_meet(network, scope)
        })?;
        placer.spend(
            self.task,
            (placer.evaluator.work.total() - before) as usize / 2,
        )?;
        Ok(found > self.best.as_ref().map(|best| best.0.start.position))
    }

    /// Places the guard of a complete matching. Returns true if no other matching is to be tried.
    fn complete(&mut self, placer: &mut Placer) -> Result<bool, Stop> {
        placer.spend(self.task, self.fillings.len())?;
        self.is_wary = true;
        let children = self.fillings.iter().map(|filling| filling.child).collect();
        let inner = earliest(self.limit, &self.fillings);
        let answer =
            match placer.place_guard(self.task, &mut self.matching.scope, children, inner)? {
                Ok(answer) => answer,
                Err(misfit) => {
                    self.note(usize::MAX, misfit);
                    return Ok(false);
                }
            };
        let may_improve = answer.start.is_early() && self.task != placer.tree.root();
        if self
            .best
            .as_ref()
            .is_none_or(|best| best.0.start.position < answer.start.position)
        {
            self.best = Some((answer, self.fillings.clone()));
        }
        let goes_on = may_improve && placer.strategy == Strategy::Latest;
        placer.has_settled_early |= may_improve && !goes_on;
        Ok(!goes_on)
    }

    fn is_furthest(&self, depth: usize) -> bool {
        self.misfit.as_ref().is_none_or(|found| found.0 < depth)
    }

    /// Remembers a dead end for the error message, if it got further than all before it.
    fn note(&mut self, depth: usize, misfit: Misfit) {
        if self.is_furthest(depth) {
            self.misfit = Some((depth, misfit));
        }
    }

    /// Notes why no move is left. The matching skips the open slots for which the next child is too
    /// late or too early, so the ordering that is at fault has to be found here.
    fn note_dead_end(&mut self, placer: &Placer) {
        let depth = self.matching.depth();
        if !self.is_furthest(depth) {
            return;
        }
        let clash = self.matching.passed_over().and_then(|(step, span)| {
            let (limit, floor) = (self.limit_of(step.slot), self.matching.floor(step));
            if span.last >= limit.position {
                Some(placer.clash(self.task, span.last, limit))
            } else {
                (span.first < floor)
                    .then(|| placer.clash(self.task, floor - 1, Start::at(span.first)))
            }
        });
        let misfit = clash.unwrap_or_else(|| self.matching.no_slot());
        self.note(depth, misfit);
    }
}
