//! A run under way: its settings, its limits, and its log of all that the result will record.

use std::fmt::{Display, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use htnflex_base::Diagnostic;
use htnflex_hddl::model;
use htnflex_hddl::time::TimeModel;
use htnflex_planners::adapters::Fault;
use htnflex_store::config::{Objective, PipelineConfig, StageConfig, StageKind};
use htnflex_store::result::{Input, Planner, Times};
use htnflex_store::status::{Failure, Status};

use super::proved::Proved;
use super::tables::Tables;
use super::watch::{Scope, Watch};
use crate::control::{CancelToken, Event, Observer};
use crate::problem::Problem;

/// What a [`Pipeline`](crate::Pipeline) holds.
#[derive(Clone, Default)]
pub struct Settings {
    pub config: PipelineConfig,
    /// The objective of the `improve` stages, in place of the config's.
    pub objective: Option<Objective>,
    pub config_file: Option<Input>,
    pub observer: Option<Observer>,
    pub cancel: CancelToken,
}

pub struct Run {
    pub config: PipelineConfig,
    objective: Option<Objective>,
    pub watch: Watch,
    observer: Option<Observer>,
    pub(super) started: SystemTime,
    log: Mutex<Log>,
}

/// What a run has learnt so far. The watchdog may end the run from it at any time.
#[derive(Default)]
pub(super) struct Log {
    /// The domain and the problem.
    pub inputs: Option<[Input; 2]>,
    pub is_plain_pddl: bool,
    pub other_inputs: Vec<Input>,
    pub tables: Tables,
    /// The stages, once they have been chosen.
    pub stages: Option<Vec<StageConfig>>,
    pub warnings: Vec<String>,
    /// The planner that is at work, or that was the last to be.
    pub planner: Option<Planner>,
    /// Whether the plan is the best that an anytime planner had when it was stopped.
    pub is_plan_cut_short: bool,
    /// The text of `planner.log`.
    pub attempts: String,
    /// An outside cause, such as a full disk, that has struck a planner or the verifier. It is blamed
    /// if the run fails.
    pub fault: Option<Fault>,
    /// What the run is doing, in words that complete "the time limit ran out while ...".
    activity: String,
    pub times: Times,
    /// The CPU time of this process when planning ended.
    cpu_at_plan: Option<f64>,
    /// The entry of `times` that the clock runs for, and since when.
    phase: Option<(Phase, Duration)>,
    /// What has been proved so far.
    checkpoint: Option<Proved>,
}

/// Picks the entry of a result's times that a phase counts towards.
type Phase = fn(&mut Times) -> &mut f64;

impl Run {
    pub fn start(settings: Settings, scope: Scope) -> Self {
        let config = settings.config;
        Self {
            watch: Watch::new(config.limits, settings.cancel, scope),
            config,
            objective: settings.objective,
            observer: settings.observer,
            started: SystemTime::now(),
            log: Mutex::new(Log {
                other_inputs: settings.config_file.into_iter().collect(),
                ..Log::default()
            }),
        }
    }

    /// The lock must be held only briefly, since the command's watchdog needs it to end the run.
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn tell(&self, event: Event) {
        if let Some(observer) = &self.observer {
            observer(event);
        }
    }

    /// Notes the domain's and the problem's file, which may turn out unreadable.
    #[cfg(feature = "cli")]
    pub fn name_inputs(&self, inputs: [Input; 2]) {
        self.log().inputs = Some(inputs);
    }

    /// Notes the problem that the run is about, and passes on its warnings.
    pub fn admit(&self, problem: &Problem) {
        let mut log = self.log();
        log.inputs = Some(problem.inputs.clone());
        log.is_plain_pddl = problem.model.is_plain();
        // The problem may have been read before the run's clock started.
        log.phase = None;
        log.times.reading = problem.reading_time.as_secs_f64();
        drop(log);
        problem.warnings().iter().for_each(|it| self.warn_of(it));
    }

    /// The stages for `model`, in a run that `plans` or that is given its plan.
    pub fn choose_stages(
        &self,
        model: &model::Problem,
        time_model: &TimeModel,
        plans: bool,
    ) -> Result<Vec<StageConfig>, Failure> {
        let may_improve = plans && !model.is_plain();
        let has_literals = !model.timed_literals.is_empty();
        let windows = (has_literals.then_some("timed literals"))
            .or(time_model.has_windows().then_some("windows or breaks"));
        let mut config = self.config.clone();
        if has_literals && !config.has_windows() {
            for stage in config
                .stages
                .iter_mut()
                .filter(|it| it.kind == StageKind::Improve)
            {
                stage.objective.get_or_insert(Objective::Makespan);
            }
        }
        let mut stages = config.stages_for(model.is_timed(), may_improve, self.objective);
        // A run that is given a time limit may use it all to search for a better schedule.
        let limit = config.limits.time.filter(|_| config.stage_time.is_none());
        for (index, stage) in stages.iter_mut().enumerate() {
            let has_own = config
                .stages
                .get(index)
                .is_some_and(|own| own.time.is_some());
            if !has_own && stage.objective.is_some_and(Objective::is_timed) {
                stage.time = limit.or(stage.time);
            }
        }
        if let Some(cause) = windows.or(self.splits(model).then_some("split actions")) {
            let heeds_time =
                |it: &StageConfig| matches!(it.kind, StageKind::Schedule | StageKind::Improve);
            if let Some(other) = self.config.stages.iter().find(|it| !heeds_time(it)) {
                let message = format!(
                    "the stage `{}` cannot run with {cause}, since its orders have no times",
                    other.name()
                );
                return Err(Failure::input(message).hint("use the stage `schedule`"));
            }
            stages.retain(heeds_time);
        }
        for objective in stages
            .iter_mut()
            .filter_map(|stage| stage.objective.as_mut())
        {
            if let Some(cause) = windows.filter(|_| !objective.is_timed()) {
                let message = format!(
                    "`improve` cannot lower the objective `{}` with {cause}, since such an order has no times",
                    objective.name()
                );
                return Err(
                    Failure::input(message).hint("use the objective `makespan` or `tardiness`")
                );
            } else if *objective == Objective::Tardiness && !time_model.has_due_dates() {
                *objective = Objective::Makespan;
            }
        }
        if self.objective == Some(Objective::Tardiness) && !time_model.has_due_dates() {
            self.warn("there are no due dates, so the objective is the makespan");
        }
        if self.config.split_actions
            && !(model.is_durative() && stages.iter().any(|it| it.kind == StageKind::Schedule))
        {
            self.warn("splitting actions has no effect: it is for the stage `schedule`, in a domain with durative actions");
        }
        if self.objective.is_some() && stages.iter().all(|it| it.kind != StageKind::Improve) {
            self.warn(
                "the objective has no effect: it is for `improve`, which is not among the stages",
            );
        }
        let named = &self.config.stages;
        let lacks_time = |it: &StageConfig| it.time.is_none() && it.kind.searches();
        if self.config.stage_time.is_some() && !named.is_empty() && !named.iter().any(lacks_time) {
            self.warn(
                "the stage time has no effect: no stage searches without a `time` of its own",
            );
        }
        self.log().stages = Some(stages.clone());
        Ok(stages)
    }

    /// Whether the stage `schedule` orders starts and ends.
    pub fn splits(&self, model: &model::Problem) -> bool {
        self.config.split_actions && model.is_durative()
    }

    /// Whether plans for `model` are sequences of actions, with no decomposition.
    pub fn is_classical(&self, model: &model::Problem) -> bool {
        self.config.ignore_hierarchy || model.is_plain()
    }

    /// Adds what the run was doing to a failure at a limit or a signal.
    pub fn with_activity(&self, mut failure: Failure) -> Failure {
        let activity = self.activity();
        // A failure that is taken over from an earlier run has no activity here, and names its own.
        if let Some(first) = failure.diagnostics.first_mut()
            && [Status::TimeLimit, Status::MemoryLimit, Status::Interrupted]
                .contains(&failure.status)
            && !activity.is_empty()
        {
            first.message = format!("{} while {activity}", first.message);
        }
        failure
    }

    pub fn add_input(&self, input: Input) {
        self.log().other_inputs.push(input);
    }

    pub fn note_tables(&self, tables: Tables) {
        self.log().tables = tables;
    }

    /// From now on the time counts towards `phase`. Fails if the run must stop.
    pub fn enter(&self, phase: Phase) -> Result<(), Failure> {
        self.watch.check()?;
        let now = self.watch.elapsed();
        let mut log = self.log();
        log.close_phase(now);
        log.phase = Some((phase, now));
        Ok(())
    }

    /// Tells the observer what the run does next, and keeps that for messages.
    pub fn doing(&self, activity: impl Display) {
        let activity = activity.to_string();
        self.tell(Event::Step(&activity));
        self.log().activity = activity;
    }

    /// Keeps the last activity out of the message of a failure that follows.
    pub fn end_activity(&self) {
        self.log().activity.clear();
    }

    pub fn activity(&self) -> String {
        self.log().activity.clone()
    }

    pub fn warn(&self, warning: impl Display) {
        self.warn_of(&Diagnostic::new(warning.to_string()));
    }

    pub fn warn_of(&self, warning: &Diagnostic) {
        self.tell(Event::Warning(warning));
        self.log().warnings.push(warning.to_string());
    }

    pub fn name_planner(&self, planner: Planner) {
        self.log().planner = Some(planner);
    }

    pub fn note_plan_cut_short(&self) {
        self.log().is_plan_cut_short = true;
    }

    pub fn end_planning(&self) {
        let mut log = self.log();
        if log.cpu_at_plan.is_none() {
            log.cpu_at_plan = self.watch.cpu();
            log.times.planning_cpu = log.cpu_at_plan;
        }
    }

    /// Ends planning with what it took in an earlier run.
    #[cfg(feature = "cli")]
    pub fn charge_planning(&self, earlier: Times, peak_memory: u64) {
        self.end_planning();
        self.watch.charge(earlier.planning, peak_memory);
        let mut log = self.log();
        log.times.planning = earlier.planning;
        log.times.planning_cpu = earlier.planning_cpu;
    }

    pub fn note_fault(&self, fault: Option<Fault>) {
        let mut log = self.log();
        log.fault = log.fault.max(fault);
    }

    pub fn log_attempt(&self, text: impl Display) {
        let _ = writeln!(self.log().attempts, "{text}");
    }

    /// Keeps `proved`, so that the run still has it if it fails or is cut off later.
    pub fn checkpoint(&self, proved: &Proved) {
        self.log().checkpoint = Some(proved.clone());
    }

    /// Ends the log, and hands it over.
    pub(super) fn take_log(&self) -> Log {
        self.end_planning();
        let mut log = std::mem::take(&mut *self.log());
        let now = self.watch.elapsed();
        log.close_phase(now);
        log.times.total = now.as_secs_f64();
        let since_plan = self
            .watch
            .cpu()
            .zip(log.cpu_at_plan)
            .map(|(now, then)| now - then);
        log.times.cpu =
            (log.times.planning_cpu.zip(since_plan)).map(|(until, since)| until + since);
        log
    }

    pub(super) fn take_checkpoint(&self) -> Option<Proved> {
        self.log().checkpoint.take()
    }
}

impl Log {
    fn close_phase(&mut self, now: Duration) {
        if let Some((phase, since)) = self.phase.take() {
            *phase(&mut self.times) += now.saturating_sub(since).as_secs_f64();
        }
    }
}
