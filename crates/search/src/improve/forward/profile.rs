//! What the dispatcher knows of a job before it plans it.

use htnflex_base::time::{Time, Window};
use htnflex_hddl::model::{ObjectId, Symbol};

use super::estimate::Promises;
use super::operation::{Request, Taste};
use super::situation::{JobId, Progress, Situation};
use crate::ids::IdVec;

#[derive(Clone, Copy, Default)]
pub(super) struct Profile {
    pub window: Window,
    /// When it could start if it had all agents to itself.
    pub arrival: Time,
    /// The sum of its actions' durations when it was last planned.
    pub work: Time,
    /// When it should end.
    pub target: Time,
    /// How often it was stuck. Each time doubles its head start (Joslin and Clements, "Squeaky Wheel
    /// Optimization", JAIR 10, 1999).
    pub failures: i32,
}

pub(super) type Profiles = IdVec<JobId, Profile>;

impl Profile {
    /// Takes in how the job has fared in a schedule.
    pub fn learn(&mut self, progress: &Progress) {
        if !progress.is_done {
            self.failures += 1;
            return;
        }
        self.work = progress.work;
        self.target = (progress.latest_start).map_or(self.target, |start| start + progress.work);
    }
}

impl Situation<'_> {
    /// Plans each job alone. That shows the timed literals that it waits for, and those that it must beat.
    pub fn profiles(&mut self, taste: Taste) -> Profiles {
        let rehearsals: Vec<_> = (self.jobs.tasks.keys())
            .map(|job| self.rehearse(job, taste))
            .collect();
        // A job without a limit yields to all that have one.
        let last = rehearsals
            .iter()
            .filter_map(|&(_, limit)| limit)
            .max()
            .unwrap_or_default();
        let profile = |(profile, limit): (Profile, Option<Time>)| Profile {
            target: limit.unwrap_or(last + profile.arrival),
            ..profile
        };
        rehearsals.into_iter().map(profile).collect()
    }

    /// A job's profile, and the time by which it should end.
    fn rehearse(&mut self, job: JobId, taste: Taste) -> (Profile, Option<Time>) {
        let (mark, window, promises) = (self.mark(), self.window(job), Promises::default());
        let request = Request::afresh(job, taste, &promises);
        let mut starts = Vec::new();
        while !self.progress[job].is_done
            && let Some(operation) = self.operate(request)
        {
            starts.push(operation.start);
        }
        let Progress {
            work, latest_start, ..
        } = self.progress[job];
        self.rewind(mark);
        let profile = Profile {
            window,
            arrival: starts
                .first()
                .copied()
                .or(window.release)
                .unwrap_or_default(),
            work,
            ..Profile::default()
        };
        let limits = [
            window.due,
            window.deadline,
            latest_start.map(|start| start + work),
        ];
        (profile, limits.into_iter().flatten().min())
    }

    /// Finds the jobs whose arguments all occur in goals about agents, as those of a van's way home do. Any later use
    /// of that agent would undo such a job.
    pub fn closing_jobs(&self) -> Vec<JobId> {
        let editor = &self.editor;
        let goals = editor
            .goal
            .needs
            .iter()
            .map(|need| editor.space.facts.args(need.fact()));
        let objects: Vec<_> = goals
            .filter(|args| self.agents(args).next().is_some())
            .flatten()
            .collect();
        let closes = |&job: &JobId| {
            let mut args = editor.ops.tasks.args(self.jobs.tasks[job]).iter();
            !objects.is_empty()
                && args.all(|arg| objects.contains(&arg))
                && editor.context.model.root.successors[job].is_empty()
                && self.window(job).due.is_none()
                && !self.time.has_begun(self.symbol(job))
        };
        self.jobs.tasks.keys().filter(closes).collect()
    }

    pub fn window(&self, job: JobId) -> Window {
        let args = self.editor.ops.tasks.args(self.jobs.tasks[job]).iter();
        let args: Vec<ObjectId> = args.map(|arg| arg.object()).collect();
        self.time.window(self.symbol(job), &args)
    }

    pub fn symbol(&self, job: JobId) -> Symbol {
        self.editor.context.model.problem.root.subtasks[job.index()].symbol
    }
}
