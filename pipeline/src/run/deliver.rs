//! Where a run's outcome goes: to its folder, to stdout and to stderr.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::store::Store;
use crate::config::PipelineConfig;
use crate::files;
use crate::result::{Document, Input};
use crate::status::{Failure, Status};

/// Prints a solved result for people. The path is where it was stored.
pub type Printer = fn(&mut dyn Write, &Document, Option<&Path>) -> io::Result<()>;

pub struct Delivery {
    pub store: Option<Store>,
    /// The given plan and the config.
    pub other_inputs: Vec<PathBuf>,
    /// Print the document, for every outcome, in place of `print`.
    pub json: bool,
    pub print: Printer,
}

impl Delivery {
    /// Fails now, not after the work, if the run could not be stored.
    pub(super) fn check(&self) -> Result<(), Failure> {
        self.store.as_ref().map_or(Ok(()), Store::open)
    }

    pub(super) fn deliver(
        &self,
        document: &mut Document,
        config: &PipelineConfig,
        planner_log: &str,
    ) -> Status {
        let others = self.other_inputs.iter().filter(|path| path.is_file());
        document.other_inputs = (others.flat_map(std::path::absolute))
            .map(|path| Input {
                sha256: files::sha256_of(&path).unwrap_or_default(),
                path: path.to_string_lossy().into_owned(),
                ..Input::default()
            })
            .collect();
        let stored = self
            .store
            .as_ref()
            .map(|it| it.save(document, config, planner_log));
        let folder = stored.transpose().unwrap_or_else(|failure| {
            if document.status == Status::Solved {
                document.fail(failure);
            } else {
                tracing::warn!("{failure}");
            }
            None
        });
        let folder = folder.flatten();
        if let Some(message) = &document.message {
            files::to_stderr(format_args!("error: {message}"));
            if let Some(folder) = &folder {
                tracing::info!("stored as {} in {}", document.status, folder.display());
            }
        }
        let printed = files::to_stdout(|out| match document.status {
            _ if self.json => document.write_json(out),
            Status::Solved => (self.print)(out, document, folder.as_deref()),
            _ => Ok(()),
        });
        if let (true, Status::Solved, Some(folder)) = (self.json, document.status, &folder) {
            tracing::info!("stored in {}", folder.display());
        }
        match printed {
            Ok(()) => document.status,
            Err(failure) => {
                files::to_stderr(format_args!("error: {failure}"));
                document
                    .message
                    .as_ref()
                    .map_or(failure.status, |_| document.status)
            }
        }
    }
}
