//! Builds a model of time from the agents, the capacities and the tables of a run or of a stored result.

use htnflex_base::Error;
use htnflex_base::time::TableRow;
use htnflex_hddl::model::Problem;
use htnflex_hddl::time::TimeModel;
use htnflex_store::config::{Durations, ShiftReader};
use htnflex_store::files;
use htnflex_store::result::{AgentBreak, Document, Input, WindowRule};
use htnflex_store::status::Failure;

use super::context::Run;
use super::tables::Tables;

/// The run's model. Its tables go into the run's log, for the result.
pub fn time_model<'a>(run: &Run, problem: &'a Problem) -> Result<TimeModel<'a>, Failure> {
    let mut model = TimeModel::new(problem);
    for kind in &run.config.agents {
        model = model.with_agent_type(kind)?;
    }
    if !run.config.agents.is_empty() && model.capacities().next().is_none() {
        run.warn("there are no agents: the problem has no object of their types");
    }
    model = model.with_capacities(&run.config.capacity)?;
    for path in run.config.table_files().filter(|path| path.is_file()) {
        run.add_input(Input {
            sha256: files::sha256_of(path).unwrap_or_default(),
            ..Input::new(path, None)
        });
    }
    let mut tables = Tables {
        agent_types: run.config.agents.clone(),
        given_capacities: run.config.capacity.clone(),
        start: run.config.start.map(|start| start.to_string()),
        ..Tables::default()
    };
    let mut reader = ShiftReader::new(run.config.start);
    if let Some(table) = &run.config.windows {
        let rows = reader.windows(table)?;
        model = model.with_windows(&rows)?;
        if run.config.ignore_hierarchy && model.has_windows_of_tasks() {
            run.warn(
                "the windows of compound tasks have no effect, since the hierarchy is ignored",
            );
        }
        let rule = |row: TableRow<_>| WindowRule {
            task: row.key,
            window: row.value,
        };
        tables.windows = rows.into_iter().map(rule).collect();
    }
    if let Some(table) = &run.config.breaks {
        let rows = reader.breaks(table)?;
        model = model.with_breaks(&rows)?;
        let rule = |row: TableRow<_>| AgentBreak {
            agent: row.key,
            time: row.value,
        };
        tables.breaks = rows.into_iter().map(rule).collect();
    }
    reader
        .warnings
        .iter()
        .for_each(|warning| run.warn_of(warning));
    match &run.config.durations {
        Some(Durations::Costs) => (model, tables.costs_as_durations) = (model.with_costs()?, true),
        Some(table) => {
            let rows = table.rows()?;
            model = model.with_table(&rows)?;
            tables.durations = rows.into_iter().map(|row| (row.key, row.value)).collect();
        }
        None => {}
    }
    tables.has_windows = model.has_windows();
    run.note_tables(tables);
    Ok(model)
}

/// The model that a result states. It has no durations, since each stored plan has its own.
pub fn of_result<'a>(stored: &Document, problem: &'a Problem) -> Result<TimeModel<'a>, Error> {
    let windows = stored.windows.iter();
    let windows: Vec<_> = windows
        .map(|row| TableRow::new(&row.task, row.window))
        .collect();
    let breaks = stored.breaks.iter();
    let breaks: Vec<_> = breaks
        .map(|row| TableRow::new(&row.agent, row.time))
        .collect();
    TimeModel::new(problem)
        .with_agents(&stored.agents)?
        .with_capacities(&stored.capacities)?
        .with_windows(&windows)?
        .with_breaks(&breaks)
}
