//! Enumerates the ways to give a task's children to its method's subtasks, from last to first.
//!
//! A slot opens once all its successors are filled. The child with the latest action must then go
//! to an open slot, which leaves no choice in a total order however many subtasks are equal.
//! Children without actions can go in between, and are tried first.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::condition::Scope;
use super::shape::Shape;
use super::tree::Tree;
use crate::model::{Network, VariableId};
use crate::plan::Node;

/// A bucket and one of its slots.
type Opening = (u32, Reverse<u32>);

/// Giving a child to a slot.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub slot: u32,
    pub child: Node,
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    /// A place in the bucket's list of classes.
    Empty(usize),
    /// A place in the child's list of buckets.
    Busy(usize),
}

#[derive(Clone, Default)]
struct Bucket {
    busy_left: u32,
    empty_left: u32,
    classes: SmallVec<[u32; 2]>,
}

pub(super) struct Matching<'a> {
    tree: &'a Tree<'a>,
    network: &'a Network,
    shape: &'a Shape,
    pub scope: Scope<'a>,
    trail: Vec<VariableId>,
    /// The moves made, each with the length of the trail before it.
    moves: Vec<(Move, usize)>,
    /// Unplaced children with actions; the next is last.
    busy: Vec<Node>,
    /// Unplaced children without actions, in classes of equal ones.
    empty: Vec<Vec<Node>>,
    buckets: Vec<Bucket>,
    wait_counts: Vec<u32>,
    open: BTreeSet<Opening>,
    /// The open slots for which a child without actions is left.
    open_for_empty: BTreeSet<Opening>,
    /// If set, only the child that stands at a slot's place may fill it.
    listed: Option<&'a [Node]>,
}

impl<'a> Matching<'a> {
    pub fn new(
        tree: &'a Tree<'a>,
        shape: &'a Shape,
        task: u32,
        scope: Scope<'a>,
        as_listed: bool,
    ) -> Self {
        let (mut busy, mut idle) = (Vec::new(), Vec::new());
        for &child in tree.children(task) {
            match child {
                Node::Task(index) if tree.span(child).is_none() => {
                    idle.push((
                        if as_listed {
                            index.into()
                        } else {
                            tree.signature(index)
                        },
                        child,
                    ));
                }
                _ => busy.push(child),
            }
        }
        busy.sort_unstable_by_key(|&child| tree.span(child).map(|span| span.last));
        idle.sort_by_key(|&(class, _)| class);
        let classes = idle.chunk_by(|a, b| a.0 == b.0);
        let empty: Vec<Vec<Node>> = classes
            .map(|class| class.iter().map(|member| member.1).collect())
            .collect();

        let mut buckets = vec![Bucket::default(); shape.slots_of.len()];
        if !empty.is_empty() {
            for bucket in busy
                .iter()
                .flat_map(|&child| shape.buckets_for(tree.call(child)))
            {
                buckets[bucket as usize].busy_left += 1;
            }
        }
        for (class, members) in (0..).zip(&empty) {
            for bucket in shape.buckets_for(tree.call(members[0])) {
                buckets[bucket as usize].empty_left += members.len() as u32;
                buckets[bucket as usize].classes.push(class);
            }
        }
        let mut matching = Self {
            tree,
            network: tree.network(task),
            shape,
            scope,
            trail: Vec::new(),
            moves: Vec::with_capacity(shape.wait_counts.len()),
            busy,
            empty,
            buckets,
            wait_counts: shape.wait_counts.clone(),
            open: BTreeSet::new(),
            open_for_empty: BTreeSet::new(),
            listed: as_listed.then(|| tree.children(task)),
        };
        for (slot, _) in (0..)
            .zip(&shape.wait_counts)
            .filter(|(_, count)| **count == 0)
        {
            matching.set_open(slot, true);
        }
        matching
    }

    pub fn depth(&self) -> usize {
        self.moves.len()
    }

    pub fn is_complete(&self) -> bool {
        self.moves.len() == self.wait_counts.len()
    }

    /// The unplaced child with the latest action, or else any unplaced child.
    pub fn next_child(&self) -> Option<Node> {
        self.busy
            .last()
            .or_else(|| self.empty.iter().find_map(|class| class.last()))
            .copied()
    }

    /// A slot that `child` fits but that waits for an unfilled later one, if there is one nearby.
    pub fn blocked_slot(&mut self, child: Node) -> Option<u32> {
        const TRIES: usize = 64;
        let shape = self.shape;
        let buckets = shape.buckets_for(self.tree.call(child));
        let slots = buckets
            .iter()
            .flat_map(|&bucket| &shape.slots_of[bucket])
            .copied();
        slots
            .take(TRIES)
            .find(|&slot| self.wait_counts[slot as usize] > 0 && self.fits(slot, child))
    }

    /// The first move that fits the bindings so far, or the one that follows `previous`.
    pub fn next_move(&mut self, mut previous: Option<Move>) -> Option<Move> {
        loop {
            let candidate = self.candidate_after(previous)?;
            let is_allowed = self
                .listed
                .is_none_or(|listed| listed[candidate.slot as usize] == candidate.child);
            if is_allowed && self.fits(candidate.slot, candidate.child) {
                return Some(candidate);
            }
            previous = Some(candidate);
        }
    }

    pub fn make(&mut self, step: Move) {
        self.moves.push((step, self.trail.len()));
        self.bind(step.slot, step.child);
        self.set_open(step.slot, false);
        self.set_placed(step, true);
        for &slot in &self.shape.releases[step.slot] {
            self.wait_counts[slot as usize] -= 1;
            if self.wait_counts[slot as usize] == 0 {
                self.set_open(slot, true);
            }
        }
    }

    /// Takes back the last move.
    pub fn undo(&mut self) -> Option<Move> {
        let (step, mark) = self.moves.pop()?;
        self.scope.unbind(self.trail.drain(mark..));
        for &slot in &self.shape.releases[step.slot] {
            self.set_open(slot, false);
            self.wait_counts[slot as usize] += 1;
        }
        self.set_placed(step, false);
        self.set_open(step.slot, true);
        Some(step)
    }

    fn bind(&mut self, slot: u32, child: Node) -> bool {
        let (subtask, (symbol, args)) =
            (&self.network.subtasks[slot as usize], self.tree.call(child));
        subtask.symbol == symbol
            && self
                .scope
                .unify(self.tree.problem, &subtask.args, args, &mut self.trail)
    }

    fn fits(&mut self, slot: u32, child: Node) -> bool {
        let mark = self.trail.len();
        let fits = self.bind(slot, child);
        self.scope.unbind(self.trail.drain(mark..));
        fits
    }

    fn opening(&self, slot: u32) -> Opening {
        (self.shape.bucket_of[slot as usize], Reverse(slot))
    }

    fn set_open(&mut self, slot: u32, is_open: bool) {
        let opening = self.opening(slot);
        if is_open {
            self.open.insert(opening);
            if self.buckets[opening.0 as usize].empty_left > 0 {
                self.open_for_empty.insert(opening);
            }
        } else {
            self.open.remove(&opening);
            self.open_for_empty.remove(&opening);
        }
    }

    fn set_placed(&mut self, step: Move, is_placed: bool) {
        let pool = match step.source {
            Source::Busy(_) => &mut self.busy,
            Source::Empty(place) => {
                let bucket = &self.buckets[self.opening(step.slot).0 as usize];
                &mut self.empty[bucket.classes[place] as usize]
            }
        };
        if is_placed {
            pool.pop();
        } else {
            pool.push(step.child);
        }
        if self.empty.is_empty() {
            return;
        }
        let change = if is_placed { -1 } else { 1 };
        for index in self.shape.buckets_for(self.tree.call(step.child)) {
            let bucket = &mut self.buckets[index as usize];
            if matches!(step.source, Source::Busy(_)) {
                bucket.busy_left = bucket.busy_left.wrapping_add_signed(change);
                continue;
            }
            bucket.empty_left = bucket.empty_left.wrapping_add_signed(change);
            let openings = self
                .open
                .range((index, Reverse(u32::MAX))..=(index, Reverse(0)));
            match (is_placed, bucket.empty_left) {
                (true, 0) => openings.for_each(|opening| _ = self.open_for_empty.remove(opening)),
                (false, 1) => self.open_for_empty.extend(openings),
                _ => {}
            }
        }
    }

    fn candidate_after(&self, previous: Option<Move>) -> Option<Move> {
        let (from, mut place) = match previous {
            None => ((0, Reverse(u32::MAX)), 0),
            Some(Move {
                slot,
                source: Source::Empty(place),
                ..
            }) => (self.opening(slot), place + 1),
            Some(Move {
                slot,
                source: Source::Busy(place),
                ..
            }) => return self.busy_candidate(place, slot),
        };
        for &(bucket, Reverse(slot)) in self.open_for_empty.range(from..) {
            let bucket = &self.buckets[bucket as usize];
            for (place, &class) in bucket.classes.iter().enumerate().skip(place) {
                if let Some(&child) = self.empty[class as usize].last() {
                    return Some(Move {
                        slot,
                        child,
                        source: Source::Empty(place),
                    });
                }
            }
            // Only a child without actions can fill this slot, and waiting does not help it.
            if bucket.busy_left == 0 {
                return None;
            }
            place = 0;
        }
        self.busy_candidate(0, u32::MAX)
    }

    /// The next open slot for the latest child: below `limit` in its bucket at `place`, or later.
    fn busy_candidate(&self, place: usize, mut limit: u32) -> Option<Move> {
        let child = *self.busy.last()?;
        for (place, &bucket) in self
            .shape
            .buckets_for(self.tree.call(child))
            .iter()
            .enumerate()
            .skip(place)
        {
            let below = limit
                .checked_sub(1)
                .map(|slot| (bucket, Reverse(slot))..=(bucket, Reverse(0)));
            if let Some(&(_, Reverse(slot))) = below.and_then(|range| self.open.range(range).next())
            {
                return Some(Move {
                    slot,
                    child,
                    source: Source::Busy(place),
                });
            }
            limit = u32::MAX;
        }
        None
    }
}
