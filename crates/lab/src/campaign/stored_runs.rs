//! Finds a campaign's stored results by what they were made from and not by their names, so that
//! renaming a pipeline or undoing an edit repeats no work.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use htnflex_store::status::Status;

use super::folder::Folder;
use super::manifest::Run;
use super::record::Record;
use super::summary::Summary;

pub struct StoredRuns {
    /// The results, by the hash of their problem and their seed.
    items: HashMap<(String, u64), Vec<StoredRun>>,
    /// The files of the campaign's problems.
    problems: HashSet<PathBuf>,
}

pub struct StoredRun {
    /// Its folder, within the campaign's.
    place: PathBuf,
    record: Record,
    problem_file: PathBuf,
    /// Whether it stands for one of the campaign's runs.
    is_in_use: bool,
}

impl StoredRun {
    /// A result that already stands for `run`.
    pub fn in_use(place: PathBuf, record: Record, run: &Run) -> Self {
        Self {
            place,
            record,
            problem_file: run.problem_file.clone(),
            is_in_use: true,
        }
    }

    /// A result that stands for none of the campaign's runs so far.
    pub fn unused(folder: &Folder, place: PathBuf, record: Record) -> Self {
        let file = |summary: &Summary| summary.problem_file().map(PathBuf::from);
        let in_result = || file(&Summary::read(&folder.root().join(&place)).ok()?);
        Self {
            problem_file: file(&record.summary).or_else(in_result).unwrap_or_default(),
            place,
            record,
            is_in_use: false,
        }
    }

    /// Whether this result is for the problem of `run`. A planner may go by a file's name, so two files
    /// with one text are two problems. A file of the same name counts if the old one is no longer in
    /// the campaign, as it may have moved.
    fn is_about(&self, run: &Run, problems: &HashSet<PathBuf>) -> bool {
        let file = &self.problem_file;
        *file == run.problem_file
            || file.file_name() == run.problem_file.file_name() && !problems.contains(file)
    }
}

/// Tells the results that the present programs of `run` may have made. A result without hashes is older than any that
/// has them, so it is out of date as soon as one of those is.
fn is_current(items: &[StoredRun], run: &Run) -> impl Fn(&StoredRun) -> bool + use<> {
    let was_edited = items
        .iter()
        .any(|it| it.record.edited_program(run).is_some());
    move |item| !was_edited || item.record.programs().next().is_some()
}

impl StoredRuns {
    pub fn new(all: Vec<StoredRun>, problems: HashSet<PathBuf>) -> Self {
        let mut items: HashMap<_, Vec<StoredRun>> = HashMap::new();
        for item in all {
            let key = &item.record.key;
            let key = (key.problem_sha256.clone(), key.seed);
            items.entry(key).or_default().push(item);
        }
        Self { items, problems }
    }

    /// Takes the latest unused result that stands for `run`, and returns its place and its status.
    pub fn take(&mut self, run: &Run) -> Option<(PathBuf, Status)> {
        let items = self
            .items
            .get_mut(&(run.key.problem_sha256.clone(), run.key.seed))?;
        let is_current = is_current(items, run);
        let item = (items.iter_mut().filter(|it| is_current(it)))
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
        let has_plan = |item: &StoredRun| item.record.summary.plan.is_some();
        let items = self
            .items
            .get(&(run.key.problem_sha256.clone(), run.key.seed))?;
        let is_current = is_current(items, run);
        let item = (items.iter().filter(|it| is_current(it)))
            .filter(|it| !is_retry || it.is_in_use && has_plan(it))
            .filter(|it| it.is_about(run, &self.problems) && it.record.plans_for(run))
            .max_by_key(|it| (has_plan(it), it.is_in_use, it.record.modified()))?;
        Some(item.place.clone())
    }
}
