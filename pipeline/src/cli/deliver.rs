//! Delivers the outcome of a run: to its folder, to stdout and to stderr.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use htnflex_store::result::Document;

use super::advice;
use super::streams::to_stdout;
use crate::{Error, Solution, Status, Store};

/// Prints a solved result for people. The path is where it was stored.
pub type Printer = fn(&mut dyn Write, &Document, Option<&Path>) -> io::Result<()>;

pub struct Delivery {
    pub store: Option<Store>,
    /// Whether to print the result document, for every outcome, in place of calling `print`.
    pub json: bool,
    pub print: Printer,
}

impl Delivery {
    pub fn deliver(&self, outcome: Result<Solution, Error>) -> Status {
        let mut solution = match outcome {
            Ok(solution) => solution,
            Err(mut error) => {
                let folder = self.store_failure(&mut error);
                return self.report(&error, folder.as_deref());
            }
        };
        let folder = match self.store.as_ref().map(|it| solution.store(it)).transpose() {
            Ok(folder) => folder,
            Err(Error { failure, .. }) => {
                // The plan, at least, is not lost.
                let mut record = Box::new(Arc::unwrap_or_clone(solution.record));
                let failure = advice::with_remedy(failure);
                record.document.fail(&failure);
                return self.report(&Error { failure, record }, None);
            }
        };
        let printed = to_stdout(|out| {
            if self.json {
                return solution.document().write_json(out);
            }
            (self.print)(out, solution.document(), folder.as_deref())
        });
        if let Some(folder) = folder.filter(|_| self.json) {
            log::info!("stored in {}", folder.display());
        }
        // The process ends next, which frees a large document far sooner.
        std::mem::forget(solution);
        let failure = printed.err().inspect(advice::print);
        failure.map_or(Status::Solved, |failure| failure.status)
    }

    fn store_failure(&self, error: &mut Error) -> Option<PathBuf> {
        match error.store(self.store.as_ref()?) {
            Ok(Some(folder)) => return Some(folder),
            Ok(None) => log::info!("this run is not stored: the earlier result stays"),
            Err(other) => log::warn!("{other}"),
        }
        None
    }

    fn report(&self, error: &Error, folder: Option<&Path>) -> Status {
        advice::print(&error.failure);
        if let Some(folder) = folder {
            log::info!("stored as {} in {}", error.status(), folder.display());
        }
        if self.json
            && let Err(failure) = to_stdout(|out| error.record.document.write_json(out))
        {
            advice::print(&failure);
        }
        error.status()
    }
}
