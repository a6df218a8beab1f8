//! What to do with a problem: which planner, which stages, which limits and which checks.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use htnflex_base::order::{Objective, StageKind};
use htnflex_base::time::TimeOfDay;
use htnflex_store::config::{
    Csv, Durations, Linearize, PandaCheck, PipelineConfig, PlannerKind, StageConfig,
};
use htnflex_store::result::{Input, Log, LogText};
use htnflex_store::status::Failure;
use htnflex_store::units::{Memory, Time};
use htnflex_store::{files, yaml};

use crate::control::{CancelToken, Event};
use crate::error::Error;
use crate::problem::Problem;
use crate::relaxation::{RelaxOptions, Relaxation};
use crate::run::{Given, Job, Proved, Run, Scope, Settings, relax, repair};
use crate::solution::Solution;

/// What to do with a problem. The default is the command's: the planner `auto`, the stages `prf` and
/// `maxsat`, 30 minutes and 10 GB.
///
/// ```
/// use htnflex::{Pipeline, PlannerKind, StageKind};
/// use std::time::Duration;
///
/// let pipeline = Pipeline::default()
///     .planner(PlannerKind::Builtin)
///     .stages([StageKind::Reorder])
///     .time_limit(Duration::from_secs(5));
/// let same = Pipeline::from_yaml("{planner: builtin, stages: [reorder], limits: {time: 5s}}")?;
/// assert_eq!(pipeline.to_yaml()?, same.to_yaml()?);
/// # Ok::<(), htnflex::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Pipeline(pub(crate) Settings);

impl Pipeline {
    /// From a config's text, which can say all that the setters can, and more.
    ///
    /// # Errors
    /// If the text is no config.
    pub fn from_yaml(text: &str) -> Result<Self, Error> {
        let config = PipelineConfig::parse(text)?;
        Ok(Self(Settings {
            config,
            ..Settings::default()
        }))
    }

    /// From a config's file. Paths in it are relative to the file.
    ///
    /// # Errors
    /// If the file cannot be read, or is no config.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let config = PipelineConfig::read(path)?;
        // A pipe cannot be read again, nor be written over.
        let config_file = path.is_file().then(|| Input {
            sha256: files::sha256_of(path).unwrap_or_default(),
            ..Input::new(path, None)
        });
        Ok(Self(Settings {
            config,
            config_file,
            ..Settings::default()
        }))
    }

    /// The config, with every default spelled out.
    ///
    /// # Errors
    /// If it has a path that is not Unicode.
    pub fn to_yaml(&self) -> Result<String, Error> {
        let mut config = self.0.config.clone();
        config.stages = config.stages_for(false, true, self.0.objective);
        Ok(yaml::to_string(&config.resolved())?)
    }

    /// Where the sequential plan comes from.
    pub fn planner(self, kind: PlannerKind) -> Self {
        self.with(|config| config.set_planner(kind))
    }

    /// Whether the planner first gets totally ordered methods.
    pub fn linearize(self, when: Linearize) -> Self {
        self.with(|config| config.planner.linearize = when)
    }

    /// What is done to the plan, in order, each with its default settings. None at all means the
    /// default stages, which with agents, capacities or durations end in a schedule.
    pub fn stages(self, kinds: impl IntoIterator<Item = StageKind>) -> Self {
        self.with(|config| config.stages = kinds.into_iter().map(Into::into).collect())
    }

    /// Adds a stage that runs a program of your own, after the stages that are set so far. In the `command`,
    /// `{steps}` stands for a file with the plan's steps. The program prints `{"edges": [[BEFORE, AFTER], ...]}`,
    /// and that order is proved like any other.
    pub fn command_stage(
        self,
        name: impl Into<String>,
        command: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let mut stage = StageConfig::from(StageKind::Command);
        stage.name = Some(name.into());
        stage.command = command.into_iter().map(Into::into).collect();
        stage.anchor(&absolute(Path::new(".")));
        self.with(|config| config.stages.push(stage))
    }

    /// Writes the instance of the `maxsat` stage to this file, for other solvers. After `a.wcnf`, a second such
    /// stage writes `a-2.wcnf`.
    pub fn wcnf(self, path: impl AsRef<Path>) -> Self {
        self.with(|config| config.wcnf = Some(absolute(path.as_ref())))
    }

    /// The time of each stage that has none of its own. By default `improve` has 10 s, and each
    /// other search 60 s.
    pub fn stage_time(self, time: Duration) -> Self {
        self.with(|config| config.stage_time = Some(Time(time)))
    }

    /// What the `improve` stages lower. The default stages then include one.
    pub fn objective(mut self, objective: Objective) -> Self {
        self.0.objective = Some(objective);
        self
    }

    /// Lets an object take part in at most `count` actions at a time. A type stands for its objects. Each call
    /// adds one limit.
    pub fn capacity(self, object: impl Into<String>, count: u32) -> Self {
        self.with(|config| _ = config.capacity.insert(object.into(), count))
    }

    /// Makes agents of the objects of these types. An agent takes part in one action at a time.
    pub fn agents(self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(|config| config.agents = types.into_iter().map(Into::into).collect())
    }

    /// How long actions take.
    pub fn durations(self, mut durations: Durations) -> Self {
        if let Durations::File(path) = &mut durations {
            *path = absolute(path);
        }
        self.with(|config| config.durations = Some(durations))
    }

    /// Reads release times, deadlines and due dates from a CSV file. It has the column `task`, and any of `release`,
    /// `deadline`, `due` and `weight`.
    pub fn windows(self, path: impl AsRef<Path>) -> Self {
        self.with(|config| config.windows = Some(Csv::File(absolute(path.as_ref()))))
    }

    /// Reads from a CSV file when agents are away. It has the columns `agent`, `from` and `to`.
    pub fn breaks(self, path: impl AsRef<Path>) -> Self {
        self.with(|config| config.breaks = Some(Csv::File(absolute(path.as_ref()))))
    }

    /// The time of day at the time 0. The unit is then minutes, and the tables of windows and breaks may hold
    /// clock times.
    pub fn start(self, time: TimeOfDay) -> Self {
        self.with(|config| config.start = Some(time))
    }

    /// When PANDA's verifier is asked for a second opinion.
    pub fn verifier(self, when: PandaCheck) -> Self {
        self.with(|config| config.verify.panda = when)
    }

    /// Lets `schedule` order the starts and the ends of durative actions, as PDDL 2.1 does. Such a schedule may
    /// be shorter, but holds only if each action takes its stated time.
    pub fn split_actions(self, split: bool) -> Self {
        self.with(|config| config.split_actions = split)
    }

    /// Treats the plan as a classical one. The result is then no HTN solution.
    pub fn ignore_hierarchy(self, ignore: bool) -> Self {
        self.with(|config| config.ignore_hierarchy = ignore)
    }

    /// For the whole run. If it cuts into a stage, the solution has the stages proved by then.
    pub fn time_limit(self, time: Duration) -> Self {
        self.with(|config| config.limits.time = Some(Time(time)))
    }

    /// In bytes, for the run's searches and outside planners. Where PANDA and the built-in planner
    /// run at once, each may use that much.
    pub fn memory_limit(self, bytes: u64) -> Self {
        self.with(|config| config.limits.memory = Some(Memory(bytes)))
    }

    /// The same inputs, settings and seed give the same result, unless a time limit cuts in.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|config| config.seed = seed)
    }

    /// The most threads that a stage may search with; with 0, the default, one for each core.
    pub fn threads(self, threads: usize) -> Self {
        self.with(|config| config.threads = NonZeroUsize::new(threads))
    }

    /// Has each run call `observer`, from any of its threads, as it goes along.
    pub fn observe(mut self, observer: impl Fn(Event) + Send + Sync + 'static) -> Self {
        self.0.observer = Some(Arc::new(observer));
        self
    }

    /// Has each run stop once `token` is cancelled.
    pub fn cancel_on(mut self, token: &CancelToken) -> Self {
        self.0.cancel = token.clone();
        self
    }

    /// Finds a plan, deorders it and proves the order.
    ///
    /// # Errors
    /// With every [`Status`](crate::Status) but `Solved` and `InvalidPlan`.
    pub fn run(&self, problem: &Problem) -> Result<Solution, Error> {
        self.execute(problem, Job::Run)
    }

    /// Finds and verifies a plan, and runs no stage: the solution's order is the sequence.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn plan(&self, problem: &Problem) -> Result<Solution, Error> {
        self.execute(problem, Job::Plan)
    }

    /// Verifies a plan, deorders it and proves the order. `plan` is text as a planner prints it.
    ///
    /// # Errors
    /// If the plan cannot be read or is no solution, or at a limit.
    pub fn deorder(&self, problem: &Problem, plan: &str) -> Result<Solution, Error> {
        self.execute(problem, Job::Deorder(Given::Text(plan)))
    }

    /// Like [`deorder`](Self::deorder), for the plan in a file.
    ///
    /// # Errors
    /// Also if the file cannot be read.
    pub fn deorder_file(
        &self,
        problem: &Problem,
        plan: impl AsRef<Path>,
    ) -> Result<Solution, Error> {
        self.execute(problem, Job::Deorder(Given::File(plan.as_ref())))
    }

    /// Checks a plan, or redoes the proofs of a result document, and runs no stage.
    ///
    /// # Errors
    /// If the text cannot be read or is no solution, or at a limit.
    pub fn verify(&self, problem: &Problem, text: &str) -> Result<Solution, Error> {
        self.execute(problem, Job::Verify(Given::Text(text)))
    }

    /// Like [`verify`](Self::verify), for a file or a stored run's folder.
    ///
    /// # Errors
    /// Also if the file cannot be read.
    pub fn verify_file(
        &self,
        problem: &Problem,
        path: impl AsRef<Path>,
    ) -> Result<Solution, Error> {
        self.execute(problem, Job::Verify(Given::File(path.as_ref())))
    }

    /// Repairs a running plan. The new solution is for the whole shift: it keeps what has started, and changes as
    /// little of the rest as it can.
    ///
    /// The problem's `:init` stays the state at the time 0. It may have gained objects, facts about them, tasks and
    /// goals, and may have lost tasks. Agents, durations, windows and breaks are those of `earlier`, unless this
    /// pipeline has its own.
    ///
    /// # Errors
    /// If the log cannot be true, if a task can no longer be done, or at a limit.
    pub fn repair(
        &self,
        problem: &Problem,
        earlier: &Solution,
        log: &Log,
    ) -> Result<Solution, Error> {
        self.conduct(|run| repair(run, problem, earlier, log))
    }

    /// Like [`repair`](Self::repair), for a log in a YAML or JSON file. An error then names its line.
    ///
    /// # Errors
    /// Also if the file cannot be read.
    pub fn repair_file(
        &self,
        problem: &Problem,
        earlier: &Solution,
        log: impl AsRef<Path>,
    ) -> Result<Solution, Error> {
        self.repair(problem, earlier, &Log::read(log.as_ref(), earlier.start())?)
    }

    /// Finds the orderings of methods and of the initial tasks that a plan does not need.
    ///
    /// # Errors
    /// As for [`run`](Self::run) and [`deorder`](Self::deorder), and if a method to keep is unknown.
    pub fn relax(&self, problem: &Problem, options: &RelaxOptions) -> Result<Relaxation, Error> {
        let text = options.plan.as_deref().map(Given::Text);
        let plan = text.or(options.plan_file.as_deref().map(Given::File));
        self.0.config.check()?;
        let run = Run::start(self.clone().ignore_hierarchy(false).0, Scope::Call);
        let outcome = relax(&run, problem, plan, &options.keep, &options.others);
        Ok(outcome.map_err(|failure| run.with_activity(failure))?)
    }

    #[doc(hidden)]
    pub fn with(mut self, change: impl FnOnce(&mut PipelineConfig)) -> Self {
        change(&mut self.0.config);
        self
    }

    fn execute(&self, problem: &Problem, job: Job) -> Result<Solution, Error> {
        let mut solution = self.conduct(|run| job.execute(run, problem))?;
        solution.model = Some(Arc::clone(&problem.model));
        Ok(solution)
    }

    fn conduct(
        &self,
        work: impl FnOnce(&Run) -> Result<Proved, Failure>,
    ) -> Result<Solution, Error> {
        self.0.config.check()?;
        let run = Run::start(self.0.clone(), Scope::Call);
        run.conclude(work(&run)).map(Solution::new)
    }
}

/// A stored config must lead to its tables from anywhere.
fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pipeline").field(&self.0.config).finish()
    }
}
