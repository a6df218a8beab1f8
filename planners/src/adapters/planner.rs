//! Finds an outside planner of any kind, and runs it.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;

use super::find::Missing;
use super::input::Input;
use super::outcome::{Attempt, Outcome};
use super::{command, panda, sibylsat};
use crate::fault::Fault;
use crate::process::Usage;
use crate::session::Session;

/// An outside planner whose programs were found.
#[derive(Clone, Debug)]
pub struct Planner(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Panda(panda::Panda),
    SibylSat(PathBuf),
    Command(command::Command),
}

impl Planner {
    /// Finds PANDA's three programs.
    ///
    /// # Errors
    /// If one of its three programs is not at `place`, or without that in none of the usual places.
    pub fn panda(place: Option<&Path>) -> Result<Self, Missing> {
        Ok(Self(Kind::Panda(panda::Panda::find(place)?)))
    }

    /// Gives PANDA's engine these arguments, in place of htnflex's strategy.
    #[must_use]
    pub fn with_options(mut self, options: Option<&[String]>) -> Self {
        if let Kind::Panda(panda) = &mut self.0 {
            panda.options = options.map(<[String]>::to_vec);
        }
        self
    }

    /// Finds SibylSat.
    ///
    /// # Errors
    /// If it is not at `place`, or without that in none of the usual places.
    pub fn sibylsat(place: Option<&Path>) -> Result<Self, Missing> {
        Ok(Self(Kind::SibylSat(sibylsat::find(place)?)))
    }

    /// A program and its arguments. It starts in a scratch folder, so paths must be absolute.
    ///
    /// # Errors
    /// If `words` is empty or its program is not found.
    pub fn command(words: &[String]) -> Result<Self, Missing> {
        Ok(Self(Kind::Command(command::Command::find(words)?)))
    }

    /// The planner's `kind` in a config.
    pub fn name(&self) -> &'static str {
        match self.0 {
            Kind::Panda(_) => "panda",
            Kind::SibylSat(_) => "sibylsat",
            Kind::Command(_) => "command",
        }
    }

    pub fn programs(&self) -> Vec<&Path> {
        match &self.0 {
            Kind::Panda(panda) => vec![&panda.parser, &panda.grounder, &panda.engine],
            Kind::SibylSat(program) => vec![program],
            Kind::Command(command) => vec![&command.program],
        }
    }

    /// Waits until the planner may run, or returns `None` once `cancel` is set.
    pub fn wait_for_turn(&self, cancel: &AtomicBool) -> Option<Turn<'_>> {
        let start = Instant::now();
        let lock = match &self.0 {
            Kind::SibylSat(program) => sibylsat::lock(program, cancel).map(Some),
            Kind::Panda(_) | Kind::Command(_) => Ok(None),
        };
        let lock = match lock {
            Err(Outcome::Interrupted) => return None,
            lock => lock,
        };
        Some(Turn {
            planner: self,
            lock,
            waited: start.elapsed(),
        })
    }
}

/// The right to run a planner. Other processes that want the same SibylSat wait until it is dropped.
pub struct Turn<'a> {
    planner: &'a Planner,
    /// The lock, for a planner that needs one. If it could not be had, that is the outcome of each
    /// attempt.
    lock: Result<Option<File>, Outcome>,
    waited: Duration,
}

impl Turn<'_> {
    /// The time spent waiting, which should count towards no limit and no reported time.
    pub fn waited(&self) -> Duration {
        self.waited
    }

    /// Runs the planner once, in a new scratch folder.
    pub fn attempt(&self, input: &Input, seed: u64, limits: Limits) -> Attempt {
        let not_started = |outcome, fault| Attempt {
            outcome,
            fault,
            printed: None,
            log: String::new(),
            usage: Usage::default(),
        };
        let mut session = match self.lock.as_ref().map(|lock| Session::start(lock.as_ref())) {
            Ok(Ok(session)) => session,
            Ok(Err(error)) => {
                return not_started(Outcome::Failed(error.to_string()), Fault::of_error(&error));
            }
            Err(outcome) => return not_started(outcome.clone(), None),
        };
        // PANDA and SibylSat read their seed into an `int`.
        let small_seed = seed % (1 << 31);
        let mut printed = None;
        let plan = match &self.planner.0 {
            Kind::Panda(panda) => panda.plan(&mut session, input, small_seed, limits),
            Kind::SibylSat(path) => sibylsat::plan(path, &mut session, input, small_seed, limits)
                .map_err(|outcome| input.fragment.qualify(outcome)),
            Kind::Command(command) => command.plan(&mut session, input, seed, limits, &mut printed),
        };
        Attempt {
            outcome: plan.map_or_else(|outcome| outcome, Outcome::Plan),
            fault: session.fault,
            printed,
            log: std::mem::take(&mut session.log),
            usage: session.usage,
        }
    }
}
