//! Finds the next *operation* of a job: a run of its activities between which no other job should come, such
//! as one robot's trip with its load. A depth-first search tries the methods and the objects, and takes those
//! with which the job is estimated to end soonest.

use std::rc::Rc;

use htnflex_base::time::Time;

use super::activity::ActivityId;
use super::estimate::Promises;
use super::options::Way;
use super::situation::{JobId, Mark, Progress, Situation};
use super::units;
use crate::domains::Value;

/// The search compares about this many operations. Beyond that, it takes the first way that works.
const BREADTH: usize = 256;
/// It gives up after trying this many ways, or at this depth.
const MOST_TRIES: usize = 20_000;
const MOST_DEPTH: usize = 200;

#[derive(Clone, PartialEq)]
pub(super) struct Operation {
    pub job: JobId,
    pub activities: Rc<[ActivityId]>,
    /// When its first action starts.
    pub start: Time,
    /// The last end of the job after it.
    pub end: Time,
    /// Whether the job is done after it.
    pub is_last: bool,
    /// How many numbers it leaves below the reserve.
    pub depleted: usize,
}

/// What makes one operation better than another, besides an early end.
#[derive(Clone, Copy)]
pub(super) struct Taste {
    /// An operation should leave each number that it lowers at this share of a full one. Otherwise a robot that
    /// always takes the quickest way ends with too little charge to reach a charger.
    pub reserve: f64,
    /// The weight of the time for which it occupies its agents.
    pub thrift: f64,
}

/// What is asked of an operation.
#[derive(Clone, Copy)]
pub(super) struct Request<'r> {
    pub job: JobId,
    pub taste: Taste,
    pub promises: &'r Promises,
    /// The operation keeps to these activities for as long as that works.
    pub guide: &'r [ActivityId],
    /// At this place of the guide it must do something else, which is chosen at random.
    pub departure: Option<usize>,
}

impl<'r> Request<'r> {
    /// Asks for the best operation, whatever the job did before.
    pub fn afresh(job: JobId, taste: Taste, promises: &'r Promises) -> Self {
        Self {
            job,
            taste,
            promises,
            guide: &[],
            departure: None,
        }
    }
}

struct OperationSearch<'s, 'm> {
    situation: &'s mut Situation<'m>,
    request: Request<'s>,
    before: Mark,
    tries: usize,
    /// The best activities so far. They rank by how many numbers they deplete, and then by their score.
    best: Option<((usize, f64), Vec<ActivityId>)>,
}

impl Situation<'_> {
    /// Finds the best next operation for a job, and carries it out.
    pub fn operate(&mut self, request: Request) -> Option<Operation> {
        let progress = self.progress[request.job].clone();
        let mut search = OperationSearch {
            before: self.mark(),
            situation: self,
            request,
            tries: 0,
            best: None,
        };
        search.extend(&progress, request.guide, (BREADTH, 0));
        let (_, activities) = search.best?;
        self.carry_out(request.job, activities.into(), request.taste)
    }

    /// Carries out `old` again, or the nearest operation that works.
    pub fn repeat(&mut self, old: &Operation, taste: Taste) -> Option<Operation> {
        let mark = self.mark();
        let same = self.carry_out(old.job, Rc::clone(&old.activities), taste);
        same.filter(|new| new.depleted <= old.depleted).or_else(|| {
            self.rewind(mark);
            self.operate(Request {
                guide: &old.activities,
                ..Request::afresh(old.job, taste, &Promises::default())
            })
        })
    }

    /// If this fails, the caller has to rewind.
    fn carry_out(
        &mut self,
        job: JobId,
        activities: Rc<[ActivityId]>,
        taste: Taste,
    ) -> Option<Operation> {
        let (before, mut progress) = (self.mark(), self.progress[job].clone());
        for &activity in activities.iter() {
            self.advance(job, &mut progress, activity)?;
        }
        let mut actions = self.lines[before.lines..]
            .iter()
            .filter(|line| self.op(line.activity).is_action);
        let operation = Operation {
            job,
            activities,
            start: actions.next().map_or(progress.end, |line| line.span.start),
            end: progress.end,
            is_last: progress.is_done,
            depleted: self
                .timelines
                .count_depleted(before.timelines, taste.reserve),
        };
        self.set_progress(job, progress);
        Some(operation)
    }

    /// Whether other jobs may go on before the next task of this one. They may not if that task has an agent of
    /// the last action, or needs a shared fact that the operation has seen to.
    fn may_pause(&self, progress: &Progress, before: Mark) -> bool {
        let mut lines = self.lines[before.lines..].iter().rev();
        let last = lines.find(|line| self.op(line.activity).is_action);
        let (Some(last), Some(frame)) = (last, progress.frames.last()) else {
            return false;
        };
        let used = self.editor.ops.args(self.activities[last.activity].op);
        let (context, facts) = (self.editor.context, &self.editor.space.facts);
        let next = self.calls_left(frame).next().map(|(_, call)| call);
        let args = next
            .map(|call| Value::all_of(&call.args, &frame.binding))
            .unwrap_or_default();
        let mut needs = context.layout.needs_at(frame.rule, frame.position).iter();
        let relies = needs.any(|need| {
            let args = Value::all_of(&need.args, &frame.binding);
            need.is_fluent
                && !args.iter().any(|&arg| self.jobs.is_private(arg))
                && (facts.find(need.predicate, &args))
                    .is_some_and(|fact| self.timelines.was_used(before.timelines, fact))
        });
        frame.position > 0
            && !relies
            && !self
                .agents(&args)
                .any(|agent| used.contains(&Value(agent.0)))
    }
}

impl OperationSearch<'_, '_> {
    /// Tries the operations that go on from `progress`. Returns whether one was found that keeps the reserve.
    fn extend(
        &mut self,
        progress: &Progress,
        guide: &[ActivityId],
        (breadth, depth): (usize, usize),
    ) -> bool {
        if progress.is_done || self.situation.may_pause(progress, self.before) {
            return self.compare(progress);
        }
        let is_guided = !guide.is_empty();
        let departs = is_guided && self.request.departure == Some(depth);
        if is_guided && !departs {
            let is_found = self.try_way(progress, &guide[..1], &guide[1..], (breadth, depth));
            if is_found || self.request.departure.is_some() {
                return is_found;
            }
        }
        let mut ways: Vec<Way> = self.situation.ways(self.request.job, progress);
        if is_guided {
            ways.retain(|way| !guide.starts_with(way));
        }
        if departs {
            self.situation.editor.rng.shuffle(&mut ways);
        }
        let mut is_found = false;
        for way in &ways {
            is_found |= self.try_way(progress, way, &[], (breadth / ways.len(), depth));
            if is_found && (breadth == 0 || departs) {
                break;
            }
        }
        is_found
    }

    fn try_way(
        &mut self,
        progress: &Progress,
        way: &[ActivityId],
        guide: &[ActivityId],
        (breadth, depth): (usize, usize),
    ) -> bool {
        self.tries += 1;
        if self.tries > MOST_TRIES
            || depth > MOST_DEPTH
            || !self.situation.editor.space.meter.spend(6)
        {
            return false;
        }
        let (mark, mut progress) = (self.situation.mark(), progress.clone());
        let job = self.request.job;
        let is_found = way
            .iter()
            .all(|&it| self.situation.advance(job, &mut progress, it).is_some())
            && self.extend(&progress, guide, (breadth, depth + 1));
        self.situation.rewind(mark);
        is_found
    }

    /// Keeps the operation that has led to `progress` if it is the best. Returns whether it keeps the reserve.
    fn compare(&mut self, progress: &Progress) -> bool {
        let (
            situation,
            Request {
                taste,
                promises,
                job,
                ..
            },
        ) = (&mut *self.situation, self.request);
        let Some(end) = situation.estimated_end(progress, promises) else {
            return false;
        };
        let depleted = situation
            .timelines
            .count_depleted(self.before.timelines, taste.reserve);
        let work = progress.work - situation.progress[job].work;
        let changed = situation.cost.changed - self.before.cost.changed;
        let rank = (
            depleted,
            units(end) + (taste.thrift + 0.001) * units(work) + units(changed) / 2.0,
        );
        if self.best.as_ref().is_none_or(|(best, _)| rank < *best) {
            let lines = situation.lines[self.before.lines..].iter();
            self.best = Some((rank, lines.map(|line| line.activity).collect()));
        }
        depleted == 0
    }
}
