//! Builds a run's model of time from its agents, its capacities and its tables.

use htnflex_hddl::model::Problem;
use htnflex_hddl::time::TimeModel;
use htnflex_store::config::{Durations, ShiftReader};
use htnflex_store::files;
use htnflex_store::result::Input;
use htnflex_store::status::Failure;

use super::context::Run;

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
    let mut reader = ShiftReader::new(run.config.start);
    if let Some(table) = &run.config.windows {
        model = model.with_windows(&reader.windows(table)?)?;
    }
    if let Some(table) = &run.config.breaks {
        model = model.with_breaks(&reader.breaks(table)?)?;
    }
    reader
        .warnings
        .iter()
        .for_each(|warning| run.warn_of(warning));
    Ok(match &run.config.durations {
        Some(Durations::Costs) => model.with_costs()?,
        Some(table) => model.with_table(&table.rows()?)?,
        None => model,
    })
}
