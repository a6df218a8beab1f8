//! Lets the search go on from a plan that is under way. What is left of that plan *guides* the jobs, its running
//! actions are carried out first, and each action that it does not have comes at a price.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::rc::Rc;

use htnflex_base::time::Time;
use htnflex_hddl::model::{ActionId, Problem, Symbol};
use htnflex_hddl::plan::{Node, Plan, Span};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::activity::ActivityId;
use super::dispatch::Schedule;
use super::estimate::Promises;
use super::operation::{Request, Taste};
use super::situation::{JobId, Mark, Situation};
use crate::domains::Value;
use crate::ground::GroundTaskId;
use crate::ids::{Id, IdVec, LineId, RuleId};
use crate::improve::import;

/// What is left of a plan, in terms of a problem whose initial state is the present one.
#[derive(Clone, Copy)]
pub struct Resumption<'a> {
    /// The problem as it was at the time 0.
    pub original: &'a Problem,
    /// It need not be valid. Its `times` are the old ones, and its tasks list their children as the methods do.
    pub guide: &'a Plan,
    /// For each initial task, its node in the guide, if it has one.
    pub roots: &'a [Option<Node>],
    /// Each action that stands for the rest of a running one, with that one.
    pub rests: &'a [(ActionId, ActionId)],
}

/// A hash of a job and of how many subtasks are done in each method that it is in. A guide is only advice, so a
/// collision does no harm.
type Place = u64;

fn below(place: Place, position: usize) -> Place {
    FxBuildHasher.hash_one((place, position))
}

/// The old activities of a job from some place on.
#[derive(Clone)]
pub(super) struct Advice {
    activities: Rc<[ActivityId]>,
    first: usize,
    /// The old start of the next action.
    start: Time,
}

impl Advice {
    pub fn activities(&self) -> &[ActivityId] {
        &self.activities[self.first..]
    }
}

#[derive(Default)]
pub(super) struct Guide {
    advice: FxHashMap<Place, Advice>,
    actions: FxHashSet<GroundTaskId>,
    /// The start and the end of each running action.
    pub running: FxHashMap<ActivityId, (Time, Time)>,
    /// The jobs that may be in the middle of an operation, in the order of their old starts. They go on first,
    /// before another job takes their agents away.
    pub unfinished: Vec<JobId>,
}

impl Guide {
    /// Whether there is a guide, and it lacks this action.
    pub fn lacks(&self, action: GroundTaskId) -> bool {
        !self.actions.is_empty() && !self.actions.contains(&action)
    }
}

impl Situation<'_> {
    /// Takes in the guide, and makes the first situation one in which its running actions are booked.
    pub fn resume(&mut self, resumption: &Resumption) {
        self.timelines.take_peaks(resumption.original);
        for (job, root) in JobId::range(resumption.roots.len()).zip(resumption.roots) {
            root.inspect(|&root| self.take_advice(job, resumption.guide, root));
        }
        for step in &resumption.guide.actions {
            let rest = resumption.rests.iter().find(|it| it.0 == step.action);
            if let (Some(&(rest, whole)), Some(&span)) =
                (rest, resumption.guide.times.get(&step.id))
            {
                self.book_running([rest, whole], &Value::of_objects(&step.args), span);
            }
        }
        self.make_first();
        self.guide.unfinished = self.unfinished_jobs(resumption);
        for job in self.jobs.tasks.keys() {
            // The arguments of a running action are agents and places too, which belong to no job.
            if matches!(self.symbol(job), symbol @ Symbol::Action(_) if self.time.has_begun(symbol))
            {
                self.jobs
                    .disregard(self.editor.ops.tasks.args(self.jobs.tasks[job]));
            }
        }
    }

    /// The jobs that have begun, and whose next action is also the next one for each of its agents.
    fn unfinished_jobs(&self, Resumption { guide, roots, .. }: &Resumption) -> Vec<JobId> {
        let mut next_actions = FxHashMap::default();
        for (job, root) in JobId::range(roots.len()).zip(*roots) {
            let nodes = root.iter().flat_map(|&root| guide.subtree(root));
            let first = nodes.filter_map(Node::action).min();
            next_actions.extend(
                first
                    .filter(|_| self.time.has_begun(self.symbol(job)))
                    .map(|action| (action, job)),
            );
        }
        let (mut busy, mut jobs) = (FxHashSet::default(), Vec::new());
        for (action, step) in guide.actions.iter_enumerated() {
            let args = Value::of_objects(&step.args);
            let is_next = self.agents(&args).all(|agent| !busy.contains(&agent));
            busy.extend(self.agents(&args));
            jobs.extend(next_actions.get(&action).filter(|_| is_next));
        }
        jobs
    }

    fn take_advice(&mut self, job: JobId, plan: &Plan, root: Node) {
        let context = self.editor.context;
        let lines = import::with_nodes(context.model, plan, root, &context.layout.orders);
        // For each line, its place and how many of its children have been met.
        let mut places = IdVec::<LineId, (Place, usize)>::new();
        let (mut activities, mut entries) = (Vec::new(), Vec::new());
        for (node, line) in lines {
            let place = places
                .get_mut(line.parent)
                .map_or(job.0.into(), |(above, met)| {
                    *met += 1;
                    below(*above, *met - 1)
                });
            places.push((place, 0));
            // Where the model no longer allows a line, the next one does not fit, and the search takes over.
            let Some(activity) = self.activity_like(line.op.0, line.op.1) else {
                continue;
            };
            let span = matches!(node, Node::Action(_)).then(|| plan.times.get(&plan.id(node)));
            self.guide
                .actions
                .extend(span.map(|_| self.op(activity).task));
            entries.push((place, span.flatten().map(|it| it.start)));
            activities.push(activity);
        }
        let (activities, mut next) = (Rc::<[_]>::from(activities), Time::ZERO);
        for (first, (place, start)) in entries.into_iter().enumerate().rev() {
            next = start.unwrap_or(next);
            let advice = Advice {
                activities: Rc::clone(&activities),
                first,
                start: next,
            };
            self.guide.advice.insert(place, advice);
        }
    }

    fn book_running(
        &mut self,
        [rest, whole]: [ActionId; 2],
        args: &[Value],
        span: Span,
    ) -> Option<()> {
        let id = self.activity(RuleId(rest.0), args)?;
        self.activities.ignore_breaks(id);
        let (start, end) = self.perform(id, span.start)?;
        self.guide.running.insert(id, (start, end));
        // Only the conditions at its start tell how much of a number's capacity it takes.
        let whole = self.activity(RuleId(whole.0), args)?;
        let mut shares = self.op(whole).shares.clone();
        shares.retain(|share| self.op(id).shares.iter().all(|own| own.0 != share.0));
        self.stocks.draw(&shares, (start, end));
        Some(())
    }

    /// What the guide does next for a job.
    pub fn advice(&self, job: JobId) -> Option<Advice> {
        let positions = self.progress[job].frames.iter().map(|frame| frame.position);
        self.guide
            .advice
            .get(&positions.fold(job.0.into(), below))
            .cloned()
    }

    /// Plans all jobs in the guide's order. Where the guide has nothing, a job goes on as soon as it can. An
    /// operation departs from the guide if it would leave less than the `reserve`.
    pub fn follow_guide(&mut self, taste: Taste, reserve: f64) -> Option<Schedule> {
        self.rewind(Mark::default());
        let promises = Promises::default();
        let turn = |situation: &Self, job: JobId| {
            let ready = situation.progress[job]
                .end
                .max(situation.window(job).release.unwrap_or_default());
            (situation.advice(job).map_or(ready, |it| it.start), job)
        };
        let first_turn = |job| {
            if self.guide.unfinished.contains(&job) {
                (Time::ZERO, job)
            } else {
                turn(self, job)
            }
        };
        let mut queue: BTreeSet<_> = self.jobs.tasks.keys().map(first_turn).collect();
        let (mut operations, mut stuck) = (Vec::new(), Vec::new());
        while let Some((time, job)) = queue.pop_first() {
            let (mark, advice) = (self.mark(), self.advice(job));
            let request = Request {
                guide: advice.as_ref().map_or(&[], Advice::activities),
                ..Request::afresh(job, Taste { reserve, ..taste }, &promises)
            };
            let Some(mut operation) = self.operate(request) else {
                self.rewind(mark);
                stuck.push((time, job));
                continue;
            };
            operation.depleted = self.timelines.count_depleted(mark.timelines, taste.reserve);
            queue.extend((!operation.is_last).then(|| turn(self, job)));
            // This may be what the others were waiting for.
            queue.extend(stuck.drain(..));
            operations.push(operation);
        }
        self.schedule_of(operations)
    }
}
