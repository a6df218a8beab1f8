//! A campaign's folder. Runs enter and leave `runs/` by renaming alone, so a kill harms none.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::manifest::{self, Run};
use super::record::{self, Stored, Summary};
use htnflex_store::files;
use htnflex_store::result::{self, Document};
use htnflex_store::status::Failure;

const RUNS: &str = "runs";
const SUPERSEDED: &str = "superseded";
const TMP: &str = "tmp";
const WORK_PREFIX: &str = "run-of-htnflex-";
/// The children of a killed campaign can hold its lock for a moment.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct Folder {
    root: PathBuf,
}

impl Folder {
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let root = std::path::absolute(path).map_err(|error| Failure::io("use", path, &error))?;
        Ok(Self { root })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn run(&self, id: &str) -> PathBuf {
        self.root.join(RUNS).join(id)
    }

    pub fn tmp(&self) -> PathBuf {
        self.root.join(TMP)
    }

    pub fn stored(&self, run: &Run) -> Stored {
        Stored::read(&self.run(&run.id), &run.key)
    }

    /// Refuses a folder in which the campaign would move or delete what is not its own.
    pub fn check_is_ours(&self) -> Result<(), Failure> {
        let is_used = |name: &&str| !entries(&self.root.join(name)).is_empty();
        let has = |name| self.root.join(name).exists();
        let is_campaign = || {
            has(manifest::FILE_NAME) && has(manifest::LOCK) || manifest::find(&self.root).is_some()
        };
        match [RUNS, SUPERSEDED, TMP].into_iter().find(is_used) {
            Some(name) if !is_campaign() => {
                let root = self.root.display();
                let message = format!("{root} is no campaign, but already holds {name}/");
                Err(Failure::input(message).hint("give a new or empty folder as --out"))
            }
            _ => Ok(()),
        }
    }

    /// Creates the folder, and keeps other campaigns out while the returned file is open.
    pub fn lock(&self) -> Result<File, Failure> {
        create(&self.root)?;
        let path = self.root.join(manifest::LOCK);
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path);
        let file = file.map_err(|error| Failure::io("write", &path, &error))?;
        let start = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(file),
                Err(TryLockError::Error(error)) => return Err(Failure::io("lock", &path, &error)),
                Err(TryLockError::WouldBlock) if start.elapsed() < LOCK_PATIENCE => {
                    std::thread::sleep(Duration::from_millis(20));
                }
                Err(TryLockError::WouldBlock) => {
                    let message = format!("another campaign is running in {}", self.root.display());
                    return Err(Failure::input(message).hint("wait for it, or give another --out"));
                }
            }
        }
    }

    pub fn create_subfolders(&self) -> Result<(), Failure> {
        create(&self.root.join(RUNS))?;
        create(&self.tmp())
    }

    /// Drops the work of local runs that were cut off. It can be what fills the disk.
    pub fn clear_work(&self) {
        for name in entries(&self.tmp()) {
            if name.starts_with(WORK_PREFIX) {
                let _ = fs::remove_dir_all(self.tmp().join(name));
            }
        }
    }

    /// The stored runs that are none of `runs`.
    pub fn strays(&self, runs: &[Run]) -> Vec<String> {
        let wanted: HashSet<&str> = runs.iter().map(|run| run.id.as_str()).collect();
        let mut names = entries(&self.root.join(RUNS));
        names.retain(|name| !wanted.contains(name.as_str()) && record::is_in(&self.run(name)));
        names
    }

    /// Moves a run to `superseded/ID/N`, with a higher N than any before.
    pub fn supersede(&self, id: &str) -> Result<(), Failure> {
        let history = self.root.join(SUPERSEDED).join(id);
        create(&history)?;
        let next = numbers(&history)
            .first()
            .map_or(1, |last| last.saturating_add(1));
        rename(&self.run(id), &history.join(next.to_string()))
    }

    /// The latest superseded result that is just what `run` would make, as after an undone edit.
    pub fn shelved(&self, run: &Run) -> Option<(PathBuf, Stored)> {
        let history = self.root.join(SUPERSEDED).join(&run.id);
        numbers(&history).into_iter().find_map(|number| {
            let path = history.join(number.to_string());
            let stored = Stored::read(&path, &run.key);
            stored.finished().map(|_| (path, stored))
        })
    }

    pub fn restore(&self, run: &Run, shelved: &Path) -> Result<(), Failure> {
        rename(shelved, &self.run(&run.id))
    }

    /// Moves the whole result in `work` to its place in `runs/`.
    pub fn commit(&self, run: &Run, work: &Path, summary: &Summary) -> Result<(), Failure> {
        record::write(work, &run.key, summary)?;
        let place = self.run(&run.id);
        if place.exists() {
            self.supersede(&run.id)?;
        }
        rename(work, &place)
    }

    /// Stores a result for a run that ended without one of its own.
    pub fn commit_failure(&self, run: &Run, failure: &Failure) -> Result<Summary, Failure> {
        let work = work_folder(&self.tmp())?;
        let out = work.path().join("out");
        create(&out)?;
        let mut document = Document::failed(failure);
        document.seed = run.key.seed;
        let input = |file: &Path, sha256: &str| result::Input {
            path: file.to_string_lossy().into_owned(),
            sha256: sha256.to_owned(),
            ..result::Input::default()
        };
        document.domain = Some(input(&run.domain_file, &run.key.domain_sha256));
        document.problem = Some(input(&run.problem_file, &run.key.problem_sha256));
        files::write_atomic(&out.join(result::FILE_NAME), |to| document.write_json(to))?;
        let summary = Summary::read(&out)?;
        self.commit(run, &out, &summary)?;
        Ok(summary)
    }
}

/// A new folder in `parent` that goes away when it is dropped.
pub fn work_folder(parent: &Path) -> Result<TempDir, Failure> {
    let work = tempfile::Builder::new()
        .prefix(WORK_PREFIX)
        .tempdir_in(parent);
    work.map_err(|error| Failure::io("write in", parent, &error))
}

/// The names in a folder; none if it cannot be read.
pub fn entries(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    (entries.filter_map(|entry| entry.file_name().into_string().ok())).collect()
}

pub fn create(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))
}

/// Highest first.
fn numbers(history: &Path) -> Vec<u64> {
    let mut numbers: Vec<u64> = entries(history).iter().flat_map(|it| it.parse()).collect();
    numbers.sort_unstable_by(|a, b| b.cmp(a));
    numbers
}

fn rename(from: &Path, to: &Path) -> Result<(), Failure> {
    fs::rename(from, to).map_err(|error| Failure::io("write", to, &error))
}
