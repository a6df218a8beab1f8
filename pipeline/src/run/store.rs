//! A run's folder, which appears whole or not at all.
//!
//! All files are written to a hidden folder first. That becomes the run's folder in one rename.
//! Where the folder exists already, the files move into it, `result.json` last.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Deserialize;
use tempfile::TempDir;

use crate::config::PipelineConfig;
use crate::result::{self, Document};
use crate::status::{Failure, Status};
use crate::yaml;

const DEFAULT_PARENT: &str = "results/runs";
const SIDE_FILES: [&str; 3] = ["plan.txt", "config.yaml", "planner.log"];
/// So that nothing named `result.json` is ever cut short, not even after a kill.
const UNFINISHED_RESULT: &str = "result.part";
const MAX_NAME_CHARS: usize = 60;

pub struct Store {
    /// `None` for a new folder under `results/runs`.
    out: Option<PathBuf>,
    force: bool,
    is_open: AtomicBool,
}

impl Store {
    pub fn new(out: Option<PathBuf>, force: bool) -> Self {
        Self {
            // Without a trailing `/.`, which no rename takes.
            out: out.map(|out| out.components().collect()),
            force,
            is_open: AtomicBool::new(false),
        }
    }

    /// Checks that a run can be stored.
    pub(super) fn open(&self) -> Result<(), Failure> {
        if let Some(out) = &self.out {
            if out.symlink_metadata().is_ok() && !out.is_dir() {
                let message = format!("{} is no folder", out.display());
                return Err(Failure::input(message).hint("`--out` names the folder of a run"));
            }
            self.check_replaceable(out)?;
        }
        let home = self.home();
        let writable = || Ok(rustix::fs::access(home, rustix::fs::Access::WRITE_OK)?);
        (fs::create_dir_all(home).and_then(|()| writable())).map_err(|error| {
            self.cannot_store(&error)
                .hint("choose another folder with `--out`")
        })?;
        self.is_open.store(true, Ordering::SeqCst);
        Ok(())
    }

    /// Returns the run's folder, unless the run had to leave it as it was.
    pub(super) fn save(
        &self,
        document: &Document,
        config: &PipelineConfig,
        planner_log: &str,
    ) -> Result<Option<PathBuf>, Failure> {
        let is_unwanted = |out| !is_finished(document.status) && holds_finished_result(out);
        if !self.is_open.load(Ordering::SeqCst) || self.out.as_deref().is_some_and(is_unwanted) {
            return Ok(None);
        }
        let config = document
            .config_sha256
            .as_ref()
            .map(|_| yaml::to_string(config));
        // A path that is not Unicode has no YAML, and is no reason to lose the run.
        let config = config.and_then(|text| text.inspect_err(|it| tracing::warn!("{it}")).ok());
        let texts = [
            document.plan.as_ref().map(|plan| plan.text.as_str()),
            config.as_deref(),
            document.planner.as_ref().map(|_| planner_log),
        ];
        let failed = |error| self.cannot_store(&error);
        let home = self.home();
        let draft = write_draft(home, document, texts).map_err(failed)?;
        let Some(out) = &self.out else {
            return publish_under_new_name(draft, home, document)
                .map(Some)
                .map_err(failed);
        };
        if home == out {
            self.move_into(&draft, out)?;
        } else if let Some(draft) = publish(draft, out).map_err(failed)? {
            self.move_into(&draft, out)?;
        }
        Ok(Some(out.clone()))
    }

    /// The folder that gets a new entry.
    fn home(&self) -> &Path {
        match &self.out {
            None => Path::new(DEFAULT_PARENT),
            Some(out) if out.is_dir() => out,
            Some(out) => match out.parent() {
                Some(parent) if !parent.as_os_str().is_empty() => parent,
                _ => Path::new("."),
            },
        }
    }

    fn check_replaceable(&self, out: &Path) -> Result<(), Failure> {
        if !self.force && holds_finished_result(out) {
            let message = format!("{} already holds a result", out.display());
            return Err(Failure::input(message).hint("`--force` replaces it"));
        }
        Ok(())
    }

    fn move_into(&self, draft: &TempDir, out: &Path) -> Result<(), Failure> {
        // Two runs with one `--out` take turns, on file systems that can lock a folder.
        let _turn = File::open(out).and_then(|folder| folder.lock().map(|()| folder));
        self.check_replaceable(out)?;
        replace_files(draft.path(), out).map_err(|error| self.cannot_store(&error))
    }

    fn cannot_store(&self, error: &io::Error) -> Failure {
        let folder = self.out.as_deref().unwrap_or(Path::new(DEFAULT_PARENT));
        Failure::io("store the run in", folder, error)
    }
}

/// A run that was stopped or mistyped neither needs `--force` to go, nor ousts one that does.
fn is_finished(status: Status) -> bool {
    !matches!(status, Status::Interrupted | Status::InputError)
}

/// A file that this release cannot read may be somebody's work, so it counts.
fn holds_finished_result(folder: &Path) -> bool {
    #[derive(Deserialize)]
    struct Header {
        status: Status,
    }

    let path = folder.join(result::FILE_NAME);
    path.exists() && !result::read_as(&path).is_ok_and(|Header { status }| !is_finished(status))
}

fn write_draft(home: &Path, document: &Document, texts: [Option<&str>; 3]) -> io::Result<TempDir> {
    let draft = tempfile::Builder::new()
        .prefix(".htnflex-")
        .permissions(Permissions::from_mode(0o777))
        .tempdir_in(home)?;
    for (name, text) in SIDE_FILES.into_iter().zip(texts) {
        if let Some(text) = text {
            File::create(draft.path().join(name))?.write_all(text.as_bytes())?;
        }
    }
    let unfinished = draft.path().join(UNFINISHED_RESULT);
    document.write_json(&mut File::create(&unfinished)?)?;
    fs::rename(unfinished, draft.path().join(result::FILE_NAME))?;
    Ok(draft)
}

/// Hands the draft back if another run has taken the name.
fn publish(mut draft: TempDir, folder: &Path) -> io::Result<Option<TempDir>> {
    use ErrorKind::{AlreadyExists, DirectoryNotEmpty};

    match fs::rename(draft.path(), folder) {
        Ok(()) => {
            draft.disable_cleanup(true);
            Ok(None)
        }
        Err(error) if matches!(error.kind(), AlreadyExists | DirectoryNotEmpty) => Ok(Some(draft)),
        Err(error) => Err(error),
    }
}

/// Such as `20260131-093000-pfile01`.
fn publish_under_new_name(
    mut draft: TempDir,
    parent: &Path,
    document: &Document,
) -> io::Result<PathBuf> {
    let started = document.started.as_deref().unwrap_or_default();
    let time = started.replace(['-', ':', 'Z'], "").replace('T', "-");
    let problem = document
        .problem
        .as_ref()
        .and_then(|it| Path::new(&it.path).file_stem());
    let problem = problem.map_or("run".into(), |stem| stem.to_string_lossy());
    let plain = |c: char| {
        if c.is_alphanumeric() || c == '_' {
            c
        } else {
            '-'
        }
    };
    let name: String = problem.chars().take(MAX_NAME_CHARS).map(plain).collect();
    let mut folder = parent.join(format!("{time}-{name}"));
    let mut number = 1_u64;
    while let Some(returned) = publish(draft, &folder)? {
        draft = returned;
        number += 1;
        folder = parent.join(format!("{time}-{name}-{number}"));
    }
    Ok(folder)
}

fn replace_files(draft: &Path, folder: &Path) -> io::Result<()> {
    let (new, old) = (
        draft.join(result::FILE_NAME),
        folder.join(result::FILE_NAME),
    );
    let is_run = old.exists();
    if is_run {
        // Only here could a power cut cost something that was there before.
        File::open(&new)?.sync_data()?;
    }
    for name in SIDE_FILES {
        let (new, old) = (draft.join(name), folder.join(name));
        if !is_run && old.exists() {
            set_aside(&old)?;
        }
        if new.exists() {
            fs::rename(new, old)?;
        } else if old.exists() {
            fs::remove_file(old)?;
        }
    }
    fs::rename(new, old)
}

/// Keeps a file that has one of a run's names but belongs to no run.
fn set_aside(file: &Path) -> io::Result<()> {
    let mut backup = file.with_added_extension("bak");
    while backup.symlink_metadata().is_ok() {
        backup.add_extension("bak");
    }
    fs::rename(file, &backup)?;
    tracing::warn!(
        "the {} that was there is now {}",
        file.display(),
        backup.display()
    );
    Ok(())
}
