//! A plan with its proved orders.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use htnflex_base::order::{Action, Count};
use htnflex_base::time::{Time, TimeOfDay};
use htnflex_hddl::model;
use htnflex_store::files;
use htnflex_store::result::{
    self, Document, PLAIN_FORMAT, Plan, Repair, ScheduledAction, Stage, TaskTimes,
};
use htnflex_store::run_folder::{Record, Store};
use htnflex_store::status::Failure;
use htnflex_views::explain;
use htnflex_views::export::{self, Export, ExportOptions, Format};
use htnflex_views::stored::{self, Order};

use crate::error::Error;
use crate::run;

/// A plan's actions in a partial order. Every sequence that respects it solves the problem, unless the
/// solution [needs its times](Self::needs_times).
///
/// Actions go by their ids. A solution speaks of its last stage, and [`stage`](Self::stage) gives one
/// that speaks of another. With no stage, its order is the plan's sequence. Clones share their data.
#[derive(Clone)]
pub struct Solution {
    pub(crate) record: Arc<Record>,
    /// `None` stands for the sequence.
    stage: Option<usize>,
    /// Such a solution has passed no proof here.
    is_loaded: bool,
    /// The file or folder that it was loaded from.
    source: Option<PathBuf>,
    /// The model that it solves, if a call of this program has made it.
    pub(crate) model: Option<Arc<model::Problem>>,
    indexes: OnceLock<HashMap<u64, usize>>,
}

impl Solution {
    pub(crate) fn new(record: Record) -> Self {
        Self {
            stage: Some(record.document.stages.len().saturating_sub(1)),
            record: Arc::new(record),
            is_loaded: false,
            source: None,
            model: None,
            indexes: OnceLock::new(),
        }
    }

    /// Opens a stored run: its folder, or its `result.json`. It takes the proofs on trust, which
    /// [`Pipeline::verify_file`](crate::Pipeline::verify_file) does not.
    ///
    /// # Errors
    /// If the file is no result, is damaged, or is not solved.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::loaded(result::read(path.as_ref())?, Some(path.as_ref().to_owned()))
    }

    /// Like [`load`](Self::load), for the text of a result.
    ///
    /// # Errors
    /// If the text is no result, is damaged, or is not solved.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        Self::loaded(result::parse("the text", text)?, None)
    }

    fn loaded(document: Document, source: Option<PathBuf>) -> Result<Self, Error> {
        stored::check(&document)?;
        Ok(Self {
            is_loaded: true,
            source,
            ..Self::new(document.into())
        })
    }

    /// Stores the run, with all its stages, and returns its folder.
    ///
    /// # Errors
    /// If the folder cannot be written, holds another program's `result.json`, or holds a finished
    /// result that `store` may not replace. A loaded solution must be verified first.
    pub fn store(&mut self, store: &Store) -> Result<PathBuf, Error> {
        if self.is_loaded {
            return Err(
                Failure::input("a loaded result is stored only once it is verified").into(),
            );
        }
        // No result outranks a solved one, so there is a folder.
        Ok(store
            .save(Arc::make_mut(&mut self.record))?
            .unwrap_or_default())
    }

    /// The result document, with all stages.
    pub fn to_json(&self) -> String {
        self.document().to_json()
    }

    /// The names of the stages, in order.
    pub fn stage_names(&self) -> impl Iterator<Item = &str> {
        self.document().stages.iter().map(|it| it.name.as_str())
    }

    /// The same solution, speaking of the stage with this name. Unless a stage has it, the name
    /// `sequence` stands for the plan as it was given or first found, one action after another.
    ///
    /// # Errors
    /// If there is no such stage, or the plan holds only at its times and so has no `sequence`.
    pub fn stage(&self, name: &str) -> Result<Self, Error> {
        Ok(Self {
            stage: stored::stage_index(self.document(), Some(name))?,
            indexes: OnceLock::new(),
            ..self.clone()
        })
    }

    /// The actions, in the order of the sequential plan. With windows or split actions, they are in the order
    /// of their starts.
    pub fn actions(&self) -> &[Action] {
        self.plan().map_or(&[], |plan| &plan.actions)
    }

    /// The action with this id.
    pub fn action(&self, id: u64) -> Option<&Action> {
        let index = || self.actions().iter().map(|it| it.id).zip(0..).collect();
        self.actions()
            .get(*self.indexes.get_or_init(index).get(&id)?)
    }

    /// The sequential plan with its decomposition, in IPC format.
    pub fn plan_text(&self) -> &str {
        self.plan().map_or("", |plan| &plan.text)
    }

    /// The transitive reduction, as `(before, after)` pairs: the first action ends before the second starts.
    /// If the solution [needs its times](Self::needs_times), these alone do not make an execution safe. If it then
    /// has no stage, they only give the order of the starts.
    pub fn edges(&self) -> impl Iterator<Item = (u64, u64)> {
        let (edges, sequence) = match self.current() {
            Some(stage) => (&stage.edges[..], &[][..]),
            None => (&[][..], self.actions()),
        };
        let sequence = sequence.array_windows().map(|[a, b]| (a.id, b.id));
        edges.iter().copied().chain(sequence)
    }

    /// The number of ordered pairs of actions. A sequence of n has n(n-1)/2.
    pub fn orderings(&self) -> u64 {
        let of_sequence = || self.plan().map_or(0, Plan::orderings);
        self.current().map_or_else(of_sequence, |it| it.orderings)
    }

    /// The number of actions on the longest chain.
    pub fn critical_path(&self) -> usize {
        (self.current()).map_or(self.actions().len(), |it| it.critical_path as usize)
    }

    /// The share of pairs of actions that are unordered; 0 for fewer than two actions.
    pub fn flex(&self) -> f64 {
        self.current().map_or(0.0, |it| it.flex)
    }

    /// The number of sequences that respect the order. There is none if the order is too wide to count, or the
    /// solution [needs its times](Self::needs_times).
    pub fn linearizations(&self) -> Option<Count> {
        if self.needs_times() {
            return None;
        }
        let Some(stage) = self.current() else {
            return Some(1.into());
        };
        // The first releases stored no count.
        (stage.linearizations.clone()).or_else(|| stage.count_linearizations(self.plan()?))
    }

    /// Whether no order that this kind of stage may return is better.
    pub fn is_optimal(&self) -> bool {
        self.current().is_some_and(|it| it.optimal)
    }

    /// No order that this kind of stage may return has a lower objective. That holds for this
    /// plan, and only with `improve` for all plans.
    pub fn lower_bound(&self) -> Time {
        self.current().map_or(Time::ZERO, |it| it.lower_bound)
    }

    /// Whether actions that the order leaves unordered may run at the same time, each within its window if it
    /// has one. That is not so for split actions, which may overlap only as the schedule has them.
    pub fn is_overlap_safe(&self) -> bool {
        !self.is_bound_to_times()
            && self
                .current()
                .is_none_or(|it| it.overlap_safe == Some(true))
    }

    /// Whether [`edges`](Self::edges) alone do not describe the result, which then has format 2. It has windows,
    /// which are the `not_before` and `not_after` of its [`schedule`](Self::schedule), split actions, or a past.
    pub fn needs_times(&self) -> bool {
        self.document().format > PLAIN_FORMAT
    }

    /// The time from 0 to the last end, if the stage made a schedule.
    pub fn makespan(&self) -> Option<Time> {
        self.current()?.makespan
    }

    /// The sum of each task's lateness times its weight, if the stage made a schedule with due dates.
    pub fn tardiness(&self) -> Option<Time> {
        self.current()?.tardiness
    }

    /// Each task and action that has a row in the table of windows, with when the schedule ends it.
    pub fn tasks(&self) -> &[TaskTimes] {
        self.current().map_or(&[], |it| &it.tasks)
    }

    /// When each action runs, in the order of [`actions`](Self::actions), if the stage made a schedule.
    pub fn schedule(&self) -> Option<&[ScheduledAction]> {
        self.current()?.schedule.as_deref()
    }

    /// For a repaired solution: what has started, and what the repair has changed.
    pub fn repair(&self) -> Option<&Repair> {
        self.document().repair.as_ref()
    }

    /// The objects that take part in one action at a time.
    pub fn agents(&self) -> &[String] {
        &self.document().agents
    }

    /// The objects that can take part in several actions at a time but not in any number, each with that
    /// limit. An object with the capacity 1 is among the [`agents`](Self::agents) instead.
    pub fn capacities(&self) -> &BTreeMap<String, u32> {
        &self.document().capacities
    }

    /// The agents that the action with this id occupies.
    pub fn agents_of(&self, id: u64) -> impl Iterator<Item = &str> {
        let args = self.action(id).map_or(&[][..], |it| &it.args);
        let agents = self.agents().iter().filter(|agent| args.contains(agent));
        agents.map(String::as_str)
    }

    /// Whether the plan came as bare actions, and htnflex recovered its decomposition.
    pub fn is_recovered(&self) -> bool {
        self.document().plan.as_ref().is_some_and(|it| it.recovered)
    }

    /// False for plain PDDL, and if the hierarchy was ignored.
    pub fn is_htn_solution(&self) -> bool {
        self.document().htn_solution
    }

    /// The planner that found the first plan, as a config names it; `None` for a given plan.
    pub fn planner(&self) -> Option<&str> {
        Some(&self.document().planner.as_ref()?.kind)
    }

    /// The checks that ran and passed: `proof`, and `panda` for PANDA's verifier.
    pub fn verified_by(&self) -> &[String] {
        &self.document().verified_by
    }

    /// What the run warned of.
    pub fn warnings(&self) -> &[String] {
        &self.document().warnings
    }

    /// Says why action `a` must precede action `b`, or that it need not. Each is an id, or a name
    /// with as many arguments as tell it apart.
    ///
    /// # Errors
    /// If either fits no action or several, or the solution has no stage.
    pub fn explain(&self, a: impl Display, b: impl Display) -> Result<String, Error> {
        Ok(explain::pair(
            &self.order()?,
            &a.to_string(),
            &b.to_string(),
        )?)
    }

    /// Shows the chain of actions that takes longest, with the reason for each of its edges.
    ///
    /// # Errors
    /// If the solution has no stage.
    pub fn explain_critical_path(&self) -> Result<String, Error> {
        Ok(explain::critical_path(&self.order()?)?)
    }

    /// The order in a [`Format`].
    ///
    /// # Errors
    /// If it is too large for that format, has windows or split actions that the format cannot express, or the solution has no stage.
    pub fn export(&self, options: impl Into<ExportOptions>) -> Result<Export, Error> {
        let (options, document) = (options.into(), self.document());
        if let (Format::Steps, Some(plan)) = (options.format(), self.plan()) {
            return Ok(run::steps_of_result(document, plan, self.model.as_ref())?.into());
        }
        Ok(export::render(document, self.stage, &options)?)
    }

    /// Like [`export`](Self::export), and writes the file, whole or not at all.
    ///
    /// # Errors
    /// Also if the file is an input of the run, or HDDL that htnflex did not write.
    pub fn export_to(
        &self,
        path: impl AsRef<Path>,
        options: impl Into<ExportOptions>,
    ) -> Result<Export, Error> {
        export::check_output(path.as_ref(), self.source.as_deref(), self.document())?;
        let export = self.export(options)?;
        files::write_atomic(path.as_ref(), |to| to.write_all(export.text.as_bytes()))?;
        Ok(export)
    }

    /// The index of the stage that it speaks of, or `None` for the sequence.
    pub(crate) fn stage_index(&self) -> Option<usize> {
        self.stage.filter(|_| self.current().is_some())
    }

    /// The time of day at the time 0, if the run was given one.
    pub fn start(&self) -> Option<TimeOfDay> {
        self.document().time_of_day()
    }

    pub(crate) fn document(&self) -> &Document {
        &self.record.document
    }

    /// Whether the order is known to hold only if each action runs exactly when it is planned to.
    pub(crate) fn is_bound_to_times(&self) -> bool {
        let of_plan = || !stored::has_sequence(self.document());
        self.current()
            .map_or_else(of_plan, |it| it.event_edges.is_some())
    }

    pub(crate) fn order(&self) -> Result<Order<'_>, Failure> {
        Order::new(self.document(), self.stage)
    }

    /// Like [`order`](Self::order), but a solution that has no stage gives its sequence.
    pub(crate) fn order_or_sequence(&self) -> Result<Order<'_>, Failure> {
        Order::new(self.document(), self.current().and(self.stage))
    }

    pub(crate) fn plan(&self) -> Option<&Plan> {
        stored::plan_of(self.document(), self.stage)
    }

    pub(crate) fn current(&self) -> Option<&Stage> {
        self.document().stages.get(self.stage?)
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("actions", &self.actions().len())
            .field("orderings", &self.orderings())
            .field("critical_path", &self.critical_path())
            .finish_non_exhaustive()
    }
}
