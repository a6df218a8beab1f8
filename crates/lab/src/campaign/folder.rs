//! A campaign's folder. Runs enter and leave `runs/` by renaming alone, so a kill harms none.
//!
//! A *place* is the path of a run's folder within the campaign's: `runs/ID`, or `superseded/ID/N`.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use htnflex_store::config::PipelineConfig;
use htnflex_store::result::{self, Document};
use htnflex_store::status::Failure;
use htnflex_store::{files, yaml};
use tempfile::TempDir;

use super::basis::Basis;
use super::manifest::{self, RUNS, Run};
use super::record::{self, Record, Stored};
use super::summary::Summary;

const SUPERSEDED: &str = "superseded";
const TMP: &str = "tmp";
const WORK_PREFIX: &str = "run-of-htnflex-";
/// The lock is tried for this long, since the children of a killed campaign can hold it for a moment.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct Folder {
    root: PathBuf,
    /// The first release stored no [`Basis`] with a run. These were worked out from such runs' configs,
    /// and are kept by the config's hash.
    bases: Arc<Mutex<HashMap<String, Basis>>>,
}

impl Folder {
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let root = std::path::absolute(path).map_err(|error| Failure::io("use", path, &error))?;
        Ok(Self {
            root,
            bases: Arc::default(),
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn run(&self, id: &str) -> PathBuf {
        self.root.join(place_of(id))
    }

    pub fn tmp(&self) -> PathBuf {
        self.root.join(TMP)
    }

    pub fn stored(&self, run: &Run) -> Stored {
        Stored::new(self.record(&place_of(&run.id)), run)
    }

    /// Reads the record at a place, as [`Record::read`] does, and adds its basis if it lacks one.
    pub fn record(&self, place: &Path) -> Result<Option<Record>, String> {
        let folder = self.root.join(place);
        let mut record = Record::read(&folder)?;
        if let Some(record) = record.as_mut().filter(|it| it.basis.is_none())
            && let Ok(mut bases) = self.bases.lock()
        {
            let hash = &record.key.config_sha256;
            if !bases.contains_key(hash)
                && let Ok(config) = yaml::read::<PipelineConfig>(&folder.join("config.yaml"))
                && config.table_files().next().is_none()
            {
                bases.insert(hash.clone(), Basis::of(&config.resolved(), None));
            }
            record.basis = bases.get(hash).cloned();
        }
        Ok(record)
    }

    /// The folder and the record of the run that `run` can take its plan from, if that has turned out as expected.
    pub fn planner_of(&self, run: &Run) -> Option<(PathBuf, Record)> {
        let place = run.planned_in.as_ref()?;
        let record = self.record(place).ok()??;
        (record.plans_for(run)).then(|| (self.root.join(place), record))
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

    /// Removes the work of local runs that were cut off. That can be what fills the disk.
    pub fn clear_work(&self) {
        for name in entries(&self.tmp()) {
            if name.starts_with(WORK_PREFIX) {
                let _ = fs::remove_dir_all(self.tmp().join(name));
            }
        }
    }

    /// The names of the stored runs that are not among `runs`.
    pub fn strays(&self, runs: &[Run]) -> Vec<String> {
        let wanted: HashSet<&str> = runs.iter().map(|run| run.id.as_str()).collect();
        let mut names = entries(&self.root.join(RUNS));
        names.retain(|name| !wanted.contains(name.as_str()) && record::is_in(&self.run(name)));
        names
    }

    /// Moves a run to `superseded/ID/N`, with a higher N than any before, and returns that place.
    pub fn supersede(&self, id: &str) -> Result<PathBuf, Failure> {
        let history = Path::new(SUPERSEDED).join(id);
        create(&self.root.join(&history))?;
        let numbers = entries(&self.root.join(&history));
        let last = numbers.iter().flat_map(|it| it.parse::<u64>()).max();
        let place = history.join(last.unwrap_or(0).saturating_add(1).to_string());
        rename(&self.run(id), &self.root.join(&place))?;
        Ok(place)
    }

    /// The places of all superseded runs.
    pub fn superseded(&self) -> Vec<PathBuf> {
        let inside = |place: PathBuf| {
            let names = entries(&self.root.join(&place)).into_iter();
            names.map(move |name| place.join(name))
        };
        inside(SUPERSEDED.into()).flat_map(inside).collect()
    }

    /// Moves a superseded run to `runs/ID`.
    pub fn restore(&self, place: &Path, id: &str) -> Result<(), Failure> {
        let from = self.root.join(place);
        rename(&from, &self.run(id))?;
        // The folders above it go if they are empty now.
        let _ = from
            .ancestors()
            .skip(1)
            .take(2)
            .try_for_each(fs::remove_dir);
        Ok(())
    }

    /// Moves the whole result in `work` to its place in `runs/`.
    pub fn commit(&self, run: &Run, work: &Path, summary: &Summary) -> Result<(), Failure> {
        record::write(work, run, summary)?;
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

/// The names in a folder. One that cannot be read has none.
pub fn entries(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    (entries.filter_map(|entry| entry.file_name().into_string().ok())).collect()
}

pub fn create(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))
}

/// Where a run is within the campaign's folder.
pub fn place_of(id: &str) -> PathBuf {
    Path::new(RUNS).join(id)
}

fn rename(from: &Path, to: &Path) -> Result<(), Failure> {
    fs::rename(from, to).map_err(|error| Failure::io("write", to, &error))
}
