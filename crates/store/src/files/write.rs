//! Writing files whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::draft::Draft;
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
    let draft = Draft::new_in(target.parent().unwrap_or(&target))?;
    let unfinished = draft.path().join("file");
    let output = File::create(&unfinished)?;
    buffered(&output, fill)?;
    if let Some(old) = old {
        output.set_permissions(old.permissions())?;
        // Only here could a power cut cost something that was there before.
        output.sync_data()?;
    }
    draft.publish(|_| fs::rename(unfinished, target))
}

/// Lets `fill` write to `to` through a buffer, and flushes that.
pub fn buffered(
    to: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(BUFFER_BYTES, to);
    fill(&mut writer)?;
    writer.flush()
}
