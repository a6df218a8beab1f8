//! `run.json`: what a run was made from, and the few figures of its result that a campaign needs.
//!
//! A result can have tens of megabytes. It is parsed once, and again only if its file changes.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use htnflex_hddl::time::Time;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::manifest::{FORMAT, Key};
use htnflex_store::result::{self, Planner, Times};
use htnflex_store::status::{Cause, Failure, Status};

const FILE_NAME: &str = "run.json";

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    key: Key,
    /// Of the result that `summary` was taken from.
    stamp: Stamp,
    summary: Summary,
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

/// A result without its plans and orders.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub status: Status,
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    #[serde(default)]
    pub verified_by: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub planner: Option<Planner>,
    #[serde(default)]
    pub versions: BTreeMap<String, String>,
    #[serde(default)]
    pub times: Times,
    #[serde(default)]
    pub peak_memory_bytes: u64,
    domain: Option<Hashed>,
    problem: Option<Hashed>,
    pub plan: Option<PlanSize>,
    #[serde(default)]
    pub stages: Vec<StageSummary>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Hashed {
    #[serde(default)]
    sha256: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StageSummary {
    pub name: String,
    pub orderings: u64,
    pub critical_path: u32,
    pub flex: f64,
    pub optimal: bool,
    pub lower_bound: Time,
    pub overlap_safe: Option<bool>,
    pub makespan: Option<Time>,
    #[serde(default)]
    pub seconds: f64,
    /// Present where the stage changed the plan.
    pub plan: Option<PlanSize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "CountedOrListed")]
pub struct PlanSize {
    pub length: u64,
    pub hierarchy_orderings: Option<u64>,
    /// Of the actions one after the other.
    pub time: Time,
}

/// A record has a plan's length, and a result its actions, which take no memory here.
#[derive(Deserialize)]
struct CountedOrListed {
    length: Option<u64>,
    #[serde(default)]
    actions: Vec<IgnoredAny>,
    hierarchy_orderings: Option<u64>,
    time: Option<Time>,
    durations: Option<Vec<Time>>,
}

impl From<CountedOrListed> for PlanSize {
    fn from(plan: CountedOrListed) -> Self {
        let length = plan.length.unwrap_or(plan.actions.len() as u64);
        let sum = plan.durations.map(|it| it.into_iter().sum());
        Self {
            length,
            time: plan.time.or(sum).unwrap_or(length.into()),
            hierarchy_orderings: plan.hierarchy_orderings,
        }
    }
}

impl PlanSize {
    /// The orderings of the sequence itself.
    pub fn orderings(self) -> u64 {
        htnflex_hddl::order::sequence_orderings(self.length)
    }
}

impl Summary {
    /// Parses the whole result in `folder`.
    pub fn read(folder: &Path) -> Result<Self, Failure> {
        let path = folder.join(result::FILE_NAME);
        let summary: Self = result::read_as(&path)?;
        if summary.status == Status::Solved && (summary.plan.is_none() || summary.stages.is_empty())
        {
            let message = format!("{} says `solved` but holds no order", path.display());
            return Err(Failure::input(message));
        }
        Ok(summary)
    }

    /// Whether the status calls for a look, unlike a limit or a planner's "no".
    pub fn is_unexplained(&self) -> bool {
        use Status::{MemoryLimit, NoPlan, Solved, TimeLimit, Unsolvable};
        ![Solved, Unsolvable, NoPlan, TimeLimit, MemoryLimit].contains(&self.status)
    }

    /// Whether the files that the run read are the ones in `key`.
    pub fn has_inputs(&self, key: &Key) -> bool {
        let agrees = |input: &Option<Hashed>, wanted: &str| {
            (input.as_ref()).is_none_or(|it| it.sha256.is_empty() || it.sha256 == wanted)
        };
        agrees(&self.domain, &key.domain_sha256) && agrees(&self.problem, &key.problem_sha256)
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
    pub fn read(folder: &Path, key: &Key) -> Self {
        let bytes = match fs::read(folder.join(FILE_NAME)) {
            Ok(bytes) => bytes,
            Err(_) if !folder.exists() => return Self::Nothing,
            Err(error) => return Self::Damaged(format!("cannot read {FILE_NAME}: {error}")),
        };
        let record: Record = match serde_json::from_slice(&bytes) {
            Ok(record) => record,
            Err(error) => return Self::Damaged(format!("{FILE_NAME} is damaged: {error}")),
        };
        if record.key != *key {
            return Self::Stale;
        }
        let current = Stamp::of(folder).and_then(|stamp| {
            if stamp == record.stamp {
                return Ok((record.summary, stamp.bytes));
            }
            Ok((Summary::read(folder)?, stamp.bytes))
        });
        match current {
            Ok((summary, bytes)) if summary.has_inputs(key) => Self::Whole(summary.into(), bytes),
            Ok(_) => Self::Stale,
            Err(failure) => Self::Damaged(failure.to_string()),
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
pub fn write(folder: &Path, key: &Key, summary: &Summary) -> Result<(), Failure> {
    let record = Record {
        format: FORMAT,
        key: key.clone(),
        stamp: Stamp::of(folder)?,
        summary: summary.clone(),
    };
    let path = folder.join(FILE_NAME);
    let write = || fs::write(&path, serde_json::to_vec(&record)?);
    write().map_err(|error| Failure::io("write", &path, &error))
}
