//! `run.json`: what a run was made from, and the summary of its result.
//!
//! A result can have tens of megabytes. It is parsed once, and again only if its file changes.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use htnflex_store::status::{Failure, Status};
use htnflex_store::{files, result};
use htnflex_views::stored::Order;
use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::manifest::{FORMAT, Key, Run};
use super::programs::Program;
use super::summary::Summary;

const FILE_NAME: &str = "run.json";

#[derive(Serialize, Deserialize)]
pub struct Record {
    format: u32,
    pub key: Key,
    /// The settings that the result was made with. The first release did not store them.
    pub basis: Option<Basis>,
    /// The size and the time of the result's file when `summary` was taken from it.
    stamp: Stamp,
    pub summary: Summary,
    /// The hash of a solved result's [orders](orders_sha256). Earlier releases stored none.
    orders_sha256: Option<String>,
    /// The processors that the run and its planning took place on. Earlier releases stored none.
    #[serde(default)]
    pub processors: BTreeSet<String>,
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
    /// Reads the record of the run in `folder`, or returns `None` if there is no such folder. Fails,
    /// with the reason, if the run is not whole.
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
            let summary = Summary::read(folder).map_err(|failure| failure.to_string())?;
            if summary.status == Status::Solved && !record.proves(folder, &summary) {
                return Err(format!(
                    "{} was edited: its orders or their figures are not those that were proved",
                    result::FILE_NAME
                ));
            }
            (record.summary, record.stamp) = (summary, stamp);
        }
        Ok(Some(record))
    }

    /// Whether the result in `folder`, which was copied or edited, has the orders and the figures
    /// that its run proved.
    fn proves(&self, folder: &Path, summary: &Summary) -> bool {
        summary.has_figures_of(&self.summary)
            && match &self.orders_sha256 {
                Some(proved) => orders_sha256(folder).is_ok_and(|hash| hash == *proved),
                None => result::read(folder).is_ok_and(|document| {
                    (0..document.stages.len()).all(|stage| {
                        Order::new(&document, Some(stage))
                            .is_ok_and(|order| order.has_its_figures())
                    })
                }),
            }
    }

    pub fn modified(&self) -> (i64, i64) {
        self.stamp.modified
    }

    fn has_inputs_of(&self, run: &Run) -> bool {
        let key = &run.key;
        self.key.inputs() == key.inputs()
            && (self.summary).has_inputs(&key.domain_sha256, &key.problem_sha256)
    }

    /// The programs that made this result, as far as they were recorded.
    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.basis
            .iter()
            .flat_map(|it| it.planner_programs.iter().chain(&it.stage_programs))
    }

    /// The size of the result's file.
    pub fn bytes(&self) -> u64 {
        self.stamp.bytes
    }

    /// The program of `run` that was edited after this result was made, if there is one.
    pub fn edited_program<'a>(&self, run: &'a Run) -> Option<&'a Program> {
        self.basis.as_ref()?.edited_program(run.basis.as_ref()?)
    }

    /// Whether doing `run` would give nothing but this result again.
    pub fn stands_for(&self, run: &Run) -> bool {
        let bases = self.basis.as_ref().zip(run.basis.as_ref());
        self.has_inputs_of(run)
            && self.edited_program(run).is_none()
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

/// A hash of each stage's actions and edges, which does not depend on how the JSON is laid out.
fn orders_sha256(folder: &Path) -> Result<String, Failure> {
    #[derive(Serialize, Deserialize)]
    struct Orders {
        plan: Option<Actions>,
        stages: Vec<Edges>,
    }
    #[derive(Serialize, Deserialize)]
    struct Edges {
        plan: Option<Actions>,
        edges: Vec<(u64, u64)>,
    }
    #[derive(Serialize, Deserialize)]
    struct Actions {
        actions: Vec<Action>,
    }
    #[derive(Serialize, Deserialize)]
    struct Action {
        id: u64,
        name: String,
        args: Vec<String>,
    }
    let orders: Orders = result::read_as(folder)?;
    Ok(files::sha256(
        &serde_json::to_vec(&orders).unwrap_or_default(),
    ))
}

/// What a run's folder holds.
pub enum Stored {
    Nothing,
    /// A run with other inputs or another config.
    Stale,
    /// A result that is not whole, and why.
    Damaged(String),
    Whole(Box<Record>),
}

impl Stored {
    pub fn new(record: Result<Option<Record>, String>, run: &Run) -> Self {
        match record {
            Ok(None) => Self::Nothing,
            Ok(Some(it)) if it.stands_for(run) => Self::Whole(it.into()),
            Ok(Some(_)) => Self::Stale,
            Err(why) => Self::Damaged(why),
        }
    }

    /// The status of a run that need not be done again.
    pub fn finished(&self) -> Option<Status> {
        match self {
            Self::Whole(it) if it.summary.status != Status::Interrupted => Some(it.summary.status),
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
    let is_solved = summary.status == Status::Solved;
    let record = Record {
        format: FORMAT,
        key: run.key.clone(),
        basis: run.basis.clone(),
        stamp: Stamp::of(folder)?,
        summary: summary.clone(),
        orders_sha256: is_solved.then(|| orders_sha256(folder)).transpose()?,
        processors: run.processors.clone(),
    };
    let path = folder.join(FILE_NAME);
    let write = || fs::write(&path, serde_json::to_vec(&record)?);
    write().map_err(|error| Failure::io("write", &path, &error))
}
