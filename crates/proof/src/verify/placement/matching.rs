//! Enumerates the ways to give a task's children to its method's subtasks, from the last to the
//! first.
//!
//! A *slot* is a subtask of the method, and it *opens* once all its successors are filled. A child
//! is *busy* if it has actions, and *empty* if it has none. The busy child with the latest action
//! must go to an open slot. In a total order that leaves no choice, however many subtasks are
//! equal. Empty children can go in between, and are tried first.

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
    /// A child of this slot must begin at this position or later.
    floor: Reverse<u32>,
    colour: u32,
    /// A child of this slot must end before this position.
    limit: u32,
    slot: Reverse<Slot>,
}

impl Opening {
    /// The least opening with these fields, from which a range of openings can start.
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

/// A move gives one child to one slot.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub slot: Slot,
    pub child: Node,
    source: Source,
}

/// Where the enumeration found a move, so that it can go on from there.
#[derive(Clone, Copy)]
enum Source {
    /// The child is empty, and its class has this index among the classes of the slot's bucket.
    Empty(usize),
    /// The child is busy, and the slot's bucket has this index among the buckets that suit the
    /// child.
    Busy(usize),
}

/// The unplaced children that suit the slots of one bucket.
#[derive(Clone, Default)]
struct Bucket {
    busy_left: u32,
    empty_left: u32,
    /// The classes of empty children among them, as indexes into [`Matching::empty`].
    classes: SmallVec<[usize; 2]>,
}

/// A partial matching of one task, whose moves can be taken back.
pub(super) struct Matching<'a> {
    tree: &'a Tree<'a>,
    task: PlanTaskId,
    network: &'a Network,
    shape: &'a Shape,
    pub scope: Scope<'a>,
    /// The variables that the moves have bound, in that order.
    trail: Vec<VariableId>,
    /// The moves made, each with the length of the trail before it.
    moves: Vec<(Move, usize)>,
    /// The unplaced busy children. The one with the latest action is last, and is placed next.
    busy: Vec<(Node, Span)>,
    /// In a chain, the lowest slot that each busy child can take.
    lowest_slots: Option<Vec<Slot>>,
    /// The unplaced empty children, in classes of equal ones.
    empty: Vec<Vec<Node>>,
    /// The children that are left for each bucket. This is kept only if there are empty children.
    buckets: IdVec<BucketId, Bucket>,
    /// For each slot, how many slots must be filled before it opens.
    wait_counts: BySlot<u32>,
    openings: BySlot<Opening>,
    open: BTreeSet<Opening>,
    /// The open slots for which an empty child is left.
    open_for_empty: BTreeSet<Opening>,
    /// No child's answer depends on its limit, so it is enough to try one slot of each colour.
    is_rigid: bool,
    /// Busy children go before empty ones, and every chain is begun before any is finished.
    is_contrary: bool,
    work: usize,
}

impl<'a> Matching<'a> {
    pub fn new(tree: &'a Tree<'a>, task: PlanTaskId, limit: u32, is_contrary: bool) -> Self {
        let (network, shape, children) =
            (tree.network(task), tree.shape(task), tree.children(task));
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

    /// The position at which the child of `step` may begin at the earliest.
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

    /// Makes a move. `limit` gives the limit of each slot that the move opens.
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

    /// An open slot whose name and arguments suit the latest busy child. At a dead end, an ordering
    /// must have kept the child out of it.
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

    /// Describes the dead end at which no open slot takes the next child.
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
            blocked_slot,
        }
    }

    /// Binds the method's variables so that the subtask of `slot` equals `child`, if that is
    /// possible.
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

    /// Takes the child of `step` out of the unplaced ones, or puts it back.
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

    /// The next move to consider, whether or not it fits the bindings.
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

    /// The next move of an empty child, starting at the opening `from` and the class at `place`.
    /// After the last of these come the moves of the busy child, unless they came first.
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

    /// Whether the latest busy child suits this slot of a chain, and has no room in an earlier one.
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

    /// The next move of the latest busy child to an open slot that has room for it, starting at its
    /// bucket at `place` and after the opening `previous`.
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
