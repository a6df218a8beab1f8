//! One strategy's walk over the decomposition.

use std::cell::OnceCell;

use super::search::Search;
use super::shape::Shape;
use super::{Placed, Start, Stop, Strategy};
use crate::plan::Node;
use crate::verify::condition::{Evaluator, Scope};
use crate::verify::explain::Misfit;
use crate::verify::tree::Tree;

/// A strategy's moves grow with the plan by this many for each action and task.
const MOVES_PER_NODE: usize = 50;

/// What is known of a task from earlier questions.
#[derive(Clone, Default)]
struct Memo {
    /// The limit for which the task and its subtree are placed now.
    placed_for: Option<u32>,
    /// The highest limit under which it is known not to fit.
    fails_for: Option<(u32, Box<Misfit>)>,
    fits_somewhere: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Question {
    pub task: u32,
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

/// A task in the middle of answering.
enum Frame<'a> {
    Guess(Guess),
    Search(Box<Search<'a>>),
}

/// A single matching that is tried before any search. Most tasks have no other.
struct Guess {
    fillings: Vec<Filling>,
    /// The slots below this are still to be checked.
    unchecked: u32,
    is_only_one: bool,
}

pub(super) struct Placer<'a, 'e, 'p> {
    pub evaluator: &'e mut Evaluator<'p>,
    pub tree: &'a Tree<'a>,
    pub strategy: Strategy,
    pub placed: Vec<Placed>,
    /// Some task took a matching that may not be its latest, so a failure proves nothing.
    pub has_settled_early: bool,
    /// By [`Tree::network_number`].
    shapes: &'a [OnceCell<Shape>],
    memos: Vec<Memo>,
    moves_left: usize,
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

/// Where the first of the subtasks that follow `slot` begins.
pub(super) fn limit_of(shape: &Shape, slot: u32, fillings: &[Filling], limit: u32) -> Start {
    earliest(
        limit,
        shape.successors[slot]
            .iter()
            .map(|&later| &fillings[later as usize]),
    )
}

impl<'a, 'e, 'p> Placer<'a, 'e, 'p> {
    pub fn new(
        evaluator: &'e mut Evaluator<'p>,
        tree: &'a Tree<'a>,
        shapes: &'a [OnceCell<Shape>],
        (strategy, base_moves): (Strategy, usize),
    ) -> Self {
        let count = tree.root() as usize + 1;
        Self {
            evaluator,
            tree,
            strategy,
            placed: vec![Placed::default(); count],
            has_settled_early: false,
            shapes,
            memos: vec![Memo::default(); count],
            moves_left: base_moves + MOVES_PER_NODE * (count + tree.plan.actions.len()),
        }
    }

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
                    self.placed[task as usize] = placed;
                    let memo = &mut self.memos[task as usize];
                    (memo.placed_for, memo.fits_somewhere) = (Some(limit), true);
                }
                Progress::Failed(misfit) if limit == self.end() => {
                    return Err(Stop::Misfit(misfit));
                }
                Progress::Failed(misfit) => {
                    self.memos[task as usize].fails_for = Some((limit, misfit));
                }
            }
            stack.pop();
        }
        Ok(())
    }

    fn end(&self) -> u32 {
        self.tree.plan.actions.len() as u32
    }

    pub fn shape(&self, task: u32) -> &'a Shape {
        self.shapes[self.tree.network_number(task)]
            .get_or_init(|| Shape::new(self.tree.network(task)))
    }

    pub fn spend(&mut self, task: u32, moves: usize) -> Result<(), Stop> {
        self.moves_left = self
            .moves_left
            .checked_sub(moves)
            .ok_or(Stop::OutOfMoves(task))?;
        Ok(())
    }

    fn frame(&mut self, question: Question) -> Result<Frame<'a>, Stop> {
        let (tree, task) = (self.tree, question.task);
        let children = tree.children(task);
        self.spend(task, 1 + children.len())?;
        self.memos[task as usize].placed_for = None;
        let mut fillings: Vec<_> = children.iter().copied().map(Filling::unchecked).collect();
        let is_only_one = self.shape(task).arrange(tree, &mut fillings);
        let is_listed =
            || self.strategy == Strategy::Listed && tree.full_scope(task, children).is_some();
        Ok(if is_only_one || is_listed() {
            Frame::Guess(Guess {
                unchecked: fillings.len() as u32,
                fillings,
                is_only_one,
            })
        } else {
            Frame::Search(Box::new(Search::new(self, question)))
        })
    }

    fn advance(&mut self, question: Question, frame: &mut Frame<'a>) -> Result<Progress, Stop> {
        loop {
            match frame {
                Frame::Search(search) => return search.advance(self),
                Frame::Guess(guess) => match self.check_guess(question, guess)? {
                    Some(progress) => return Ok(progress),
                    // Where there is no other matching, the search finds the reason to give.
                    None => *frame = Frame::Search(Box::new(Search::new(self, question))),
                },
            }
        }
    }

    /// `None` if the guess is wrong.
    fn check_guess(
        &mut self,
        question: Question,
        guess: &mut Guess,
    ) -> Result<Option<Progress>, Stop> {
        let shape = self.shape(question.task);
        while let Some(slot) = guess.unchecked.checked_sub(1) {
            let limit = limit_of(shape, slot, &guess.fillings, question.limit);
            let filling = &mut guess.fillings[slot as usize];
            match self.fit(question.task, filling.child, limit) {
                Fit::Fits(checked) => *filling = checked,
                Fit::Ask(next) => return Ok(Some(Progress::Ask(next))),
                Fit::Fails(_) => return Ok(None),
            }
            guess.unchecked = slot;
        }
        let children: Vec<_> = guess.fillings.iter().map(|filling| filling.child).collect();
        let Some(mut scope) = self.tree.full_scope(question.task, &children) else {
            return Ok(None);
        };
        let inner = earliest(question.limit, &guess.fillings);
        let placed = self
            .place_guard(question.task, &mut scope, children, inner)?
            .ok();
        if !guess.is_only_one
            && placed
                .as_ref()
                .is_some_and(|placed| placed.start.is_early())
        {
            self.has_settled_early = true;
        }
        Ok(placed.map(Progress::Placed))
    }

    /// Whether `child` of `parent` can end before `limit`.
    pub fn fit(&self, parent: u32, child: Node, limit: Start) -> Fit {
        let span = self.tree.span(child);
        if let Some(span) = span.filter(|span| span.last >= limit.position) {
            return Fit::Fails(self.clash(parent, span.last, limit));
        }
        let task = match child {
            Node::Action(position) => {
                return Fit::Fits(Filling {
                    child,
                    limit: limit.position,
                    start: Start::at(position),
                });
            }
            Node::Task(task) => task,
        };
        // A rigid task gives the same answer under every limit, so one question serves for all.
        let asked = if self.tree.is_rigid(child) {
            self.end()
        } else {
            limit.position
        };
        let memo = &self.memos[task as usize];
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
            ..self.placed[task as usize].start
        });
        Fit::Fits(Filling {
            child,
            limit: asked,
            start,
        })
    }

    /// The question that puts the child back where `filling` has it, if it has moved since.
    pub fn restoring(&self, filling: &Filling) -> Option<Question> {
        let (Node::Task(task), limit) = (filling.child, filling.limit) else {
            return None;
        };
        (self.memos[task as usize].placed_for != Some(limit)).then_some(Question { task, limit })
    }

    /// Why the method of `task` cannot have `action` before something that begins at `start`.
    pub fn clash(&self, task: u32, action: u32, start: Start) -> Misfit {
        if action >= start.first_action {
            return Misfit::Order {
                task,
                before: action,
                after: start.first_action,
            };
        }
        let cause = &self.placed[start.cause as usize];
        Misfit::Precondition {
            task: start.cause,
            children: cause.children.clone(),
            position: cause.inner_start,
        }
    }

    /// Places the guard of a complete matching whose subtasks begin at `inner`.
    pub fn place_guard(
        &mut self,
        task: u32,
        scope: &mut Scope,
        children: Vec<Node>,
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
            start: inner.earlier(Start {
                position,
                cause: task,
                ..inner
            }),
            inner_start: inner.position,
        }))
    }

    /// The latest position up to `position` at which the precondition of `task` `holds`.
    pub fn latest(
        &mut self,
        task: u32,
        mut position: u32,
        mut holds: impl FnMut(&mut Evaluator) -> bool,
    ) -> Result<Option<u32>, Stop> {
        loop {
            self.evaluator.start(position);
            let is_found = holds(self.evaluator);
            self.tree
                .check_work(task, &self.evaluator.work)
                .map_err(Stop::PastLimit)?;
            match self.evaluator.since.checked_sub(1) {
                _ if is_found => return Ok(Some(position)),
                Some(earlier) => position = earlier,
                None => return Ok(None),
            }
        }
    }
}
