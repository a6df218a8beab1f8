//! Hidden folders in which files are finished before they take their names.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The drafts that exist, so that a process that is cut off can remove them.
static OPEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn open_drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hidden folder `.htnflex-*`. Dropping it removes what is left of it.
pub struct Draft(PathBuf);

impl Draft {
    pub fn new_in(folder: &Path) -> io::Result<Self> {
        let mut open = open_drafts();
        let draft = tempfile::Builder::new()
            .prefix(".htnflex-")
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(folder)
            // The error names the hidden folder, which would only confuse.
            .map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
                kind => kind.into(),
            })?
            .keep();
        open.push(draft.clone());
        Ok(Self(draft))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Runs `rename`, which moves the draft or its files to their places. [`discard_drafts`] waits
    /// for it, so that it never leaves some of them moved.
    pub fn publish<T>(&self, rename: impl FnOnce(&Path) -> T) -> T {
        let _open = open_drafts();
        rename(&self.0)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
        open_drafts().retain(|draft| *draft != self.0);
    }
}

/// Removes all drafts, for a process that is about to exit while another thread may be writing.
/// From then on, that thread blocks where it would start or publish one.
pub fn discard_drafts() {
    let open = open_drafts();
    let has_grown = |error: io::Error| error.kind() == io::ErrorKind::DirectoryNotEmpty;
    for draft in open.iter() {
        while fs::remove_dir_all(draft).is_err_and(has_grown) {}
    }
    std::mem::forget(open);
}
