//! A campaign's stored results, found by what they were made from and not by their names.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use htnflex_store::status::Status;

use super::folder::Folder;
use super::manifest::Run;
use super::record::Record;
use super::summary::Summary;

pub struct Stock {
    /// By the problem's hash and the seed.
    items: HashMap<(String, u64), Vec<Item>>,
    /// The files of the campaign's problems.
    problems: HashSet<PathBuf>,
}

pub struct Item {
    place: PathBuf,
    record: Record,
    problem_file: PathBuf,
    /// Whether it stands for one of the campaign's runs.
    is_in_use: bool,
}

impl Item {
    pub fn in_use(place: PathBuf, record: Record, run: &Run) -> Self {
        Self {
            place,
            record,
            problem_file: run.problem_file.clone(),
            is_in_use: true,
        }
    }

    pub fn spare(folder: &Folder, place: PathBuf, record: Record) -> Self {
        let file = |summary: &Summary| summary.problem_file().map(PathBuf::from);
        let in_result = || file(&Summary::read(&folder.root().join(&place)).ok()?);
        Self {
            problem_file: file(&record.summary).or_else(in_result).unwrap_or_default(),
            place,
            record,
            is_in_use: false,
        }
    }

    /// A planner may go by a file's name, so two problems with one text are still two. A problem
    /// may have moved, though.
    fn is_about(&self, run: &Run, problems: &HashSet<PathBuf>) -> bool {
        let file = &self.problem_file;
        *file == run.problem_file
            || file.file_name() == run.problem_file.file_name() && !problems.contains(file)
    }
}

impl Stock {
    pub fn new(all: Vec<Item>, problems: HashSet<PathBuf>) -> Self {
        let mut items: HashMap<_, Vec<Item>> = HashMap::new();
        for item in all {
            let key = &item.record.key;
            let key = (key.problem_sha256.clone(), key.seed);
            items.entry(key).or_default().push(item);
        }
        Self { items, problems }
    }

    /// Puts the latest spare result that stands for `run` to use. Returns its place and its status.
    pub fn take(&mut self, run: &Run) -> Option<(PathBuf, Status)> {
        let items = self
            .items
            .get_mut(&(run.key.problem_sha256.clone(), run.key.seed))?;
        let item = (items.iter_mut())
            .filter(|it| !it.is_in_use && it.is_about(run, &self.problems))
            .filter(|it| it.record.stands_for(run))
            .max_by_key(|it| it.record.modified())?;
        item.is_in_use = true;
        item.problem_file.clone_from(&run.problem_file);
        Some((item.place.clone(), item.record.summary.status))
    }

    /// The place of the result that `run` is to take its plan from. A retry takes only a plan that
    /// another run has now.
    pub fn plan_for(&self, run: &Run, is_retry: bool) -> Option<PathBuf> {
        let has_plan = |item: &Item| item.record.summary.plan.is_some();
        let items = self
            .items
            .get(&(run.key.problem_sha256.clone(), run.key.seed))?;
        let item = (items.iter())
            .filter(|it| !is_retry || it.is_in_use && has_plan(it))
            .filter(|it| it.is_about(run, &self.problems) && it.record.plans_for(run))
            .max_by_key(|it| (has_plan(it), it.is_in_use, it.record.modified()))?;
        Some(item.place.clone())
    }
}
