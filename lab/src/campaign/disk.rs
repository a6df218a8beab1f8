//! Telling a run that failed from one that a full disk made fail, which must not count as done.

use std::fs;
use std::path::Path;

use super::folder;
use htnflex_store::status::Failure;

const SYMPTOMS: [&str; 5] = [
    "no space left on device",
    "no storage space",
    "quota exceeded",
    "file too large",
    "sigxfsz",
];
const MIN_FREE_BYTES: u64 = 16 * 1024;
/// A planner's files are gone by now, so the disk that they filled has some room again.
const MIN_SCRATCH_BYTES: u64 = 1 << 20;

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

/// Why a disk is to blame for the failed run in `out`, if one is.
pub fn blame(message: &str, out: &Path) -> Option<String> {
    let logs = folder::entries(out).into_iter().map(|name| out.join(name));
    let logs = logs.filter(|path| path.extension().is_some_and(|ending| ending == "log"));
    let logs = logs.flat_map(fs::read);
    let complaint = |text: &str| {
        let complains = |line: &&str| SYMPTOMS.iter().any(|it| line.to_lowercase().contains(it));
        let line = text.lines().rev().take(50).find(complains)?;
        Some(format!("a disk was full: {:.300}", line.trim()))
    };
    let scratch = std::env::temp_dir();
    complaint(message)
        .or_else(|| { logs }.find_map(|log| complaint(&String::from_utf8_lossy(&log))))
        .or_else(|| {
            (free_bytes(&scratch) < MIN_SCRATCH_BYTES)
                .then(|| format!("no space left on the disk of {}", scratch.display()))
        })
}
