//! Runs SibylSat, which plans for totally ordered problems and silently picks one order for any other.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use htnflex_base::limits::Limits;

use super::input::{PLAIN_DOMAIN, PLAIN_PROBLEM};
use super::{Input, Missing, Outcome, find};
use crate::process::CANCEL_CHECK;
use crate::session::Session;

/// This turns off macro actions. With them, SibylSat aborts on a predicate that is in no condition, and
/// prints an action's constants as surplus arguments.
const NO_MACROS: &str = "-macroActions=0";

/// Finds the program. A configured file is taken under any name, as Lilotane has the same command line.
pub(super) fn find(place: Option<&Path>) -> Result<PathBuf, Missing> {
    match place {
        Some(place) if place.is_file() => find::file(place),
        _ => find::program("sibylsat", place),
    }
}

/// Two runs of one build corrupt each other's files in the folder that it was compiled in. The lock
/// is on the program itself, which all users, containers and cluster nodes that run it share.
pub(super) fn lock(program: &Path, cancel: &AtomicBool) -> Result<File, Outcome> {
    let on_program = File::open(program).and_then(|file| wait_for(file, cancel));
    // NFS locks only files that are open for writing, which a running program cannot be.
    let lock = on_program.or_else(|_| {
        let path = program.canonicalize()?.with_added_extension("lock");
        wait_for(
            File::options().append(true).create(true).open(path)?,
            cancel,
        )
    });
    match lock {
        Ok(lock) => lock.ok_or(Outcome::Interrupted),
        Err(error) => Err(Outcome::Failed(format!(
            "cannot lock {} against other runs: {error}",
            program.display()
        ))),
    }
}

/// Waits for the lock on `file`. Returns `None` once `cancel` is set.
fn wait_for(file: File, cancel: &AtomicBool) -> io::Result<Option<File>> {
    let mut announced = false;
    while !cancel.load(Ordering::Relaxed) {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) => {}
        }
        if !std::mem::replace(&mut announced, true) {
            log::info!("waiting for another run of SibylSat to end");
        }
        std::thread::sleep(CANCEL_CHECK);
    }
    Ok(None)
}

pub(super) fn plan(
    program: &Path,
    session: &mut Session,
    input: &Input,
    seed: u64,
    limits: Limits,
) -> Result<String, Outcome> {
    input.write_plain(session)?;
    // No `-T`: its own time-out would look like giving up.
    let seed = format!("-s={seed}");
    let args = [
        PLAIN_DOMAIN,
        PLAIN_PROBLEM,
        "-co=0",
        "-v=0",
        NO_MACROS,
        &seed,
    ];
    let mut report = session.run(program, &args, limits)?;
    if let Some(plan) = report.take_plan()? {
        return Ok(plan);
    }
    report.native_success(program)?;
    Err(Outcome::NoPlan("SibylSat ended without a plan".into()))
}
