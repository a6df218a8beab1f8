//! Builds a model of time from the agents, the capacities and the tables of a run or of a stored result.

use std::collections::{BTreeMap, BTreeSet};

use htnflex_base::Error;
use htnflex_base::text::quote;
use htnflex_base::time::{Break, DurationRow, TableRow, TimeOfDay, Window};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_hddl::time::TimeModel;
use htnflex_store::config::{Durations, ShiftReader};
use htnflex_store::files;
use htnflex_store::result::{AgentBreak, Document, Input, WindowRule};
use htnflex_store::status::Failure;

use super::context::Run;
use super::tables::Tables;

/// All that a model of time is made from.
#[derive(Default)]
pub struct Rows {
    agent_types: Vec<String>,
    capacities: BTreeMap<String, u32>,
    start: Option<TimeOfDay>,
    windows: Vec<TableRow<Window>>,
    breaks: Vec<TableRow<Break>>,
    durations: Option<Vec<DurationRow>>,
    uses_costs: bool,
}

/// The run's model. Its tables go into the run's log, for the result.
pub fn time_model<'a>(run: &Run, problem: &'a Problem) -> Result<TimeModel<'a>, Failure> {
    Rows::default().model_of(run, problem)
}

impl Rows {
    /// The tables that a result has stored.
    pub fn of_result(stored: &Document) -> Result<Self, Failure> {
        let start = stored.start.as_deref().map(|text| {
            let unfit =
                |_| Failure::input(format!("its `start` {} is no time of day", quote(text)));
            text.parse().map_err(unfit)
        });
        let durations = stored
            .durations
            .iter()
            .map(|(key, &time)| TableRow::new(key, time));
        Ok(Self {
            agent_types: stored.agent_types.clone(),
            capacities: stored.given_capacities.clone(),
            start: start.transpose()?,
            windows: stored
                .windows
                .iter()
                .map(|row| TableRow::new(&row.task, row.window))
                .collect(),
            breaks: stored
                .breaks
                .iter()
                .map(|row| TableRow::new(&row.agent, row.time))
                .collect(),
            durations: Some(durations.collect()).filter(|_| !stored.durations.is_empty()),
            uses_costs: stored.costs_as_durations,
        })
    }

    /// The first releases stored the names of the agents and the durations of the plan's actions, but not the options
    /// that gave them. This makes rows of those, unless the run has such an option. `plan` has the planned times.
    pub fn complete(
        &mut self,
        run: &Run,
        problem: &crate::problem::Problem,
        stored: &Document,
        plan: &Plan,
    ) -> Result<(), Failure> {
        let (config, model) = (&run.config, &*problem.model);
        if self.agent_types.is_empty() && self.capacities.is_empty() && config.agents.is_empty() {
            let (agents, others): (Vec<_>, Vec<_>) = model
                .objects
                .iter()
                .partition(|it| stored.agents.contains(&it.name));
            let kinds: BTreeSet<_> = agents.iter().map(|it| &it.types).collect();
            if let Some(new) = others.iter().find(|it| kinds.contains(&it.types)) {
                let message = format!(
                    "the result does not say whether {} is an agent",
                    quote(&new.name)
                );
                return Err(
                    Failure::input(message).hint("give the types of the agents with `--agents`")
                );
            }
            self.capacities
                .extend(stored.agents.iter().map(|name| (name.clone(), 1)));
        }
        let is_same_problem = stored
            .inputs()
            .zip(&problem.inputs)
            .all(|(then, now)| then.sha256 == now.sha256);
        let has_source = self.durations.is_some() || self.uses_costs || config.durations.is_some();
        if has_source || stored.repair.is_some() || model.is_durative() && !is_same_problem {
            return Ok(());
        }
        let usual = TimeModel::new(model)
            .timing(plan)
            .map(|it| it.durations.raw)
            .ok();
        let own: Vec<_> = plan
            .actions
            .iter()
            .map(|it| plan.times[&it.id].duration)
            .collect();
        if plan.actions.iter().any(|it| it.duration.is_some()) && usual.as_ref() != Some(&own) {
            run.warn("the result has the durations of its own actions, but not their table: `--durations` gives that");
            let steps = plan
                .actions
                .iter()
                .zip(own)
                .filter(|(it, _)| !model[it.action].reads_duration());
            let rows: BTreeMap<_, _> = steps
                .map(|(step, time)| (step.named(model).to_string(), time))
                .collect();
            self.durations = Some(
                rows.into_iter()
                    .map(|(key, time)| TableRow::new(key, time))
                    .collect(),
            );
        }
        Ok(())
    }

    /// Takes each table that the run's config has in place of its own, and returns the model.
    pub fn model_of<'a>(
        &mut self,
        run: &Run,
        problem: &'a Problem,
    ) -> Result<TimeModel<'a>, Failure> {
        self.read_config(run)?;
        let model = self.model(problem)?;
        if !self.agent_types.is_empty() && model.capacities().next().is_none() {
            run.warn("there are no agents: the problem has no object of their types");
        }
        if run.config.ignore_hierarchy && model.has_windows_of_tasks() {
            run.warn(
                "the windows of compound tasks have no effect, since the hierarchy is ignored",
            );
        }
        run.note_tables(Tables {
            has_windows: model.has_windows(),
            ..self.tables()
        });
        Ok(model)
    }

    fn read_config(&mut self, run: &Run) -> Result<(), Failure> {
        let config = &run.config;
        for path in config.table_files().filter(|path| path.is_file()) {
            run.add_input(Input {
                sha256: files::sha256_of(path).unwrap_or_default(),
                ..Input::new(path, None)
            });
        }
        if !config.agents.is_empty() {
            self.agent_types.clone_from(&config.agents);
        }
        self.capacities.extend(config.capacity.clone());
        self.start = config.start.or(self.start);
        let mut reader = ShiftReader::new(self.start);
        if let Some(table) = &config.windows {
            self.windows = reader.windows(table)?;
        }
        if let Some(table) = &config.breaks {
            self.breaks = reader.breaks(table)?;
        }
        reader.warnings.iter().for_each(|it| run.warn_of(it));
        match &config.durations {
            Some(Durations::Costs) => (self.durations, self.uses_costs) = (None, true),
            Some(table) => (self.durations, self.uses_costs) = (Some(table.rows()?), false),
            None => {}
        }
        Ok(())
    }

    pub fn model<'a>(&self, problem: &'a Problem) -> Result<TimeModel<'a>, Error> {
        let mut kinds = self.agent_types.iter();
        let model = kinds.try_fold(TimeModel::new(problem), |model, kind| {
            model.with_agent_type(kind)
        })?;
        let model = model
            .with_capacities(&self.capacities)?
            .with_windows(&self.windows)?
            .with_breaks(&self.breaks)?;
        match &self.durations {
            Some(rows) => model.with_table(rows),
            None if self.uses_costs => model.with_costs(),
            None => Ok(model),
        }
    }

    /// The tables as a result stores them.
    pub fn tables(&self) -> Tables {
        let window = |row: &TableRow<_>| WindowRule {
            task: row.key.clone(),
            window: row.value,
        };
        let pause = |row: &TableRow<_>| AgentBreak {
            agent: row.key.clone(),
            time: row.value,
        };
        Tables {
            agent_types: self.agent_types.clone(),
            given_capacities: self.capacities.clone(),
            durations: self
                .durations
                .iter()
                .flatten()
                .map(|row| (row.key.clone(), row.value))
                .collect(),
            costs_as_durations: self.uses_costs,
            start: self.start.map(|start| start.to_string()),
            windows: self.windows.iter().map(window).collect(),
            breaks: self.breaks.iter().map(pause).collect(),
            has_windows: false,
        }
    }
}

/// The model that a result states. It has no durations, since each stored plan has its own.
pub fn of_result<'a>(stored: &Document, problem: &'a Problem) -> Result<TimeModel<'a>, Failure> {
    let rows = Rows::of_result(stored)?;
    let model = TimeModel::new(problem)
        .with_agents(&stored.agents)?
        .with_capacities(&stored.capacities)?;
    Ok(model
        .with_windows(&rows.windows)?
        .with_breaks(&rows.breaks)?)
}
