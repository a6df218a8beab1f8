//! Storing a run, which appears whole or not at all.
//!
//! All files are written to a hidden folder first. That becomes the run's folder in one rename.
//! Where the folder exists already, the files move into it, `result.json` last.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::earlier::{Earlier, SIDE_FILES};
use crate::files::{self, Draft, Inputs, OwnFiles};
use crate::result::{self, Document, StoredFile};
use crate::status::{Cause, Failure};

/// The result is written under this name first, so that nothing named `result.json` is ever cut short,
/// not even after a kill.
const UNFINISHED_RESULT: &str = "result.part";
const MAX_NAME_CHARS: usize = 60;

/// All that a run stores.
#[derive(Clone, Debug)]
pub struct Record {
    pub document: Document,
    /// The config as YAML, with every default spelled out.
    pub config: Option<String>,
    pub planner_log: Option<String>,
}

impl From<Document> for Record {
    fn from(document: Document) -> Self {
        Self {
            document,
            config: None,
            planner_log: None,
        }
    }
}

/// Where runs are stored.
///
/// A run appears whole or not at all. It replaces no file that htnflex did not write, and none of its
/// own inputs: where a name is taken, its file takes another.
#[derive(Clone, Debug)]
#[must_use]
pub struct Store {
    folder: PathBuf,
    /// Whether each run gets a new folder inside `folder`.
    is_parent: bool,
    replaces: bool,
    spared: Vec<PathBuf>,
}

impl Store {
    /// One run, in this folder.
    pub fn at(folder: impl AsRef<Path>) -> Self {
        Self {
            // Without a trailing `/.`, which no rename takes.
            folder: folder.as_ref().components().collect(),
            is_parent: false,
            replaces: false,
            spared: Vec::new(),
        }
    }

    /// Each run in a new folder inside this one, named after its start and its problem.
    pub fn under(parent: impl AsRef<Path>) -> Self {
        Self {
            is_parent: true,
            ..Self::at(parent)
        }
    }

    /// Whether a finished result may be replaced. A solved one only ever yields to a solved one.
    pub fn replace(self, replaces: bool) -> Self {
        Self { replaces, ..self }
    }

    /// Names inputs that the run may end before it has read.
    #[doc(hidden)]
    pub fn sparing(mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        self.spared.extend(inputs);
        self
    }

    /// Fails now, not after the work, if a run could not be stored.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Failure> {
        self.prepare()?;
        if !self.is_parent {
            self.replaceable(&Inputs::new(&self.spared))?;
        }
        Ok(())
    }

    /// Names the run's files in its document. Returns its folder, unless a better result stays there.
    #[doc(hidden)]
    pub fn save(&self, record: &mut Record) -> Result<Option<PathBuf>, Failure> {
        let stored = self.prepare().and_then(|()| self.place(record));
        if !matches!(stored, Ok(Some(_))) {
            record.document.files = Some([].into());
        }
        stored
    }

    /// Makes the folder that the run goes into, and fails if that cannot be written.
    fn prepare(&self) -> Result<(), Failure> {
        let (folder, home) = (&self.folder, self.home());
        let writable = || Ok(rustix::fs::access(home, rustix::fs::Access::WRITE_OK)?);
        let made = if folder.symlink_metadata().is_ok() && !folder.is_dir() {
            Err(Failure::input(format!("{} is no folder", folder.display())))
        } else {
            let made = fs::create_dir_all(home).and_then(|()| writable());
            made.map_err(|error| self.cannot_store(&error))
        };
        made.map_err(|failure| {
            let cause = failure.cause.unwrap_or(Cause::UnusableFolder);
            failure.because(cause)
        })
    }

    /// Writes the run's files and gives them their names. Returns `None` where a better result stays.
    fn place(&self, record: &mut Record) -> Result<Option<PathBuf>, Failure> {
        let failed = |error| self.cannot_store(&error);
        let (folder, home) = (&self.folder, self.home());
        let mut draft = || write_draft(home, record, str::to_owned).map_err(failed);
        if self.is_parent {
            let folder = publish_under_new_name(&draft()?, home, &record.document);
            return folder.map(Some).map_err(failed);
        }
        if home != folder && publish(&draft()?, folder).map_err(failed)? {
            return Ok(Some(folder.clone()));
        }
        // Two runs with one folder take turns, on file systems that can lock it.
        let _turn = File::open(folder).and_then(|folder| folder.lock().map(|()| folder));
        let read = record.document.inputs().map(|it| Path::new(&it.path));
        let inputs = Inputs::new(read.chain(self.spared.iter().map(PathBuf::as_path)));
        let earlier = self.replaceable(&inputs)?;
        if earlier.outranks(record.document.status) {
            return Ok(None);
        }
        let draft = write_draft(folder, record, |name| earlier.files.name_for(name));
        let draft = draft.map_err(failed)?;
        move_files(&draft, folder, &record.document, &earlier.files).map_err(failed)?;
        Ok(Some(folder.clone()))
    }

    /// The folder that gets a new entry.
    fn home(&self) -> &Path {
        match self.folder.parent() {
            _ if self.is_parent || self.folder.is_dir() => &self.folder,
            Some(parent) if !parent.as_os_str().is_empty() => parent,
            _ => Path::new("."),
        }
    }

    /// What the folder holds from an earlier run. Fails if that must not be replaced.
    fn replaceable<'a>(&self, inputs: &'a Inputs) -> Result<Earlier<'a>, Failure> {
        let earlier = Earlier::read(&self.folder, inputs);
        if !earlier.files.may_replace(result::FILE_NAME) {
            let file = self.folder.join(result::FILE_NAME);
            let message = format!("{} is an input, or another program's", file.display());
            return Err(Failure::input(message).because(Cause::UnusableFolder));
        }
        if !self.replaces && earlier.is_finished() {
            let message = format!("{} already holds a result", self.folder.display());
            return Err(Failure::input(message).because(Cause::ResultExists));
        }
        Ok(earlier)
    }

    fn cannot_store(&self, error: &io::Error) -> Failure {
        Failure::io("store the run in", &self.folder, error)
    }
}

fn write_draft(
    home: &Path,
    Record {
        document,
        config,
        planner_log,
    }: &mut Record,
    name_for: impl Fn(&str) -> String,
) -> io::Result<Draft> {
    let draft = Draft::new_in(home)?;
    let plan = document.plan.as_ref().map(|plan| plan.text.as_str());
    let last = document.stages.iter().rev().find_map(|it| it.plan.as_ref());
    let last = last.map(|plan| plan.text.as_str());
    let stored = document.files.insert([].into());
    let texts = [plan, config.as_deref(), planner_log.as_deref(), last];
    for ((role, wanted), text) in SIDE_FILES.into_iter().zip(texts) {
        if let Some(text) = text {
            let name = name_for(wanted);
            fs::write(draft.path().join(&name), text)?;
            let sha256 = files::sha256(text.as_bytes());
            stored.insert(role.to_owned(), StoredFile { name, sha256 });
        }
    }
    let unfinished = draft.path().join(UNFINISHED_RESULT);
    document.write_json(&mut File::create(&unfinished)?)?;
    fs::rename(unfinished, draft.path().join(result::FILE_NAME))?;
    Ok(draft)
}

/// Makes the draft the run's folder. Returns false if another run has taken the name.
fn publish(draft: &Draft, folder: &Path) -> io::Result<bool> {
    use ErrorKind::{AlreadyExists, DirectoryNotEmpty};

    match draft.publish(|draft| fs::rename(draft, folder)) {
        Err(error) if matches!(error.kind(), AlreadyExists | DirectoryNotEmpty) => Ok(false),
        renamed => renamed.map(|()| true),
    }
}

/// Makes the draft a new folder in `parent`, with a name such as `20260131-093000-pfile01`.
fn publish_under_new_name(
    draft: &Draft,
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
    while !publish(draft, &folder)? {
        number += 1;
        folder = parent.join(format!("{time}-{name}-{number}"));
    }
    Ok(folder)
}

/// Moves the draft's files into a folder that exists, and removes the earlier run's other files.
fn move_files(
    draft: &Draft,
    folder: &Path,
    document: &Document,
    earlier: &OwnFiles,
) -> io::Result<()> {
    if folder.join(result::FILE_NAME).exists() {
        // Only here could a power cut cost something that was there before.
        File::open(draft.path().join(result::FILE_NAME))?.sync_data()?;
    }
    let side_files = document.files.iter().flat_map(|files| files.values());
    let mut names: Vec<&str> = side_files.map(|file| file.name.as_str()).collect();
    names.push(result::FILE_NAME);
    draft.publish(|draft| {
        let rename = |name| fs::rename(draft.join(name), folder.join(name));
        names.iter().try_for_each(rename)
    })?;
    earlier.remove_except(|name| names.contains(&name));
    Ok(())
}
