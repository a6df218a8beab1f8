//! Runs a job on a thread of its own, while the calling thread passes on its log and watches for
//! Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, and only when asked to. The worker never
//! touches the interpreter, so it may outlive it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use htnflex::{CancelToken, Error, Event, Pipeline, Status};
use htnflex_store::status::Failure;
use pyo3::prelude::*;

use crate::convert::raise;

const SIGNAL_CHECK: Duration = Duration::from_millis(20);
/// How long Ctrl-C waits for the worker. Searches and planners end well within this. Reading, verifying
/// and proving cannot be cancelled, but they have no child process, so they are left to end on their
/// own.
const WIND_DOWN: Duration = Duration::from_millis(700);
/// The worker's stack, which is as large as that of the command's main thread.
const STACK_BYTES: usize = 8 << 20;

/// The levels of Python's `logging`.
const DEBUG: u8 = 10;
const INFO: u8 = 20;
const WARNING: u8 = 30;

enum Message<T> {
    Log(u8, String),
    Done(Result<T, Error>),
}

/// The worker's connection to the waiting thread.
pub struct Link<T> {
    sender: Sender<Message<T>>,
    token: CancelToken,
}

impl<T: Send + 'static> Link<T> {
    /// Makes `pipeline` send its events to the waiting thread, and stop when that thread cancels it.
    pub fn tie(self, pipeline: Pipeline) -> Pipeline {
        pipeline.cancel_on(&self.token).observe(move |event| {
            let (level, text) = match event {
                Event::Step(step) => (DEBUG, step.to_owned()),
                Event::Note(note) => (INFO, note.to_owned()),
                Event::Warning(warning) => (WARNING, warning.to_string()),
                Event::Proved {
                    stage, orderings, ..
                } => (INFO, format!("{stage}: {orderings} orderings, proved")),
                _ => return,
            };
            let _ = self.sender.send(Message::Log(level, text));
        })
    }
}

/// Runs `work` without the GIL. `cancel` is a `threading.Event`.
pub fn run<T: Send + 'static>(
    py: Python,
    cancel: Option<&Py<PyAny>>,
    work: impl FnOnce(Link<T>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let token = CancelToken::new();
    let heed = || {
        if let Some(event) = cancel
            && event.call_method0(py, "is_set")?.is_truthy(py)?
        {
            token.cancel();
        }
        py.check_signals()
    };
    heed()?;
    let receiver = Mutex::new(spawn(token.clone(), work)?);
    let receive = |time| {
        py.detach(|| {
            let receiver = receiver.lock().unwrap_or_else(PoisonError::into_inner);
            receiver.recv_timeout(time).ok()
        })
    };
    loop {
        let logged = match receive(SIGNAL_CHECK) {
            Some(Message::Done(outcome)) => return outcome.map_err(raise),
            Some(Message::Log(level, text)) => log(py, level, &text),
            None => Ok(()),
        };
        if let Err(exception) = logged.and_then(|()| heed()) {
            token.cancel();
            let end = Instant::now() + WIND_DOWN;
            let time_left = || end.saturating_duration_since(Instant::now());
            while let Some(Message::Log(..)) = receive(time_left()) {}
            return Err(exception);
        }
    }
}

fn spawn<T: Send + 'static>(
    token: CancelToken,
    work: impl FnOnce(Link<T>) -> Result<T, Error> + Send + 'static,
) -> PyResult<Receiver<Message<T>>> {
    let (sender, receiver) = mpsc::channel();
    let link = Link {
        sender: sender.clone(),
        token,
    };
    let job = move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(link))).unwrap_or_else(|_| {
            let message = "htnflex crashed, which is a bug: stderr has the details";
            Err(Failure::new(Status::PlannerError, message).into())
        });
        let _ = sender.send(Message::Done(outcome));
    };
    let builder = thread::Builder::new().stack_size(STACK_BYTES);
    builder.spawn(job).map_err(|error| {
        let message = format!("cannot start a thread: {error}");
        raise(Failure::new(Status::MemoryLimit, message))
    })?;
    Ok(receiver)
}

fn log(py: Python, level: u8, text: &str) -> PyResult<()> {
    let logger = py
        .import("logging")?
        .call_method1("getLogger", ("htnflex",))?;
    logger.call_method1("log", (level, text)).map(drop)
}
