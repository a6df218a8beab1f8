//! Enumerates the ways to give a task's children to its method's subtasks, from last to first.
//!
//! A slot opens once all its successors are filled. The *busy* child with the latest action must
//! then go to an open slot, which leaves no choice in a total order however many subtasks are
//! equal. *Empty* children, which have no actions, can go in between, and are tried first.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_hddl::model::{Network, VariableId};
use htnflex_hddl::plan::{Node, PlanTaskId};
use smallvec::SmallVec;

use super::shape::{BucketId, BySlot, Shape, Slot};
use crate::verify::condition::Scope;
use crate::verify::explain::Misfit;
use crate::verify::tree::{Span, Tree};

/// How many slots are looked at to explain a dead end.
const SLOTS_TO_EXPLAIN: usize = 64;

/// An open slot. Those of a bucket are tried in this order, which puts the hardest to fill first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Opening {
    bucket: BucketId,
    /// See [`Shape::floors`].
    floor: Reverse<u32>,
    colour: u32,
    limit: u32,
    slot: Reverse<Slot>,
}

impl Opening {
    fn first(bucket: BucketId, floor: u32, colour: u32, limit: u32) -> Self {
        Self {
            bucket,
            floor: Reverse(floor),
            colour,
            limit,
            slot: Reverse(Slot(u32::MAX)),
        }
    }
}

/// Giving a child to a slot.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub slot: Slot,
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
    classes: SmallVec<[usize; 2]>,
}

pub(super) struct Matching<'a> {
    tree: &'a Tree<'a>,
    task: PlanTaskId,
    network: &'a Network,
    shape: &'a Shape,
    pub scope: Scope<'a>,
    trail: Vec<VariableId>,
    /// The moves made, each with the length of the trail before it.
    moves: Vec<(Move, usize)>,
    /// Unplaced busy children; the next is last.
    busy: Vec<(Node, Span)>,
    /// See [`Shape::lowest_slots`].
    lowest_slots: Option<Vec<Slot>>,
    /// Unplaced empty children, in classes of equal ones.
    empty: Vec<Vec<Node>>,
    /// Kept only if there are empty children.
    buckets: IdVec<BucketId, Bucket>,
    wait_counts: BySlot<u32>,
    openings: BySlot<Opening>,
    open: BTreeSet<Opening>,
    /// The open slots for which an empty child is left.
    open_for_empty: BTreeSet<Opening>,
    /// Limits matter to no child, so one slot of each colour stands for all.
    is_rigid: bool,
    /// Busy children go before empty ones, and every chain is begun before any is finished.
    is_contrary: bool,
    work: usize,
}

impl<'a> Matching<'a> {
    pub fn new(
        tree: &'a Tree<'a>,
        shape: &'a Shape,
        task: PlanTaskId,
        limit: u32,
        is_contrary: bool,
    ) -> Self {
        let (network, children) = (tree.network(task), tree.children(task));
        let (mut busy, mut idle) = (Vec::new(), Vec::new());
        for &child in children {
            match tree.span(child) {
                Some(span) => busy.push((child, span)),
                None => idle.push((tree.signature(child), child)),
            }
        }
        busy.sort_unstable_by_key(|(_, span)| span.last);
        idle.sort_by_key(|&(signature, _)| signature);
        let classes = idle.chunk_by(|a, b| a.0 == b.0);
        let empty: Vec<Vec<Node>> = classes
            .map(|class| class.iter().map(|member| member.1).collect())
            .collect();
        let floors = shape.floors(tree, &busy).into_iter_enumerated();
        let opening = |(slot, floor): (Slot, u32)| Opening {
            bucket: shape.bucket_of[slot],
            floor: Reverse(floor),
            colour: if is_contrary {
                children.len() as u32 - shape.colours[slot]
            } else {
                shape.colours[slot]
            },
            limit,
            slot: Reverse(slot),
        };
        let mut matching = Self {
            tree,
            task,
            network,
            shape,
            scope: tree
                .scope(task)
                .unwrap_or_else(|| Scope::new(&network.variables, &[])),
            trail: Vec::new(),
            moves: Vec::with_capacity(children.len()),
            lowest_slots: shape.lowest_slots(tree, &busy),
            buckets: count_buckets(tree, shape, &busy, &empty),
            busy,
            empty,
            wait_counts: shape.wait_counts.clone(),
            openings: floors.map(opening).collect(),
            open: BTreeSet::new(),
            open_for_empty: BTreeSet::new(),
            is_rigid: children.iter().all(|&child| tree.is_rigid(child)),
            is_contrary,
            work: 0,
        };
        for (slot, _) in shape
            .wait_counts
            .iter_enumerated()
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

    /// How many candidates were looked at since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// The child of `step` has to begin at this position or later.
    pub fn floor(&self, step: Move) -> u32 {
        let earlier = match step.source {
            _ if !self.shape.is_chain => return self.openings[step.slot].floor.0,
            Source::Empty(_) => self.busy.last(),
            Source::Busy(_) => self.busy.iter().nth_back(1),
        };
        earlier.map_or(0, |(_, span)| span.last + 1)
    }

    /// The first move that fits the bindings so far, or the one that follows `previous`.
    pub fn next_move(&mut self, mut previous: Option<Move>) -> Option<Move> {
        loop {
            self.work += 1;
            let candidate = self.candidate_after(previous)?;
            if self.fits(candidate.slot, candidate.child) {
                return Some(candidate);
            }
            previous = Some(candidate);
        }
    }

    /// `limit` gives the limit of a slot that the move opens.
    pub fn make(&mut self, step: Move, limit: impl Fn(Slot) -> u32) {
        self.moves.push((step, self.trail.len()));
        self.bind(step.slot, step.child);
        self.set_open(step.slot, false);
        self.set_placed(step, true);
        for &slot in &self.shape.releases[step.slot] {
            self.wait_counts[slot] -= 1;
            if self.wait_counts[slot] == 0 {
                self.openings[slot].limit = limit(slot);
                self.set_open(slot, true);
            }
        }
    }

    /// Takes back the last move.
    pub fn undo(&mut self) -> Option<Move> {
        let (step, mark) = self.moves.pop()?;
        self.scope.unbind(self.trail.drain(mark..));
        self.work += self.shape.releases[step.slot].len();
        for &slot in &self.shape.releases[step.slot] {
            self.set_open(slot, false);
            self.wait_counts[slot] += 1;
        }
        self.set_placed(step, false);
        self.set_open(step.slot, true);
        Some(step)
    }

    /// An open slot whose name and arguments suit the latest busy child.
    pub fn passed_over(&mut self) -> Option<(Move, Span)> {
        let (child, span) = *self.busy.last()?;
        let buckets = self.shape.buckets_for(self.tree.call(child));
        let open = buckets
            .iter()
            .flat_map(|&bucket| open_in(&self.open, bucket));
        let slots: Vec<_> = open
            .take(SLOTS_TO_EXPLAIN)
            .map(|open| open.slot.0)
            .collect();
        let slot = slots.into_iter().find(|&slot| self.fits(slot, child))?;
        Some((
            Move {
                slot,
                child,
                source: Source::Busy(0),
            },
            span,
        ))
    }

    /// The dead end at which no open slot takes the next child.
    pub fn no_slot(&mut self) -> Misfit {
        let (task, shape) = (self.task, self.shape);
        let mut empty = self.empty.iter().filter_map(|class| class.last().copied());
        let stray = empty
            .clone()
            .find(|&child| shape.buckets_for(self.tree.call(child)).is_empty());
        let child = stray
            .or(self.busy.last().map(|busy| busy.0))
            .or(empty.next_back());
        let blocked_slot = child.and_then(|child| {
            let buckets = shape.buckets_for(self.tree.call(child));
            let slots = buckets
                .iter()
                .flat_map(|&bucket| &shape.slots_of[bucket])
                .copied();
            let mut slots = slots.take(SLOTS_TO_EXPLAIN);
            slots.find(|&slot| self.wait_counts[slot] > 0 && self.fits(slot, child))
        });
        Misfit::NoSlot {
            task,
            child,
            blocked_slot: blocked_slot.map(|slot| slot.0),
        }
    }

    fn bind(&mut self, slot: Slot, child: Node) -> bool {
        let subtask = &self.network.subtasks[slot.index()];
        let (symbol, args) = self.tree.call(child);
        subtask.symbol == symbol
            && self
                .scope
                .unify(self.tree.problem, &subtask.args, args, |bound| {
                    self.trail.push(bound);
                })
    }

    fn fits(&mut self, slot: Slot, child: Node) -> bool {
        let mark = self.trail.len();
        let fits = self.bind(slot, child);
        self.scope.unbind(self.trail.drain(mark..));
        fits
    }

    fn set_open(&mut self, slot: Slot, is_open: bool) {
        let opening = self.openings[slot];
        if is_open {
            self.open.insert(opening);
            if self
                .buckets
                .get(opening.bucket)
                .is_some_and(|bucket| bucket.empty_left > 0)
            {
                self.open_for_empty.insert(opening);
            }
        } else {
            self.open.remove(&opening);
            self.open_for_empty.remove(&opening);
        }
    }

    fn set_placed(&mut self, step: Move, is_placed: bool) {
        match step.source {
            Source::Busy(_) if is_placed => drop(self.busy.pop()),
            Source::Busy(_) => self
                .busy
                .extend(self.tree.span(step.child).map(|span| (step.child, span))),
            Source::Empty(place) => {
                let bucket = &self.buckets[self.shape.bucket_of[step.slot]];
                let class = &mut self.empty[bucket.classes[place]];
                if is_placed {
                    class.pop();
                } else {
                    class.push(step.child);
                }
            }
        }
        if self.empty.is_empty() {
            return;
        }
        let change = if is_placed { -1 } else { 1 };
        for index in self.shape.buckets_for(self.tree.call(step.child)) {
            let bucket = &mut self.buckets[index];
            if matches!(step.source, Source::Busy(_)) {
                bucket.busy_left = bucket.busy_left.wrapping_add_signed(change);
                continue;
            }
            bucket.empty_left = bucket.empty_left.wrapping_add_signed(change);
            let openings = open_in(&self.open, index).inspect(|_| self.work += 1);
            match (is_placed, bucket.empty_left) {
                (true, 0) => openings.for_each(|opening| _ = self.open_for_empty.remove(opening)),
                (false, 1) => self.open_for_empty.extend(openings),
                _ => {}
            }
        }
    }

    fn candidate_after(&mut self, previous: Option<Move>) -> Option<Move> {
        let last = previous.map(|step| (self.openings[step.slot], step.source));
        let found = match last {
            None if self.is_contrary => self.busy_candidate(0, None),
            Some((opening, Source::Busy(place))) => self.busy_candidate(place, Some(opening)),
            None => return self.empty_candidate(Unbounded, 0),
            Some((opening, Source::Empty(place))) => {
                return self.empty_candidate(Included(opening), place + 1);
            }
        };
        found.or_else(|| {
            self.is_contrary
                .then(|| self.empty_candidate(Unbounded, 0))?
        })
    }

    /// The next open slot and class of empty children, from the class at `place` on. After the
    /// last come the busy candidates, unless they came first.
    fn empty_candidate(&mut self, from: Bound<Opening>, mut place: usize) -> Option<Move> {
        for opening in self.open_for_empty.range((from, Unbounded)) {
            let (bucket, slot) = (&self.buckets[opening.bucket], opening.slot.0);
            if self.is_needed_by_busy(slot) {
                break;
            }
            for (place, &class) in bucket.classes.iter().enumerate().skip(place) {
                self.work += 1;
                if let Some(&child) = self.empty[class].last() {
                    return Some(Move {
                        slot,
                        child,
                        source: Source::Empty(place),
                    });
                }
            }
            // Only an empty child can fill this slot, and waiting does not help it.
            if bucket.busy_left == 0 {
                return None;
            }
            place = 0;
        }
        (!self.is_contrary).then(|| self.busy_candidate(0, None))?
    }

    /// Whether the latest busy child suits this slot of a chain, and has no room below it.
    fn is_needed_by_busy(&self, slot: Slot) -> bool {
        let (Some(lowest), Some(&(child, _))) = (&self.lowest_slots, self.busy.last()) else {
            return false;
        };
        lowest[self.busy.len() - 1] >= slot
            && self
                .shape
                .buckets_for(self.tree.call(child))
                .contains(&self.shape.bucket_of[slot])
    }

    /// The next open slot with room for the latest child, from its bucket at `place` on.
    fn busy_candidate(&mut self, place: usize, mut previous: Option<Opening>) -> Option<Move> {
        let (child, span) = *self.busy.last()?;
        let buckets = self.shape.buckets_for(self.tree.call(child));
        for (place, &bucket) in buckets.iter().enumerate().skip(place) {
            let mut from = match previous.take() {
                None => Included(Opening::first(bucket, span.first, 0, 0)),
                Some(last) if self.is_rigid => {
                    Included(Opening::first(bucket, last.floor.0, last.colour + 1, 0))
                }
                Some(last) => Excluded(last),
            };
            while let Some(next) = self
                .open
                .range((from, Unbounded))
                .next()
                .filter(|next| next.bucket == bucket)
            {
                if next.limit > span.last {
                    return Some(Move {
                        slot: next.slot.0,
                        child,
                        source: Source::Busy(place),
                    });
                }
                self.work += 1;
                from = Included(Opening::first(
                    bucket,
                    next.floor.0,
                    next.colour,
                    span.last + 1,
                ));
            }
        }
        None
    }
}

fn open_in(open: &BTreeSet<Opening>, bucket: BucketId) -> impl Iterator<Item = &Opening> {
    open.range(
        Opening::first(bucket, u32::MAX, 0, 0)..Opening::first(bucket.next(), u32::MAX, 0, 0),
    )
}

fn count_buckets(
    tree: &Tree,
    shape: &Shape,
    busy: &[(Node, Span)],
    empty: &[Vec<Node>],
) -> IdVec<BucketId, Bucket> {
    if empty.is_empty() {
        return IdVec::new();
    }
    let mut buckets: IdVec<BucketId, _> = id_vec![Bucket::default(); shape.slots_of.len()];
    for bucket in busy
        .iter()
        .flat_map(|&(child, _)| shape.buckets_for(tree.call(child)))
    {
        buckets[bucket].busy_left += 1;
    }
    for (class, members) in empty.iter().enumerate() {
        for bucket in shape.buckets_for(tree.call(members[0])) {
            buckets[bucket].empty_left += members.len() as u32;
            buckets[bucket].classes.push(class);
        }
    }
    buckets
}
