//! Applies Python's keyword arguments to a pipeline. Each is read as the config key of the same name
//! is, and overrides that key.

use htnflex::{Durations, Pipeline};
use htnflex_store::config::{Csv, PipelineConfig};
use htnflex_store::status::Failure;
use htnflex_store::units::{Memory, Time};
use htnflex_store::yaml;
use serde::de::DeserializeOwned;

use crate::convert::Input;

/// Sets the option `name` to the JSON `value`.
pub fn set(pipeline: Pipeline, name: &str, value: &str) -> Result<Pipeline, Failure> {
    let key = || read::<PipelineConfig>(name, &format!(r#"{{"{name}": {value}}}"#));
    Ok(match name {
        "planner" if value.starts_with('{') => {
            let planner = read(name, value)?;
            pipeline.with(|config| {
                config.planner = planner;
                config.anchor(&std::env::current_dir().unwrap_or_default());
            })
        }
        "planner" => pipeline.planner(read(name, value)?),
        "linearize" => pipeline.linearize(read(name, value)?),
        "stages" => {
            let mut stages = key()?.stages;
            for stage in &mut stages {
                stage.anchor(&std::env::current_dir().unwrap_or_default());
            }
            pipeline.with(|config| config.stages = stages)
        }
        "stage_time" => pipeline.stage_time(read::<Time>(name, value)?.0),
        "objective" => pipeline.objective(read(name, value)?),
        "agents" => pipeline.agents(key()?.agents),
        "capacity" => {
            let limits = key()?.capacity.into_iter();
            limits.fold(pipeline, |pipeline, (object, count)| {
                pipeline.capacity(object, count)
            })
        }
        "durations" => pipeline.durations(read(name, value)?),
        "windows" => match read(name, value)? {
            Csv::File(path) => pipeline.windows(path),
            text @ Csv::Text(_) => pipeline.with(|config| config.windows = Some(text)),
        },
        "breaks" => match read(name, value)? {
            Csv::File(path) => pipeline.breaks(path),
            text @ Csv::Text(_) => pipeline.with(|config| config.breaks = Some(text)),
        },
        "start" => pipeline.start(read(name, value)?),
        "split_actions" => pipeline.split_actions(read(name, value)?),
        "wcnf" => pipeline.wcnf(read::<std::path::PathBuf>(name, value)?),
        "verifier" => pipeline.verifier(read(name, value)?),
        "ignore_hierarchy" => pipeline.ignore_hierarchy(read(name, value)?),
        "time_limit" => pipeline.time_limit(read::<Time>(name, value)?.0),
        "memory_limit" => pipeline.memory_limit(read::<Memory>(name, value)?.0),
        "seed" => pipeline.seed(read(name, value)?),
        "threads" => pipeline.threads(read(name, value)?),
        _ => return Err(Failure::input(format!("there is no option `{name}`"))),
    })
}

pub fn durations(table: &Input) -> Result<Durations, Failure> {
    match table {
        Input::File(path) => Ok(Durations::File(path.clone())),
        Input::Text(text) => Durations::parse(text),
    }
}

/// Reads the option `name` from `json`. A value that is not exactly right goes to the reader of
/// configs, which forgives letter case and suggests the word that was meant.
pub fn read<T: DeserializeOwned>(name: &str, json: &str) -> Result<T, Failure> {
    let value = serde_json::from_str(json).or_else(|_| yaml::parse(name, json));
    value.map_err(|mut failure| {
        // The user never saw this JSON.
        for it in &mut failure.diagnostics {
            let message = it.message.trim_end_matches(" (line 1)");
            let message = message.trim_start_matches(&format!("{name}: "));
            (it.message, it.location) = (format!("{name}: {message}"), None);
        }
        failure
    })
}
