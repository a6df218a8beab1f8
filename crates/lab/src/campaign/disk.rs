//! Tells a run that failed from one that a full disk made fail, which must not count as done.

use std::path::Path;

use htnflex_store::status::{Cause, Failure};

const MIN_FREE_BYTES: u64 = 16 * 1024;
/// The disk for scratch files counts as full below this. It is higher than for other disks, since the
/// planner's files that filled it are gone by the time it is looked at.
const MIN_SCRATCH_BYTES: u64 = 1 << 20;

/// A disk that cannot be asked, or that reports no size, counts as having unlimited room.
fn free_bytes(folder: &Path) -> u64 {
    match rustix::fs::statvfs(folder) {
        Ok(disk) if disk.f_blocks > 0 => disk.f_bavail.saturating_mul(disk.f_frsize),
        _ => u64::MAX,
    }
}

pub fn check_room(folder: &Path) -> Result<(), Failure> {
    if free_bytes(folder) < MIN_FREE_BYTES {
        let message = format!("no space left on the disk of {}", folder.display());
        return Err(Failure::input(message));
    }
    Ok(())
}

/// Says why a disk is to blame for a failed run, if one is. `cause` and the free scratch space decide.
/// `message` is never parsed: its start is only quoted in the answer.
pub fn blame(cause: Option<Cause>, message: &str) -> Option<String> {
    if cause == Some(Cause::DiskFull) {
        let words: Vec<_> = message.split_whitespace().collect();
        return Some(format!("a disk was full: {:.300}", words.join(" ")));
    }
    let scratch = std::env::temp_dir();
    (free_bytes(&scratch) < MIN_SCRATCH_BYTES)
        .then(|| format!("no space left on the disk of {}", scratch.display()))
}
