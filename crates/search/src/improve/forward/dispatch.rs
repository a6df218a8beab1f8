//! Makes a whole schedule by a dispatching rule, in the parallel schedule generation scheme (Kolisch, EJOR 90,
//! 1996). Of the jobs that can go on first, it prefers the one with the least slack.

use std::collections::BTreeSet;

use htnflex_base::time::Time;

use super::estimate::Promises;
use super::guide::Advice;
use super::operation::{Operation, Request, Taste};
use super::profile::{Profile, Profiles};
use super::situation::{Cost, JobId, Mark, Situation};
use super::units;
use crate::ids::{Id, IdVec, id_vec};

/// A dispatching rule.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub taste: Taste,
    /// The weight of a job's latest start in its rank, where its earliest start has the rest of 1.
    pub urgency: f64,
    /// How much of the work that a job has left is taken off its due date.
    pub foresight: f64,
    /// No job begins while this many are under way, unless those are all stuck.
    pub most_open: f64,
    /// Of the jobs that have not begun, this many are looked at in each step, unless none of them can begin.
    pub newcomers: f64,
    /// The weight of an operation's length in its rank, which favours one without a long way or a change of tools.
    pub brevity: f64,
    /// The head start of a job, in multiples of its work, for each factor of e in the weight of its due date.
    pub importance: f64,
    /// Whether each job keeps to the methods and agents of a guide, as far as they work.
    pub is_loyal: bool,
}

#[derive(Clone)]
pub(super) struct Schedule {
    pub operations: Vec<Operation>,
    pub cost: Cost,
}

struct Dispatcher<'d, 'm> {
    situation: &'d mut Situation<'m>,
    profiles: &'d Profiles,
    policy: Policy,
    promises: Promises,
    /// The latest start so far.
    now: Time,
    /// The jobs that have begun and are not done.
    open: Vec<JobId>,
    /// The jobs that have not arrived yet, by their arrivals.
    coming: BTreeSet<(Time, JobId)>,
    /// The other jobs that have not begun, by their priorities.
    waiting: BTreeSet<(i64, JobId)>,
    /// For each job, when its next operation could start at the last look.
    earliest: IdVec<JobId, Time>,
}

/// Plans all jobs from the first situation. If some are stuck, they get a head start in the next call.
pub(super) fn dispatch(
    situation: &mut Situation,
    profiles: &mut Profiles,
    policy: Policy,
) -> Option<Schedule> {
    situation.rewind(Mark::default());
    situation.tidy();
    let mut dispatcher = Dispatcher {
        earliest: id_vec![Time::ZERO; profiles.len()],
        situation,
        profiles,
        policy,
        promises: Promises::default(),
        now: Time::ZERO,
        open: Vec::new(),
        coming: BTreeSet::new(),
        waiting: BTreeSet::new(),
    };
    JobId::range(profiles.len()).for_each(|job| dispatcher.announce(job));
    let mut operations = Vec::new();
    for job in dispatcher.situation.guide.unfinished.clone() {
        let next = dispatcher.next_of(job);
        operations.extend(next.and_then(|it| dispatcher.carry_out(&it)));
    }
    operations.extend(std::iter::from_fn(|| dispatcher.step()));
    for (profile, progress) in profiles.iter_mut().zip(&situation.progress) {
        profile.learn(progress);
    }
    situation.schedule_of(operations)
}

impl Situation<'_> {
    /// The schedule of the `operations` that have led here, if they do all jobs and reach the goal.
    pub fn schedule_of(&mut self, operations: Vec<Operation>) -> Option<Schedule> {
        let is_whole = self.progress.iter().all(|it| it.is_done) && self.meets_goal();
        is_whole.then_some(Schedule {
            operations,
            cost: self.cost,
        })
    }
}

impl Dispatcher<'_, '_> {
    /// Lets a job wait for its arrival, if its predecessors are done.
    fn announce(&mut self, job: JobId) {
        if let Some(ready) = self.situation.ready(job) {
            self.earliest[job] = ready.max(self.profiles[job].arrival);
            if self.situation.time.has_begun(self.situation.symbol(job)) {
                self.open.push(job);
            } else {
                self.coming.insert((self.earliest[job], job));
            }
        }
    }

    /// The time at which a job should go on at the latest.
    fn latest(&self, job: JobId) -> f64 {
        let Profile {
            work,
            target,
            failures,
            window,
            ..
        } = self.profiles[job];
        let left = units(work - self.situation.progress[job].work);
        units(target)
            - self.policy.foresight * left
            - self.policy.importance
                * units(work)
                * window.weight.map_or(1.0, units).max(0.001).ln()
            - (2_f64.powi(failures.min(100)) - 1.0) * (1.0 + units(work))
    }

    fn priority(&self, job: JobId) -> (i64, JobId) {
        ((self.latest(job) * 1000.0) as i64, job)
    }

    /// Less is better.
    fn rank(&self, job: JobId) -> f64 {
        let urgency = self.policy.urgency;
        (1.0 - urgency) * units(self.earliest[job]) + urgency * self.latest(job)
    }

    /// Carries out the next operation, unless all jobs are done or stuck.
    fn step(&mut self) -> Option<Operation> {
        while let Some(&(_, job)) = self
            .coming
            .first()
            .filter(|(arrival, _)| *arrival <= self.now)
        {
            self.coming.pop_first();
            self.waiting.insert(self.priority(job));
        }
        let newcomers = if (self.open.len() as f64) < self.policy.most_open {
            (self.policy.newcomers as isize).unsigned_abs()
        } else {
            0
        };
        let chosen = self.choose(newcomers).or_else(|| self.choose(usize::MAX))?;
        self.carry_out(&chosen)
    }

    fn carry_out(&mut self, chosen: &Operation) -> Option<Operation> {
        let job = chosen.job;
        self.waiting.remove(&self.priority(job));
        self.coming.retain(|&(_, other)| other != job);
        self.open.retain(|&other| other != job);
        self.promise(job, |sum, work| sum - work);
        let operation = self.situation.repeat(chosen, self.policy.taste)?;
        self.promise(job, |sum, work| sum + work);
        (self.now, self.earliest[job]) = (self.now.max(operation.start), operation.start);
        if operation.is_last {
            let model = self.situation.editor.context.model;
            let closing = &self.situation.jobs.closing;
            let closing = closing.iter().filter(|_| !closing.contains(&job));
            let later: BTreeSet<_> = closing
                .chain(&model.root.successors[job])
                .copied()
                .collect();
            for later in later {
                self.announce(later);
            }
        } else {
            self.open.push(job);
        }
        Some(operation)
    }

    /// The best operation of the open jobs and of so many `newcomers`. A job's rank only rises as others go on, so
    /// it is looked at only if its last rank beats the best.
    fn choose(&mut self, newcomers: usize) -> Option<Operation> {
        let waiting = self.waiting.iter().take(newcomers).map(|&(_, job)| job);
        let coming = self.coming.iter().take(newcomers).map(|&(_, job)| job);
        let jobs = self.open.iter().copied().chain(waiting).chain(coming);
        let mut jobs: Vec<_> = jobs.map(|job| (self.rank(job), job)).collect();
        jobs.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.situation.editor.space.meter.spend(2 * jobs.len());
        let mut best = None::<(f64, Operation)>;
        for (last_rank, job) in jobs {
            if best.as_ref().is_some_and(|(rank, _)| *rank <= last_rank) {
                break;
            }
            if let Some(operation) = self.next_of(job) {
                self.earliest[job] = operation.start;
                let own =
                    self.rank(job) + self.policy.brevity * units(operation.end - operation.start);
                if best.as_ref().is_none_or(|(rank, _)| own < *rank) {
                    best = Some((own, operation));
                }
            }
        }
        best.map(|(_, operation)| operation)
    }

    /// Finds the operation that a job would do next, and leaves the situation as it is.
    fn next_of(&mut self, job: JobId) -> Option<Operation> {
        let mark = self.situation.mark();
        let advice = self
            .policy
            .is_loyal
            .then(|| self.situation.advice(job))
            .flatten();
        let found = self.situation.operate(Request {
            guide: advice.as_ref().map_or(&[], Advice::activities),
            ..Request::afresh(job, self.policy.taste, &self.promises)
        });
        self.situation.rewind(mark);
        found
    }

    /// Adds the open tasks of a job to the promises, or takes them off.
    fn promise(&mut self, job: JobId, change: impl Fn(Time, Time) -> Time) {
        let progress = self.situation.progress[job].clone();
        for task in self.situation.ahead(&progress) {
            for (resource, work) in task.promises() {
                let sum = self.promises.entry(resource).or_default();
                *sum = change(*sum, work);
            }
        }
    }
}
