//! Identifies the programs that a pipeline runs by their hashes, and the processor that runs them.
//!
//! A report shows both. A run is also done again if one of the user's own files has changed. That is not so for a
//! compiled program that was only found on `PATH`: an update of `python3` must not repeat a whole campaign.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use htnflex_store::files;
use procfs::{CpuInfo, Current};
use serde::{Deserialize, Serialize};

/// A program, or a file that its command names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Program {
    /// Its path from the campaign's config if a command names it by a path, and else its file's name.
    pub name: String,
    pub sha256: String,
    /// Whether an edit of it makes the runs stale.
    is_watched: bool,
}

/// Hashes the programs that were `found` for a planner or a stage, and the files that its `command` names. The
/// command is empty for a planner that htnflex knows. `base` is the folder of the campaign's config.
pub fn hash(found: &[PathBuf], command: &[String], base: &Path) -> Vec<Program> {
    let program = |file: &Path, name: &Path, is_watched| {
        Some(Program {
            name: name.to_string_lossy().into_owned(),
            sha256: files::sha256_of(file).ok()?,
            is_watched,
        })
    };
    let named = command.iter().map(Path::new);
    let named: Vec<_> = named
        .filter(|it| it.is_absolute() && it.is_file())
        .collect();
    let on_path = (found.iter().filter(|it| !named.contains(&it.as_path()))).filter_map(|file| {
        let is_wrapper = !command.is_empty() && is_script(file);
        program(file, file.file_name()?.as_ref(), is_wrapper)
    });
    let own = (named.iter())
        .filter_map(|file| program(file, file.strip_prefix(base).unwrap_or(file), true));
    on_path.chain(own).collect()
}

fn is_script(file: &Path) -> bool {
    let mut start = [0; 2];
    File::open(file).is_ok_and(|mut it| it.read_exact(&mut start).is_ok()) && start == *b"#!"
}

/// The first watched program that has another hash in `new` than in `old`. One that either lacks does not count:
/// earlier releases stored no hashes, and a planner may be uninstalled once its runs are done.
pub fn edited<'a>(old: &[Program], new: &'a [Program]) -> Option<&'a Program> {
    let differs = |old: &Program, new: &Program| {
        old.name == new.name && old.sha256 != new.sha256 && (old.is_watched || new.is_watched)
    };
    new.iter()
        .find(|new| old.iter().any(|old| differs(old, new)))
}

/// The model of this machine's processor, or its architecture where Linux names no model.
pub static PROCESSOR: LazyLock<String> = LazyLock::new(|| {
    let info = CpuInfo::current().ok();
    let model = info.as_ref().and_then(|it| it.model_name(0));
    model.unwrap_or(std::env::consts::ARCH).to_owned()
});
