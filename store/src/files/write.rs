//! Writing that is whole or absent.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::status::Failure;

const BUFFER_BYTES: usize = 1 << 16;

/// Writes a file so that it holds either all of the new content or all of the old.
pub fn write_atomic(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    replace(path, fill).map_err(|error| Failure::io("write", path, &error))
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, never replaced.
        return buffered(File::options().write(true).open(path)?, fill);
    }
    let target = match old {
        Some(_) => fs::canonicalize(path)?,
        None => std::path::absolute(path)?,
    };
    let draft = tempfile::Builder::new()
        .prefix(".htnflex-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(target.parent().unwrap_or(&target))
        // The temporary name would only confuse.
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
            kind => kind.into(),
        })?;
    buffered(draft.as_file(), fill)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
        // Only here could a power cut cost something that was there before.
        draft.as_file().sync_data()?;
    }
    draft.persist(target)?;
    Ok(())
}

pub fn buffered(
    to: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(BUFFER_BYTES, to);
    fill(&mut writer)?;
    writer.flush()
}
