//! Matches every method and places its guard as late as it holds, inner before outer.
//!
//! A task is asked to fit below a *limit*: the position of whatever must follow it. It answers
//! with the latest position at which it can begin. An explicit stack stands in for recursion,
//! since decompositions get as deep as plans get long.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::condition::{Evaluator, Scope};
use super::explain::{self, Misfit};
use super::matching::{Matching, Move};
use super::shape::Shape;
use super::tree::Tree;
use crate::Error;
use crate::plan::Node;
use crate::steps::Literal;

/// Matching is NP-hard: this many moves, and more for a long plan, are tried before giving up.
const BASE_MOVES: usize = 5_000_000;
const MOVES_PER_NODE: usize = 50;
/// How many moves a task that fits spends on a matching that lets it begin later.
const MOVES_TO_IMPROVE: usize = 1000;

/// Where something begins.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub position: u32,
    /// The position if guards are left aside.
    pub first_action: u32,
    /// The task whose guard makes `position` earlier than that.
    pub cause: u32,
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
        Self {
            first_action,
            ..if other.position < self.position {
                other
            } else {
                self
            }
        }
    }
}

/// A task whose method is matched.
#[derive(Clone, Default)]
pub(super) struct Placed {
    pub children: Vec<Node>,
    pub needs: SmallVec<[Literal; 4]>,
    pub start: Start,
    /// Where the guard would stand if its precondition always held.
    pub inner_start: u32,
}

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
struct Filling {
    child: Node,
    limit: u32,
    start: Start,
}

/// One task in the middle of answering.
struct Frame<'a> {
    task: u32,
    limit: u32,
    matching: Matching<'a>,
    is_as_listed: bool,
    fillings: Vec<Filling>,
    cursor: Option<Move>,
    /// `cursor` waits for its child's answer.
    is_waiting: bool,
    best: Option<Box<(Placed, Vec<Filling>)>>,
    spare_moves: usize,
    /// The dead end that got furthest, and its depth.
    misfit: Option<(usize, Box<Misfit>)>,
}

enum Progress {
    Ask(u32, u32),
    Done,
}

struct Placer<'a, 'e, 'p> {
    evaluator: &'e mut Evaluator<'p>,
    tree: &'a Tree<'a>,
    /// By method; the last is the root's.
    shapes: &'a [OnceCell<Shape>],
    placed: Vec<Placed>,
    memos: Vec<Memo>,
    moves_left: usize,
}

/// One entry for each task of the plan, then one for the root.
pub(super) fn place(
    evaluator: &mut Evaluator,
    tree: &Tree,
    prefer_listed: bool,
) -> Result<Vec<Placed>, Error> {
    let count = tree.root() as usize + 1;
    let shapes: Vec<_> = (0..=tree.problem.methods.len())
        .map(|_| OnceCell::new())
        .collect();
    let mut placer = Placer {
        evaluator,
        tree,
        shapes: &shapes,
        placed: vec![Placed::default(); count],
        memos: vec![Memo::default(); count],
        moves_left: BASE_MOVES + MOVES_PER_NODE * (count + tree.plan.actions.len()),
    };
    let mut stack = vec![placer.frame(tree.root(), placer.end(), prefer_listed)];
    while let Some(frame) = stack.last_mut() {
        match placer.advance(frame)? {
            Progress::Ask(task, limit) => stack.push(placer.frame(task, limit, prefer_listed)),
            Progress::Done => stack.truncate(stack.len() - 1),
        }
    }
    Ok(placer.placed)
}

impl<'a> Placer<'a, '_, '_> {
    fn end(&self) -> u32 {
        self.tree.plan.actions.len() as u32
    }

    fn shape(&self, task: u32) -> &'a Shape {
        let method = self
            .tree
            .plan
            .tasks
            .get(task as usize)
            .map(|task| task.method.index());
        self.shapes[method.unwrap_or(self.shapes.len() - 1)]
            .get_or_init(|| Shape::new(self.tree.network(task)))
    }

    fn frame(&mut self, task: u32, limit: u32, is_as_listed: bool) -> Frame<'a> {
        self.memos[task as usize].placed_for = None;
        let scope = self
            .tree
            .scope(task)
            .unwrap_or_else(|| Scope::new(&self.tree.network(task).variables, &[]));
        let unfilled = |&child: &Node| Filling {
            child,
            limit,
            start: Start::at(limit),
        };
        Frame {
            task,
            limit,
            matching: Matching::new(self.tree, self.shape(task), task, scope, is_as_listed),
            is_as_listed,
            fillings: self.tree.children(task).iter().map(unfilled).collect(),
            cursor: None,
            is_waiting: false,
            best: None,
            spare_moves: MOVES_TO_IMPROVE,
            misfit: None,
        }
    }

    /// Searches until the frame has its answer or needs one from a child.
    fn advance(&mut self, frame: &mut Frame<'a>) -> Result<Progress, Error> {
        while frame.spare_moves > 0 {
            if frame.matching.is_complete() {
                if self.place_guard(frame)? {
                    frame.spare_moves = 0;
                    break;
                }
            } else {
                if !std::mem::take(&mut frame.is_waiting) {
                    frame.cursor = frame.matching.next_move(frame.cursor);
                }
                if let Some(step) = frame.cursor {
                    self.count_move(frame)?;
                    if let Some(question) = self.try_move(frame, step) {
                        frame.is_waiting = true;
                        return Ok(question);
                    }
                    continue;
                }
                frame.note_dead_end();
            }
            frame.cursor = frame.matching.undo();
            if frame.cursor.is_none() {
                if frame.is_as_listed && frame.best.is_none() {
                    *frame = self.frame(frame.task, frame.limit, false);
                } else {
                    frame.spare_moves = 0;
                }
            }
        }
        self.finish(frame)
    }

    fn count_move(&mut self, frame: &mut Frame) -> Result<(), Error> {
        frame.spare_moves -= usize::from(frame.best.is_some());
        self.moves_left -= 1;
        if self.moves_left > 0 {
            return Ok(());
        }
        let message = format!(
            "no way was found to match the subtasks of {}",
            self.tree.describe_method(frame.task)
        );
        Err(self.tree.error(frame.task, message, "too many of them are alike to try every way, and all that were tried break an ordering or a precondition"))
    }

    /// Makes the move if the child fits there, unless the child must be asked first.
    fn try_move(&mut self, frame: &mut Frame, step: Move) -> Option<Progress> {
        let later = self.shape(frame.task).successors[step.slot].iter();
        let limit = later.fold(Start::at(frame.limit), |limit, &slot| {
            limit.earlier(frame.fillings[slot as usize].start)
        });
        let (parent, depth) = (frame.task, frame.matching.depth());
        if let Some(span) = self
            .tree
            .span(step.child)
            .filter(|span| span.last >= limit.position)
        {
            frame.note(depth, || {
                if span.last >= limit.first_action {
                    return Misfit::Order {
                        task: parent,
                        before: span.last,
                        after: limit.first_action,
                    };
                }
                let Placed {
                    children,
                    inner_start,
                    ..
                } = &self.placed[limit.cause as usize];
                Misfit::Precondition {
                    task: limit.cause,
                    children: children.clone(),
                    position: *inner_start,
                }
            });
            return None;
        }
        let start = match step.child {
            Node::Action(position) => Start::at(position),
            Node::Task(task) => match &self.memos[task as usize] {
                memo if memo.placed_for == Some(limit.position) => self.placed[task as usize].start,
                Memo {
                    fails_for: Some((highest, misfit)),
                    fits_somewhere,
                    ..
                } if limit.position <= *highest => {
                    // A task that fits nowhere ends the whole search, so find that out first.
                    if !fits_somewhere {
                        return Some(Progress::Ask(task, self.end()));
                    }
                    frame.note(depth, || (**misfit).clone());
                    return None;
                }
                _ => return Some(Progress::Ask(task, limit.position)),
            },
        };
        // A child without actions passes its limit on, along with the cause of it.
        let start = match self.tree.span(step.child) {
            Some(span) => Start {
                first_action: span.first,
                ..start
            },
            None => limit.earlier(Start {
                first_action: limit.first_action,
                ..start
            }),
        };
        frame.fillings[step.slot as usize] = Filling {
            child: step.child,
            limit: limit.position,
            start,
        };
        frame.matching.make(step);
        frame.cursor = None;
        None
    }

    /// Places the guard of a complete matching. True if no other matching can do better.
    fn place_guard(&mut self, frame: &mut Frame) -> Result<bool, Error> {
        let (task, is_root) = (frame.task, frame.task == self.tree.root());
        let inner = frame
            .fillings
            .iter()
            .fold(Start::at(frame.limit), |start, filling| {
                start.earlier(filling.start)
            });
        let children: Vec<_> = frame.fillings.iter().map(|filling| filling.child).collect();
        let latest = if is_root { 0 } else { inner.position };
        let mut position = latest;
        loop {
            self.evaluator.start(position);
            let holds = self
                .evaluator
                .meets(self.tree.network(task), &mut frame.matching.scope);
            self.evaluator.check_limit(|| {
                format!("the precondition of {}", self.tree.describe_method(task))
            })?;
            if holds {
                break;
            }
            let Some(earlier) = self.evaluator.since.checked_sub(1) else {
                frame.note(usize::MAX, || Misfit::Precondition {
                    task,
                    children,
                    position: latest,
                });
                return Ok(false);
            };
            position = earlier;
        }
        if frame
            .best
            .as_ref()
            .is_none_or(|best| best.0.start.position < position)
        {
            let start = inner.earlier(Start {
                position,
                first_action: inner.first_action,
                cause: task,
            });
            let needs = self.evaluator.facts.literals(&self.evaluator.support);
            let placed = Placed {
                children,
                needs,
                start,
                inner_start: inner.position,
            };
            frame.best = Some(Box::new((placed, frame.fillings.clone())));
        }
        Ok(is_root || position == inner.first_action)
    }

    fn finish(&mut self, frame: &mut Frame) -> Result<Progress, Error> {
        let Some((placed, fillings)) = frame.best.as_deref_mut() else {
            let Some((_, misfit)) = frame.misfit.take() else {
                unreachable!("every dead end is noted")
            };
            if frame.limit == self.end() {
                return Err(explain::misfit(self.evaluator, self.tree, &misfit));
            }
            self.memos[frame.task as usize].fails_for = Some((frame.limit, misfit));
            return Ok(Progress::Done);
        };
        // Matchings that were tried after the best one may have placed its children otherwise.
        while let Some(Filling { child, limit, .. }) = fillings.pop() {
            if let Node::Task(task) = child
                && self.memos[task as usize].placed_for != Some(limit)
            {
                return Ok(Progress::Ask(task, limit));
            }
        }
        self.placed[frame.task as usize] = std::mem::take(placed);
        let memo = &mut self.memos[frame.task as usize];
        (memo.placed_for, memo.fits_somewhere) = (Some(frame.limit), true);
        Ok(Progress::Done)
    }
}

impl Frame<'_> {
    fn note(&mut self, depth: usize, misfit: impl FnOnce() -> Misfit) {
        if self.is_furthest(depth) {
            self.misfit = Some((depth, Box::new(misfit())));
        }
    }

    fn is_furthest(&self, depth: usize) -> bool {
        self.best.is_none() && self.misfit.as_ref().is_none_or(|found| found.0 < depth)
    }

    fn note_dead_end(&mut self) {
        let depth = self.matching.depth();
        if self.is_furthest(depth)
            && let Some(child) = self.matching.next_child()
        {
            let (task, blocked_slot) = (self.task, self.matching.blocked_slot(child));
            self.note(depth, || Misfit::NoSlot {
                task,
                child,
                blocked_slot,
            });
        }
    }
}
