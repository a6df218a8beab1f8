//! `run.json`: what a run was made from, and the summary of its result.
//!
//! A result can have tens of megabytes. It is parsed once, and again only if its file changes.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::manifest::{FORMAT, Key, Run};
use super::summary::Summary;
use htnflex_store::result;
use htnflex_store::status::{Failure, Status};

const FILE_NAME: &str = "run.json";

#[derive(Serialize, Deserialize)]
pub struct Record {
    format: u32,
    pub key: Key,
    /// The first release stored none.
    pub basis: Option<Basis>,
    /// Of the result that `summary` was taken from.
    stamp: Stamp,
    pub summary: Summary,
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
struct Stamp {
    bytes: u64,
    modified: (i64, i64),
}

impl Stamp {
    fn of(folder: &Path) -> Result<Self, Failure> {
        let path = folder.join(result::FILE_NAME);
        let file = fs::metadata(&path).map_err(|error| Failure::io("read", &path, &error))?;
        Ok(Self {
            bytes: file.len(),
            modified: (file.mtime(), file.mtime_nsec()),
        })
    }
}

impl Record {
    /// `None` if there is no such folder. Fails, with the reason, if the run in it is not whole.
    pub fn read(folder: &Path) -> Result<Option<Self>, String> {
        let bytes = match fs::read(folder.join(FILE_NAME)) {
            Ok(bytes) => bytes,
            Err(_) if !folder.exists() => return Ok(None),
            Err(error) => return Err(format!("cannot read {FILE_NAME}: {error}")),
        };
        let mut record: Self = serde_json::from_slice(&bytes)
            .map_err(|error| format!("{FILE_NAME} is damaged: {error}"))?;
        let stamp = Stamp::of(folder).map_err(|failure| failure.to_string())?;
        if stamp != record.stamp {
            record.summary = Summary::read(folder).map_err(|failure| failure.to_string())?;
            record.stamp = stamp;
        }
        Ok(Some(record))
    }

    pub fn modified(&self) -> (i64, i64) {
        self.stamp.modified
    }

    fn has_inputs_of(&self, run: &Run) -> bool {
        let key = &run.key;
        self.key.inputs() == key.inputs()
            && (self.summary).has_inputs(&key.domain_sha256, &key.problem_sha256)
    }

    /// Whether doing `run` would give nothing but this result again.
    pub fn stands_for(&self, run: &Run) -> bool {
        let bases = self.basis.as_ref().zip(run.basis.as_ref());
        self.has_inputs_of(run)
            && (self.key.config_sha256 == run.key.config_sha256
                || bases.is_some_and(|(old, new)| old.keeps_result(&self.summary, new)))
    }

    /// Whether `run` can take its plan, or the lack of one, from this result.
    pub fn plans_for(&self, run: &Run) -> bool {
        let bases = self.basis.as_ref().zip(run.basis.as_ref());
        self.has_inputs_of(run)
            && bases.is_some_and(|(old, new)| old.keeps_plan(&self.summary, new))
    }
}

/// What a run's folder holds.
pub enum Stored {
    Nothing,
    /// A run with other inputs or another config.
    Stale,
    /// A result that is not whole, and why.
    Damaged(String),
    /// A whole result, with its size in bytes.
    Whole(Box<Summary>, u64),
}

impl Stored {
    pub fn new(record: Result<Option<Record>, String>, run: &Run) -> Self {
        match record {
            Ok(None) => Self::Nothing,
            Ok(Some(it)) if it.stands_for(run) => Self::Whole(it.summary.into(), it.stamp.bytes),
            Ok(Some(_)) => Self::Stale,
            Err(why) => Self::Damaged(why),
        }
    }

    /// The status of a run that need not be done again.
    pub fn finished(&self) -> Option<Status> {
        match self {
            Self::Whole(summary, _) if summary.status != Status::Interrupted => {
                Some(summary.status)
            }
            _ => None,
        }
    }
}

/// Whether a campaign stored `folder`.
pub fn is_in(folder: &Path) -> bool {
    folder.join(FILE_NAME).is_file()
}

/// Adds the record to a run's folder that nobody else sees yet.
pub fn write(folder: &Path, run: &Run, summary: &Summary) -> Result<(), Failure> {
    let record = Record {
        format: FORMAT,
        key: run.key.clone(),
        basis: run.basis.clone(),
        stamp: Stamp::of(folder)?,
        summary: summary.clone(),
    };
    let path = folder.join(FILE_NAME);
    let write = || fs::write(&path, serde_json::to_vec(&record)?);
    write().map_err(|error| Failure::io("write", &path, &error))
}
