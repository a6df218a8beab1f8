//! What resuming has to do: which runs stay, which make way, and which are still to run.

use std::path::PathBuf;

use super::folder::Folder;
use super::manifest::Run;
use super::record::Stored;
use htnflex_store::status::{Failure, Status};

#[derive(Default)]
pub struct Agenda {
    /// The status of each run that is done.
    pub finished: Vec<Status>,
    /// With the reason, in a word.
    pub pending: Vec<(Run, &'static str)>,
    /// Folders of `runs/` that move to `superseded/`.
    pub superseded: Vec<String>,
    restored: Vec<(Run, PathBuf)>,
}

impl Agenda {
    /// For a campaign that has no folder yet.
    pub fn fresh(runs: Vec<Run>) -> Self {
        Self {
            pending: runs.into_iter().map(|run| (run, "new")).collect(),
            ..Self::default()
        }
    }

    /// Only reads. Runs that ended with a status in `retry` are pending again.
    pub fn new(folder: &Folder, runs: Vec<Run>, retry: &[Status]) -> Self {
        let mut agenda = Self {
            superseded: folder.strays(&runs),
            ..Self::default()
        };
        let done = |stored: &Stored| stored.finished().filter(|status| !retry.contains(status));
        for run in runs {
            let stored = folder.stored(&run);
            if let Some(status) = done(&stored) {
                agenda.finished.push(status);
                continue;
            }
            if !matches!(stored, Stored::Nothing) {
                agenda.superseded.push(run.id.clone());
            }
            let (reason, shelved) = match stored {
                Stored::Nothing => ("new", folder.shelved(&run)),
                Stored::Stale => ("changed", folder.shelved(&run)),
                Stored::Damaged(_) => ("damaged", None),
                Stored::Whole(summary, _) => (summary.status.name(), None),
            };
            match shelved.and_then(|(path, stored)| Some((path, done(&stored)?))) {
                Some((path, status)) => {
                    agenda.finished.push(status);
                    agenda.restored.push((run, path));
                }
                None => agenda.pending.push((run, reason)),
            }
        }
        agenda
    }

    /// Leaves only finished runs in `runs/`.
    pub fn tidy(&self, folder: &Folder) -> Result<(), Failure> {
        for id in &self.superseded {
            folder.supersede(id)?;
        }
        for (run, path) in &self.restored {
            folder.restore(run, path)?;
        }
        Ok(())
    }
}
