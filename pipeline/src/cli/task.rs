//! A command, in the form in which the watchdog runs it.

use std::time::Duration;

use htnflex_store::config::LimitsConfig;
use htnflex_store::status::{Failure, Status};
use htnflex_store::units::{Memory, Time};

use super::{advice, streams};
use crate::Pipeline;
use crate::run::Run;

/// After a signal, an ending waits this long for a reader of stdout.
const PATIENCE: Duration = Duration::from_millis(500);

/// A task has two parts. Its work is abandoned at a limit or a signal, so it prints no result and
/// writes only through drafts. Its ending delivers what the work found, and no limit cuts into it.
pub struct Task {
    /// The limits are this pipeline's.
    pub pipeline: Pipeline,
    pub work: Work,
    /// The ending of work that failed or was abandoned.
    pub fail: Fail,
    /// How long the ending may go on after a signal.
    pub patience: Duration,
}

pub type Work = Box<dyn FnOnce(&Run) -> Result<Ending, Failure>>;
pub type Ending = Box<dyn FnOnce(&Run) -> Status>;
pub type Fail = Box<dyn Fn(&Run, Failure) -> Status + Send + Sync>;

impl Task {
    /// A task that reports a failure on stderr.
    pub fn new(
        pipeline: Pipeline,
        work: impl FnOnce(&Run) -> Result<Ending, Failure> + 'static,
    ) -> Self {
        Self {
            pipeline,
            work: Box::new(work),
            fail: Box::new(|_, failure| report(failure)),
            patience: PATIENCE,
        }
    }

    /// A task that has no config, and so only the limits that the command line gives.
    pub fn plain(
        limits: LimitsConfig,
        work: impl FnOnce(&Run) -> Result<Ending, Failure> + 'static,
    ) -> Self {
        let limits = LimitsConfig {
            time: limits.time.or(Some(Time(Duration::MAX))),
            memory: limits.memory.or(Some(Memory(u64::MAX))),
        };
        Self::new(
            Pipeline::default().with(|config| config.limits = limits),
            work,
        )
    }

    /// A task that has no work, as where the command is refused.
    pub fn ending(ending: impl FnOnce(&Run) -> Status + 'static) -> Self {
        Self::plain(LimitsConfig::default(), |_| Ok(Box::new(ending)))
    }

    pub fn on_failure(
        self,
        fail: impl Fn(&Run, Failure) -> Status + Send + Sync + 'static,
    ) -> Self {
        let fail = Box::new(fail);
        Self { fail, ..self }
    }
}

/// The ending that prints `output` to stdout.
pub fn print(output: impl Into<Vec<u8>>) -> Ending {
    print_then(output, Ok(Status::Solved))
}

/// The ending that prints `output` to stdout, and then ends with `verdict`.
pub fn print_then(output: impl Into<Vec<u8>>, verdict: Result<Status, Failure>) -> Ending {
    let output = output.into();
    Box::new(move |_| {
        let printed = streams::to_stdout(|out| out.write_all(&output));
        printed.and(verdict).unwrap_or_else(report)
    })
}

/// Prints a failure with its remedy.
pub fn report(failure: Failure) -> Status {
    let failure = advice::with_remedy(failure);
    advice::print(&failure);
    failure.status
}
