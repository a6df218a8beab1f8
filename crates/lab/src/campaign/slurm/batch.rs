//! One job array's folder, `tmp/NAME/`, where NAME is also the name of its jobs.
//!
//! The folder is whole before the array is submitted, so a campaign that is killed at any moment
//! finds its jobs again.

use std::fs;
use std::path::{Path, PathBuf};

use htnflex_store::config::{PipelineConfig, PlannerKind};
use htnflex_store::files;
use htnflex_store::status::Failure;
use serde::{Deserialize, Serialize};

use crate::campaign::folder::{self, Folder};
use crate::campaign::manifest::{FORMAT, Run};

const PREFIX: &str = "htnflex-";
const FILE_NAME: &str = "batch.json";
const LOG_BYTES: usize = 1500;
pub const SCRIPT: &str = "job.sh";
/// The command comes as arguments, so no name is ever read by a shell.
const SCRIPT_TEXT: &str = r#"#!/bin/sh
exec "$@" "$SLURM_ARRAY_TASK_ID" >>"$SLURM_ARRAY_TASK_ID.log" 2>&1
"#;

#[derive(Serialize, Deserialize)]
pub struct Batch {
    format: u32,
    pub name: String,
    pub config: PipelineConfig,
    /// By index in the array.
    pub runs: Vec<Run>,
}

impl Batch {
    pub fn create(
        folder: &Folder,
        config: PipelineConfig,
        runs: Vec<Run>,
    ) -> Result<Self, Failure> {
        let batch = Self {
            format: FORMAT,
            name: format!("{PREFIX}{:012x}", fastrand::u64(..1 << 48)),
            config,
            runs,
        };
        let path = batch.path(folder);
        folder::create(&path)?;
        files::write_atomic(&path.join(SCRIPT), |to| {
            to.write_all(SCRIPT_TEXT.as_bytes())
        })?;
        files::write_atomic(&path.join(FILE_NAME), |to| {
            Ok(serde_json::to_writer(to, &batch)?)
        })?;
        Ok(batch)
    }

    pub fn read(path: &Path) -> Result<Self, Failure> {
        let file = path.join(FILE_NAME);
        serde_json::from_slice(&files::read_bytes(&file, 1 << 30)?)
            .map_err(|error| Failure::input(format!("{} is damaged: {error}", file.display())))
    }

    pub fn path(&self, folder: &Folder) -> PathBuf {
        folder.tmp().join(&self.name)
    }

    /// For sbatch's `--output`. Slurm reads the whole path as a pattern, and has no way to write a
    /// backslash in one. The log then lacks Slurm's own words.
    pub fn log_pattern(&self, folder: &Folder) -> String {
        match self.path(folder).to_str() {
            Some(path) if !path.contains('\\') => format!("{}/%a.log", path.replace('%', "%%")),
            _ => "/dev/null".to_owned(),
        }
    }

    /// Whether its jobs take turns at SibylSat's lock.
    pub fn takes_lock(&self) -> bool {
        self.config.planner.kind == PlannerKind::Sibylsat
            && self.runs.iter().any(|run| run.planned_in.is_none())
    }

    /// A file that tells that the job spent some of its time waiting for that lock.
    pub fn starved_mark(&self, folder: &Folder, index: usize) -> PathBuf {
        self.path(folder).join(format!("{index}.starved"))
    }

    /// The end of what the job and Slurm wrote.
    pub fn log(&self, folder: &Folder, index: usize) -> String {
        let log = fs::read(self.path(folder).join(format!("{index}.log"))).unwrap_or_default();
        let end = String::from_utf8_lossy(&log[log.len().saturating_sub(LOG_BYTES)..]);
        end.trim().to_owned()
    }
}

/// The names of the arrays that the campaign has not seen to their end.
pub fn names(folder: &Folder) -> Vec<String> {
    let mut names = folder::entries(&folder.tmp());
    let is_id = |id: &str| id.len() == 12 && id.bytes().all(|it| it.is_ascii_hexdigit());
    names.retain(|name| name.strip_prefix(PREFIX).is_some_and(is_id));
    names
}

pub fn remove(folder: &Folder, name: &str) {
    let _ = fs::remove_dir_all(folder.tmp().join(name));
}
