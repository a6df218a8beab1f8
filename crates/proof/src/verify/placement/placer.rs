//! The state and the checks of one attempt to match each task's children to its method's subtasks.
//!
//! A *limit* is the position in the plan before which a task must end. A *question* asks whether a task
//! fits before a limit, and the answers are memoized. A *strategy* says which matching a task takes if
//! several fit. *Moves* count the work, which is bounded because matching is NP-hard.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_hddl::plan::{Children, Node, PlanTaskId};

use super::answer::{Filling, Fit, Placed, Placement, Question, Start, Stop, Strategy};
use crate::verify::condition::{Evaluator, Scope};
use crate::verify::explain::Misfit;
use crate::verify::tree::Tree;

/// A strategy gets this many more moves for each action and task of the plan.
const MOVES_PER_NODE: usize = 50;

/// What is known of a task from earlier questions.
#[derive(Clone, Default)]
pub(super) struct Memo {
    /// The limit for which the task and its subtree are placed now.
    pub placed_for: Option<u32>,
    /// The highest limit before which the task is known not to fit, and why.
    pub fails_for: Option<(u32, Box<Misfit>)>,
    pub fits_somewhere: bool,
}

/// The state of one strategy's attempt to match all tasks.
pub(super) struct Placer<'a, 'e, 'p> {
    pub evaluator: &'e mut Evaluator<'p>,
    pub tree: &'a Tree<'a>,
    pub strategy: Strategy,
    pub placed: Placement,
    /// Some task took a matching that may not be its latest, so a failure proves nothing.
    pub has_settled_early: bool,
    pub memos: IdVec<PlanTaskId, Memo>,
    moves_left: usize,
}

impl<'a, 'e, 'p> Placer<'a, 'e, 'p> {
    pub fn new(
        evaluator: &'e mut Evaluator<'p>,
        tree: &'a Tree<'a>,
        (strategy, base_moves): (Strategy, usize),
    ) -> Self {
        let count = tree.root().index() + 1;
        Self {
            evaluator,
            tree,
            strategy,
            placed: id_vec![Placed::default(); count],
            has_settled_early: false,
            memos: id_vec![Memo::default(); count],
            moves_left: base_moves + MOVES_PER_NODE * (count + tree.plan.actions.len()),
        }
    }

    /// The position after the plan's last action.
    pub fn end(&self) -> u32 {
        self.tree.plan.actions.len() as u32
    }

    /// Counts `moves` that were made for `task`, and fails once none are left.
    pub fn spend(&mut self, task: PlanTaskId, moves: usize) -> Result<(), Stop> {
        self.moves_left = self
            .moves_left
            .checked_sub(moves)
            .ok_or(Stop::OutOfMoves(task))?;
        Ok(())
    }

    /// Whether `child` of `parent` can end before `limit`.
    pub fn fit(&self, parent: PlanTaskId, child: Node, limit: Start) -> Fit {
        let span = self.tree.span(child);
        if let Some(span) = span.filter(|span| span.last >= limit.position) {
            return Fit::Fails(self.clash(parent, span.last, limit));
        }
        let task = match child {
            Node::Action(action) => {
                return Fit::Fits(Filling {
                    child,
                    limit: limit.position,
                    start: Start::at(action.0),
                });
            }
            Node::Task(task) => task,
        };
        // A task is rigid if the places of its guards do not depend on what follows it. Its actions end
        // before the limit, as checked above, so one question serves for all limits.
        let asked = if self.tree.is_rigid(child) {
            self.end()
        } else {
            limit.position
        };
        let memo = &self.memos[task];
        match &memo.fails_for {
            _ if memo.placed_for == Some(asked) => {}
            Some((highest, misfit)) if asked <= *highest && memo.fits_somewhere => {
                return Fit::Fails((**misfit).clone());
            }
            // A task that fits nowhere ends the whole search, so find that out first.
            Some((highest, _)) if asked <= *highest => {
                return Fit::Ask(Question {
                    task,
                    limit: self.end(),
                });
            }
            _ => return Fit::Ask(Question { task, limit: asked }),
        }
        // A child without actions passes its limit on, along with the cause of it.
        let first_action = span.map_or(limit.first_action, |span| span.first);
        let start = limit.earlier(Start {
            first_action,
            ..self.placed[task].start
        });
        Fit::Fits(Filling {
            child,
            limit: asked,
            start,
        })
    }

    /// The question that puts a child back where `filling` has it, if it has been moved since.
    pub fn restoring(&self, filling: &Filling) -> Option<Question> {
        let (Node::Task(task), limit) = (filling.child, filling.limit) else {
            return None;
        };
        (self.memos[task].placed_for != Some(limit)).then_some(Question { task, limit })
    }

    /// Says why the method of `task` cannot have the action at the position `action` before
    /// something that begins at `start`.
    pub fn clash(&self, task: PlanTaskId, action: u32, start: Start) -> Misfit {
        if action >= start.first_action {
            return Misfit::Order {
                task,
                before: action,
                after: start.first_action,
            };
        }
        let cause = &self.placed[start.cause];
        Misfit::Precondition {
            task: start.cause,
            children: cause.children.clone(),
            position: cause.inner_start,
        }
    }

    /// Places the guard of a complete matching whose subtasks begin at `inner`. The inner error
    /// says that the precondition holds nowhere up to there.
    pub fn place_guard(
        &mut self,
        task: PlanTaskId,
        scope: &mut Scope,
        children: Children,
        inner: Start,
    ) -> Result<Result<Placed, Misfit>, Stop> {
        let network = self.tree.network(task);
        let found = self.latest(task, inner.position, |evaluator| {
            evaluator.meets(network, scope)
        })?;
        let Some(position) = found else {
            return Ok(Err(Misfit::Precondition {
                task,
                children,
                position: inner.position,
            }));
        };
        Ok(Ok(Placed {
            children,
            needs: self.evaluator.facts.literals(&self.evaluator.support),
            readings: self.evaluator.readings.clone(),
            start: inner.earlier(Start {
                position,
                cause: task,
                ..inner
            }),
            inner_start: inner.position,
        }))
    }

    /// The latest position up to `position` at which `holds` is true of the precondition of `task`.
    /// After each failure it skips all positions at which that fails for the same cause.
    pub fn latest(
        &mut self,
        task: PlanTaskId,
        mut position: u32,
        mut holds: impl FnMut(&mut Evaluator) -> bool,
    ) -> Result<Option<u32>, Stop> {
        loop {
            self.evaluator.start(position);
            let is_found = holds(self.evaluator);
            self.tree
                .check_work(task, &self.evaluator.work)
                .map_err(Stop::PastLimit)?;
            // A condition that failed here fails at every position back to `since`.
            match self.evaluator.since.checked_sub(1) {
                _ if is_found => return Ok(Some(position)),
                Some(earlier) => position = earlier,
                None => return Ok(None),
            }
        }
    }
}
