//! Writing files: whole or not at all, and long ones with a second thread.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::mpsc;
use std::thread;

use htnflex_base::parallel;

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

pub fn buffered(
    to: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(BUFFER_BYTES, to);
    fill(&mut writer)?;
    writer.flush()
}

/// Lets `fill` go on while another thread hands its pieces to `to`, where that pays for so many `items`.
pub fn write_behind(
    items: usize,
    mut to: &File,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    const PIECES_AHEAD: usize = 64;
    if !parallel::pays(items) {
        return fill(&mut to);
    }
    let (sender, pieces) = mpsc::sync_channel::<Vec<u8>>(PIECES_AHEAD);
    thread::scope(|scope| {
        let write = move || pieces.iter().try_for_each(|it| to.write_all(&it));
        let Ok(writer) = thread::Builder::new().spawn_scoped(scope, write) else {
            return fill(&mut to);
        };
        let filled = fill(&mut Handover(sender));
        // The writer's error is the cause of the other.
        let written = writer.join().unwrap_or_else(|panic| resume_unwind(panic));
        written.and(filled)
    })
}

struct Handover(mpsc::SyncSender<Vec<u8>>);

impl Write for Handover {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(BUFFER_BYTES)];
        self.0.send(piece.to_vec()).map_err(io::Error::other)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writing_behind_keeps_all_bytes_or_gives_the_writers_error() {
        let bytes: Vec<u8> = (0..=250).cycle().take(100 * BUFFER_BYTES + 1).collect();
        let write = |file: &File| write_behind(usize::MAX, file, |to| to.write_all(&bytes));
        let file = tempfile::NamedTempFile::new().unwrap();
        write(file.as_file()).unwrap();
        assert!(fs::read(file.path()).unwrap() == bytes);
        let error = write(&File::create("/dev/full").unwrap()).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
    }
}
