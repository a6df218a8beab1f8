//! A *situation* is a node of the search: the timelines after the activities so far, and how far each job
//! has come. A *job* is an initial task. Its open tasks are a stack of the methods that it is in.

use htnflex_base::time::{Time, Window};
use htnflex_hddl::plan::{Plan, Span};
use htnflex_hddl::time::TimeModel;

use super::activity::{Activities, ActivityId};
use super::guide::Guide;
use super::jobs::Jobs;
use super::options::Options;
use super::stocks::Stocks;
use super::timelines::Timelines;
use crate::builder::{PlanBuilder, Slot};
use crate::compile::Call;
use crate::domains::Binding;
use crate::ids::{CallId, IdVec, LineId, RuleId, id_vec};
use crate::improve::editor::Editor;
use crate::intern::bytes;
use crate::state_space::{Numbers, States};

const MOST_OUTCOME_BYTES: u64 = 64 << 20;
/// Giving this much work to other agents must save one unit of tardiness.
const WORK_PER_TARDINESS: u128 = 4;

/// A job has the number of its call in the initial network.
pub(super) type JobId = CallId;

/// A method that a job is in.
#[derive(Clone)]
pub(super) struct Frame {
    pub activity: ActivityId,
    pub rule: RuleId,
    /// A variable stays open until a subtask needs it, so that an agent is chosen as late as it can be.
    pub binding: Binding,
    /// How many of its subtasks are done.
    pub position: usize,
    /// The job's work when the method was chosen.
    pub work_before: Time,
    line: LineId,
    /// When its precondition was checked.
    start: Time,
    /// The last end so far.
    end: Time,
    /// If the subtasks are not totally ordered, the last end of each one's predecessors.
    gates: IdVec<CallId, Time>,
}

/// How far one job has come.
#[derive(Clone, Default)]
pub(super) struct Progress {
    pub frames: Vec<Frame>,
    pub is_done: bool,
    /// The last end so far.
    pub end: Time,
    /// The sum of its actions' durations so far.
    pub work: Time,
    /// The latest start of the job that would have met its due dates and deadlines so far, without waiting.
    pub latest_start: Option<Time>,
}

impl Progress {
    /// Notes times by which the work so far should be done.
    fn note_limits(&mut self, limits: impl IntoIterator<Item = Time>) {
        let starts = limits.into_iter().map(|limit| limit - self.work);
        self.latest_start = starts.chain(self.latest_start).min();
    }
}

/// The figures of a schedule. They compare in this order, and less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    /// The sum of the times by which deadlines are missed.
    pub missed: Time,
    /// With due dates, it includes a price for the work that has `changed`.
    pub tardiness: Time,
    pub makespan: Time,
    /// The sum of the durations of the actions that take an agent, and that a guide does not have.
    pub changed: Time,
}

impl Cost {
    /// Counts an action that ends at `end`, with its duration if it is a change.
    fn add_action(&mut self, end: Time, changed: Option<Time>, heeds_due_dates: bool) {
        self.makespan = self.makespan.max(end);
        if let Some(duration) = changed {
            self.changed = self.changed + duration;
            let price = Time::from_ticks(duration.ticks() / WORK_PER_TARDINESS);
            self.tardiness = self.tardiness + if heeds_due_dates { price } else { Time::ZERO };
        }
    }

    /// Whether the first figure that differs is at least a thousandth lower here.
    pub fn is_well_below(self, other: Self) -> bool {
        let margin = |time: Time| time + Time::from_ticks(time.ticks() / 1000);
        let pairs = [
            (self.missed, other.missed),
            (self.tardiness, other.tardiness),
            (self.makespan, other.makespan),
        ];
        pairs
            .into_iter()
            .find(|(own, other)| own != other)
            .is_some_and(|(own, other)| margin(own) < other)
    }
}

/// An activity in the plan.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub activity: ActivityId,
    parent: Option<LineId>,
    slot: CallId,
    pub span: Span,
}

/// A point that [`Situation::rewind`] can go back to. The default is the first situation.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub timelines: usize,
    pub lines: LineId,
    stocks: usize,
    jobs: usize,
    pub cost: Cost,
}

/// Its methods are spread over the modules of this folder.
pub(super) struct Situation<'m> {
    pub editor: Editor<'m>,
    pub time: &'m TimeModel<'m>,
    pub jobs: Jobs,
    pub activities: Activities<'m>,
    pub options: Options<'m>,
    pub timelines: Timelines<'m>,
    pub stocks: Stocks,
    pub guide: Guide,
    pub progress: IdVec<JobId, Progress>,
    job_trail: Vec<(JobId, Progress)>,
    pub lines: IdVec<LineId, Line>,
    pub cost: Cost,
    /// Whether due dates count.
    heeds_due_dates: bool,
}

impl<'m> Situation<'m> {
    /// The problem's own situation. Returns `None` if the initial network does not apply.
    pub fn first(mut editor: Editor<'m>, heeds_due_dates: bool) -> Option<Self> {
        let jobs = Jobs::new(&mut editor)?;
        Some(Self {
            time: editor.context.time?,
            progress: id_vec![Progress::default(); jobs.tasks.len()],
            jobs,
            activities: Activities::default(),
            options: Options::new(editor.context),
            timelines: Timelines::new(&mut editor.space),
            stocks: Stocks::default(),
            guide: Guide::default(),
            job_trail: Vec::new(),
            lines: IdVec::new(),
            cost: Cost::default(),
            heeds_due_dates,
            editor,
        })
    }

    /// Forgets what can be worked out again if that has grown large, and looks at the memory limit.
    pub fn tidy(&mut self) {
        let (model, editor) = (self.editor.context.model, &mut self.editor);
        let room = editor.space.meter.limits.room(1, MOST_OUTCOME_BYTES);
        if self.activities.outcome_bytes() + editor.space.numbers.bytes() > room {
            self.activities.forget_outcomes();
            editor.state.rewind(0);
            editor.space.numbers = Numbers::new(model.problem);
            editor.space.states = States::new(model.fluents.len());
        }
        let own = self.activities.bytes() + self.timelines.bytes() + bytes(&self.lines);
        editor
            .space
            .check_room(own + editor.ops.bytes() + editor.cache.bytes());
    }

    /// Makes what is booked so far a part of the first situation.
    pub fn make_first(&mut self) {
        self.timelines.forget_trail();
        self.stocks.trail.clear();
    }

    pub fn mark(&self) -> Mark {
        Mark {
            timelines: self.timelines.checkpoint(),
            lines: self.lines.next_key(),
            stocks: self.stocks.trail.len(),
            jobs: self.job_trail.len(),
            cost: self.cost,
        }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.timelines.rewind(mark.timelines);
        self.lines.truncate(mark.lines.index());
        self.stocks.rewind(mark.stocks);
        for (job, old) in self.job_trail.drain(mark.jobs..).rev() {
            self.progress[job] = old;
        }
        self.cost = mark.cost;
    }

    pub fn set_progress(&mut self, job: JobId, progress: Progress) {
        let old = std::mem::replace(&mut self.progress[job], progress);
        self.job_trail.push((job, old));
    }

    /// When the job's predecessors end, unless one is not done.
    pub fn ready(&self, job: JobId) -> Option<Time> {
        let closing = &self.jobs.closing;
        let is_open = |other: JobId| !(self.progress[other].is_done || closing.contains(&other));
        if closing.contains(&job) && self.progress.keys().any(is_open) {
            return None;
        }
        let mut before = self.jobs.predecessors[job]
            .iter()
            .map(|&it| &self.progress[it]);
        before.try_fold(Time::ZERO, |ready, it| {
            it.is_done.then(|| ready.max(it.end))
        })
    }

    /// The subtasks that `frame` has left, in the order in which they are planned.
    pub fn calls_left(&self, frame: &Frame) -> impl Iterator<Item = (CallId, &'m Call)> + use<'m> {
        let context = self.editor.context;
        let (calls, order) = (
            &context.model.rule(frame.rule).calls,
            context.layout.orders.of(frame.rule),
        );
        order[frame.position..]
            .iter()
            .map(move |&slot| (slot, &calls[slot]))
    }

    /// Carries out `activity` for the next task of a job. If that fails, the caller has to rewind and to drop
    /// `progress`.
    pub fn advance(&mut self, job: JobId, progress: &mut Progress, id: ActivityId) -> Option<()> {
        let (task, rule) = (self.op(id).task, self.op(id).rule);
        let (mut ready, parent, slot) = match progress.frames.last_mut() {
            None if progress.is_done || task != self.jobs.tasks[job] => return None,
            None => (self.ready(job)?, None, job),
            Some(frame) => {
                let (slot, call) = self.calls_left(frame).next()?;
                let (tasks, domains) = (&self.editor.ops.tasks, &mut self.editor.space.domains);
                let mut args = call.args.iter().zip(tasks.args(task));
                let fits = call.symbol == tasks.symbol(task)
                    && args.all(|(&term, &object)| domains.unify(term, object, &mut frame.binding));
                let gate = frame
                    .gates
                    .get(slot)
                    .map_or(frame.end, |&gate| gate.max(frame.start));
                fits.then_some((gate, Some(frame.line), slot))?
            }
        };
        if let Some(window) = &self.activities[id].window {
            ready = ready.max(window.release.unwrap_or_default());
        }
        let running = self.guide.running.get(&id).copied();
        let (start, end) = running.or_else(|| self.perform(id, ready))?;
        let duration = end - start;
        let line = self.lines.push_and_get_key(Line {
            activity: id,
            parent,
            slot,
            span: Span { start, duration },
        });
        let (op, work_before) = (self.op(id), progress.work);
        if op.calls.is_empty() {
            if op.is_action {
                let is_new = !op.holds.is_empty() && self.guide.lacks(task);
                self.cost
                    .add_action(end, is_new.then_some(duration), self.heeds_due_dates);
            }
            (progress.work, progress.end) = (work_before + duration, progress.end.max(end));
            progress.note_limits(self.activities[id].expiry);
            self.finish(progress, id, (work_before, end));
            return Some(());
        }
        let gates = if self.options.is_sequence[rule] {
            0
        } else {
            op.calls.len()
        };
        progress.frames.push(Frame {
            activity: id,
            rule,
            binding: self.activities.binding(id).into(),
            position: 0,
            work_before,
            line,
            start,
            end,
            gates: id_vec![Time::ZERO; gates],
        });
        Some(())
    }

    /// Notes that the task of `activity` is done, and so is each task above it that has no other subtask left.
    fn finish(
        &mut self,
        progress: &mut Progress,
        mut activity: ActivityId,
        (mut work_before, mut end): (Time, Time),
    ) {
        loop {
            if let Some(&window) = self.activities[activity].window.as_deref() {
                self.account(progress, window, end);
            }
            self.note_work(activity, progress.work - work_before);
            let Some(frame) = progress.frames.last_mut() else {
                progress.is_done = true;
                return;
            };
            let rule = self.editor.context.model.rule(frame.rule);
            if let Some((slot, _)) = self
                .calls_left(frame)
                .next()
                .filter(|_| !frame.gates.is_empty())
            {
                for &later in &rule.successors[slot] {
                    frame.gates[later] = frame.gates[later].max(end);
                }
            }
            (frame.position, frame.end) = (frame.position + 1, frame.end.max(end));
            if frame.position < rule.calls.len() {
                return;
            }
            (activity, work_before, end) = (frame.activity, frame.work_before, frame.end);
            progress.frames.pop();
        }
    }

    fn account(&mut self, progress: &mut Progress, mut window: Window, end: Time) {
        window.due = window.due.filter(|_| self.heeds_due_dates);
        self.cost.tardiness = self.cost.tardiness + window.tardiness(end);
        if let Some(deadline) = window.deadline {
            self.cost.missed = self.cost.missed + (end - deadline);
        }
        progress.note_limits(window.due.into_iter().chain(window.deadline));
    }

    /// Whether the goal holds after the last timed literal.
    pub fn meets_goal(&mut self) -> bool {
        let mark = self.mark();
        for timeline in self.timelines.ids() {
            while self.timelines.pass_literal(timeline).is_some() {}
        }
        self.share_state();
        self.rewind(mark);
        self.editor.meets_goal()
    }

    /// The plan so far, with the running actions and the timed literals in their places.
    pub fn plan(&self) -> Plan {
        let model = self.editor.context.model;
        let mut builder = PlanBuilder::new(model, self.jobs.tasks.len());
        let (mut indexes, mut spans) = (IdVec::<LineId, u32>::new(), Vec::new());
        for line in &self.lines {
            let op = self.op(line.activity);
            let slot = Slot {
                parent: line.parent.map(|parent| indexes[parent]),
                index: line.slot,
            };
            indexes.push(builder.add(op.rule, self.editor.ops.tasks.args(op.task), slot));
            spans.extend(op.is_action.then_some(line.span));
        }
        let (plan, problem) = (builder.finish(), model.problem);
        if problem.timed_literals.is_empty() && self.guide.running.is_empty() {
            return plan;
        }
        plan.in_time(problem, problem.whole_form(), |id| {
            spans.get(id as usize).copied()
        })
    }
}
