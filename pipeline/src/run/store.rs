//! A run's folder, which appears whole or not at all.
//!
//! All files are written to a hidden folder first. That becomes the run's folder in one rename.
//! Where the folder exists already, the files move into it, `result.json` last.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::TempDir;

use super::earlier::{Earlier, SIDE_FILES};
use crate::config::PipelineConfig;
use crate::files::{self, Inputs, OwnFiles};
use crate::result::{self, Document, StoredFile};
use crate::status::Failure;
use crate::yaml;

const DEFAULT_PARENT: &str = "results/runs";
/// So that nothing named `result.json` is ever cut short, not even after a kill.
const UNFINISHED_RESULT: &str = "result.part";
const MAX_NAME_CHARS: usize = 60;

/// The text of each of the `SIDE_FILES` but the plan, which the document has.
type Texts<'a> = [Option<&'a str>; 2];

pub struct Store {
    /// `None` for a new folder under `results/runs`.
    out: Option<PathBuf>,
    force: bool,
    inputs: Inputs,
    is_open: AtomicBool,
}

impl Store {
    pub fn new(out: Option<PathBuf>, force: bool, inputs: Inputs) -> Self {
        Self {
            // Without a trailing `/.`, which no rename takes.
            out: out.map(|out| out.components().collect()),
            force,
            inputs,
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
            self.replaceable(out)?;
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

    /// Names the run's files in `document`. Returns its folder, unless that had to stay as it was.
    pub(super) fn save(
        &self,
        document: &mut Document,
        config: &PipelineConfig,
        planner_log: &str,
    ) -> Result<Option<PathBuf>, Failure> {
        if !self.is_open.load(Ordering::SeqCst) {
            return Ok(None);
        }
        let config = (document.config_sha256.as_ref()).map(|_| yaml::to_string(config));
        // A path that is not Unicode has no YAML, and is no reason to lose the run.
        let config = config.and_then(|text| text.inspect_err(|it| tracing::warn!("{it}")).ok());
        let log = document.planner.is_some().then_some(planner_log);
        let stored = self.place(document, [config.as_deref(), log]);
        if !matches!(stored, Ok(Some(_))) {
            document.files = Some([].into());
        }
        stored
    }

    fn place(&self, document: &mut Document, texts: Texts) -> Result<Option<PathBuf>, Failure> {
        let failed = |error| self.cannot_store(&error);
        let home = self.home();
        let mut draft = || write_draft(home, document, texts, str::to_owned).map_err(failed);
        let Some(out) = &self.out else {
            let folder = publish_under_new_name(draft()?, home, document);
            return folder.map(Some).map_err(failed);
        };
        if home != out && publish(draft()?, out).map_err(failed)?.is_none() {
            return Ok(Some(out.clone()));
        }
        // Two runs with one `--out` take turns, on file systems that can lock a folder.
        let _turn = File::open(out).and_then(|folder| folder.lock().map(|()| folder));
        let earlier = self.replaceable(out)?;
        if earlier.outranks(document.status) {
            tracing::info!("the earlier result in {} stays", out.display());
            return Ok(None);
        }
        let draft = write_draft(out, document, texts, |name| earlier.files.name_for(name));
        move_files(draft.map_err(failed)?.path(), out, document, &earlier.files).map_err(failed)?;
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

    fn replaceable(&self, out: &Path) -> Result<Earlier<'_>, Failure> {
        let earlier = Earlier::read(out, &self.inputs);
        if !earlier.files.may_replace(result::FILE_NAME) {
            let file = out.join(result::FILE_NAME);
            let message = format!("{} is an input, or another program's", file.display());
            let hint = "choose another folder: `--force` replaces only what htnflex wrote";
            return Err(Failure::input(message).hint(hint));
        }
        if !self.force && earlier.is_finished() {
            let message = format!("{} already holds a result", out.display());
            return Err(Failure::input(message).hint("`--force` replaces it"));
        }
        Ok(earlier)
    }

    fn cannot_store(&self, error: &io::Error) -> Failure {
        let folder = self.out.as_deref().unwrap_or(Path::new(DEFAULT_PARENT));
        Failure::io("store the run in", folder, error)
    }
}

fn write_draft(
    home: &Path,
    document: &mut Document,
    [config, log]: Texts,
    name_for: impl Fn(&str) -> String,
) -> io::Result<TempDir> {
    let draft = tempfile::Builder::new()
        .prefix(".htnflex-")
        .permissions(Permissions::from_mode(0o777))
        .tempdir_in(home)?;
    let plan = document.plan.as_ref().map(|plan| plan.text.as_str());
    let stored = document.files.insert([].into());
    for ((role, wanted), text) in SIDE_FILES.into_iter().zip([plan, config, log]) {
        if let Some(text) = text {
            let (name, sha256) = (name_for(wanted), files::sha256(text.as_bytes()));
            fs::write(draft.path().join(&name), text)?;
            stored.insert(role.to_owned(), StoredFile { name, sha256 });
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

fn move_files(
    draft: &Path,
    folder: &Path,
    document: &Document,
    earlier: &OwnFiles,
) -> io::Result<()> {
    if folder.join(result::FILE_NAME).exists() {
        // Only here could a power cut cost something that was there before.
        File::open(draft.join(result::FILE_NAME))?.sync_data()?;
    }
    let side_files = document.files.iter().flat_map(|files| files.values());
    let mut names: Vec<&str> = side_files.map(|file| file.name.as_str()).collect();
    names.push(result::FILE_NAME);
    for name in &names {
        fs::rename(draft.join(name), folder.join(name))?;
    }
    earlier.remove_except(|name| names.contains(&name));
    Ok(())
}
